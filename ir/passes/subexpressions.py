"""Reuses what is known on the way to a block: equal computations, and the outcomes of branches."""

from polyc.ir.flow import Dominators
from polyc.ir.module import Function, resolve
from polyc.ir.ops import COMMUTATIVE, COMPUTATIONS, Op
from polyc.ir.values import FALSE, TRUE, Const, Value


def share_subexpressions(function: Function) -> bool:
    available: dict[object, Value] = {}
    sizes: list[int] = []
    replacements: dict[Value, Value] = {}
    tree, has_decided = Dominators(function), False
    for block, entering in tree.walk():
        if not entering:
            for _ in range(len(available) - sizes.pop()):
                available.popitem()
            continue
        sizes.append(len(available))
        sources = tree.predecessors[block]
        if len(sources) == 1 and (fork := sources[0].instructions[-1]).op is Op.BRANCH:
            condition, (if_true, if_false) = resolve(fork.operands[0], replacements), fork.blocks
            if if_true is not if_false and not isinstance(condition, Const):
                available.setdefault(condition, TRUE if block is if_true else FALSE)
        for each in block.instructions:
            if each.op in COMPUTATIONS:
                operands = each.operands
                if replacements:
                    operands = [resolve(operand, replacements) for operand in operands]
                key = each.op, each.type, (frozenset if each.op in COMMUTATIVE else tuple)(operands)
                if (first := available.setdefault(key, each)) is not each:
                    replacements[each] = first
            elif each.op is Op.BRANCH and (
                outcome := available.get(resolve(each.operands[0], replacements))
            ):
                each.operands, has_decided = [outcome], True
    function.substitute(replacements)
    return has_decided or bool(replacements)
