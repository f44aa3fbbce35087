"""What a front end tells a debugger: where the steps and the calls are, and what can be seen there.

A front end gets a `Marks` only for the debugger's own copy of a program. Each mark is a WARN, which
every pass keeps in its place among the program's effects.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum

from polyc.ir.builder import Builder
from polyc.ir.module import ENTRY, Function, Instruction, Module, Watch
from polyc.ir.ops import Op
from polyc.ir.values import I32, VOID, Address, Const, Type, Value
from polyc.support.source import Position

_PREFIX = "\0mark "
READING = "\0reading"
"""The file of the place that a reading of the clock gets. Its line is the reading's number."""


class Kind(IntEnum):
    """sim/live/debugger/pair.h has the same list."""

    STATEMENT = 1
    """One begins. It is a step unless it only goes on with its line. The value is for CALL."""
    WORD = 2
    """Always a step."""
    QUIET = 3
    """Only a breakpoint stops here."""
    CHANGE = 4
    """What this line defines has changed. The first in each frame is a step."""
    ENTER = 5
    """A frame begins. The value is the address of its locals."""
    LEAVE = 6
    CALL = 7
    """A frame begins that shares its caller's locals. The value is the program's stack pointer,
    and the frame ends at the first STATEMENT that has a higher one."""
    TASK = 8
    """The task with this number goes on, with frames of its own."""
    RESET = 9
    """No frame is left."""


@dataclass(frozen=True)
class Shown:
    """A variable. The fields that a `Watch` also has mean the same."""

    name: str
    type: Type
    cells: tuple[Address | Const | None, ...]
    """None where the value cannot be known."""
    is_signed: bool = False
    is_inverted: bool = False
    is_text: bool = False
    is_array: bool = False
    pointer: Address | None = None
    """If there is one, it holds the address from which the cells' offsets count."""
    is_settable: bool = True
    is_built_in: bool = False
    """The language's own, such as a time base."""
    mirror: Address | None = None
    """A cell that must be set with it."""
    whole: str = ""
    """The struct that it is part of."""
    defined_at: Position | None = None
    """In a network, the one place that can change it."""

    @classmethod
    def of(cls, watch: Watch) -> Shown:
        return cls(**vars(watch), is_array=len(watch.cells) > 1 and not watch.is_text)


@dataclass(frozen=True)
class Site:
    kind: Kind
    position: Position | None = None
    routine: str = ""
    """If it is empty, that of the frame's beginning holds."""
    locals: tuple[Shown, ...] = ()
    takes_breakpoint: bool = False
    frame_bytes: int = 0


class Marks:
    def __init__(self) -> None:
        self.sites: list[Site] = []
        self.variables: list[Shown] = []
        """The globals. `finish` adds those of the module's watches that are missing."""
        self.outputs: dict[str, Position] = {}
        """In a network, where each is defined."""
        self.dormant: list[Position] = []
        self.alarms: list[Address] = []
        """Bits that are set with any variable, so that the program looks at it again."""
        self.readings: dict[Position, int] = {}
        """Where the user's own code reads the clock. The copy may keep one that nothing needs."""
        self._frames: dict[Function, Site] = {}
        self._owned: dict[Function, list[int]] = {}

    def step(
        self,
        builder: Builder,
        position: Position | None,
        locals: Iterable[Shown] = (),
        *,
        kind: Kind = Kind.STATEMENT,
        routine: str = "",
        value: Value | None = None,
        takes_breakpoint: bool = True,
    ) -> None:
        self._owned.setdefault(builder.function, []).append(len(self.sites))
        self.emit(builder, Site(kind, position, routine, tuple(locals), takes_breakpoint), value)

    def emit(self, builder: Builder, site: Site, value: Value | None = None) -> None:
        operand = builder.resize(value, I32) if value else 0
        builder.op(Op.WARN, operand, detail=self._named(site))

    def frame(self, function: Function, routine: str, position: Position | None) -> None:
        """Each call of the function is a frame, which holds the locals that its steps show."""
        self._frames[function] = Site(Kind.ENTER, position, routine)

    def finish(self, module: Module) -> None:
        """Before the module is linked."""
        self.dormant = module.dormant
        described = {(each.name, each.cells) for each in self.variables}
        missing = (each for each in module.watches if (each.name, each.cells) not in described)
        self.variables += map(Shown.of, missing)
        shown = {at.symbol for at in _addresses(self.variables)} | {a.symbol for a in self.alarms}
        shown |= {a.symbol for s in self.sites for a in _addresses(s.locals) if not a.is_local}
        for name in shown:
            module.globals[name].is_shared = True
        for function in module.functions.values():
            frame = self._add_frame(function) if function in self._frames else None
            for each in function.instructions():
                if each.op in (Op.LOAD, Op.STORE) and _may_reach(each.operands[0], frame, shown):
                    each.detail = True  # The user may set a variable between any two steps.
                elif each.op in (Op.MILLIS, Op.MICROS) and frame and each.position:
                    number = self.readings.setdefault(each.position, len(self.readings) + 1)
                    each.position = Position(READING, number, 1)
        module.functions[ENTRY].blocks[0].instructions.insert(0, self._mark(Site(Kind.RESET)))

    def _add_frame(self, function: Function) -> str:
        """Gathers the locals that are shown in one, and gives its name."""
        numbers = self._owned.get(function, [])
        lists = dict.fromkeys(self.sites[number].locals for number in numbers)
        offsets, size = {}, 0
        for at in (at for each in lists for at in _addresses(each)):
            if at.is_local and at.symbol in function.locals:
                offsets[at.symbol] = size
                size += function.locals.pop(at.symbol)
        frame = function.add_local("$frame", max(size, 1))

        def moved(value: Address) -> Address:
            is_moved = value.is_local and value.symbol in offsets
            return frame.plus(offsets[value.symbol] + value.offset) if is_moved else value

        def relocated(shown: Shown) -> Shown:
            if shown.pointer:
                return replace(shown, pointer=moved(shown.pointer))
            cells = (moved(at) if isinstance(at, Address) else at for at in shown.cells)
            # A front end may have given a local another home since.
            return replace(shown, cells=tuple(None if _is_stray(c, frame) else c for c in cells))

        known = {each: tuple(map(relocated, each)) for each in lists}
        for number in numbers:
            site = self.sites[number]
            self.sites[number] = replace(site, locals=known[site.locals])
        for each in function.instructions():
            each.operands = [moved(v) if isinstance(v, Address) else v for v in each.operands]
        base = Instruction(Op.ZEXT, I32, [frame])
        entering = self._mark(replace(self._frames[function], frame_bytes=size), base)
        function.blocks[0].instructions[:0] = base, entering
        for block in function.blocks:
            if block.is_terminated and block.terminator.op is Op.RETURN:
                block.instructions.insert(-1, self._mark(Site(Kind.LEAVE)))
        return frame.symbol

    def _mark(self, site: Site, value: Value | None = None) -> Instruction:
        return Instruction(Op.WARN, VOID, [value or Const(I32, 0)], None, self._named(site))

    def _named(self, site: Site) -> str:
        self.sites.append(site)
        return f"{_PREFIX}{len(self.sites) - 1}"


def site_number(message: str) -> int | None:
    """Of the mark that a WARN is, if it is one."""
    return int(message.removeprefix(_PREFIX)) if message.startswith(_PREFIX) else None


def _addresses(variables: Iterable[Shown]) -> Iterable[Address]:
    for each in variables:
        places = [each.pointer] if each.pointer else [*each.cells, each.mirror]
        yield from (at for at in places if isinstance(at, Address))


def _is_stray(cell: Value | None, frame: Address) -> bool:
    return isinstance(cell, Address) and cell.is_local and cell.symbol != frame.symbol


def _may_reach(address: Value, frame: str | None, globals: set[str]) -> bool:
    if not isinstance(address, Address):
        return True
    return address.symbol == frame if address.is_local else address.symbol in globals
