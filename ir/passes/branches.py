"""Simplifies control flow: decides known branches, skips empty blocks and joins straight lines."""

from collections import Counter

from polyc.ir.evaluate import evaluate
from polyc.ir.flow import drop_phi_inputs, predecessors, remove_unreachable, retarget_phis
from polyc.ir.module import Block, Function, Instruction
from polyc.ir.ops import Op, Shape
from polyc.ir.passes.constants import negated_bit, operands_of
from polyc.ir.values import I1, Const, Value


def fold_branches(function: Function) -> bool:
    """The blocks must all be reachable, and are left so, in reverse postorder."""
    changed = any([_decide(block) for block in function.blocks])  # noqa: C419 (all must run)
    if changed:
        remove_unreachable(function)
    sources = predecessors(function)
    if _thread_jumps(function, sources):
        changed = True
        remove_unreachable(function)
        sources = predecessors(function)
    return _join_blocks(function, sources) or changed


def _destination(terminator: Instruction, condition: Const) -> Block:
    if terminator.op is Op.BRANCH:
        return terminator.blocks[not condition.bits]
    cases = terminator.detail
    return terminator.blocks[cases.index(condition.bits) + 1 if condition.bits in cases else 0]


def _decide(block: Block) -> bool:
    terminator = block.instructions[-1]
    if len(terminator.blocks) < 2 and terminator.op is not Op.SWITCH:
        return False
    condition, successors = terminator.operands[0], block.successors
    if isinstance(condition, Const):
        taken = _destination(terminator, condition)
    elif len(successors) == 1:
        taken = successors[0]
    elif plain := negated_bit(condition):
        terminator.become(Op.BRANCH, plain, blocks=terminator.blocks[::-1])
        return True
    elif (sources := operands_of(condition, Op.ZEXT)) and sources[0].type is not I1:
        return _switch_on_fewer_bits(terminator, sources[0])
    else:
        return False
    for successor in successors:
        if successor is not taken:
            drop_phi_inputs(successor, block)
    terminator.become(Op.JUMP, blocks=[taken])
    return True


def _switch_on_fewer_bits(switch: Instruction, value: Value) -> bool:
    all_fit: bool = max(switch.detail) <= value.type.mask
    if all_fit:
        switch.operands = [value]
    return all_fit


def _thread_jumps(function: Function, sources: dict[Block, list[Block]]) -> bool:
    """Send an edge past a block that only passes control on, if it is known where to."""
    uses = Counter(function.operands())
    changed = False
    # Backwards, an edge passes a whole chain of such blocks in one move. Forwards finds the rest.
    candidates = [block for block in function.blocks[1:] if _may_pass_on(block.instructions)]
    for block in (*reversed(candidates), *candidates):
        if not sources[block] or not _only_passes_on(block, uses):
            continue
        for source in list(sources[block]):
            known = _values_on_entry(block, source)
            target = _known_successor(block, known)
            if target is None or target is block or source is block:
                continue
            inputs = [phi.operands[phi.blocks.index(block)] for phi in target.phis]
            inputs = [known.get(value, value) for value in inputs]
            if not _add_edge(source, target, inputs, sources[target]):
                continue
            uses.update(inputs)
            uses.subtract(known[phi] for phi in block.phis)
            exits = source.terminator.blocks
            exits[:] = [target if each is block else each for each in exits]
            drop_phi_inputs(block, source)
            sources[block].remove(source)
            changed = True
    return changed


def _may_pass_on(code: list[Instruction]) -> bool:
    """A quick look, which spares most blocks a closer one."""
    if len(code) == 1 or code[-2].op is Op.PHI:
        return True
    return code[-2].op.shape is Shape.COMPARE and (len(code) == 2 or code[-3].op is Op.PHI)


def _only_passes_on(block: Block, uses: Counter[Value]) -> bool:
    """Whether the block is phis, perhaps a test and a jump, and nothing beyond needs its values."""
    *body, terminator = block.instructions
    if not body:
        return bool(terminator.blocks) and block not in terminator.blocks
    tests = body[len(block.phis) :]
    if len(tests) > 1 or not terminator.blocks:
        return False
    if tests and (tests[0].op.shape is not Shape.COMPARE or terminator.operands != tests):
        return False
    nearby = Counter(value for each in (*tests, terminator) for value in each.operands)
    for successor in block.successors:
        nearby.update(phi.operands[phi.blocks.index(block)] for phi in successor.phis)
    return block not in terminator.blocks and all(uses[each] == nearby[each] for each in body)


def _values_on_entry(block: Block, source: Block) -> dict[Value, Value]:
    known: dict[Value, Value] = {phi: phi.operands[phi.blocks.index(source)] for phi in block.phis}
    for test in block.instructions[len(known) : -1]:
        operands = [known.get(operand, operand) for operand in test.operands]
        constants = [operand for operand in operands if isinstance(operand, Const)]
        if constants == operands:
            known[test] = evaluate(test.op, test.type, constants) or test
    return known


def _known_successor(block: Block, known: dict[Value, Value]) -> Block | None:
    terminator = block.terminator
    if terminator.op is Op.JUMP:
        return terminator.blocks[0]
    condition = known.get(terminator.operands[0])
    return _destination(terminator, condition) if isinstance(condition, Const) else None


def _add_edge(source: Block, target: Block, inputs: list[Value], sources: list[Block]) -> bool:
    if source in sources:
        return inputs == [phi.operands[phi.blocks.index(source)] for phi in target.phis]
    sources.append(source)
    for phi, value in zip(target.phis, inputs, strict=True):
        phi.operands.append(value)
        phi.blocks.append(source)
    return True


def _join_blocks(function: Function, sources: dict[Block, list[Block]]) -> bool:
    absorbed: set[Block] = set()
    replacements: dict[Value, Value] = {}
    for block in function.blocks:
        while (last := block.instructions[-1]).op is Op.JUMP and block not in absorbed:
            following = last.blocks[0]
            if len(sources[following]) > 1:
                break
            replacements.update((phi, phi.operands[0]) for phi in following.phis)
            block.instructions[-1:] = following.instructions[len(following.phis) :]
            absorbed.add(following)
            for successor in block.successors:
                retarget_phis(successor, following, block)
    function.blocks = [block for block in function.blocks if block not in absorbed]
    function.substitute(replacements)
    return bool(absorbed)
