"""Generates the byte whose bits are up to eight expressions.

The registers of a bank often come from copies of one block, so their inputs have much in common.
Each is read as a conjunction. A factor that many share is tested once, and factors that lie side
by side in another bank are taken from it together.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, TypeVar

from polyc.frontends.ic.algebra import is_logic, size, structure
from polyc.frontends.ic.banks import Bank
from polyc.frontends.ic.network import Constant, Expression, Operation
from polyc.frontends.ic.values import Values
from polyc.ir import I8, Block, Builder, Op, Value

_FEWEST_TOGETHER = 3
_COST_OF_A_MASK, _COST_OF_A_RUN = 1, 3
"""In tests."""


class _Factor(NamedTuple):
    """Holds when the bit has that level."""

    bit: Expression
    level: bool


class _Run(NamedTuple):
    """The factors that are bits of one bank, each so far below the bit that it goes into."""

    bank: Bank
    shift: int
    level: bool


_Factors = dict[Hashable, _Factor]
"""By their structure."""
_Places = dict[Expression, tuple[Bank, int]]
Group = TypeVar("Group")


class Gatherer:
    def __init__(self, values: Values, banks: list[Bank]) -> None:
        self._values = values
        self._places: _Places = {
            register: (bank, place)
            for bank in banks
            for place, register in enumerate(bank.registers)
        }

    def gather(self, builder: Builder, bits: Sequence[Expression]) -> Value:
        """A disjunction is gathered as the inverse of a conjunction."""
        plain, inverse = (_Plan(bits, level, self._places) for level in (True, False))
        if inverse.cost + _COST_OF_A_MASK < plain.cost:
            return builder.op(Op.XOR, self._follow(builder, inverse), (1 << len(bits)) - 1)
        return self._follow(builder, plain)

    def _follow(self, builder: Builder, plan: "_Plan") -> Value:
        byte = builder.variable("inputs", I8, plan.without_own)
        for factors, mask in plan.own:
            after = builder.new_block("gathered")
            for factor in factors:
                self._unless(builder, factor, after)
            builder.set(byte, builder.op(Op.OR, builder.get(byte), mask))
            builder.enter(after)
        for (bit, level), mask in plan.shared:
            after = builder.new_block("gathered")
            self._unless(builder, _Factor(bit, not level), after)
            builder.set(byte, builder.op(Op.AND, builder.get(byte), ~mask))
            builder.enter(after)
        result = builder.get(byte)
        for run, (_, mask) in plan.runs.items():
            row = builder.get(self._values.variable(run.bank))
            row = builder.op(Op.SHL if run.shift > 0 else Op.LSHR, row, abs(run.shift))
            row = row if run.level else builder.invert(row)
            result = builder.op(Op.AND, result, builder.op(Op.OR, row, ~mask))
        return result

    def _unless(self, builder: Builder, factor: _Factor, target: Block) -> None:
        """Goes on if the factor holds."""
        following = builder.new_block("holds")
        targets = (following, target) if factor.level else (target, following)
        self._values.branch(builder, factor.bit, *targets)
        builder.enter(following)


class _Plan:
    """Sorts the factors that give each of the bits this level. A mask names some of the bits."""

    def __init__(self, bits: Sequence[Expression], level: bool, places: _Places) -> None:
        left = {
            place: {} if isinstance(bit, Constant) else _factors_of(bit, level)
            for place, bit in enumerate(bits)
            if not isinstance(bit, Constant) or bit.value == level
        }
        self.shared = [*_take_together(left, lambda key, *_: key).values()]
        self.runs = _take_together(left, lambda _, factor, place: _run_of(factor, place, places))
        masks: dict[tuple[Hashable, ...], int] = defaultdict(int)
        for place, factors in left.items():
            masks[(*factors,)] |= 1 << place
        self.without_own = masks.pop((), 0)
        self.own = [([*left[mask.bit_length() - 1].values()], mask) for mask in masks.values()]

    @property
    def cost(self) -> int:
        tested = [*(([factor], mask) for factor, mask in self.shared), *self.own]
        tests = sum(1 + size(factor.bit) // 2 for factors, _ in tested for factor in factors)
        return tests + _COST_OF_A_MASK * len(tested) + _COST_OF_A_RUN * len(self.runs)


def _factors_of(bit: Expression, level: bool) -> _Factors:
    factors: _Factors = {}
    unvisited = [_Factor(bit, level)]
    while unvisited:
        bit, level = factor = unvisited.pop()
        operator = bit.operator if isinstance(bit, Operation) and is_logic(bit) else None
        if isinstance(bit, Operation) and operator in ("~", "&" if level else "|"):
            level ^= operator == "~"
            unvisited += [_Factor(each, level) for each in reversed(bit.operands)]
        else:
            factors[structure(bit), level] = factor
    return factors


def _run_of(factor: _Factor, place: int, places: _Places) -> _Run | None:
    if factor.bit not in places:
        return None
    bank, source = places[factor.bit]
    return _Run(bank, place - source, factor.level)


def _take_together(
    left: dict[int, _Factors], group_of: Callable[[Hashable, _Factor, int], Group | None]
) -> dict[Group, tuple[_Factor, int]]:
    """Removes the groups that are large enough. Gives a factor of each, and its mask."""
    groups: dict[Group, dict[int, Hashable]] = defaultdict(dict)
    for place, factors in left.items():
        for key, factor in factors.items():
            if (group := group_of(key, factor, place)) is not None:
                groups[group][place] = key
    taken = {}
    for group, members in groups.items():
        if len(members) >= _FEWEST_TOGETHER:
            first, *_ = [left[place].pop(key) for place, key in members.items()]
            taken[group] = first, sum(1 << place for place in members)
    return taken
