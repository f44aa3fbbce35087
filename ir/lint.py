"""Warnings that need what the optimiser knows, and so serve every language."""

from collections.abc import Iterator
from functools import cache

from polyc.ir.evaluate import evaluate
from polyc.ir.flow import predecessors
from polyc.ir.memory import ACCESSES
from polyc.ir.module import Block, Function, Instruction, Module, Space
from polyc.ir.ops import COMPUTATIONS, DIVISIONS, Op
from polyc.ir.values import Address, Const, Value
from polyc.support.diagnostics import Warnings
from polyc.support.traps import Trap

_DEEPEST_CALL, _MOST_BLOCKS = 2, 20
_MAY_FAULT = DIVISIONS | ACCESSES | {Op.CALL}


def warn_of_certain_faults(module: Module, warnings: Warnings) -> None:
    for function in module.functions.values():
        for each, reason in _certain_faults(function, module):
            if each.position:
                message = f"the program stops with a fault if it gets here: {reason}"
                warnings.add(each.position, message, trap=Trap.CERTAIN_FAULT)


def _certain_faults(function: Function, module: Module) -> Iterator[tuple[Instruction, str]]:
    sources = cache(lambda: predecessors(function))
    for block in function.blocks:
        for each in block.instructions:
            if each.op is Op.FAULT:
                if not _is_checked(block, sources()):
                    yield each, each.detail
            elif each.op in _MAY_FAULT and (
                reason := _fault_of(each, each.operands, module, _DEEPEST_CALL)
            ):
                yield each, reason


def _fault_of(each: Instruction, operands: list[Value], module: Module, depth: int) -> str | None:
    if each.op in DIVISIONS and operands[1] == Const(each.type, 0):
        return "division by zero"
    if each.op in ACCESSES:
        return _bad_access(each.op, operands[0], module)
    if each.op is Op.CALL and depth and any(isinstance(value, Const) for value in operands):
        return _fault_of_call(module, each.detail, operands, depth - 1)
    return None


def _is_checked(block: Block, sources: dict[Block, list[Block]]) -> bool:
    """A check and its fault share a line. The optimiser removes one whose outcome it knows."""
    doomed, pending, forks = {block}, [block], set()
    while pending:
        for source in sources[pending.pop()]:
            if not doomed.issuperset(source.successors):
                forks.add(source)
            elif source not in doomed:
                doomed.add(source)
                pending.append(source)
    lines = {_line_of(fork.terminator) for fork in forks - doomed}
    return not lines.isdisjoint((None, _line_of(block.terminator)))


def _line_of(each: Instruction) -> tuple[str, int] | None:
    return (each.position.file, each.position.line) if each.position else None


def _fault_of_call(module: Module, name: str, arguments: list[Value], depth: int) -> str | None:
    """The fault that the constants among the arguments lead straight to."""
    function = module.functions[name]
    known: dict[Value, Value] = dict(zip(function.parameters, arguments, strict=True))
    block = previous = function.blocks[0]
    for _ in range(_MOST_BLOCKS):
        inputs = {phi: phi.operands[phi.blocks.index(previous)] for phi in block.phis}
        known |= {phi: known.get(value, value) for phi, value in inputs.items()}
        for each in block.instructions[len(inputs) :]:
            operands = [known.get(value, value) for value in each.operands]
            constants = [value for value in operands if isinstance(value, Const)]
            known.pop(each, None)
            if reason := _fault_of(each, operands, module, depth):
                return reason
            if each.op in COMPUTATIONS and len(constants) == len(operands):
                known[each] = evaluate(each.op, each.type, constants) or each
        if block.terminator.op is Op.FAULT:
            return str(block.terminator.detail)
        if not (following := _sure_successor(block.terminator, constants)):
            return None
        block, previous = following, block
    return None


def _sure_successor(last: Instruction, constants: list[Const]) -> Block | None:
    if last.op is Op.JUMP:
        return last.blocks[0]
    if last.op is Op.BRANCH and constants:
        return last.blocks[1 - constants[0].bits]
    if last.op is Op.SWITCH and constants:
        cases: dict[int, Block] = dict(zip(last.detail, last.blocks[1:], strict=True))
        return cases.get(constants[0].bits, last.blocks[0])
    return None


def _bad_access(op: Op, address: Value, module: Module) -> str | None:
    if isinstance(address, Const) and not address.bits:
        return "the pointer is null"
    if op is Op.STORE and isinstance(address, Address) and not address.is_local:
        variable = module.globals.get(address.symbol)
        if variable and variable.space is Space.CONSTANT:
            return "a constant is written to"
    return None
