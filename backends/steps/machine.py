"""The program between selection and encoding: operations on storage that has no address yet."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

from polyc.ir import Address, Block, Instruction
from polyc.support.source import Position

DIVIDE_SIGNED, DIVIDE_REMAINDER = 1, 2

_OPPOSITES = [("eq", "ne"), ("ult", "uge"), ("slt", "sge")]
_OPPOSITES += [(f"{first}_k", f"{second}_k") for first, second in _OPPOSITES]
_OPPOSITES += [("zero", "nonzero"), ("bits", "no_bits")]
OPPOSITE_TEST = {f"if_{a}": f"if_{b}" for pair in _OPPOSITES for a, b in (pair, pair[::-1])}


class Cell(NamedTuple):
    """Bytes of a named object in RAM: a global, a local, or a page of the frames."""

    symbol: str
    offset: int
    size: int

    def overlaps(self, other: Cell) -> bool:
        return self.symbol == other.symbol and -self.size < self.offset - other.offset < other.size


@dataclass(eq=False, slots=True, repr=False)
class Temporary:
    """Storage for one SSA value."""

    size: int
    home: Cell | None = None


class View(NamedTuple):
    """Some bytes of a temporary. Memory is little-endian, so cutting a value needs no code."""

    temporary: Temporary
    offset: int
    size: int

    @property
    def is_whole(self) -> bool:
        return self.size == self.temporary.size


Place = View | Cell
Argument = Place | int | Address


@dataclass(eq=False, slots=True, repr=False)
class Step:
    """One operation, with its operands in the order of the bytecode's opcode table.

    Until the code is linear, `call`, `return` and `select` stand for whole sequences. A test
    that has a result in place of a target stores whether it would have jumped.
    """

    name: str
    width: int
    operands: list[Argument]
    result: Place | None = None
    position: Position | None = None
    targets: list[Node] = field(default_factory=list)
    test: Step | None = None
    """What a `select` depends on."""
    note: str = ""
    """The function that a call runs, or the message of a fault or a warning."""
    access: Instruction | None = None
    """The load or store that it does through an address."""

    def reads(self) -> list[Argument]:
        return self.operands + self.test.operands if self.test else self.operands

    def negate(self) -> Step:
        """Turns a test into its opposite."""
        self.name = OPPOSITE_TEST[self.name]
        return self

    def opposite(self) -> Step:
        return replace(self).negate()


class Copy(NamedTuple):
    destination: Place
    source: Argument


@dataclass(eq=False, slots=True, repr=False)
class Node:
    """A basic block. Its last step names all its successors; a test's second is for false."""

    loops: frozenset[Block] = frozenset()
    """The headers of the loops that it is in."""
    steps: list[Step] = field(default_factory=list)
    copies: dict[Node, list[Copy]] = field(default_factory=dict)
    """What the phis of each successor need, to be done all at once on the way there."""

    @property
    def successors(self) -> list[Node]:
        targets = self.steps[-1].targets
        return [*dict.fromkeys(targets)] if len(targets) > 1 else targets[:]

    @property
    def weight(self) -> int:
        """A guess at how often it runs."""
        return 1 << 2 * min(len(self.loops), 4)


@dataclass(eq=False)
class Routine:
    name: str
    parameters: list[Temporary]
    result_size: int
    nodes: list[Node]
    """The entry comes first."""

    def steps(self) -> Iterator[Step]:
        return chain.from_iterable([node.steps for node in self.nodes])


def whole(temporary: Temporary) -> View:
    return View(temporary, 0, temporary.size)


def part(place: Place, offset: int, size: int) -> Place:
    if isinstance(place, Cell):
        return Cell(place.symbol, place.offset + offset, size)
    return View(place.temporary, place.offset + offset, size)


def jump(target: Node) -> Step:
    return Step("jump", 1, [], targets=[target])


def move(destination: Place, source: Argument, position: Position | None = None) -> Step:
    name = "move" if isinstance(source, (View, Cell)) else "set"
    return Step(name, destination.size, [source], destination, position)
