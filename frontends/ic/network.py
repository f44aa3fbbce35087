"""What an iC program means: nodes that hold values, joined by expressions and clocked ports.

Function blocks, built-in or not, leave no trace here. Nodes are compared by identity.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import auto
from functools import cached_property
from typing import NamedTuple, TypeAlias

from polyc.ir import Signal
from polyc.support.enums import QuickEnum
from polyc.support.source import Position


class Kind(QuickEnum):
    BIT = "bit"
    INT = "int"
    CLOCK = "clock"
    TIMER = "timer"
    VOID = "void"

    @property
    def is_value(self) -> bool:
        return self in (Kind.BIT, Kind.INT)


class Constant(NamedTuple):
    kind: Kind
    value: int


LO, HI = Constant(Kind.BIT, 0), Constant(Kind.BIT, 1)


@dataclass(eq=False, repr=False)
class CValue:
    """One use of a C function, macro or variable in an expression."""

    name: str
    argument_count: int | None
    position: Position
    function: str = ""
    """The IR function that gives its value, once the C code has been read."""
    reads: list[Node] = field(default_factory=list)
    writes: list[Cell] = field(default_factory=list)


@dataclass(eq=False, repr=False)
class Operation:
    """Made by `algebra.apply`, which lists the operators."""

    kind: Kind
    operator: str | CValue
    operands: tuple[Expression, ...]
    position: Position | None
    size: int
    is_pure: bool
    """Evaluating it can neither fault nor run C code, so it does not matter when that happens."""

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        """From left to right, each as often as it occurs."""
        nodes, unvisited = [], [*self.operands]
        while unvisited:
            part = unvisited.pop()
            if isinstance(part, Operation):
                unvisited += part.operands
            elif isinstance(part, Node):
                nodes.append(part)
        return (*reversed(nodes),)


@dataclass(eq=False, repr=False)
class Node:
    kind: Kind
    name: str
    position: Position | None


Expression: TypeAlias = Constant | Node | Operation


@dataclass(eq=False, repr=False)
class Input(Node):
    signal: Signal | None = None
    """None for the inputs that the program makes itself, such as the time bases."""


@dataclass(eq=False, repr=False)
class Cell(Node):
    """An immC variable."""

    initial: int = 0


@dataclass(eq=False, repr=False)
class Gate(Node):
    """Unclocked logic: it follows its expression."""

    value: Expression = LO
    ended_by: Register | None = None
    """For the pulse of RISE or CHANGE: the register whose clock ends it."""
    is_named: bool = False
    """It is a variable, and not the argument, the result or a part of a block."""


class Role(QuickEnum):
    """How a port's input asks for the clock."""

    DATA = auto()  # D: while it differs from the register; a timer delays only its rise
    SAMPLE = auto()  # SH and CHANGE: likewise, but a timer delays every change
    SELECT = auto()  # switch: as SAMPLE, and it acts at start-up
    FOLLOW = auto()  # RISE: only its rise is clocked
    SET = auto()
    RESET = auto()
    EDGE = auto()  # CLOCK, TIMER and `if`: from its rise


@dataclass(eq=False, repr=False)
class Port:
    """A clocked input."""

    role: Role
    input: Expression
    timing: Timing
    needs_change: bool = False
    """Data that a set or a reset has overridden is not taken again until it changes."""
    acts_at_start: bool = False
    """If it asks for its clock at start-up, the start-up clock serves."""


@dataclass(eq=False, repr=False)
class Clocked(Node):
    ports: list[Port] = field(default_factory=list)
    """Those that are due together act in this order."""


@dataclass(eq=False, repr=False)
class Register(Clocked):
    """A flip-flop or a sample-and-hold."""

    initial: int = 0


@dataclass(eq=False, repr=False)
class Clock(Clocked):
    shortest_delay: int = 0
    """0 for TIMER, 1 for TIMER1."""
    turn: int = 0
    """Among clocks that tick together, the place of the fragments on this one."""


@dataclass(eq=False, repr=False)
class Fragment(Clocked):
    """C code, started by a port of its own or else by each change of a register."""

    control: Register | None = None
    functions: list[str] = field(default_factory=list)
    """The IR functions of its branches, once the C code has been read."""
    writes: list[Cell] = field(default_factory=list)
    turn: int = 0
    """Its place among the fragments that become pending in one settle."""
    turn_at_start: int = 0

    @property
    def trigger(self) -> Port:
        return (self.control or self).ports[0]


@dataclass(eq=False, repr=False)
class ClockName(Node):
    """A clock or timer variable. It never ticks unless it is assigned."""

    timing: Timing | None = None


class Timing(NamedTuple):
    """When a port acts. No clock means iClock, and only a timer looks at the delay."""

    clock: Clock | ClockName | None = None
    delay: Expression = Constant(Kind.INT, 1)


@dataclass(eq=False, repr=False)
class Output:
    signal: Signal
    value: Expression
    position: Position | None


TIME_BASES = {"TX0.3": 5, "TX0.4": 50, "TX0.5": 500, "TX0.6": 5000, "TX0.7": 30000}
"""The milliseconds from one edge of each square wave to the next, fastest first."""
END_OF_INITIALISATION = "TX0.0"
CONSOLE_LINES = "TX0.1"
"""As an Input, this changes with every line. The program sees the CHANGE of it."""


@dataclass(eq=False, repr=False)
class Network:
    nodes: list[Node] = field(default_factory=list)
    """In the order of the source."""
    outputs: list[Output] = field(default_factory=list)
    read_by_c: set[Node] = field(default_factory=set)
    watched: set[Node] = field(default_factory=set)
    """These are not merged into their readers."""
    keeps_idle_gates: bool = False
    """Those that nothing needs are computed too, if that can have no effect."""

    def gates(self) -> list[Gate]:
        return [node for node in self.nodes if isinstance(node, Gate)]

    def visible_pulses(self) -> dict[Node, Gate]:
        """The pulses that C code reads, by the registers that end them."""
        visible = (gate for gate in self.gates() if gate in self.read_by_c)
        return {gate.ended_by: gate for gate in visible if gate.ended_by}

    def ports(self) -> Iterator[tuple[Clocked, Port]]:
        for node in self.nodes:
            if isinstance(node, Clocked):
                yield from ((node, port) for port in node.ports)
