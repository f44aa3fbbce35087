"""Works out how deep the stack in RAM can get, so that only recursion needs a check at run time."""

from collections.abc import Iterator
from typing import NamedTuple

from polyc.backends.recursion import StackUse
from polyc.backends.steps.machine import Routine, Step
from polyc.ir import ENTRY
from polyc.ir.calls import CallGraph

_RETURN_ADDRESS = 2
_ON_THE_STACK = {"reserve", "push", "pop", "call", "call_guarded"}


class StackNeed(NamedTuple):
    least: int
    """Enough for the program if nothing recurses, and for one recursive call besides."""
    headroom: int
    """The most that can be used between one guarded call and the next."""
    costs: dict[tuple[str, str], int]
    """The most that a call adds to the stack, by caller and callee."""

    def use_of(self, stack: range) -> StackUse:
        return StackUse(len(stack) - self.headroom + _RETURN_ADDRESS, self.costs)


def stack_need(routines: dict[str, Routine], calls: CallGraph) -> StackNeed:
    deepest: dict[str, int] = {}
    costs: dict[tuple[str, str], int] = {}
    headroom = 0
    for group in calls.bottom_up:
        for name in group:
            deepest[name] = 0
            for step, depth in _depths(routines[name]):
                below = _RETURN_ADDRESS + deepest[step.note] if step.name == "call" else 0
                deepest[name] = max(deepest[name], depth + below)
                if step.name in ("call", "call_guarded"):
                    key = name, step.note
                    costs[key] = max(costs.get(key, 0), depth + _RETURN_ADDRESS)
        if calls.is_recursive(group[0]):
            headroom = max(headroom, *(_RETURN_ADDRESS + deepest[name] for name in group))
    return StackNeed(deepest[ENTRY] + headroom, headroom, costs)


def _depths(routine: Routine) -> Iterator[tuple[Step, int]]:
    """Pushes and pops balance within a node, and `reserve` comes first, so one scan does."""
    depth = 0
    for step in routine.steps():
        if step.name not in _ON_THE_STACK:
            continue
        if step.name == "reserve" and isinstance(size := step.operands[0], int):
            depth += size
        elif step.name in ("push", "pop"):
            depth += step.width if step.name == "push" else -step.width
        yield step, depth
