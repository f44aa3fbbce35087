"""Reuses what has just been loaded or stored, where nothing can have changed it since.

The optimiser leaves private variables out of this, as the VM reads them as cheaply as temporaries.
A back end that has registers asks for them too.
"""

from polyc.ir.flow import predecessors
from polyc.ir.memory import ACCESSES, scalar_globals, split_address
from polyc.ir.module import Block, Function, Instruction, Module, resolve
from polyc.ir.ops import Op, Shape
from polyc.ir.passes.dead_code import remove_dead_values
from polyc.ir.passes.subexpressions import share_subexpressions
from polyc.ir.values import Address, Type, Value

_MOST_BYTES_HELD = 8

_Held = dict[tuple[Value, Type], Value]


def reuse_loads(module: Module, *, of_variables: bool = False) -> None:
    private = set(scalar_globals(module))
    for function in module.functions.values():
        _reuse_in(function, private, of_variables)


def _reuse_in(function: Function, private: set[str], of_variables: bool) -> None:
    """Follows each path until it joins another."""
    sources = predecessors(function)
    at_end: dict[Block, _Held] = {}
    replacements: dict[Value, Value] = {}
    for block in function.blocks:
        held = at_end.get(sources[block][0], {}).copy() if len(sources[block]) == 1 else {}
        for each in block.instructions:
            if each.op is Op.CALL or each.op.shape is Shape.PRIMITIVE:
                held.clear()
            elif each.op not in ACCESSES or (
                not of_variables and _is_private(each.operands[0], private)
            ):
                continue
            elif each.op is Op.LOAD and not each.detail:
                key = resolve(each.operands[0], replacements), each.type
                if key in held:
                    replacements[each] = held[key]
                _hold(held, key, held.get(key, each))
            elif each.op is Op.STORE:
                address, value = (resolve(operand, replacements) for operand in each.operands)
                stored = address, value.type
                for key in [key for key in held if _may_overlap(key, stored, private)]:
                    del held[key]
                if not each.detail:
                    _hold(held, stored, value)
        at_end[block] = held
    function.substitute(replacements)
    if any(isinstance(each, Instruction) and each.type.bits > 1 for each in replacements):
        share_subexpressions(function)
        remove_dead_values(function)


def _hold(held: _Held, key: tuple[Value, Type], value: Value) -> None:
    """Each takes registers for as long as it is held, so the oldest are let go."""
    held.pop(key, None)
    held[key] = value
    while sum(type.size for _, type in held) > _MOST_BYTES_HELD:
        del held[next(iter(held))]


def _is_private(address: Value, private: set[str]) -> bool:
    return isinstance(address, Address) and not address.is_local and address.symbol in private


def _may_overlap(read: tuple[Value, Type], written: tuple[Value, Type], private: set[str]) -> bool:
    """An index is not trusted to stay within its array."""
    (first, first_type), (second, second_type) = read, written
    if first is second:
        return True
    if _is_private(first, private) or _is_private(second, private):
        return False
    (first_index, first_base), (second_index, second_base) = map(split_address, (first, second))
    if first_index is not second_index:
        return True
    if isinstance(first_base, int) and isinstance(second_base, int):
        distance = second_base - first_base
    elif isinstance(first_base, Address) and isinstance(second_base, Address):
        distance = second_base.offset - first_base.offset
        if second_base is not first_base.plus(distance):
            return True
    else:
        return True
    return (distance + second_type.size - 1) % 0x10000 < first_type.size + second_type.size - 1
