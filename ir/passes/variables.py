"""Simplifies private globals: one for each cell, and none that is constant or never read."""

from collections import defaultdict

from polyc.ir.memory import direct_accesses, private_global_cells, volatile_symbols
from polyc.ir.module import Global, Instruction, Module
from polyc.ir.ops import Op
from polyc.ir.values import Address, Const, Type, Value


def initial_value(variable: Global, type: Type, offset: int = 0) -> Const:
    return Const(type, int.from_bytes(variable.data[offset : offset + type.size], "little"))


def simplify_globals(module: Module) -> None:
    cells = private_global_cells(module)
    volatile = volatile_symbols(module.instructions())
    accesses: dict[Address, list[Instruction]] = defaultdict(list)
    for instruction, address in direct_accesses(module.instructions()):
        if address in cells:
            accesses[address].append(instruction)

    replacements: dict[Value, Value] = {}
    for address, instructions in accesses.items():
        whole, type = module.globals[address.symbol], cells[address]
        initial = initial_value(whole, type, address.offset)
        stored = [each.operands[1] for each in instructions if each.op is Op.STORE]
        is_idle = len(stored) == len(instructions) or all(value == initial for value in stored)
        if is_idle and whole.name not in volatile:
            replacements.update(dict.fromkeys(instructions, initial))
        elif whole.size != type.size:
            data = initial.bits.to_bytes(type.size, "little")
            part = module.add_global(f"{whole.name}.{address.offset}", type.size, data)
            for instruction in instructions:
                instruction.operands[0] = part
    for function in module.functions.values():
        function.substitute(replacements)
