"""Which memory is private, and what a call may do to it.

A symbol is private if its address is only ever the direct target of loads and stores, and these
agree on its division into cells. No pointer can reach it, so every access to it is in plain view.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from polyc.ir.calls import CallGraph
from polyc.ir.module import Function, Instruction, Module, Space
from polyc.ir.ops import Op
from polyc.ir.values import Address, Const, Type, Value

Cells = dict[Address, Type]

ACCESSES = frozenset({Op.LOAD, Op.STORE})


def direct_address(instruction: Instruction) -> Address | None:
    """The address that a load or store goes to, if it is a constant."""
    if instruction.op in ACCESSES:
        address = instruction.operands[0]
        return address if isinstance(address, Address) else None
    return None


def direct_accesses(code: Iterable[Instruction]) -> list[tuple[Instruction, Address]]:
    """The loads and stores that go to a constant address, each with that."""
    return [
        (each, address)
        for each in code
        if each.op in ACCESSES and isinstance(address := each.operands[0], Address)
    ]


def split_address(address: Value) -> tuple[Value | None, Address | int]:
    """A part that varies, and a part that is constant."""
    if isinstance(address, Address):
        return None, address
    match address.operands if isinstance(address, Instruction) and address.op is Op.ADD else ():
        case [index, Address() as base] | [Address() as base, index]:
            return index, base
        case [pointer, Const(signed=distance)]:
            return pointer, distance
    return address, 0


def accessed_type(access: Instruction) -> Type:
    return access.type if access.op is Op.LOAD else access.operands[1].type


def private_local_cells(function: Function) -> Cells:
    return _private_cells(function.instructions(), function.locals, is_local=True)


def private_global_cells(module: Module) -> Cells:
    pointed_to = {to.symbol for each in module.globals.values() for to in each.pointers.values()}
    sizes = {
        name: each.size
        for name, each in module.globals.items()
        if each.space is Space.RAM and not (each.is_shared or each.pointers or name in pointed_to)
    }
    return _private_cells(module.instructions(), sizes, is_local=False)


def scalar_globals(module: Module) -> dict[str, Type]:
    """The private globals that are a single cell."""
    return {
        address.symbol: type
        for address, type in private_global_cells(module).items()
        if type.size == module.globals[address.symbol].size
    }


def volatile_symbols(instructions: Iterable[Instruction]) -> set[str]:
    addresses = (direct_address(each) for each in instructions if each.detail is True)
    return {address.symbol for address in addresses if address}


def _private_cells(code: Iterable[Instruction], sizes: dict[str, int], is_local: bool) -> Cells:
    typed: dict[tuple[Value, Type], None] = {}
    exposed: list[Value] = []
    for each in code if sizes else ():
        if each.op is Op.LOAD:
            typed[each.operands[0], each.type] = None
        elif each.op is Op.STORE:
            target, value = each.operands
            typed[target, value.type] = None
            exposed.append(value)
        else:
            exposed += each.operands
    found: dict[str, dict[int, Type]] = {symbol: {} for symbol in sizes}
    for at, type in typed:
        if isinstance(at, Address) and at.is_local == is_local:
            cells = found.get(at.symbol)
            if cells is not None and cells.setdefault(at.offset, type) is not type:
                del found[at.symbol]
    for at in set(exposed):
        if isinstance(at, Address) and at.is_local == is_local:
            found.pop(at.symbol, None)
    return {
        Address(symbol, offset, is_local): type
        for symbol, cells in found.items()
        if _lie_apart(cells, sizes[symbol])
        for offset, type in cells.items()
    }


def _lie_apart(cells: dict[int, Type], size: int) -> bool:
    end = 0
    for offset in sorted(cells):
        if offset < end:
            return False
        end = offset + cells[offset].size
    return end <= size


@dataclass(eq=False, repr=False)
class Effects:
    """The globals that a function, or any that it calls, accesses directly."""

    reads: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)


def call_effects(module: Module, calls: CallGraph) -> dict[str, Effects]:
    result: dict[str, Effects] = {}
    for group in calls.bottom_up:
        effects = Effects()
        result.update(dict.fromkeys(group, effects))
        for name in group:
            function = module.functions[name]
            for access, address in direct_accesses(function.instructions()):
                if not address.is_local:
                    (effects.reads if access.op is Op.LOAD else effects.writes).add(address.symbol)
            if any(block.terminator.op is Op.RESTART for block in function.blocks):
                effects.reads.update(module.globals)
            for callee in calls.callees[name]:
                effects.reads |= result[callee].reads
                effects.writes |= result[callee].writes
    return result
