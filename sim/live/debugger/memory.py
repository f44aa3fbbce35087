"""Where the variables and signals lie in a run that is held, and what they hold."""

import ctypes
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from polyc.backends.data import globals_in, in_sequence
from polyc.device.soft_pins import OUTPUT_SUFFIX
from polyc.ir import ADDRESS, Address, Const, Direction, Signal, Space
from polyc.ir.marks import Shown
from polyc.sim.live.debugger.engine import Mode, PairedEngine
from polyc.sim.live.variables import Seen, number_in

_CONSTANT_FLAG = 0x8000


class Cell(NamedTuple):
    space: Space
    address: int


@dataclass(frozen=True)
class Variable:
    name: str
    shown: Shown
    cells: tuple[Cell | Const | None, ...]
    serial: int = 0
    """Of the frame that it lasts as long as."""

    def element(self, index: int) -> "Variable":
        shown, cells = replace(self.shown, is_array=False), self.cells[index : index + 1]
        return Variable(f"{self.name}[{index}]", shown, cells, self.serial)


Subject: TypeAlias = Variable | Signal
"""A pin's direction says which of its sides is meant, or that it is the level of both."""


class Memory:
    def __init__(self, engine: PairedEngine) -> None:
        self._engine, self._pair = engine, engine.pair
        self._module, self._image = engine.builds.marked, engine.builds.marked_image
        self._in_eeprom, _ = in_sequence(globals_in(self._module, Space.EEPROM), 0)
        self._ram, self._is_unset = (memoryview(e) for e in (self._pair.ram, self._pair.is_unset))

    def locate(self, shown: Shown, base: int = 0, serial: int = 0) -> Variable:
        """`base` is that of its frame."""
        if not shown.pointer:
            cells = tuple(self._cell(shown, each, base) for each in shown.cells)
            return Variable(shown.name, shown, cells, serial)
        pointer = replace(shown, type=ADDRESS)
        start = self._load(pointer, self._cell(pointer, shown.pointer, base))
        offsets = [each.offset for each in shown.cells if isinstance(each, Address)]
        cells = tuple(start and self._pointed_to(shown, start.bits + each) for each in offsets)
        return Variable(shown.name, shown, cells, serial)

    def read(self, subject: Subject) -> Seen:
        if isinstance(subject, Signal):
            return self._level(subject)
        shown = subject.shown
        is_there = self._pair.mode != Mode.FOLLOWER_LOST and self.lasts(subject)
        bits = (self._load(shown, cell) if is_there else None for cell in subject.cells)
        numbers = [number_in(shown, each) if each else None for each in bits]
        if not shown.is_text:
            return numbers if shown.is_array else numbers[0]
        used = numbers[: 1 + int(numbers[0] or 0)]
        return None if None in used else "".join(chr(int(each or 0)) for each in used[1:])

    def lasts(self, variable: Variable) -> bool:
        frames = self._pair.frames[: self._pair.frame_count] if variable.serial else ()
        return not variable.serial or any(each.serial == variable.serial for each in frames)

    def write(self, variable: Variable, values: list[int]) -> None:
        """The leader cannot follow suit, so the follower takes over."""
        shown, pair = variable.shown, self._pair
        cells = [*zip(variable.cells, values, strict=False)]
        cells += [(self._cell(shown, shown.mirror, 0), values[0])] if shown.mirror else []
        for cell, value in cells:
            if isinstance(cell, Cell):
                data = (value & shown.type.mask).to_bytes(shown.type.size, "little")
                ctypes.memmove(self._in_process(cell), data, len(data))
                if cell.space is Space.RAM:
                    pair.is_unset[cell.address : cell.address + len(data)] = bytes(len(data))
        for alarm in self._engine.builds.marks.alarms:
            pair.ram[self._image.layout.addresses[alarm.symbol]] = 1
        pair.mode = Mode.FOLLOWER_LEADS

    def ranges(self, subject: Subject) -> list[tuple[int, int]]:
        """The bytes of this process that change with it."""
        engine = self._engine
        if isinstance(subject, Signal):
            start = ctypes.addressof(engine.world.signals.contents)
            output = engine.numbers.get(subject.name + OUTPUT_SUFFIX, engine.numbers[subject.name])
            return [(start + 4 * slot, 4) for slot in {engine.input_slot(subject.name), output}]
        ranges: list[tuple[int, int]] = []
        for cell in (each for each in subject.cells if isinstance(each, Cell)):
            start, size = self._in_process(cell), subject.shown.type.size
            if ranges and sum(ranges[-1]) == start:
                start, size = ranges[-1][0], ranges.pop()[1] + size
            ranges.append((start, size))
        if subject.serial:  # The first store to a local may be of what was there already.
            distance = ctypes.addressof(self._pair.is_unset) - ctypes.addressof(self._pair.ram)
            places = range(ram := ctypes.addressof(self._pair.ram), ram + len(self._ram))
            ranges += [(start + distance, size) for start, size in ranges if start in places]
        return ranges

    def _level(self, signal: Signal) -> int:
        bench = self._engine.bench
        if signal.direction is Direction.PIN:
            return bench.driven.get(signal.name, bench.inputs[signal.name])
        return (bench.inputs if signal.direction is Direction.INPUT else bench.outputs)[signal.name]

    def _cell(self, shown: Shown, cell: Address | Const | None, base: int) -> Cell | Const | None:
        if not isinstance(cell, Address):
            return cell
        if cell.is_local:
            return Cell(Space.RAM, base + cell.offset)
        if (home := self._module.globals[cell.symbol]).space is Space.CONSTANT:
            return None if home.pointers else _constant(shown, home.contents, cell.offset)
        starts = self._in_eeprom if home.space is Space.EEPROM else self._image.layout.addresses
        return Cell(home.space, starts[cell.symbol] + cell.offset)

    def _pointed_to(self, shown: Shown, address: int) -> Cell | Const | None:
        if address - _CONSTANT_FLAG in range(self._image.code.start):
            return _constant(shown, self._image.data, address - _CONSTANT_FLAG)
        is_in_ram = any(address in piece for piece in self._image.memory.ram)
        return Cell(Space.RAM, address) if is_in_ram else None

    def _load(self, shown: Shown, cell: Cell | Const | None) -> Const | None:
        if not isinstance(cell, Cell):
            return cell
        if cell.space is Space.EEPROM:
            return _constant(shown, self._engine.bench.eeprom, cell.address)
        if any(self._is_unset[cell.address : cell.address + shown.type.size].tobytes()):
            return None
        return _constant(shown, self._ram, cell.address)

    def _in_process(self, cell: Cell) -> int:
        if cell.space is Space.RAM:
            return ctypes.addressof(self._pair.ram) + cell.address
        return ctypes.addressof(ctypes.c_char.from_buffer(self._engine.bench.eeprom, cell.address))


def _constant(shown: Shown, data: bytes | bytearray | memoryview, start: int) -> Const:
    return Const(shown.type, int.from_bytes(data[start : start + shown.type.size], "little"))
