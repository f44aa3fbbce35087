"""Divides the work of an event into tasks, and fixes their order. A round is

    Evaluate the gates, Tick the clocks, Step the registers, Commit them, Run the C fragments

and another follows if that has changed anything that a task reads. Then come the Writes. Apart from
C code and divisions, a task does nothing new unless what it reads has changed. So it may run in
every round, and a flag that lets its section sleep only saves time.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import chain
from math import isqrt

from polyc.frontends.ic.algebra import c_values_of, is_pure, nodes_of, settles_at_once
from polyc.frontends.ic.banks import find_banks
from polyc.frontends.ic.forms import Means
from polyc.frontends.ic.network import Clock, Fragment, Gate, Network, Node, Register
from polyc.frontends.ic.oscillation import restless_nodes
from polyc.frontends.ic.requests import StartUp
from polyc.frontends.ic.runs import Runs
from polyc.frontends.ic.tasks import (
    Commit,
    Evaluate,
    Section,
    Step,
    Task,
    Tick,
    Write,
    cells_written,
    effort_of,
    nodes_read,
    ports_of,
    registers_of,
    shape_of,
)
from polyc.support.graph import components, in_order

FEWEST_IN_A_TABLE = 6
_LEAST_EFFORT = 32
"""Of a section that has a flag."""
_EFFORT_WITHOUT_FLAG = 200


class Schedule:
    def __init__(self, network: Network, means: Means, *, in_phases: bool = False) -> None:
        """`in_phases` keeps the gates, and the commits, in sections of their own."""
        self.network = network
        self.means = means
        self.start_up = StartUp(network)
        self.restless = restless_nodes(network)
        self.banks = find_banks(network, self.start_up) if means.banks else []
        self.readers: dict[Node, list[Task]] = defaultdict(list)
        """The tasks that a change of a node, or a tick of a clock, concerns."""
        self.commits: dict[Task, Commit] = {}
        """For each step, unless it can change its register at once."""
        fragments = [node for node in network.nodes if isinstance(node, Fragment)]
        fragments.sort(key=lambda each: each.turn)
        self.runs = Runs(fragments, self.start_up)

        steps = self._steps(fragments)
        self._find_commits([task for part in steps for task in part.tasks])
        commits = self._like_together([*self.commits.values()])
        settle = [self._gates(), [*self._ticks(), *steps]]
        clock = [commits, [Section([*self.runs.in_order])]]
        if not in_phases:
            settle, clock = [[*chain(*settle)], []], [[*chain(*clock)], []]
        self.phases = [*map(self._sections, (*settle, *clock))]
        self.settle = self.phases[0] + self.phases[1]
        """Up to the moment when the registers change."""
        self.clock = self.phases[2] + self.phases[3]
        outputs = sorted(network.outputs, key=lambda each: each.signal.is_signed)
        self.write = self._sections([Section([*map(Write, outputs)])])
        for section in (*self.settle, *self.write):
            for task in section.tasks:
                self._subscribe(task)

    def _subscribe(self, task: Task) -> None:
        nodes = dict.fromkeys(nodes_read(task))
        if isinstance(task, Evaluate) and not _needs_itself_again(task.node):
            nodes.pop(task.node, None)
        nodes.update((port.timing.clock, None) for port in ports_of(task) if port.timing.clock)
        for node in nodes:
            self.readers[node].append(task)

    def _gates(self) -> list[Section]:
        gates = self.network.gates()
        needs: dict[Node, list[Node]] = defaultdict(list)
        for gate in gates:
            needs[gate] += [node for node in nodes_of(gate.value) if node is not gate]
            needs[gate] += [gate] * _needs_itself_again(gate)
            needs[gate] += [node for c in c_values_of(gate.value) for node in c.reads]
            for cell in cells_written(gate):
                needs[cell].append(gate)
        # Starting from the ports keeps together the gates that feed one of them.
        read = (
            each for _, port in self.network.ports() for each in (port.input, port.timing.delay)
        )
        roots = [node for value in read for node in nodes_of(value)]
        places: dict[Node, int] = {gate: place for place, gate in enumerate(gates)}
        parts: dict[Section, list[Gate]] = {}
        for nodes in components([*roots, *gates], needs.__getitem__):
            group = [each for each in nodes if isinstance(each, Gate) and each in places]
            if group:
                group.sort(key=places.__getitem__)
                is_loop = len(nodes) > 1 or nodes[0] in needs[nodes[0]]
                parts[Section([*map(Evaluate, group)], is_loop)] = group
        if not self.means.tables or not all(is_pure(gate.value) for gate in gates):
            return [*parts]
        return _like_gates_together(parts, needs)

    def _ticks(self) -> list[Section]:
        def before(clock: Clock) -> list[Clock]:
            return [each for port in clock.ports if isinstance(each := port.timing.clock, Clock)]

        clocks = [node for node in self.network.nodes if isinstance(node, Clock)]
        ticks: list[Task] = [
            Tick(ring[0], ring if len(ring) > 1 or ring[0] in before(ring[0]) else [])
            for ring in components(clocks, before)
            if ring[0].ports
        ]
        return [Section(ticks)]

    def _steps(self, fragments: list[Fragment]) -> list[Section]:
        """Triggers join their queues in turn. Readers come before the register that they read."""
        triggers = [each.control or each for each in fragments]
        placed = {*triggers, *(each for bank in self.banks for each in bank.registers)}
        singles: dict[Node, Task] = {
            node: Step(node)
            for node in self.network.nodes
            if isinstance(node, Register) and node not in placed
        }
        ordered = in_order(
            reversed(singles.values()),
            lambda step: [singles[node] for node in nodes_read(step) if node in singles],
        )
        steps = [*map(Step, self.banks), *reversed(ordered)]
        return [Section([*map(Step, triggers)]), *self._like_together(steps)]

    def _find_commits(self, steps: list[Task]) -> None:
        last_reader = {node: step for step in steps for node in nodes_read(step)}
        places = {step: place for place, step in enumerate(steps)}
        special = {*self.restless, *self.network.visible_pulses()}
        for step in steps:
            if isinstance(step, Step) and not isinstance(node := step.node, Fragment):
                first = registers_of(node)[0]
                is_read_later = places[last_reader.get(first, step)] > places[step]
                if node is not first or len(node.ports) > 1 or is_read_later or node in special:
                    self.commits[step] = Commit(node)

    def _like_together(self, tasks: Sequence[Task]) -> list[Section]:
        """For tasks whose order does not matter."""
        if not self.means.tables:
            return [Section([*tasks])]
        shapes: dict[Hashable, list[Task]] = defaultdict(list)
        for task in tasks:
            shapes[shape_of(task)].append(task)
        tables = [like for like in shapes.values() if len(like) >= FEWEST_IN_A_TABLE]
        listed = {task for table in tables for task in table}
        others = Section([task for task in tasks if task not in listed])
        return [others, *(Section(table, is_table=True) for table in tables)]

    def _sections(self, parts: list[Section]) -> list[Section]:
        """Regroup the tasks so that testing all flags costs about as much as a few sections."""
        efforts = {task: effort_of(task) for part in parts for task in part.tasks}
        enough = max(_LEAST_EFFORT, isqrt(sum(efforts.values()) // 4))
        enough = enough if self.means.flags else _EFFORT_WITHOUT_FLAG
        sections: list[Section] = []
        room = 0
        for part in parts:
            if part.is_loop or part.is_table:
                sections.append(part)
                room = 0
                continue
            for task in part.tasks:
                if room <= 0:
                    sections.append(Section())
                    room = enough
                sections[-1].tasks.append(task)
                room -= efforts[task]
        return sections


def _needs_itself_again(gate: Gate) -> bool:
    return gate in nodes_of(gate.value) and not settles_at_once(gate, gate.value)


def _like_gates_together(
    parts: dict[Section, list[Gate]], needs: dict[Node, list[Node]]
) -> list[Section]:
    """Sorts by level, which rises only from one shape to another, and within a level by shape."""
    shapes = {part: None if part.is_loop else shape_of(part.tasks[0]) for part in parts}
    counts = Counter(shapes.values())
    rows: dict[tuple[int, Hashable], list[Section]] = defaultdict(list)
    places: dict[Node, tuple[int, Hashable]] = {}
    for part, gates in parts.items():
        shape = shapes[part] if counts[shapes[part]] >= FEWEST_IN_A_TABLE else None
        before = (each for gate in gates for each in needs[gate] if each in places)
        level = max((places[each][0] + (places[each][1] != shape) for each in before), default=0)
        places.update(dict.fromkeys(gates, (level, shape)))
        rows[level, shape].append(part)
    tables = {
        place: [Section([part.tasks[0] for part in row], is_table=True)]
        for place, row in rows.items()
        if place[1] is not None and len(row) >= FEWEST_IN_A_TABLE
    }
    if not tables:
        return [*parts]
    in_levels = sorted(rows, key=lambda place: place[0])
    return [part for place in in_levels for part in tables.get(place, rows[place])]
