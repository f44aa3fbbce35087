"""From IR to steps that work from memory to memory, on static frames.

The bytecode encodes them, and the PIC's machine code expands them.
"""

from collections.abc import Container

from polyc.backends.steps.expansion import Expander
from polyc.backends.steps.frames import Frames
from polyc.backends.steps.in_place import keep_in_place
from polyc.backends.steps.liveness import Liveness
from polyc.backends.steps.machine import Routine
from polyc.backends.steps.ordering import order_nodes
from polyc.backends.steps.selection import select_routine
from polyc.ir import Module
from polyc.ir.calls import CallGraph
from polyc.ir.memory import call_effects


def lower_to_steps(
    module: Module, calls: CallGraph, scalars: Container[str], *, for_machine_code: bool = False
) -> tuple[dict[str, Routine], dict[str, int]]:
    """The routines, and the size of each page of their frames. The control flow is changed.

    Machine code takes a constant as any operand, and tests a bit faster than a byte.
    """
    effects = call_effects(module, calls)
    routines = {
        name: select_routine(function, module, scalars, calls.is_recursive(name), for_machine_code)
        for name, function in module.functions.items()
    }
    frames, expander = Frames(routines), Expander(routines, calls)
    for group in calls.bottom_up:
        liveness = {name: Liveness(routines[name]) for name in group}
        for name in group:
            keep_in_place(routines[name], liveness[name], scalars, effects)
        frames.allocate(liveness)
        for name in group:
            expander.expand(routines[name], liveness[name])
            order_nodes(routines[name], for_machine_code)
    return routines, frames.page_sizes()
