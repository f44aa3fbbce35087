"""Refuses what cannot be translated statically, as far as each instruction shows it by itself."""

from polyc.frontends.mcl.instruction_set import USES, Use
from polyc.frontends.mcl.program import Mode, Operand, Program
from polyc.support.diagnostics import CompileError

MODIFIES_CODE = "this changes an instruction, and code that modifies itself is not supported"
_STATUS_WORD = 0o177776


def check(program: Program) -> None:
    for instruction in program.code.values():
        uses = USES.get(instruction.name, ())
        for use, operand in zip(uses, instruction.operands, strict=True):
            _check_operand(program, use, operand, instruction.size)
        for time in instruction.times:
            for operand in time.words:
                _check_operand(program, Use.READ, operand, 2)


def _check_operand(program: Program, use: Use, operand: Operand, size: int) -> None:
    is_written = use in (Use.WRITE, Use.MODIFY)
    problem = None
    if operand.mode is Mode.IMMEDIATE and is_written:
        problem = "an immediate value cannot be a destination: the code would modify itself"
    elif operand.mode is Mode.DIRECT and operand.is_deferred:
        problem = _data_problem(program, operand.word.number, 2, is_written=False)
    elif operand.mode is Mode.DIRECT and use in (Use.JUMP, Use.BRANCH):
        if operand.word.number not in program.code:
            problem = "there is no instruction at this address"
    elif operand.mode is Mode.DIRECT:
        address = operand.word.number + operand.beyond
        problem = _data_problem(program, address, size, is_written=is_written)
    if problem:
        forgot_hash = use is Use.READ and operand.is_fixed_address and not operand.beyond
        is_data = program.run_at(operand.word.number) or operand.word.number == _STATUS_WORD
        hint = "put '#' before it for the value itself" if forgot_hash and not is_data else None
        raise CompileError(operand.position, problem, hint)


def _data_problem(program: Program, address: int, size: int, *, is_written: bool) -> str | None:
    if program.run_at(address):
        return "a word cannot be at an odd address" if address % size else None
    if program.is_in_code(address):
        return MODIFIES_CODE if is_written else "this reads an instruction, and code is not data"
    if address & ~1 == _STATUS_WORD:
        return "the status word is out of a program's reach"
    return f"address {address:o} is outside the program's data"
