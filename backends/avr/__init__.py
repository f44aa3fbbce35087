"""The ATmega328's back end: every stage from IR to machine code, in order."""

from polyc.backends.accesses import Leeway, classify_accesses
from polyc.backends.avr.addressing import settle_addresses
from polyc.backends.avr.allocation import allocate
from polyc.backends.avr.image import AvrImage, make_image
from polyc.backends.avr.layout import lay_out
from polyc.backends.avr.liveness import find_conflicts
from polyc.backends.avr.machine import FIRST_SLOT, Convention, Routine
from polyc.backends.avr.ordering import order_nodes, simplify_flow
from polyc.backends.avr.peephole import tidy
from polyc.backends.avr.pins import always_driven
from polyc.backends.avr.residents import choose_residents
from polyc.backends.avr.rewriting import rewrite
from polyc.backends.avr.routines import from_the_top
from polyc.backends.avr.selection import Facts, select_routine
from polyc.backends.avr.stack import FRAME_TOP, frames_need, stack_need
from polyc.backends.control import lower_control
from polyc.backends.heat import hot_blocks
from polyc.backends.loops import tune_loops
from polyc.backends.sinking import sink_computations
from polyc.ir import Function, Module
from polyc.ir.calls import CallGraph
from polyc.ir.memory import scalar_globals
from polyc.ir.passes.reloads import reuse_loads
from polyc.support.memory_map import MemoryMap
from polyc.support.wiring import Wiring

__all__ = ["compile_machine_code"]

_FEWEST_FOR_TABLE = 7
_LEEWAY = Leeway(ram=4, flash=0x800)
"""The chip has nothing in the bytes just beyond its RAM, and the loader beyond the image."""
_LOWEST_FOR_ARGUMENTS = 14
"""The residents lie below."""


def compile_machine_code(module: Module, memory: MemoryMap, wiring: Wiring) -> AvrImage:
    """The module must be bound, and free of floats. It is changed on the way."""
    scalars = scalar_globals(module)
    private = set(scalars)
    for function in module.functions.values():
        lower_control(function, _FEWEST_FOR_TABLE)
    reuse_loads(module, of_variables=True)
    trees = {name: sink_computations(function) for name, function in module.functions.items()}
    calls = CallGraph(module)
    accesses, hot = classify_accesses(module, trees, _LEEWAY), hot_blocks(module, calls, trees)
    for name, function in module.functions.items():
        tune_loops(function, trees[name], accesses, hot)

    frames = frames_need(module, calls)
    if frames.least:
        private.add(FRAME_TOP)
    residents = choose_residents(module, scalars, trees, hot)
    facts = Facts(calls, {}, accesses, hot, private, residents, always_driven(module, wiring))
    routines: dict[str, Routine] = {}
    for group in calls.bottom_up:
        facts.conventions |= {name: _first_convention(module.functions[name]) for name in group}
        spoiled: set[int] = set()
        for name in group:
            routines[name] = select_routine(module.functions[name], trees[name], facts)
            spoiled |= _give_places(routines[name])
        for name in group:
            facts.conventions[name].spoiled = frozenset(spoiled)

    layout = lay_out(
        module, calls, routines, private, (stack_need(routines, calls), frames), memory
    )
    for routine in routines.values():
        settle_addresses(routine, layout)
    return make_image(module, routines, layout, residents, FRAME_TOP in private, memory, wiring)


def _first_convention(function: Function) -> Convention:
    """Only recursion keeps these parameters. Other functions get theirs where they want them."""
    homes: list[int] = []
    top, slot = 26, FIRST_SLOT
    for size in (parameter.type.size for parameter in function.parameters):
        if (registers := from_the_top(size, top))[0] >= _LOWEST_FOR_ARGUMENTS:
            homes, top = homes + registers, registers[0]
        else:
            homes, slot = [*homes, *range(slot, slot + size)], slot + size
    return Convention([*homes], from_the_top(function.result.size))


def _give_places(routine: Routine) -> set[int]:
    """Gives the places that the routine, or anything that it calls, may change."""
    places = allocate(routine, find_conflicts(routine))
    if routine.parameters:
        routine.convention.parameters = [places.get(each) for each in routine.parameters]
    spoiled = rewrite(routine, places)
    simplify_flow(routine)
    tidy(routine)
    order_nodes(routine)
    return spoiled
