"""Writes the scan: one operation for each gate, and one comparison for each bit that it updates."""

from collections.abc import Iterator

from polyc.frontends.utile.logic import LOW, Gate, Wire
from polyc.frontends.utile.network import OUTPUTS, Network
from polyc.frontends.utile.pins import Pins
from polyc.frontends.utile.state import State
from polyc.frontends.utile.timing import Timing
from polyc.ir import FALSE, Builder, Op, Value

SCAN = "utile.scan"


def write_scan(state: State, network: Network, pins: Pins, timing: Timing) -> None:
    """Every gate sees the bits as they were, so a bit is stored only after its last reader."""
    code = Builder(state.module.add_function(SCAN, []))
    gates = _Gates(code, state)
    unread = dict(network.updates)
    unstored: list[str] = []
    for name in _in_order(network):
        gates.value(unread.pop(name).gate)
        unstored.append(name)
        still_read = {bit for wire in unread.values() for bit in wire.gate.reads}
        for bit in [each for each in unstored if each not in still_read]:
            unstored.remove(bit)
            variable = state.variable(bit)
            with code.when(gates.differs(network.updates[bit], code.get(variable))):
                new = code.invert(code.get(variable))
                code.set(variable, new)
                if bit in network.reads:
                    code.set(state.must_scan, 1)
                if bit in OUTPUTS:
                    pins.show(code, bit, new)
                elif bit.startswith("TK"):
                    timing.trigger_changed(code, bit[-1], new)
    code.ret()


def _in_order(network: Network) -> Iterator[str]:
    """Readers before what they read, as far as possible, so that few results wait in RAM."""
    left = {name: wire.gate.reads - {name} for name, wire in network.updates.items()}
    while left:
        name = min(left, key=lambda name: sum(name in reads for reads in left.values()))
        del left[name]
        yield name


class _Gates:
    """Computes each gate once, either as it is or inverted, whichever takes fewer operations."""

    def __init__(self, code: Builder, state: State) -> None:
        self._code = code
        self._state = state
        self._values: dict[Wire, Value] = {LOW: FALSE}

    def differs(self, wire: Wire, old: Value) -> Value:
        value, is_inverted = self.value(wire.gate)
        return self._code.op(Op.NE if is_inverted == wire.is_inverted else Op.EQ, value, old)

    def value(self, gate: Gate) -> tuple[Value, bool]:
        """The gate's value, and whether it is inverted."""
        for wire in (Wire(gate), ~Wire(gate)):
            if wire in self._values:
                return self._values[wire], wire.is_inverted
        value, is_inverted = self._compute(gate)
        self._values[Wire(gate, is_inverted)] = value
        return value, is_inverted

    def _compute(self, gate: Gate) -> tuple[Value, bool]:
        code = self._code
        if gate.kind == "bit":
            (name,) = gate.reads
            return code.get(self._state.variable(name)), False
        (left, left_is_inverted), (right, right_is_inverted) = (
            self.value(wire.gate) for wire in gate.inputs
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
