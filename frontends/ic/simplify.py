"""Leaves a gate only where it saves work or where the moment of evaluation matters.

Afterwards an expression that can fault or run C code is the whole value of a gate, and each of
its operands is a node that wakes it only by really changing.
"""

from collections import Counter
from collections.abc import Hashable, Iterator

from polyc.frontends.ic.algebra import (
    apply,
    c_values_of,
    is_logic,
    is_pure,
    nodes_of,
    parts,
    size,
    structure,
    substitute,
)
from polyc.frontends.ic.aliases import rewrite
from polyc.frontends.ic.network import (
    Cell,
    Clocked,
    Constant,
    Expression,
    Fragment,
    Gate,
    Input,
    Network,
    Node,
    Operation,
    Register,
)
from polyc.support.diagnostics import CompileError
from polyc.support.graph import components, in_order
from polyc.support.mistakes import note

_LARGEST_MERGE = 24
"""The most operators that a gate may have and still be merged into its reader."""


def simplify(network: Network) -> None:
    _propagate_constants(network)
    _isolate_effects(network)
    _drop_unused(network)
    _refuse_division_by_zero(network)
    _merge_gates(network)
    _share_gates(network)


def start_values(network: Network) -> dict[Node, Expression]:
    """The value of each node at the start-up clock, where that is known at compile time."""
    values: dict[Node, Expression] = {}
    for component in components(network.nodes, _gate_inputs):
        match component:
            case [Input() as node]:
                values[node] = Constant(node.kind, 0)
            case [Register() as node]:
                values[node] = Constant(node.kind, node.initial)
            case [Gate() as node]:
                if isinstance(value := substitute(node.value, values), Constant):
                    values[node] = value
    return values


def _gate_inputs(node: Node) -> list[Node]:
    return nodes_of(node.value) if isinstance(node, Gate) else []


def _expressions(node: Node) -> Iterator[Expression]:
    if isinstance(node, Gate):
        yield node.value
    elif isinstance(node, Clocked):
        for port in node.ports:
            yield from (port.input, port.timing.delay)


def _propagate_constants(network: Network) -> None:
    constants: dict[Node, Expression] = {}
    for gate in in_order(network.nodes, _gate_inputs):
        if isinstance(gate, Gate):
            gate.value = substitute(gate.value, constants)
            if isinstance(gate.value, Constant):
                constants[gate] = gate.value
    rewrite(network, constants)


def _isolate_effects(network: Network) -> None:
    copies: dict[Node, Expression] = {}

    def new_gate(value: Expression, place: Node) -> Gate:
        gate = Gate(value.kind, place.name, place.position, value)
        network.nodes.append(gate)
        return gate

    def through_copies(value: Expression) -> Expression:
        """C code may store the value that an immC variable already has. A gate ignores that."""
        for node in nodes_of(value):
            if isinstance(node, Cell) and node not in copies:
                copies[node] = new_gate(node, node)
        return substitute(value, copies)

    def isolated(value: Expression, place: Node) -> Expression:
        if not isinstance(value, Operation) or value.is_pure:
            return value
        if is_logic(value):
            return apply(value.operator, *(isolated(each, place) for each in value.operands))
        return new_gate(through_copies(value), place)

    for gate in network.gates():
        if is_logic(gate.value) or is_pure(gate.value):
            gate.value = isolated(gate.value, gate)
        else:
            gate.value = through_copies(gate.value)
    for node, port in list(network.ports()):
        port.input = isolated(port.input, node)


def _drop_unused(network: Network) -> None:
    def needs(node: Node) -> Iterator[Node]:
        for value in _expressions(node):
            yield from nodes_of(value)
        if isinstance(node, Clocked):
            yield from (port.timing.clock for port in node.ports if port.timing.clock)
        if isinstance(node, Fragment) and node.control:
            yield node.control

    roots = [node for output in network.outputs for node in nodes_of(output.value)]
    roots += network.read_by_c
    roots += [node for node in network.nodes if isinstance(node, Fragment)]
    roots += [gate for gate in network.gates() if c_values_of(gate.value)]
    used = set(in_order(roots, needs))
    for node in in_order(network.nodes, _gate_inputs) if network.keeps_idle_gates else ():
        is_gate = isinstance(node, Gate) and is_pure(node.value)
        is_source = isinstance(node, Cell) or (isinstance(node, Input) and node.signal)
        if is_source or (is_gate and used.issuperset(_gate_inputs(node))):
            used.add(node)
    network.nodes = [node for node in network.nodes if node in used]


def _refuse_division_by_zero(network: Network) -> None:
    for gate in network.gates():
        for part in parts(gate.value):
            match part:
                case Operation(operator="/" | "%", operands=[_, Constant(value=0)]):
                    note(CompileError(part.position, "division by zero"))


def _merge_gates(network: Network) -> None:
    """A gate that is used once becomes part of the expression that uses it."""
    values = [value for node in network.nodes for value in _expressions(node)]
    values += [output.value for output in network.outputs]
    uses = Counter(node for value in values for node in nodes_of(value))
    kept = {node for value in values if not is_pure(value) for node in nodes_of(value)}
    kept |= network.read_by_c | network.watched
    candidates = {
        gate: None
        for gate in network.gates()
        if uses[gate] == 1 and gate not in kept and is_pure(gate.value)
    }

    def candidates_in(gate: Gate) -> list[Gate]:
        inputs = nodes_of(gate.value)
        return [node for node in inputs if isinstance(node, Gate) and node in candidates]

    # A used loop has a way out, so one of its gates has two uses: the candidates form no cycle.
    merged: dict[Node, Expression] = {}
    for gate in in_order(candidates, candidates_in):
        value = substitute(gate.value, merged)
        if size(value) <= _LARGEST_MERGE:
            merged[gate] = value
    network.nodes = [node for node in network.nodes if node not in merged]
    rewrite(network, merged)


def _share_gates(network: Network) -> None:
    """Copies of a block that are given the same argument need only one gate for it."""
    if not all(is_pure(gate.value) for gate in network.gates()):
        return  # C code can close a loop that no gate shows, and count each change within it.
    firsts: dict[Hashable, Gate] = {}
    twins: dict[Node, Expression] = {}
    shown = network.read_by_c | network.watched
    for gate, *others in components(network.nodes, _gate_inputs):
        is_in_loop = others or gate in _gate_inputs(gate)
        if isinstance(gate, Gate) and not is_in_loop and gate not in shown:
            first = firsts.setdefault(structure(substitute(gate.value, twins)), gate)
            if first is not gate:
                twins[gate] = first
    network.nodes = [node for node in network.nodes if node not in twins]
    rewrite(network, twins)
