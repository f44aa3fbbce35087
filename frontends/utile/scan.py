"""Writes the scan. It tests each bit for a change, and only a change costs a store."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from polyc.frontends.utile.gates import Gates
from polyc.frontends.utile.network import OUTPUTS, Network
from polyc.frontends.utile.pins import Pins
from polyc.frontends.utile.state import State
from polyc.frontends.utile.timing import Timing
from polyc.ir import Builder, Op

if TYPE_CHECKING:
    from polyc.frontends.utile.marking import Words

SCAN = "utile.scan"


def write_scan(
    state: State, network: Network, pins: Pins, timing: Timing, words: "Words | None"
) -> None:
    code = Builder(state.module.add_function(SCAN, []))
    gates = Gates(code, state, network.updates.values())
    if words:
        words.write(code)
    for bit, is_read_later in _in_order(network):
        if is_read_later:
            gates.remember(bit)
        variable = state.variable(bit)
        flip, after = code.new_block("flip"), code.new_block("updated")
        if words:
            code.branch(code.op(Op.NE, code.get(words.copy(bit)), code.get(variable)), flip, after)
        else:
            gates.branch_on_change(network.updates[bit], variable, flip, after)
        code.enter(flip)
        new = code.invert(code.get(variable))
        code.set(variable, new)
        if bit in network.reads:
            code.set(state.must_scan, 1)
        if bit in OUTPUTS:
            pins.changed(code, bit, new)
        elif bit.startswith("TK"):
            timing.trigger_changed(code, bit[-1], new)
        code.enter(after)
    pins.show_waiting(code)
    code.ret()


def _in_order(network: Network) -> Iterator[tuple[str, bool]]:
    """The bits to update, each after its readers if it can be, and else marked for a copy."""
    left = {name: wire.gate.reads - {name} for name, wire in network.updates.items()}
    while left:
        readers = Counter(bit for reads in left.values() for bit in reads)
        name = min(left, key=readers.__getitem__)
        del left[name]
        yield name, readers[name] > 0
