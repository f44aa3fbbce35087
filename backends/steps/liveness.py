"""When each temporary holds a value.

A step has three points: it reads, it acts, it writes. So its result may share storage with an
operand that dies there, and a value is live at a call's middle point only if it outlives the call.
"""

from collections import defaultdict
from collections.abc import Iterator

from polyc.backends.steps.machine import Node, Routine, Step, Temporary, View
from polyc.backends.steps.points import Points

READ, ACT, WRITE = range(3)


class Liveness:
    def __init__(self, routine: Routine) -> None:
        self.point: dict[Step, int] = {}
        """Each step's first point."""
        self.definition: dict[Temporary, tuple[Node, int]] = {}
        self.uses: dict[Temporary, list[tuple[Node, int]]] = defaultdict(list)
        self._bounds: dict[Node, tuple[int, int]] = {}
        self._sources: dict[Node, list[Node]] = {node: [] for node in routine.nodes}
        self._number(routine)
        self._note_accesses(routine)
        in_order = sorted(self.definition, key=lambda temporary: self.definition[temporary][1])
        self.live = {temporary: self._points(temporary) for temporary in in_order}

    def outliving(self, call: Step) -> Iterator[Temporary]:
        middle = self.point[call] + ACT
        return (each for each, points in self.live.items() if points.meets(middle, middle))

    def _number(self, routine: Routine) -> None:
        start = 0
        for node in routine.nodes:
            for index, step in enumerate(node.steps):
                self.point[step] = start + 1 + 3 * index
            self._bounds[node] = start, start + 3 * len(node.steps)
            start += 3 * len(node.steps) + 1
            for successor in node.steps[-1].targets:
                self._sources[successor].append(node)

    def _note_accesses(self, routine: Routine) -> None:
        self.definition.update(dict.fromkeys(routine.parameters, (routine.nodes[0], 0)))
        for node in routine.nodes:
            for step in node.steps:
                for operand in step.reads():
                    if isinstance(operand, View):
                        self.uses[operand.temporary].append((node, self.point[step] + READ))
                if isinstance(step.result, View):
                    self.definition[step.result.temporary] = node, self.point[step] + WRITE
            for successor, copies in node.copies.items():
                for destination, source in copies:
                    if isinstance(source, View):
                        self.uses[source.temporary].append((node, self._bounds[node][1]))
                    if isinstance(destination, View):
                        start = self._bounds[successor][0]
                        self.definition[destination.temporary] = successor, start

    def _points(self, temporary: Temporary) -> Points:
        home, defined = self.definition[temporary]
        last_point = {home: defined}
        pending = list(self.uses[temporary])
        while pending:
            node, point = pending.pop()
            if node not in last_point:
                last_point[node] = point
                pending += [(source, self._bounds[source][1]) for source in self._sources[node]]
            elif point > last_point[node]:
                last_point[node] = point
        stretches = [
            (defined if node is home else self._bounds[node][0], last)
            for node, last in last_point.items()
        ]
        return Points(sorted(stretches))
