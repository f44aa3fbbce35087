"""Adds to a module the library functions and data that it uses, and nothing else."""

from collections.abc import Callable, Iterable, Iterator

from polyc.ir.module import Function, Global, Instruction, Module
from polyc.ir.ops import Op, Shape
from polyc.ir.values import Address
from polyc.support.diagnostics import CompileError
from polyc.support.source import Position

Library = Callable[[str], Function | Global | None]
"""Gives a fresh copy of the definition of a name, if it has one."""

_CALLING = frozenset(op for op in Op if op is Op.CALL or op.shape is Shape.FIXED)


def float_routine(op: Op) -> str:
    """The library function that does a float operation, on the operands' bits as i32."""
    return f"__{op.text}"


def names_used(definition: Function | Global) -> set[str]:
    if isinstance(definition, Global):
        return {address.symbol for address in definition.pointers.values()}
    return {name for name, _ in _routines(definition.instructions())} | {
        each.symbol
        for each in set(definition.operands())
        if isinstance(each, Address) and not each.is_local
    }


def _routines(code: Iterable[Instruction]) -> list[tuple[str, Position | None]]:
    calls = [each for each in code if each.op in _CALLING]
    return [(c.detail if c.op is Op.CALL else float_routine(c.op), c.position) for c in calls]


def _references(definition: Function | Global) -> Iterator[tuple[str, Position | None]]:
    """The names that a definition uses, in order, each with the place of its use."""
    if isinstance(definition, Global):
        yield from ((address.symbol, None) for address in definition.pointers.values())
        return
    for instruction in definition.instructions():
        yield from _routines([instruction])
        for operand in instruction.operands:
            if isinstance(operand, Address) and not operand.is_local:
                yield operand.symbol, instruction.position


def link(module: Module, library: Library) -> None:
    """The module's own definitions come first, for the library's code too."""
    pending: list[Function | Global] = [*module.functions.values(), *module.globals.values()]
    for definition in pending:
        is_complete = all(name in module for name in names_used(definition))
        for name, position in () if is_complete else _references(definition):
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
