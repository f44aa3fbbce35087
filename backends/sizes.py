"""Tells what takes the room in an image, or in a program that is too large for one."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from polyc.backends.data import globals_in
from polyc.backends.image import Image
from polyc.ir import ENTRY, Module, Space
from polyc.ir.provenance import Provenance
from polyc.support.errors import TooLargeError
from polyc.support.source import Position

_MOST_NAMED = 3


class Part(NamedTuple):
    name: str
    kind: str
    bytes: int


class Sizes:
    def __init__(self, own: Provenance, optimised: Module) -> None:
        self._own, self._module = own.names, optimised
        self._homes: dict[Position | None, str] = {}
        for name, places in own.places.items():
            self._homes |= {place: name for place in places if place and place not in self._homes}

    def in_flash(self, image: Image) -> list[Part]:
        ends = [(each.address, self._home(each.position, each.function)) for each in image.origins]
        code: Counter[str] = Counter()
        for (start, name), (end, _) in pairwise([*ends, (image.code.stop, "")]):
            code[name] += end - start
        parts = [*self._routines(code), *self._globals(Space.CONSTANT, "constant")]
        return _with_rest(parts, len(image.data), "the header and first values")

    def in_ram(self, image: Image) -> list[Part]:
        packed = image.packed_bits()
        sharing: dict[object, list[Part]] = defaultdict(list)
        for part in self._globals(Space.RAM, "variable"):
            sharing[packed.get(part.name, part.name)].append(part)
        parts = [
            first._replace(name=", ".join(each.name for each in (first, *others)))
            for first, *others in sharing.values()
        ]
        return _with_rest(parts + self._locals(), image.ram_bytes, "temporaries and the stack")

    def in_eeprom(self) -> list[Part]:
        return _largest_first(self._globals(Space.EEPROM, "variable"))

    def largest(self, shortage: TooLargeError) -> str:
        """With no image, the code's bytes are shared out by the number of its operations."""
        if shortage.resource == "flash":
            constants = self._globals(Space.CONSTANT, "constant")
            counts = Counter(
                self._home(each.position, name)
                for name, function in self._module.functions.items()
                for each in function.instructions()
            )
            scale = (shortage.needed - sum(each.bytes for each in constants)) / counts.total()
            code = {name: int(round(count * scale, -1)) for name, count in counts.items()}
            parts = [*self._routines(code), *constants]
        elif shortage.resource.startswith("RAM"):
            parts = [*self._globals(Space.RAM, "variable"), *self._locals()]
        else:
            parts = self.in_eeprom() if shortage.resource == "EEPROM" else []
        about = {"procedure": "about ", "library": "about "}
        largest = _largest_first(parts)[:_MOST_NAMED]
        return ", ".join(f"{name} ({about.get(kind, '')}{size})" for name, kind, size in largest)

    def _home(self, position: Position | None, function: str) -> str:
        """The library's code has no places, but for that of its caller where it is inlined."""
        return self._homes.get(position, function) if function in self._own else function

    def _routines(self, code: dict[str, int]) -> list[Part]:
        kinds = dict.fromkeys([ENTRY, *self._homes.values()], "procedure")
        return [Part(name, kinds.get(name, "library"), size) for name, size in code.items()]

    def _globals(self, space: Space, kind: str) -> list[Part]:
        return [
            Part(each.name, kind if each.name in self._own else "library", each.size)
            for each in globals_in(self._module, space)
        ]

    def _locals(self) -> list[Part]:
        return [
            Part(f"{local} in {name}", "local", size)
            for name, function in self._module.functions.items()
            for local, size in function.locals.items()
        ]


def _largest_first(parts: list[Part]) -> list[Part]:
    return sorted((each for each in parts if each.bytes), key=lambda each: -each.bytes)


def _with_rest(parts: list[Part], total: int, name: str) -> list[Part]:
    """Locals that never live together share their bytes, and may leave no rest to show."""
    rest = total - sum(each.bytes for each in parts)
    return _largest_first(parts) + [Part(name, "other", rest)] * (rest > 0)
