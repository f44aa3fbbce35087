"""The pieces of work that one round of an event is made of."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field

from polyc.frontends.ic.algebra import c_values_of, nodes_of, parts, size
from polyc.frontends.ic.banks import Bank
from polyc.frontends.ic.network import (
    Cell,
    Clock,
    Expression,
    Fragment,
    Gate,
    Input,
    Node,
    Operation,
    Output,
    Port,
    Register,
)


@dataclass(eq=False, repr=False)
class Evaluate:
    node: Gate


@dataclass(eq=False, repr=False)
class Tick:
    """Finds out if a clock ticks in this round."""

    node: Clock
    ring: list[Clock]
    """If its ticks can come round to its own ports: all the clocks on the way, itself included."""


@dataclass(eq=False, repr=False)
class Step:
    """Serves the ports of a node, which gives a register its next value."""

    node: Register | Fragment | Bank


@dataclass(eq=False, repr=False)
class Commit:
    """Lets a register take its next value, once no step needs the old one."""

    node: Register | Bank


@dataclass(eq=False, repr=False)
class Run:
    node: Fragment
    is_due_at_start: bool = False


@dataclass(eq=False, repr=False)
class RunFirst:
    """Once, at the start-up clock: those of the runs that are due, ahead of their usual places."""

    node: Fragment
    runs: list[Run]


@dataclass(eq=False, repr=False)
class RunQueue:
    """The runs that a tick has released, in the order in which they became pending."""

    node: Clock
    runs: list[Run]


@dataclass(eq=False, repr=False)
class Write:
    node: Output


Action = Run | RunFirst | RunQueue
Task = Evaluate | Tick | Step | Commit | Action | Write


@dataclass(eq=False, repr=False)
class Section:
    tasks: list[Task] = field(default_factory=list)
    is_loop: bool = False
    """Its gates feed one another, so it repeats until none of them changes."""
    is_table: bool = False
    """Its tasks have one shape, so a loop over a table may do for them."""


def registers_of(node: Register | Fragment | Bank) -> list[Register]:
    if isinstance(node, Bank):
        return node.registers
    return [node] if isinstance(node, Register) else []


def ports_of(task: Task) -> list[Port]:
    if isinstance(task, Tick):
        return [port for clock in task.ring or [task.node] for port in clock.ports]
    return task.node.ports if isinstance(task, Step) else []


def expressions_of(task: Task) -> list[Expression]:
    if isinstance(task, Evaluate | Write):
        return [task.node.value]
    return [value for port in ports_of(task) for value in (port.input, port.timing.delay)]


def nodes_read(task: Task) -> list[Node]:
    return [node for value in expressions_of(task) for node in nodes_of(value)]


def cells_written(node: Node) -> list[Cell]:
    """The immC variables that a fragment, or the C functions of a gate, may change."""
    if isinstance(node, Gate):
        return [cell for value in c_values_of(node.value) for cell in value.writes]
    return node.writes if isinstance(node, Fragment) else []


def effort_of(task: Task) -> int:
    """About as many VM instructions as it has."""
    return 2 + 2 * len(ports_of(task)) + sum(map(size, expressions_of(task)))


def shape_of(task: Task) -> Hashable:
    """Tasks of one shape are likely to differ only in their variables and constants."""
    ports = [(port.role, port.timing.clock and port.timing.clock.kind) for port in ports_of(task)]
    terms = [_term(part) for value in expressions_of(task) for part in parts(value)]
    return isinstance(task.node, Node) and task.node.kind, *ports, *terms


def _term(part: Expression) -> Hashable:
    if isinstance(part, Input) and part.signal:
        return part.signal.type
    return part.operator if isinstance(part, Operation) else (isinstance(part, Node), part.kind)
