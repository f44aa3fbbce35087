"""Adds to a module the library functions and data that it uses, and nothing else."""

from collections.abc import Callable, Iterator

from polyc.ir.module import Function, Global, Module
from polyc.ir.ops import Op, Shape
from polyc.ir.values import Address
from polyc.support.diagnostics import CompileError
from polyc.support.source import Position

Library = Callable[[str], Function | Global | None]
"""Gives a fresh copy of the definition of a name, if it has one."""


def float_routine(op: Op) -> str:
    """The library function that does a float operation, on the operands' bits as i32."""
    return f"__{op.text}"


def references(definition: Function | Global) -> Iterator[tuple[str, Position | None]]:
    """The names that a definition depends on, each with the place of its use."""
    if isinstance(definition, Global):
        yield from ((address.symbol, None) for address in definition.pointers.values())
        return
    for instruction in definition.instructions():
        if instruction.op is Op.CALL:
            yield instruction.detail, instruction.position
        elif instruction.op.shape is Shape.FIXED:
            yield float_routine(instruction.op), instruction.position
        for operand in instruction.operands:
            if isinstance(operand, Address) and not operand.is_local:
                yield operand.symbol, instruction.position


def link(module: Module, library: Library) -> None:
    """The module's own definitions come first, for the library's code too."""
    pending: list[Function | Global] = [*module.functions.values(), *module.globals.values()]
    for definition in pending:
        for name, position in references(definition):
            if name in module:
                continue
            found = library(name)
            if found is None:
                raise CompileError(position, f"'{name}' is used but never defined")
            if isinstance(found, Function):
                module.functions[name] = found
            else:
                module.globals[name] = found
            pending.append(found)
