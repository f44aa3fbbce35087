"""Reuses what is known on the way to a block: equal computations, and the outcomes of branches."""

from polyc.ir.flow import Dominators
from polyc.ir.module import Function, Instruction, resolve
from polyc.ir.ops import COMMUTATIVE, COMPUTATIONS, Op
from polyc.ir.values import I1, Const, Value


def share_subexpressions(function: Function) -> bool:
    available: dict[object, Value] = {}
    added: list[list[object]] = []
    replacements: dict[Value, Value] = {}
    tree, has_decided = Dominators(function), False
    for block, entering in tree.walk():
        if not entering:
            for key in added.pop():
                del available[key]
            continue
        added.append([])
        match [source.terminator for source in tree.predecessors[block]]:
            case [Instruction(op=Op.BRANCH, operands=[condition], blocks=[if_true, if_false])]:
                condition = resolve(condition, replacements)
                if (
                    if_true is not if_false
                    and not isinstance(condition, Const)
                    and condition not in available
                ):
                    available[condition] = Const(I1, block is if_true)
                    added[-1].append(condition)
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
        if block.terminator.op is Op.BRANCH:
            (condition,) = block.terminator.operands
            if outcome := available.get(resolve(condition, replacements)):
                block.terminator.operands, has_decided = [outcome], True
    function.substitute(replacements)
    return has_decided or bool(replacements)
