"""Shrinks private globals, parameters and results to the range of values that they hold."""

from functools import cache

from polyc.ir.intervals import Interval
from polyc.ir.memory import direct_address
from polyc.ir.module import Function, Instruction, Module
from polyc.ir.ops import Op
from polyc.ir.ranges import Node, Ranges
from polyc.ir.values import I8, I16, Parameter, Type, Value

_Shrunk = dict[Node, tuple[Type, Op]]
"""The new type of each node, and the extension that gives its value back."""


@cache
def narrower_types(type: Type) -> tuple[Type, ...]:
    return tuple(narrow for narrow in (I8, I16) if narrow.bits < type.bits)


def extension_for(interval: Interval, type: Type, narrow: Type) -> Op | None:
    """The extension that restores these values after a cut to `narrow`, if one does."""
    if interval.fits(type, narrow, signed=False):
        return Op.ZEXT
    return Op.SEXT if interval.fits(type, narrow, signed=True) else None


def narrow_storage(module: Module, ranges: Ranges) -> None:
    nodes: list[tuple[Node, Type]] = list(ranges.scalars.items())
    for function in module.functions.values():
        nodes += [(function, function.result), *((p, p.type) for p in function.parameters)]
    shrunk: _Shrunk = {}
    for node, type in nodes:
        for narrow in reversed(narrower_types(type)):
            if extension := extension_for(ranges.held_by(node, type), type, narrow):
                shrunk[node] = narrow, extension
    if not shrunk:
        return
    for function in module.functions.values():
        _convert_accesses(function, module, shrunk)
    for function in module.functions.values():
        _convert_signature(function, shrunk)
    for address in ranges.scalars.keys() & shrunk.keys():
        variable = module.globals[address.symbol]
        variable.size = shrunk[address][0].size
        variable.data = variable.data[: variable.size]


def _nodes_touched(
    each: Instruction, function: Function, module: Module
) -> tuple[list[Node | None], Node | None]:
    """Where each operand of the instruction goes, and where its result comes from."""
    if each.op is Op.CALL:
        callee = module.functions[each.detail]
        return list(callee.parameters), callee
    if each.op is Op.RETURN:
        return [function], None
    address = direct_address(each)
    return ([None, address], None) if each.op is Op.STORE else ([], address)


def _convert_accesses(function: Function, module: Module, shrunk: _Shrunk) -> None:
    for block in function.blocks:
        output = []
        for each in block.instructions:
            destinations, origin = _nodes_touched(each, function, module)
            for index, node in enumerate(destinations):
                if node is not None and node in shrunk:
                    cut = Instruction(Op.TRUNC, shrunk[node][0], [each.operands[index]])
                    each.operands[index] = cut
                    output.append(cut)
            if origin is not None and origin in shrunk:
                type, extension = shrunk[origin]
                output.append(Instruction(each.op, type, each.operands, each.position, each.detail))
                each.become(extension, output[-1])
            output.append(each)
        block.instructions = output


def _convert_signature(function: Function, shrunk: _Shrunk) -> None:
    if function in shrunk:
        function.result = shrunk[function][0]
    replacements: dict[Value, Value] = {}
    for index, old in enumerate(function.parameters):
        if old in shrunk:
            type, extension = shrunk[old]
            function.parameters[index] = Parameter(type)
            replacements[old] = whole = Instruction(
                extension, old.type, [function.parameters[index]]
            )
            function.blocks[0].instructions.insert(0, whole)
    function.substitute(replacements)
