"""Boolean expressions over named bits. Equal ones are built once, and negation costs nothing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple


@dataclass(eq=False)
class Gate:
    kind: Literal["zero", "bit", "and", "xor"]
    inputs: tuple[Wire, ...] = ()
    reads: frozenset[str] = frozenset()
    """The bits that it depends on. A `bit` gate reads just itself."""


class Wire(NamedTuple):
    gate: Gate
    is_inverted: bool = False

    def __invert__(self) -> Wire:
        return Wire(self.gate, not self.is_inverted)


LOW = Wire(Gate("zero"))
HIGH = ~LOW


class Logic:
    def __init__(self) -> None:
        self._gates: dict[object, Gate] = {}

    def bit(self, name: str) -> Wire:
        return Wire(self._gates.setdefault(name, Gate("bit", reads=frozenset({name}))))

    def both(self, left: Wire, right: Wire) -> Wire:
        if LOW in (left, right) or left == ~right:
            return LOW
        if left in (HIGH, right):
            return right
        return left if right == HIGH else self._gate("and", left, right)

    def either(self, left: Wire, right: Wire) -> Wire:
        return ~self.both(~left, ~right)

    def differ(self, left: Wire, right: Wire) -> Wire:
        if left.gate is right.gate:
            result = LOW
        elif LOW.gate in (left.gate, right.gate):
            result = Wire(right.gate if left.gate is LOW.gate else left.gate)
        else:
            result = self._gate("xor", Wire(left.gate), Wire(right.gate))
        return ~result if left.is_inverted != right.is_inverted else result

    def _gate(self, kind: Literal["and", "xor"], left: Wire, right: Wire) -> Wire:
        gate = Gate(kind, (left, right), left.gate.reads | right.gate.reads)
        return Wire(self._gates.setdefault((kind, frozenset(gate.inputs)), gate))
