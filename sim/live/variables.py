"""Reads the user's variables out of a program's memory, as values of Python's."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import TYPE_CHECKING, TypeAlias

from polyc.ir import F32, I1, Address, Const, Watch
from polyc.ir.module import unique_name
from polyc.sim.result import Reading
from polyc.support.diagnostics import printable

if TYPE_CHECKING:
    from polyc.ir.marks import Shown

Seen: TypeAlias = Reading | list[int | float | None] | None
"""A debugger gives None for what it cannot know."""

_LONGEST_READING = 200


def read_variables(
    watches: Iterable[Watch], contents: Callable[[str], bytes]
) -> dict[str, Reading]:
    """`contents` gives the bytes of a global."""
    contents = cache(contents)
    readings: dict[str, Reading] = {}
    for watch in watches:
        numbers = [number_in(watch, _loaded(watch, cell, contents)) for cell in watch.cells]
        name = unique_name(watch.name, readings, 2)
        if watch.is_text:
            length, *characters = map(int, numbers)
            readings[name] = bytes(characters[:length]).decode("latin-1")
        else:
            readings[name] = numbers if len(numbers) != 1 else numbers[0]
    return readings


def spelt(value: Seen) -> str:
    if value is None:
        return "unavailable"
    if isinstance(value, list):
        text = " ".join("?" if each is None else spelt(each) for each in value[:_LONGEST_READING])
        return text[:_LONGEST_READING] + "…" * (len(text) > _LONGEST_READING)
    if isinstance(value, str):
        return f'"{printable(value)}"'
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def _loaded(watch: Watch, cell: Address | Const, contents: Callable[[str], bytes]) -> Const:
    if isinstance(cell, Const):
        return cell
    data = contents(cell.symbol)[cell.offset : cell.offset + watch.type.size]
    return Const(watch.type, int.from_bytes(data, "little"))


def number_in(watch: "Watch | Shown", value: Const) -> int | float:
    if watch.type is F32:
        return value.as_float
    if watch.type is I1:
        return value.bits ^ watch.is_inverted
    return value.signed if watch.is_signed else value.bits
