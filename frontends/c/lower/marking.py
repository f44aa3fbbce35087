"""Shows a debugger the statements of a function, and C's variables as numbers and arrays."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from polyc import ir
from polyc.frontends.c import typed
from polyc.frontends.c.datatypes import Arithmetic, Array, Pointer, Record, Type
from polyc.ir.marks import Marks, Shown

_MOST_STRUCTS_IN_AN_ARRAY = 100


class Marker:
    def __init__(
        self,
        marks: Marks,
        builder: ir.Builder,
        routine: typed.Routine,
        address_of: Callable[[typed.Symbol], ir.Address],
    ) -> None:
        self._marks, self._builder, self._visible = marks, builder, routine.visible
        self._parts = cache(lambda each: [*parts_of(each.name, each.type, address_of(each))])
        if self._visible:
            marks.frame(builder.function, routine.title, next(iter(self._visible)).position)

    def step(self, step: typed.Statement) -> None:
        if step in self._visible:
            parts = (part for symbol in self._visible[step] for part in self._parts(symbol))
            self._marks.step(self._builder, step.position, parts)


def parts_of(name: str, type: Type, address: ir.Address, whole: str = "") -> Iterator[Shown]:
    """A struct gives its members, and a pointer also gives what it points to."""
    element = type
    while isinstance(element, Array):
        element = element.element
    if isinstance(element, Arithmetic | Pointer):
        cells = tuple(map(address.plus, range(0, type.size, element.size)))
        is_signed = isinstance(element, Arithmetic) and element.is_signed
        shown = Shown(name, element.ir, cells, is_signed, is_array=element is not type, whole=whole)
        yield replace(shown, is_settable=not element.is_const)
        if isinstance(type, Pointer):
            yield from _pointed_to(name, type.target, address, whole)
    elif isinstance(type, Array) and isinstance(element, Record):
        for index in range(min(type.length or 0, _MOST_STRUCTS_IN_AN_ARRAY)):
            start = address.plus(index * type.element.size)
            yield from parts_of(f"{name}[{index}]", type.element, start, whole or name)
    elif isinstance(type, Record):
        for member in type.layout.members or ():
            path = f"{name}.{member.name}" if member.name else name
            if not member.bits:
                yield from parts_of(path, member.type, address.plus(member.offset), whole or name)
            elif member.name:
                yield Shown(path, member.bits.unit, (None,), whole=whole or name)


def _pointed_to(name: str, target: Type, pointer: ir.Address, whole: str) -> Iterator[Shown]:
    """Only its numbers, since a struct may point to its like."""
    members = target.layout.members or [] if isinstance(target, Record) else []
    parts = [(f"{name}->{m.name}", m.type, m.offset) for m in members if m.name and not m.bits]
    for path, type, offset in parts or [(f"{name}[0]", target, 0)]:
        if isinstance(type, Arithmetic):
            cells = (ir.Address("", offset),)
            yield Shown(path, type.ir, cells, type.is_signed, pointer=pointer, whole=whole)
