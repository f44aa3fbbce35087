"""Reuses the result of an equal computation that dominates this one."""

from polyc.ir.flow import Dominators
from polyc.ir.module import Function, resolve
from polyc.ir.ops import COMMUTATIVE, COMPUTATIONS
from polyc.ir.values import Value


def share_subexpressions(function: Function) -> bool:
    available: dict[object, Value] = {}
    added: list[list[object]] = []
    replacements: dict[Value, Value] = {}
    for block, entering in Dominators(function).walk():
        if not entering:
            for key in added.pop():
                del available[key]
            continue
        added.append([])
        for each in block.instructions:
            if each.op not in COMPUTATIONS:
                continue
            operands = [resolve(operand, replacements) for operand in each.operands]
            key = each.op, each.type, (frozenset if each.op in COMMUTATIVE else tuple)(operands)
            if key in available:
                replacements[each] = available[key]
            else:
                available[key] = each
                added[-1].append(key)
    function.substitute(replacements)
    return bool(replacements)
