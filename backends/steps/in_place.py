"""Lets a value live in the variable that it was loaded from, or will be stored to.

Steps work on memory, so `load x; add; store x` can be one instruction. That is safe where nothing
else changes the variable while the value is live, and nothing sees it early.
"""

from collections import defaultdict
from collections.abc import Container

from polyc.backends.steps.liveness import ACT, READ, WRITE, Liveness
from polyc.backends.steps.machine import Cell, Node, Routine, Step, View
from polyc.backends.steps.points import Points
from polyc.ir.memory import Effects

_READS_ANYWHERE = {"load", "load_indexed", "load_element", "link_send", "sample", "call"}
_WRITES_ANYWHERE = {"store", "store_indexed", "store_element", "set_indexed", "sample", "call"}


def keep_in_place(
    routine: Routine, liveness: Liveness, private: Container[str], effects: dict[str, Effects]
) -> None:
    accesses = _Accesses(routine, liveness, private, effects)
    for step in routine.steps():
        if step.name == "move" and isinstance(step.operands[0], Cell):
            accesses.try_load(step, step.operands[0])
    for node in routine.nodes:
        for step in node.steps:
            if step.name == "move" and isinstance(step.result, Cell):
                accesses.try_store(node, step, step.result)


class _Accesses:
    """The points at which each variable may be read, and may be written."""

    def __init__(
        self,
        routine: Routine,
        liveness: Liveness,
        private: Container[str],
        effects: dict[str, Effects],
    ) -> None:
        self.liveness = liveness
        self.private = private
        self.reads: dict[str, Points] = defaultdict(Points)
        self.writes: dict[str, Points] = defaultdict(Points)
        self.effects = effects
        self.calls: dict[str, Points] = defaultdict(Points)
        self.blind_reads, self.blind_writes = Points(), Points()
        for step in routine.steps():
            read, act = liveness.point[step] + READ, liveness.point[step] + ACT
            for operand in step.reads():
                if isinstance(operand, Cell):
                    self.reads[operand.symbol].add(read, read)
            if isinstance(step.result, Cell):
                self.writes[step.result.symbol].add(act, act)
            if step.name == "call":
                self.calls[step.note].add(act, act)
            if step.name in _READS_ANYWHERE:
                self.blind_reads.add(act, act)
            if step.name in _WRITES_ANYWHERE:
                self.blind_writes.add(act, act)

    def may_be_read(self, symbol: str, points: Points) -> bool:
        by_calls = (at for name, at in self.calls.items() if symbol in self.effects[name].reads)
        blindly = [] if symbol in self.private else [self.blind_reads]
        return any(map(points.overlaps, (self.reads[symbol], *by_calls, *blindly)))

    def may_be_written(self, symbol: str, points: Points) -> bool:
        by_calls = (at for name, at in self.calls.items() if symbol in self.effects[name].writes)
        blindly = [] if symbol in self.private else [self.blind_writes]
        return any(map(points.overlaps, (self.writes[symbol], *by_calls, *blindly)))

    def is_worthwhile(self, view: View, cell: Cell) -> bool:
        """An array may well lie beyond the near page, where each use would cost a load."""
        return cell.symbol in self.private or len(self.liveness.uses[view.temporary]) == 1

    def try_load(self, step: Step, cell: Cell) -> None:
        if isinstance(step.result, View) and self.is_worthwhile(step.result, cell):
            live = self.liveness.live[step.result.temporary]
            if not self.may_be_written(cell.symbol, live):
                step.result.temporary.home = cell
                self.reads[cell.symbol].update(live)

    def try_store(self, node: Node, step: Step, cell: Cell) -> None:
        view = step.operands[0]
        if not isinstance(view, View) or not view.is_whole or view.temporary.home:
            return
        home, defined = self.liveness.definition[view.temporary]
        is_phi_or_parameter = defined < self.liveness.point[node.steps[0]] + WRITE
        if home is not node or is_phi_or_parameter or not self.is_worthwhile(view, cell):
            return
        point, live = self.liveness.point[step], self.liveness.live[view.temporary]
        is_seen_early = self.may_be_read(cell.symbol, Points([(defined, point)]))
        if not (is_seen_early or self.may_be_written(cell.symbol, live.without(point + ACT))):
            view.temporary.home = cell
            self.reads[cell.symbol].update(live)
            self.writes[cell.symbol].add(defined, defined)
