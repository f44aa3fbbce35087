"""What the branches on the way to a block say about values there."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from polyc.ir.flow import Dominators
from polyc.ir.intervals import Interval, constrain
from polyc.ir.module import Block, Instruction
from polyc.ir.ops import BITWISE, COMPARISONS, EXTENSIONS, NEGATED_ORDER, Op, Shape
from polyc.ir.values import I1, TRUE, Const, Parameter, Value

_GUARDS_PER_VALUE = 16
_DEEPEST_CONDITION = 4
_TELLING = BITWISE | COMPARISONS


class Guard(NamedTuple):
    """A comparison that is true on the edge from `source` to `target`."""

    source: Block
    target: Block
    op: Op
    compared: Value
    """The guarded value, or an extension of it."""
    other: Value
    is_left: bool

    def constrain(self, value: Value, interval: Interval, other: Interval) -> Interval:
        type = self.compared.type
        if self.compared is value or not isinstance(self.compared, Instruction):
            return constrain(interval, self.op, other, self.is_left, type)
        extended = interval.read_as(value.type, self.compared.op is Op.SEXT)
        result = constrain(extended, self.op, other, self.is_left, type).read_as(type, signed=True)
        return result if result.within(extended) and result.span < interval.span else interval


class Guards:
    def __init__(self) -> None:
        self._guards: dict[Value, list[Guard]] = defaultdict(list)
        self._trees: dict[Block, Dominators] = {}

    def add_function(self, tree: Dominators) -> None:
        self._trees.update(dict.fromkeys(tree.order, tree))
        for block in tree.order:
            branch = block.instructions[-1]
            if branch.op is not Op.BRANCH or branch.blocks[0] is branch.blocks[1]:
                continue
            if (
                isinstance(condition := branch.operands[0], Instruction)
                and condition.op in _TELLING
            ):
                for target, outcome in zip(branch.blocks, (True, False), strict=True):
                    for op, left, right in _comparisons(condition, outcome):
                        if not isinstance(left, Const):
                            self._add(Guard(block, target, op, left, right, is_left=True))
                        if not isinstance(right, Const):
                            self._add(Guard(block, target, op, right, left, is_left=False))

    def on(self, value: Value) -> list[Guard]:
        return self._guards.get(value, [])

    def holding(self, value: Value, block: Block, towards: Block | None) -> list[Guard]:
        """The value's guards that are true in the block, or on its edge towards another."""
        if value not in self._guards:
            return []
        tree = self._trees[block]
        return [
            guard
            for guard in self._guards[value]
            if (guard.source is block and guard.target is towards)
            or (len(tree.predecessors[guard.target]) == 1 and tree.dominates(guard.target, block))
        ]

    def _add(self, guard: Guard) -> None:
        values = [guard.compared]
        if isinstance(guard.compared, Instruction) and guard.compared.op in EXTENSIONS:
            values += guard.compared.operands
        for value in values:
            is_variable = value.type is not I1 and isinstance(value, (Instruction, Parameter))
            if is_variable and len(self._guards[value]) < _GUARDS_PER_VALUE:
                self._guards[value].append(guard)


def _comparisons(
    condition: Value, outcome: bool, depth: int = _DEEPEST_CONDITION
) -> Iterator[tuple[Op, Value, Value]]:
    """What must be true for the condition to have that outcome."""
    if not isinstance(condition, Instruction) or not depth:
        return
    op, operands = condition.op, condition.operands
    if op is (Op.AND if outcome else Op.OR):
        for operand in operands:
            yield from _comparisons(operand, outcome, depth - 1)
    elif op is Op.XOR and operands[1] == TRUE:
        yield from _comparisons(operands[0], not outcome, depth - 1)
    elif op.shape is Shape.COMPARE and outcome:
        yield op, operands[0], operands[1]
    elif op.shape is Shape.COMPARE:
        yield NEGATED_ORDER.get(op) or (Op.NE if op is Op.EQ else Op.EQ), operands[1], operands[0]
