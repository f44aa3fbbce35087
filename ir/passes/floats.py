"""Replaces floats by their bits, and float operations by calls of the library."""

from itertools import chain

from polyc.ir.link import float_routine
from polyc.ir.module import Function, Instruction, Module
from polyc.ir.ops import Op, Shape
from polyc.ir.values import F32, I32, Const, Type, Value


def _soft(type: Type) -> Type:
    return I32 if type is F32 else type


def _soft_value(value: Value) -> Value:
    return Const(I32, value.bits) if isinstance(value, Const) and value.type is F32 else value


def _has_floats(function: Function) -> bool:
    return F32 in [each.type for each in chain(function.instructions(), function.operands())]


def soften_floats(module: Module) -> None:
    with_floats = [each for each in module.functions.values() if _has_floats(each)]
    for function in module.functions.values():
        function.result = _soft(function.result)
        for parameter in function.parameters:
            parameter.type = _soft(parameter.type)
    for function in with_floats:
        replacements: dict[Value, Value] = {}
        for block in function.blocks:
            output = []
            for each in block.instructions:
                each.type = _soft(each.type)
                each.operands = [_soft_value(operand) for operand in each.operands]
                if each.op is Op.BITCAST:
                    replacements[each] = each.operands[0]
                elif each.op.shape is Shape.FIXED:
                    routine = module.functions[float_routine(each.op)]
                    call = Instruction(
                        Op.CALL, routine.result, each.operands, each.position, routine.name
                    )
                    output.append(call)
                    if call.type is each.type:
                        replacements[each] = call
                    else:  # C's comparisons give a wider truth value.
                        each.become(Op.NE, call, Const(call.type, 0))
                output.append(each)
            block.instructions = output
        function.substitute(replacements)
