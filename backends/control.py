"""Rewrites the IR's control flow into the forms that small machines have.

Afterwards a switch is on a byte and has the cases 0, 1, 2 and so on, and no branch tests an `and`
or `or` that two branches can do without.
"""

from collections import Counter

from polyc.ir import I1, I8, VOID, Block, Const, Function, Instruction, Op, Type, Value
from polyc.ir.flow import remove_unreachable, retarget_phis
from polyc.ir.passes.constants import negated_bit

_LONGEST_TABLE = 255
_LONGEST_CHAIN = 6

_Cases = list[tuple[int, Block]]


def lower_control(function: Function, fewest_for_table: int = 4) -> None:
    uses = Counter(function.operands())
    for block in list(function.blocks):
        if block.terminator.op is Op.SWITCH:
            _Splitter(function, block, uses).split_switch(fewest_for_table)
        elif block.terminator.op is Op.BRANCH and _is_compound(block.terminator.operands[0], uses):
            _Splitter(function, block, uses).split_branch()
    remove_unreachable(function)


def _is_compound(condition: Value, uses: Counter[Value]) -> bool:
    if not isinstance(condition, Instruction) or uses[condition] > 1:
        return False
    plain = negated_bit(condition)
    return _is_compound(plain, uses) if plain else condition.op in (Op.AND, Op.OR)


class _Splitter:
    def __init__(self, function: Function, block: Block, uses: Counter[Value]) -> None:
        self.function = function
        self.block = block
        self.uses = uses
        # Each old edge gets a block of its own, so that phis keep a single input for it.
        edges = {successor: self.new_block() for successor in block.successors}
        self.old = block.instructions.pop()
        for successor, edge in edges.items():
            retarget_phis(successor, block, edge)
            self.end(edge, Op.JUMP, [successor])
        self.targets = [edges[target] for target in self.old.blocks]

    def new_block(self) -> Block:
        self.function.blocks.append(Block(self.block.name))
        return self.function.blocks[-1]

    def add(self, block: Block, op: Op, type: Type, *operands: Value) -> Instruction:
        block.instructions.append(Instruction(op, type, list(operands), self.old.position))
        return block.instructions[-1]

    def end(self, block: Block, op: Op, targets: list[Block], *operands: Value) -> None:
        self.add(block, op, VOID, *operands).blocks = targets

    def split_branch(self) -> None:
        self.branch(self.block, self.old.operands[0], *self.targets)

    def branch(self, block: Block, condition: Value, if_true: Block, if_false: Block) -> None:
        if not (isinstance(condition, Instruction) and _is_compound(condition, self.uses)):
            self.end(block, Op.BRANCH, [if_true, if_false], condition)
        elif plain := negated_bit(condition):
            self.branch(block, plain, if_false, if_true)
        else:
            second = self.new_block()
            exits = (second, if_false) if condition.op is Op.AND else (if_true, second)
            self.branch(block, condition.operands[0], *exits)
            self.branch(second, condition.operands[1], if_true, if_false)

    def split_switch(self, fewest_for_table: int) -> None:
        self.fewest_for_table = fewest_for_table
        default, *targets = self.targets
        pairs = sorted(zip(self.old.detail, targets, strict=True), key=lambda pair: pair[0])
        self.search(self.block, [pair for pair in pairs if pair[1] is not default], default)

    def search(self, block: Block, cases: _Cases, default: Block) -> None:
        span = cases[-1][0] - cases[0][0] + 1 if cases else 0
        if len(cases) >= self.fewest_for_table and span <= min(2 * len(cases) + 2, _LONGEST_TABLE):
            self.table(block, cases, default)
        elif len(cases) > _LONGEST_CHAIN:
            middle = len(cases) // 2
            lower, upper = self.new_block(), self.new_block()
            self.compare(block, Op.ULT, self.old.operands[0], cases[middle][0], [lower, upper])
            self.search(lower, cases[:middle], default)
            self.search(upper, cases[middle:], default)
        else:
            for number, target in cases:
                following = self.new_block()
                self.compare(block, Op.EQ, self.old.operands[0], number, [target, following])
                block = following
            self.end(block, Op.JUMP, [default])

    def table(self, block: Block, cases: _Cases, default: Block) -> None:
        index = self.old.operands[0]
        first = cases[0][0] if cases[0][0] > 2 or cases[-1][0] >= _LONGEST_TABLE else 0
        count = cases[-1][0] - first + 1
        if first:
            index = self.add(block, Op.ADD, index.type, index, Const(index.type, -first))
        if index.type is not I8:
            inside = self.new_block()
            self.compare(block, Op.ULT, index, count, [inside, default])
            block, index = inside, self.add(inside, Op.TRUNC, I8, index)
        by_number = dict(cases)
        entries = [by_number.get(first + offset, default) for offset in range(count)]
        self.end(block, Op.SWITCH, [default, *entries], index)
        block.terminator.detail = tuple(range(count))

    def compare(self, block: Block, op: Op, value: Value, number: int, to: list[Block]) -> None:
        self.end(block, Op.BRANCH, to, self.add(block, op, I1, value, Const(value.type, number)))
