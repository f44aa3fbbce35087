"""Moves cheap computations down to where they are needed.

A counter that is stepped last can be stepped in place, and an extension that only one arm of a
branch uses costs the other arm nothing.
"""

from collections import defaultdict
from functools import reduce

from polyc.ir import VOID, Block, Const, Function, Instruction, Op, Value
from polyc.ir.counters import stepped
from polyc.ir.flow import Dominators
from polyc.ir.ops import EXTENSIONS


def sink_computations(function: Function) -> Dominators:
    """Gives the tree of the function as it leaves it."""
    _share_edges(function)
    tree = Dominators(function)
    function.blocks = tree.order[:]
    movable = {i: b for b in function.blocks for i in b.instructions if _may_sink(i)}
    loops_of = tree.enclosing_loops()
    uses: dict[Value, list[tuple[Instruction, Block]]] = defaultdict(list)
    for block in function.blocks:
        for user in block.instructions:
            if movable.keys().isdisjoint(user.operands):
                continue
            for index, operand in enumerate(user.operands):
                uses[operand].append((user, user.blocks[index] if user.op is Op.PHI else block))

    # Their operands are never moved themselves, so the places of uses stay true.
    for each, block in movable.items():
        if not uses[each]:
            continue
        target = reduce(tree.common_dominator, (place for _, place in uses[each]))
        if loops_of[target] <= loops_of[block]:
            users = {user for user, _ in uses[each] if user.op is not Op.PHI}
            block.instructions.remove(each)
            code = target.instructions
            code.insert(next((n for n, other in enumerate(code) if other in users), -1), each)
    return tree


def _may_sink(each: Instruction) -> bool:
    if each.op not in EXTENSIONS and not (each.op is Op.ADD and stepped(each)):
        return False
    source = each.operands[0]
    return not isinstance(source, Instruction) or source.op is Op.PHI


def _share_edges(function: Function) -> None:
    """Predecessors that give a block's phis the same values come by way of one block."""
    for block in [each for each in function.blocks if each.instructions[0].op is Op.PHI]:
        phis = block.phis
        groups: dict[tuple[Value, ...], list[Block]] = defaultdict(list)
        inputs = [dict(zip(phi.blocks, phi.operands, strict=True)) for phi in phis]
        for source in phis[0].blocks:
            groups[tuple(each[source] for each in inputs)].append(source)
        for values, sources in groups.items():
            if len(sources) > 1 and any(isinstance(v, Const) or stepped(v) for v in values):
                shared = Block(block.name, [Instruction(Op.JUMP, VOID, [], blocks=[block])])
                function.blocks.append(shared)
                for source in sources:
                    exits = source.terminator.blocks
                    exits[:] = [shared if target is block else target for target in exits]
                    for each in inputs:
                        each[shared] = each.pop(source)
        for phi, each in zip(phis, inputs, strict=True):
            phi.blocks, phi.operands = list(each), list(each.values())
