"""Modules, functions, blocks and instructions.

Nothing here is derived from anything else: uses, predecessors and dominators are worked out by
whoever needs them, so they cannot be stale.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import chain
from typing import Any

from polyc.ir.ops import COMPUTATIONS, DIVISIONS, Op, Shape
from polyc.ir.values import I1, I8, I16, I32, VOID, Address, Const, Parameter, Type, Value
from polyc.support.source import Position

ENTRY = "main"
"""The function that a program starts in. It has no parameters and no result."""


@dataclass(eq=False, slots=True, repr=False)
class Instruction(Value):
    """An operation, and the value that it gives."""

    op: Op
    type: Type
    operands: list[Value]
    position: Position | None = None
    detail: Any = None
    """What is known at compile time; `Op` says what it is for each operation."""
    blocks: list[Block] = field(default_factory=list)

    def become(self, op: Op, *operands: Value, blocks: list[Block] | None = None) -> None:
        """Turn into another operation that has the same value."""
        self.op, self.operands, self.detail, self.blocks = op, list(operands), None, blocks or []

    @property
    def has_effect(self) -> bool:
        """Whether it must run even if nothing uses its value."""
        if self.op not in _MAY_LACK_EFFECT:
            return True
        if self.op in DIVISIONS:
            divisor = self.operands[1]
            return not (isinstance(divisor, Const) and divisor.bits)
        return self.op is Op.LOAD and bool(self.detail)


_MAY_LACK_EFFECT = COMPUTATIONS | {Op.PHI, Op.LOAD, Op.INPUT, Op.MILLIS, Op.MICROS}


@dataclass(eq=False, slots=True, repr=False)
class Block:
    """Phis, then other instructions, then one terminator. The name is only a hint to readers."""

    name: str
    instructions: list[Instruction] = field(default_factory=list)

    @property
    def terminator(self) -> Instruction:
        return self.instructions[-1]

    @property
    def is_terminated(self) -> bool:
        return bool(self.instructions) and self.instructions[-1].op.shape is Shape.TERMINATOR

    @property
    def successors(self) -> list[Block]:
        """Each one once, however many edges lead to it."""
        targets = self.instructions[-1].blocks
        if len(targets) < 2 or (len(targets) == 2 and targets[0] is not targets[1]):
            return targets[:]
        return [*dict.fromkeys(targets)]

    @property
    def phis(self) -> list[Instruction]:
        count = 0
        while self.instructions[count].op is Op.PHI:
            count += 1
        return self.instructions[:count]


@dataclass(eq=False, repr=False)
class Function:
    name: str
    parameters: list[Parameter]
    result: Type = VOID
    blocks: list[Block] = field(default_factory=list)
    """The first is the entry, and nothing jumps to it."""
    locals: dict[str, int] = field(default_factory=dict)
    """Sizes by name. Each call has its own, with unspecified contents until they are stored."""

    def instructions(self) -> Iterator[Instruction]:
        return chain.from_iterable([block.instructions for block in self.blocks])

    def operands(self) -> Iterator[Value]:
        """Each value as often as it is used."""
        return chain.from_iterable([each.operands for each in self.instructions()])

    def add_local(self, hint: str, size: int) -> Address:
        name = unique_name(hint, self.locals, len(self.locals))
        self.locals[name] = size
        return Address(name, is_local=True)

    def substitute(self, replacements: Mapping[Value, Value]) -> None:
        """Delete the instructions that have a replacement, and use that in their place."""
        if not replacements:
            return
        replaced = replacements.keys()
        for block in self.blocks:
            if not replaced.isdisjoint(block.instructions):
                block.instructions = [each for each in block.instructions if each not in replaced]
        for each in self.instructions():
            if not replaced.isdisjoint(each.operands):
                each.operands = [resolve(operand, replacements) for operand in each.operands]


def resolve(value: Value, replacements: Mapping[Value, Value]) -> Value:
    while value in replacements:
        value = replacements[value]
    return value


class Space(Enum):
    RAM = "ram"
    CONSTANT = "constant"
    EEPROM = "eeprom"
    """Has addresses of its own, for the EEPROM primitives, given out in order of declaration."""


@dataclass(eq=False)
class Global:
    name: str
    size: int
    space: Space = Space.RAM
    data: bytes = b""
    """Its first contents. Bytes beyond these are zero; EEPROM has none."""
    pointers: dict[int, Address] = field(default_factory=dict)
    """Addresses that are part of the first contents, by their offset."""
    is_shared: bool = False
    """The firmware or a watcher uses it too, so it stays as it is declared."""

    @property
    def contents(self) -> bytes:
        return self.data.ljust(self.size, b"\0")


class Direction(Enum):
    INPUT = "input"
    OUTPUT = "output"
    PIN = "pin"


@dataclass(frozen=True)
class Signal:
    """A connection to the outside, under the name that scenarios and pin maps use."""

    name: str
    direction: Direction
    bits: int = 1
    is_signed: bool = False
    rest: int = 0
    """What an input reads until something sets it."""
    shares_pin_with: str | None = None
    """Another signal that the language itself puts on the same pin."""
    own_names: tuple[str, ...] = field(default=(), compare=False)
    """What the program calls it."""
    shares_names: bool = field(default=False, compare=False)
    """Those names are also variables', which may hold more than it does."""

    @property
    def label(self) -> str:
        return " ".join([self.name, *self.own_names[:1]])

    @property
    def type(self) -> Type:
        """Inputs arrive zero-extended to it; a program must keep outputs within `bits`."""
        return next(type for type in (I1, I8, I16, I32) if self.bits <= type.bits)

    @property
    def values(self) -> range:
        lowest = -(1 << self.bits - 1) if self.is_signed else 0
        return range(lowest, lowest + (1 << self.bits))

    def number(self, bits: int) -> int:
        """The number that people see for these bits."""
        bits &= (1 << self.bits) - 1
        return bits - (1 << self.bits) if self.is_signed and bits >> (self.bits - 1) else bits


@dataclass(frozen=True)
class Watch:
    """Where one of the user's variables lies, for a simulator to show it."""

    name: str
    type: Type
    cells: tuple[Address | Const, ...]
    """One for each element."""
    is_signed: bool = False
    is_inverted: bool = False
    is_text: bool = False
    """The first cell counts the characters, which are the others."""


@dataclass(eq=False, repr=False)
class Module:
    """Functions and globals share one name space. The linker supplies those that are missing."""

    functions: dict[str, Function] = field(default_factory=dict)
    globals: dict[str, Global] = field(default_factory=dict)
    signals: dict[str, Signal] = field(default_factory=dict)
    baud: int = 115200
    """The console's speed at the start."""
    watches: list[Watch] = field(default_factory=list)
    """The passes ignore them, so they hold only after `keep_watched`."""
    parts: list[str] = field(default_factory=list)
    """What the source says is wired to the board, each in the words of a scenario's `attach`."""
    dormant: list[Position] = field(default_factory=list)
    """The statements that were not lowered, as nothing can reach them. Copies leave them out."""

    def __contains__(self, name: object) -> bool:
        return name in self.functions or name in self.globals

    def fresh_name(self, hint: str) -> str:
        return unique_name(hint, self, len(self.functions) + len(self.globals))

    def add_function(self, name: str, parameters: list[Type], result: Type = VOID) -> Function:
        if name in self:
            raise ValueError(f"the module already has a {name}")
        self.functions[name] = Function(name, [Parameter(type) for type in parameters], result)
        return self.functions[name]

    def add_global(
        self, hint: str, size: int, data: bytes = b"", space: Space = Space.RAM
    ) -> Address:
        name = self.fresh_name(hint)
        self.globals[name] = Global(name, size, space, data)
        return Address(name)

    def add_constant(self, hint: str, data: bytes) -> Address:
        return self.add_global(hint, len(data), data, Space.CONSTANT)

    def add_signal(self, signal: Signal) -> Signal:
        return self.signals.setdefault(signal.name, signal)

    def name_signal(self, name: str, own_name: str, *, is_variable: bool = False) -> None:
        signal = self.signals.get(name)
        if signal and own_name not in signal.own_names and own_name.upper() not in self.signals:
            names = (*signal.own_names, own_name)
            self.signals[name] = replace(signal, own_names=names, shares_names=is_variable)

    def keep_watched(self) -> None:
        """Keep the user's variables in memory and up to date, whatever the passes could save."""
        for cell in (cell for watch in self.watches for cell in watch.cells):
            if isinstance(cell, Address):
                self.globals[cell.symbol].is_shared = True

    def instructions(self) -> Iterator[Instruction]:
        return chain.from_iterable(map(Function.instructions, self.functions.values()))


def unique_name(hint: str, taken: Container[str], number: int) -> str:
    name = hint
    while name in taken:
        name, number = f"{hint}.{number}", number + 1
    return name
