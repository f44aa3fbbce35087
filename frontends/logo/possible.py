"""The values that an expression can have, where they are few.

This is what lets `set-bit :pin :port` in a procedure claim only the pins that its callers name.
Each cell gets every value that any command gives it, whatever the order of the commands.
"""

from collections import defaultdict
from itertools import product

from polyc.frontends.logo.survey import Survey
from polyc.frontends.logo.tree import Call, Cell, Get, Node, Number, Primitive, Procedure, Set, walk
from polyc.frontends.logo.vocabulary import ARITHMETIC, compute

Values = frozenset[int] | None
"""None stands for any value."""

_Holder = Cell | Procedure
_MOST_VALUES = 16


class Possible:
    def __init__(self, survey: Survey) -> None:
        self._globals_are_exposed = survey.uses("setglobal")
        self._held: dict[_Holder, Values] = {}
        self._solve([flow for each in survey.procedures for flow in _flows(each, survey)])

    def values(self, node: Node) -> Values:
        # No value at all means that the node never finishes, so any answer will do.
        return self._evaluate(node) or None

    def _solve(self, flows: list[tuple[_Holder, Node]]) -> None:
        readers: dict[_Holder, list[int]] = defaultdict(list)
        for index, (_, source) in enumerate(flows):
            for node in walk([source]):
                if isinstance(node, Get | Call):
                    readers[node.cell if isinstance(node, Get) else node.procedure].append(index)
        pending = dict.fromkeys(reversed(range(len(flows))))
        while pending:
            holder, source = flows[pending.popitem()[0]]
            old, more = self._values_in(holder), self._evaluate(source)
            new = None if old is None or more is None else _if_few(old | more)
            if new != old:
                self._held[holder] = new
                pending |= dict.fromkeys(readers[holder])

    def _values_in(self, holder: _Holder) -> Values:
        if isinstance(holder, Procedure) or (holder.owner and holder in holder.owner.inputs):
            return self._held.get(holder, frozenset())
        if holder.owner is None and self._globals_are_exposed:
            return None
        return self._held.get(holder, frozenset({0}))

    def _evaluate(self, node: Node) -> Values:
        match node:
            case Number():
                return frozenset({node.value})
            case Get():
                return self._values_in(node.cell)
            case Call():
                return self._values_in(node.procedure)
            case Primitive() if node.name in ARITHMETIC:
                inputs = [
                    values for values in map(self._evaluate, node.inputs) if values is not None
                ]
                if len(inputs) == len(node.inputs):
                    results = (compute(node.name, *numbers) for numbers in product(*inputs))
                    return _if_few(frozenset(each for each in results if each is not None))
        return None


def _flows(procedure: Procedure, survey: Survey) -> list[tuple[_Holder, Node]]:
    """Each place that the procedure puts a value in, with that value."""
    flows: list[tuple[_Holder, Node]] = []
    for node in survey.nodes_of(procedure):
        match node:
            case Set():
                flows.append((node.cell, node.value))
            case Call():
                flows += zip(node.procedure.inputs, node.inputs, strict=True)
            case Primitive(name="output"):
                flows.append((procedure, node.inputs[0]))
    return flows


def _if_few(values: frozenset[int]) -> Values:
    return values if len(values) <= _MOST_VALUES else None
