"""Removes what cannot affect the outside world: values, locals, functions, globals, parameters."""

from itertools import chain

from polyc.ir.calls import CallGraph
from polyc.ir.link import names_used
from polyc.ir.module import ENTRY, Function, Instruction, Module, Space
from polyc.ir.ops import Op
from polyc.ir.values import VOID, Address, Value


def remove_dead_values(function: Function) -> None:
    everything = list(function.instructions())
    pending = [instruction for instruction in everything if instruction.has_effect]
    live: set[Value] = set(pending)
    for each in pending:
        for operand in each.operands:
            if operand not in live:
                live.add(operand)
                if isinstance(operand, Instruction):
                    pending.append(operand)
    if function.locals:
        used = {each.symbol for each in live if isinstance(each, Address) and each.is_local}
        function.locals = {name: size for name, size in function.locals.items() if name in used}
    if len(pending) == len(everything):
        return
    for block in function.blocks:
        if not live.issuperset(block.instructions):
            block.instructions = [each for each in block.instructions if each in live]


def remove_unused_definitions(module: Module) -> None:
    # EEPROM stays, so that a variable's address does not depend on how well the code optimises.
    kept = (
        each for each in module.globals.values() if each.space is Space.EEPROM or each.is_shared
    )
    pending = [ENTRY, *(each.name for each in kept)]
    used = set(pending)
    for name in pending:
        found = names_used(module.functions.get(name) or module.globals[name]) - used
        used |= found
        pending += found
    module.functions = {name: each for name, each in module.functions.items() if name in used}
    module.globals = {name: each for name, each in module.globals.items() if name in used}


def trim_signatures(module: Module) -> None:
    """Drop the parameters that a function ignores, and a result that all its callers do."""
    used = set(chain.from_iterable(map(Function.operands, module.functions.values())))
    for name, calls in CallGraph(module).sites.items():
        function = module.functions[name]
        needed = [index for index, each in enumerate(function.parameters) if each in used]
        function.parameters = [function.parameters[index] for index in needed]
        for call in calls:
            call.operands = [call.operands[index] for index in needed]
        if function.result is not VOID and used.isdisjoint(calls):
            function.result = VOID
            for call in calls:
                call.type = VOID
            for block in function.blocks:
                if block.terminator.op is Op.RETURN:
                    block.terminator.operands = []
