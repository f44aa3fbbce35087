"""Names and their scopes: the whole program, one file, and one call of a function block."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TypeAlias

from polyc.frontends.ic import syntax
from polyc.frontends.ic.builtin_blocks import BUILTINS, Site, change
from polyc.frontends.ic.lexer import LOST_WORD
from polyc.frontends.ic.network import (
    CONSOLE_LINES,
    END_OF_INITIALISATION,
    HI,
    LO,
    TIME_BASES,
    Cell,
    ClockName,
    Constant,
    Expression,
    Gate,
    Input,
    Kind,
    Timing,
)
from polyc.frontends.ic.wiring import Wiring
from polyc.ir import Direction, Signal
from polyc.support.source import Position

INTERNAL_INPUTS = {
    "EOI": END_OF_INITIALISATION,
    "STDIN": CONSOLE_LINES,
    **dict(zip(("T10ms", "T100ms", "T1sec", "T10sec", "T1min"), TIME_BASES, strict=True)),
}
MISSING_TIME_BASE = "TX0.2"
_CONSTANTS: dict[str, Constant | Timing] = {
    "LO": LO,
    "HI": HI,
    "iClock": Timing(),
    MISSING_TIME_BASE: LO,
}
BUILT_IN_NAMES = frozenset({*BUILTINS, *INTERNAL_INPUTS, *_CONSTANTS})

_SIGNAL = re.compile(r"([IQ])(?:X0*([0-9]+\.[0-7])|([BWL])0*([0-9]+))")
NUMBERING = re.compile(r"(?:(?<=[0-9])y|(?<![0-9]))[0-9]+(?:x[0-9]+)*$")
_BITS = {"X": 1, "B": 8, "W": 16, "L": 32}


class Storage(Enum):
    """What gives a variable its value."""

    IMM = auto()
    IMMC = auto()
    INPUT = auto()
    BUILT_IN = auto()
    ARGUMENT = auto()


@dataclass(eq=False, repr=False)
class Variable:
    name: str
    node: Gate | ClockName
    storage: Storage
    signal: Signal | None = None
    home: Scope | None = None
    """Where it is declared other than as `extern`."""
    is_assigned: bool = False
    assigned_at: Position | None = None
    first_use: Position | None = None
    is_read_by_c: bool = False
    is_only_tried: bool = False
    """Only a function block that nothing has called so far declares it."""
    is_implied: bool = False
    """Under `no strict`, it was declared by being named."""

    @property
    def kind(self) -> Kind:
        return self.node.kind

    @property
    def meaning(self) -> Expression | Timing:
        if isinstance(self.node, ClockName):
            return Timing(self.node)
        is_constant = self.is_assigned and isinstance(self.node.value, Constant)
        return self.node.value if is_constant else self.node

    @property
    def cell(self) -> Cell | None:
        value = self.node.value if isinstance(self.node, Gate) else None
        return value if isinstance(value, Cell) else None

    def bind(self, meaning: Expression | Timing, position: Position | None = None) -> None:
        self.is_assigned, self.assigned_at = True, position
        if isinstance(self.node, ClockName) and isinstance(meaning, Timing):
            self.node.timing = meaning
        elif isinstance(self.node, Gate) and not isinstance(meaning, Timing):
            self.node.value = meaning
        self.node.position = position or self.node.position

    def open_to_c(self, wiring: Wiring) -> None:
        """Under `no strict`, what iC does not assign is immC in all but name."""
        if self.storage is Storage.IMM and not self.is_assigned and isinstance(self.node, Gate):
            self.node.value = wiring.add(Cell(self.kind, self.name, self.node.position))


@dataclass(eq=False, repr=False)
class Array:
    kind: Kind
    members: list[Variable]
    is_sized: bool = True
    """False for a parameter that takes an array of any size."""


Symbol: TypeAlias = Variable | Array | syntax.BlockDefinition | syntax.CName


@dataclass(eq=False, repr=False)
class Scope:
    symbols: dict[str, Symbol] = field(default_factory=dict)
    externs: set[str] = field(default_factory=set)
    outer: Scope | None = None
    """The file, if this is the scope of a function block."""

    @property
    def file(self) -> Scope:
        return self.outer or self

    def find(self, name: str) -> Symbol | None:
        """A function block sees of its file only other blocks, and what is declared `extern`."""
        if name in self.symbols or self.outer is None:
            return self.symbols.get(name)
        found = self.outer.symbols.get(name)
        is_hidden = isinstance(found, Variable | Array) and name not in self.outer.externs
        return None if is_hidden else found


class Doubts:
    """The names that a mistake has touched. Nothing more is said of them if they are unknown."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        """Each with the text that followed it, which tells an array from a function."""
        self.is_text_missing = False

    def add(self, name: str, following: str = "") -> None:
        self.names[name] = self.names.get(name) or following

    def __contains__(self, name: str) -> bool:
        stem = NUMBERING.sub("", name)
        is_member = self.names.get(stem) in ("[", LOST_WORD)
        return self.is_text_missing or name in self.names or is_member


class Globals:
    """The variables and arrays that the files of a program share."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self.symbols: dict[str, Variable | Array] = {}
        self.console_lines = wiring.add(Input(Kind.BIT, CONSOLE_LINES, None))
        self._is_open_to_c = False
        self.doubts = Doubts()

    def open_to_c(self) -> None:
        """That holds also for the outputs that C will be the first to name."""
        self._is_open_to_c = True
        for symbol in self.symbols.values():
            if isinstance(symbol, Variable):
                symbol.open_to_c(self._wiring)

    def predeclared(self, name: str) -> Variable | None:
        """An input, an output or a built-in name, made when it is first asked for."""
        signal = signal_named(name)
        name = signal.name if signal else INTERNAL_INPUTS.get(name, name)
        if not (signal or name in _CONSTANTS or name in INTERNAL_INPUTS.values()):
            return None
        known = self.symbols.get(name)
        if not isinstance(known, Variable):
            known = self._terminal(signal) if signal else self._built_in(name)
            self.symbols[name] = known
        return known

    def signals(self) -> list[Signal]:
        variables = (each for each in self.symbols.values() if isinstance(each, Variable))
        return [variable.signal for variable in variables if variable.signal]

    def _terminal(self, signal: Signal) -> Variable:
        kind = Kind.BIT if signal.bits == 1 else Kind.INT
        variable = new_variable(self._wiring, signal.name, kind, None)
        variable.signal = signal
        if signal.direction is Direction.INPUT:
            variable.storage = Storage.INPUT
            variable.bind(self._wiring.add(Input(kind, signal.name, None, signal)))
        elif self._is_open_to_c:
            variable.open_to_c(self._wiring)
        return variable

    def _built_in(self, name: str) -> Variable:
        kind = Kind.CLOCK if name == "iClock" else Kind.BIT
        variable = new_variable(self._wiring, name, kind, None, Storage.BUILT_IN)
        if name in _CONSTANTS:
            variable.bind(_CONSTANTS[name])
        elif name == CONSOLE_LINES:
            variable.bind(change(Site(self._wiring, "STDIN", None), self.console_lines, Timing()))
        else:
            variable.bind(self._wiring.add(Input(kind, name, None)))
        return variable


def new_variable(
    wiring: Wiring, name: str, kind: Kind, position: Position | None, storage: Storage = Storage.IMM
) -> Variable:
    node: Gate | ClockName
    if kind.is_value:
        node = Gate(kind, name, position, Constant(kind, 0), is_named=True)
    else:
        node = ClockName(kind, name, position)
    wiring.add(node)
    return Variable(name, node, storage)


def a_or_an(kind: Kind) -> str:
    return {Kind.INT: "an int", Kind.VOID: "no value"}.get(kind, f"a {kind.value}")


def signal_named(name: str) -> Signal | None:
    match = _SIGNAL.fullmatch(name)
    if not match:
        return None
    size = match[3] or "X"
    direction = Direction.INPUT if match[1] == "I" else Direction.OUTPUT
    return Signal(match[1] + size + (match[2] or match[4]), direction, _BITS[size], size in "WL")
