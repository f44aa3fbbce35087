"""Says where the named variables lie, for a run that shows them.

A variable that nothing needs is not kept for its own sake: computing it might fault or oscillate.
"""

from collections.abc import Iterator, Mapping

from polyc.frontends.ic.algebra import uninverted
from polyc.frontends.ic.network import Cell, Expression, Input, Network, Node
from polyc.frontends.ic.symbols import Globals, Storage, Variable
from polyc.frontends.ic.values import Values
from polyc.ir import Watch


def named_values(shared: Globals, aliases: Mapping[Node, Expression]) -> dict[str, Expression]:
    """What each variable of the user's stands for: a node, its inverse or a constant."""
    return {
        name: aliases.get(each.node, each.node)
        for name, each in shared.symbols.items()
        if isinstance(each, Variable) and each.kind.is_value
        if each.storage in (Storage.IMM, Storage.IMMC) and not each.signal
    }


def watches(named: dict[str, Expression], network: Network, values: Values) -> Iterator[Watch]:
    computed = set(network.nodes)
    for name, value in named.items():
        node = uninverted(value)
        if isinstance(node, Node) and (node in computed or isinstance(node, Cell)):
            stored = values.variable(node)
            is_signed = node.signal.is_signed if isinstance(node, Input) and node.signal else True
            yield Watch(name, stored.type, (stored.address,), is_signed, node is not value)
