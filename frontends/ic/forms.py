"""Chooses how to lower a network, by its size and the target's room. No form changes behaviour."""

from typing import NamedTuple

from polyc.frontends import Form, Options
from polyc.frontends.ic.algebra import size
from polyc.frontends.ic.network import Network

_MOST_WITHOUT_FLAGS = 300
_MOST_WITHOUT_FLAGS_IF_SLOW = 60
"""In operations. A chip gets through so many in about a millisecond."""
_BYTES_PER_OPERATION = 6
"""With flags. A guess that is too low costs a second compile."""


class Means(NamedTuple):
    flags: bool = False
    """Sections sleep until something that they read changes."""
    banks: bool = False
    tables: bool = False


def choose_means(network: Network, options: Options) -> Means:
    form, room = options.form, options.room
    if form is None:
        operations = _operations(network)
        if operations <= (_MOST_WITHOUT_FLAGS_IF_SLOW if room.is_slow else _MOST_WITHOUT_FLAGS):
            return Means(banks=True)
        fits = room.code_bytes is None or operations * _BYTES_PER_OPERATION <= room.code_bytes
        form = options.form = Form.FAST if fits else Form.COMPACT
    if form is Form.FAST:
        # A table slows a chip down. On this computer it saves more in compiling than it costs.
        return Means(flags=True, banks=True, tables=room.code_bytes is None)
    return Means(banks=True, tables=True) if form is Form.COMPACT else Means()


def _operations(network: Network) -> int:
    gates = sum(1 + size(gate.value) for gate in network.gates())
    ports = sum(3 + size(port.input) for _, port in network.ports())
    return gates + ports + sum(4 + size(output.value) for output in network.outputs)
