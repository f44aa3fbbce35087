"""Decides where native code lets virtual time pass.

Going round a loop costs time. A loop that cannot see the outside world cannot see time either, so
it only counts its rounds, in a register, and pays on the way out.
"""

from enum import Enum, auto

from polyc.ir import Block, Function, Instruction, Module, Op
from polyc.ir.calls import CallGraph
from polyc.ir.counters import counters_of
from polyc.ir.flow import Dominators
from polyc.ir.ops import SIGNAL_OPS, Shape

_PLAIN_CONTROL = {Op.JUMP, Op.BRANCH, Op.SWITCH, Op.RETURN}


class Pace(Enum):
    PAY = auto()
    COUNT = auto()
    """The loop is sure to end soon."""
    COUNT_AND_CHECK = auto()
    """It may never end, so it pays whenever it owes much."""


def blind_functions(module: Module, calls: CallGraph) -> set[str]:
    """Those that never touch the outside world."""
    blind: set[str] = set()
    for group in calls.bottom_up:
        code = (each for name in group for each in module.functions[name].instructions())
        if all(
            _is_blind(each, blind) or (each.op is Op.CALL and each.detail in group) for each in code
        ):
            blind.update(group)
    return blind


def _is_blind(each: Instruction, blind: set[str]) -> bool:
    if each.op is Op.CALL:
        return each.detail in blind
    return each.op.shape is not Shape.PRIMITIVE and each.op not in SIGNAL_OPS


class Pacing:
    def __init__(self, function: Function, blind: set[str]) -> None:
        loops = Dominators(function).loops()
        self.only_computes = (
            not loops
            and all(
                not each.has_effect
                or each.op in _PLAIN_CONTROL
                or (each.op is Op.CALL and each.detail == function.name)
                for each in function.instructions()
            )
            and all(each.op is not Op.LOAD for each in function.instructions())
        )
        """It can safely run on after it has been told to stop, until its next check of depth."""
        self._blind_loops = {
            header: body
            for header, body in loops.items()
            if all(_is_blind(each, blind) for block in body for each in block.instructions)
        }
        self._short = {
            header
            for header, body in self._blind_loops.items()
            if len(body & loops.keys()) == 1 and _counts_to_an_end(header, body)
        }
        self.may_owe: set[Block] = set().union(*self._blind_loops.values())
        """The blocks in which rounds may have been counted and not yet paid for."""

    def of_back_edge(self, source: Block, target: Block) -> Pace:
        if source not in self._blind_loops.get(target, ()):
            return Pace.PAY
        return Pace.COUNT if target in self._short else Pace.COUNT_AND_CHECK


def _counts_to_an_end(header: Block, body: set[Block]) -> bool:
    """A counter that steps by one meets every value, so a test for a fixed one ends the loop."""
    inside = {each for block in body for each in block.instructions}
    latches = frozenset(block for block in body if header in block.successors)
    for counter in counters_of(header):
        if abs(counter.step) != 1 or counter.latches != latches:
            continue
        for block in [header, *(latches if len(latches) == 1 else ())]:
            match block.terminator:
                case Instruction(op=Op.BRANCH, operands=[Instruction() as test], blocks=exits):
                    varying = inside.intersection(test.operands)
                    is_counted = len(varying) == 1 and varying <= {counter.phi, counter.following}
                    when_equal = exits[test.op not in (Op.EQ, Op.ULE, Op.SLE)]
                    if is_counted and test.op.shape is Shape.COMPARE and when_equal not in body:
                        return True
    return False
