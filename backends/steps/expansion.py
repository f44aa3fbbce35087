"""Leaves SSA: temporaries become cells, and phis, calls and selects become moves and jumps."""

from dataclasses import replace

from polyc.backends.steps.frames import frame_offset, result_cell
from polyc.backends.steps.liveness import Liveness
from polyc.backends.steps.machine import (
    Argument,
    Cell,
    Node,
    Place,
    Routine,
    Step,
    View,
    jump,
    move,
    whole,
)
from polyc.ir import Block
from polyc.ir.calls import CallGraph
from polyc.support.source import Position


def _cell(place: Place) -> Cell:
    if isinstance(place, Cell):
        return place
    home = place.temporary.home
    if home is None:
        raise ValueError("a temporary has no home")
    return Cell(home.symbol, home.offset + place.offset, place.size)


def _placed(argument: Argument) -> Argument:
    return _cell(argument) if isinstance(argument, View) else argument


def _with_cells(step: Step) -> Step:
    step.operands = [_cell(each) if isinstance(each, View) else each for each in step.operands]
    step.result = step.result and _cell(step.result)
    return step


def parallel_moves(pairs: list[tuple[Place, Argument]], position: Position | None) -> list[Step]:
    """Moves that act as if all sources were read first. A cycle goes by way of the stack."""
    if len(pairs) == 1:
        to, source = _cell(pairs[0][0]), _placed(pairs[0][1])
        return [] if to == source else [move(to, source, position)]
    pending = {_cell(destination): _placed(source) for destination, source in pairs}
    pending = {to: source for to, source in pending.items() if to != source}
    steps: list[Step] = []
    pops: list[Step] = []

    def is_still_needed(cell: Cell) -> bool:
        sources = (source for to, source in pending.items() if to is not cell)
        return any(isinstance(source, Cell) and source.overlaps(cell) for source in sources)

    while pending:
        if free := next((to for to in pending if not is_still_needed(to)), None):
            steps.append(move(free, pending.pop(free), position))
        else:
            to = next(to for to, source in pending.items() if isinstance(source, Cell))
            steps.append(Step("push", to.size, [pending.pop(to)], None, position))
            pops.insert(0, Step("pop", to.size, [], to, position))
    return steps + pops


class Expander:
    def __init__(self, routines: dict[str, Routine], calls: CallGraph) -> None:
        self.routines = routines
        self.calls = calls

    def expand(self, routine: Routine, liveness: Liveness) -> None:
        self.routine, self.liveness = routine, liveness
        for node in list(routine.nodes):
            steps, node.steps = node.steps, []
            self.node = node
            edges = {target: self.edge(node, target) for target in node.copies}
            for step in steps:
                self.expand_step(step)
            if edges:
                last = self.node.steps[-1]
                last.targets = [edges.get(target, target) for target in last.targets]

    def new_node(self, loops: frozenset[Block], steps: list[Step]) -> Node:
        self.routine.nodes.append(Node(loops, steps))
        return self.routine.nodes[-1]

    def edge(self, source: Node, target: Node) -> Node:
        moves = parallel_moves(list(source.copies[target]), None)
        loops = source.loops & target.loops
        return self.new_node(loops, [*moves, jump(target)]) if moves else target

    def expand_step(self, step: Step) -> None:
        if step.name == "call":
            self.node.steps += self.call(step)
        elif step.name == "return":
            results = [(result_cell(self.routine), value) for value in step.operands]
            self.node.steps += parallel_moves(list(results), step.position)
            self.node.steps.append(replace(step, operands=[]))
        elif step.test and step.result:
            self.select(step, step.test, step.result)
        elif step.name == "move" and step.result:
            self.node.steps += parallel_moves([(step.result, step.operands[0])], step.position)
        else:
            self.node.steps.append(_with_cells(step))

    def select(self, step: Step, test: Step, result: Place) -> None:
        loops = self.node.loops
        after = self.new_node(loops, [])
        arms = [parallel_moves([(result, value)], step.position) for value in step.operands]
        # Setting one value before the test saves a jump, if that spoils nothing still to be read.
        read = [_placed(operand) for operand in (*test.operands, *step.operands)]
        if not any(isinstance(cell, Cell) and cell.overlaps(_cell(result)) for cell in read):
            self.node.steps += arms.pop()
            arms.append([])
        targets = [self.new_node(loops, [*moves, jump(after)]) for moves in arms]
        self.node.steps.append(replace(_with_cells(test), targets=targets))
        self.node = after

    def call(self, step: Step) -> list[Step]:
        callee, at = self.routines[step.note], step.position
        name, saved = "call", []
        if self.calls.may_reenter(self.routine.name, callee.name):
            homes = (_cell(whole(each)) for each in self.liveness.outliving(step))
            name, saved = "call_guarded", [cell for cell in homes if frame_offset(cell) is not None]
        parameters = map(whole, callee.parameters)
        return [
            *(Step("push", cell.size, [cell], None, at) for cell in saved),
            *parallel_moves(list(zip(parameters, step.operands, strict=True)), at),
            Step(name, 1, [], None, at, note=callee.name),
            *parallel_moves([(step.result, result_cell(callee))] if step.result else [], at),
            *(Step("pop", cell.size, [], cell, at) for cell in reversed(saved)),
        ]
