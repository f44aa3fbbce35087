"""Turns gates into code.

An AND with one user becomes branches, which skip its second input when they can and invert for
free. A gate with several users, or under an XOR, is computed once as a value.
"""

from collections import Counter
from collections.abc import Iterable

from polyc.frontends.utile.logic import LOW, Gate, Wire
from polyc.frontends.utile.state import State
from polyc.ir import FALSE, Block, Builder, Op, Value, Variable


class Gates:
    def __init__(self, code: Builder, state: State, results: Iterable[Wire]) -> None:
        self._code = code
        self._state = state
        self._bits: dict[str, Value] = {}
        self._values: dict[Wire, Value] = {LOW: FALSE}
        self._users: Counter[Gate] = Counter()
        pending = list(results)
        while pending:
            gate = pending.pop().gate
            self._users[gate] += 1
            if self._users[gate] == 1:
                pending += gate.inputs

    def remember(self, bit: str) -> Value:
        """Keep the value that a bit has now, for the gates that come after it has been stored."""
        if bit not in self._bits:
            self._bits[bit] = self._code.get(self._state.variable(bit))
        return self._bits[bit]

    def branch_on_change(self, wire: Wire, old: Variable, changed: Block, same: Block) -> None:
        code = self._code
        if not self._is_branched(wire.gate):
            value, is_inverted = self._value(wire.gate)
            differs = Op.NE if is_inverted == wire.is_inverted else Op.EQ
            code.branch(code.op(differs, value, code.get(old)), changed, same)
            return
        high, low = code.new_block("high"), code.new_block("low")
        self._prepare(wire.gate)
        self._branch(wire, high, low)
        code.enter(high)
        code.branch(code.get(old), same, changed)
        code.enter(low)
        code.branch(code.get(old), changed, same)

    def _is_branched(self, gate: Gate) -> bool:
        return gate.kind == "and" and self._users[gate] == 1

    def _prepare(self, gate: Gate) -> None:
        """Compute the values under a tree of branches, where all later code can use them."""
        if self._is_branched(gate):
            for wire in gate.inputs:
                self._prepare(wire.gate)
        else:
            self._value(gate)

    def _branch(self, wire: Wire, high: Block, low: Block) -> None:
        if wire.is_inverted:
            high, low = low, high
        if self._is_branched(wire.gate):
            first, second = sorted(wire.gate.inputs, key=lambda each: len(each.gate.reads))
            rest = self._code.new_block("and")
            self._branch(first, rest, low)
            self._code.enter(rest)
            self._branch(second, high, low)
        else:
            value, is_inverted = self._value(wire.gate)
            self._code.branch(value, *((low, high) if is_inverted else (high, low)))

    def _value(self, gate: Gate) -> tuple[Value, bool]:
        """The gate's value or its inverse, whichever is cheaper, and whether it is the inverse."""
        for wire in (Wire(gate), ~Wire(gate)):
            if wire in self._values:
                return self._values[wire], wire.is_inverted
        value, is_inverted = self._compute(gate)
        self._values[Wire(gate, is_inverted)] = value
        return value, is_inverted

    def _compute(self, gate: Gate) -> tuple[Value, bool]:
        code = self._code
        if gate.kind == "bit":
            return self.remember(*gate.reads), False
        (left, left_is_inverted), (right, right_is_inverted) = (
            self._value(wire.gate) for wire in gate.inputs
        )
        if gate.kind == "xor":
            return code.op(Op.XOR, left, right), left_is_inverted != right_is_inverted
        if all(~wire in self._values for wire in gate.inputs):
            return code.op(Op.OR, *(self._values[~wire] for wire in gate.inputs)), True
        return code.op(Op.AND, *map(self._exactly, gate.inputs)), False

    def _exactly(self, wire: Wire) -> Value:
        if wire not in self._values:
            self._values[wire] = self._code.invert(self._values[~wire])
        return self._values[wire]
