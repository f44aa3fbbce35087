"""Lets a value live in the variable that it was loaded from, or will be stored to.

The VM works on memory, so `load x; add; store x` can be one instruction. That is safe where nothing
else changes the variable while the value is live, and nothing sees it early.
"""

from collections import defaultdict
from collections.abc import Container

from polyc.backends.bytecode.liveness import ACT, READ, WRITE, Liveness, span
from polyc.backends.bytecode.machine import Cell, Node, Routine, Step, View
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
        self.reads: dict[str, int] = defaultdict(int)
        self.writes: dict[str, int] = defaultdict(int)
        calls: dict[str, int] = defaultdict(int)
        blind_reads = blind_writes = 0
        for step in routine.steps():
            point = liveness.point[step]
            for operand in step.operands:
                if isinstance(operand, Cell):
                    self.reads[operand.symbol] |= 1 << point + READ
            if isinstance(step.result, Cell):
                self.writes[step.result.symbol] |= 1 << point + ACT
            if step.name == "call":
                calls[step.note] |= 1 << point + ACT
            if step.name in _READS_ANYWHERE:
                blind_reads |= 1 << point + ACT
            if step.name in _WRITES_ANYWHERE:
                blind_writes |= 1 << point + ACT
        for symbol in {*self.reads, *self.writes}:
            if symbol not in private:
                self.reads[symbol] |= blind_reads
                self.writes[symbol] |= blind_writes
            for callee, points in calls.items():
                self.reads[symbol] |= points if symbol in effects[callee].reads else 0
                self.writes[symbol] |= points if symbol in effects[callee].writes else 0

    def is_worthwhile(self, view: View, cell: Cell) -> bool:
        """An array may well lie beyond the near page, where each use would cost a load."""
        return cell.symbol in self.private or len(self.liveness.uses[view.temporary]) == 1

    def try_load(self, step: Step, cell: Cell) -> None:
        if isinstance(step.result, View) and self.is_worthwhile(step.result, cell):
            live = self.liveness.live[step.result.temporary]
            if not live & self.writes[cell.symbol]:
                step.result.temporary.home = cell
                self.reads[cell.symbol] |= live

    def try_store(self, node: Node, step: Step, cell: Cell) -> None:
        view = step.operands[0]
        if not isinstance(view, View) or not view.is_whole or view.temporary.home:
            return
        home, defined = self.liveness.definition[view.temporary]
        is_phi_or_parameter = defined < self.liveness.point[node.steps[0]] + WRITE
        if home is not node or is_phi_or_parameter or not self.is_worthwhile(view, cell):
            return
        point, live = self.liveness.point[step], self.liveness.live[view.temporary]
        early = span(defined, point)
        other_writes = self.writes[cell.symbol] & ~(1 << point + ACT)
        if not (early & self.reads[cell.symbol] or live & other_writes):
            view.temporary.home = cell
            self.reads[cell.symbol] |= live
            self.writes[cell.symbol] |= 1 << defined
