"""What the branches on the way to a block say about values there."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from polyc.ir.flow import Dominators
from polyc.ir.intervals import Interval, constrain
from polyc.ir.module import Block, Instruction
from polyc.ir.ops import EXTENSIONS, NEGATED_ORDER, Op, Shape
from polyc.ir.values import I1, TRUE, Parameter, Value

_GUARDS_PER_VALUE = 16
_DEEPEST_CONDITION = 4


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
        for block in tree.order:
            self._trees[block] = tree
            branch = block.terminator
            if branch.op is Op.BRANCH and len(block.successors) == 2:
                for target, outcome in zip(branch.blocks, (True, False), strict=True):
                    for op, left, right in _comparisons(branch.operands[0], outcome):
                        self._add(Guard(block, target, op, left, right, is_left=True))
                        self._add(Guard(block, target, op, right, left, is_left=False))

    def on(self, value: Value) -> list[Guard]:
        return self._guards.get(value, [])

    def holding(self, value: Value, block: Block, towards: Block | None) -> Iterator[Guard]:
        """The value's guards that are true in the block, or on its edge towards another."""
        for guard in self._guards.get(value, ()):
            tree = self._trees[block]
            is_only_way_in = len(tree.predecessors[guard.target]) == 1
            if (is_only_way_in and tree.dominates(guard.target, block)) or (
                guard.source is block and guard.target is towards
            ):
                yield guard

    def _add(self, guard: Guard) -> None:
        values = [guard.compared]
        if isinstance(guard.compared, Instruction) and guard.compared.op in EXTENSIONS:
            values += guard.compared.operands
        for value in values:
            is_variable = isinstance(value, Instruction | Parameter) and value.type is not I1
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
