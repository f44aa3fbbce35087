"""Works out how deep the VM's stack can get, so that only recursion needs a check at run time."""

from typing import NamedTuple

from polyc.backends.bytecode.machine import Routine
from polyc.ir import ENTRY
from polyc.ir.calls import CallGraph

_RETURN_ADDRESS = 2


class StackNeed(NamedTuple):
    least: int
    """Enough for the program if nothing recurses, and for one recursive call besides."""
    headroom: int
    """The most that can be used between one guarded call and the next."""


def stack_need(routines: dict[str, Routine], calls: CallGraph) -> StackNeed:
    deepest: dict[str, int] = {}
    headroom = 0
    for group in calls.bottom_up:
        deepest.update({name: _deepest(routines[name], deepest) for name in group})
        if calls.is_recursive(group[0]):
            headroom = max(headroom, *(_RETURN_ADDRESS + deepest[name] for name in group))
    return StackNeed(deepest[ENTRY] + headroom, headroom)


def _deepest(routine: Routine, callees: dict[str, int]) -> int:
    """Pushes and pops balance within a node, and `reserve` comes first, so one scan does."""
    depth = deepest = 0
    for step in routine.steps():
        if step.name == "reserve" and isinstance(size := step.operands[0], int):
            depth += size
        elif step.name in ("push", "pop"):
            depth += step.width if step.name == "push" else -step.width
        below = _RETURN_ADDRESS + callees[step.note] if step.name == "call" else 0
        deepest = max(deepest, depth + below)
    return deepest
