"""Shows a debugger the statements of a procedure, and the locals that each can see."""

from dataclasses import replace

from polyc.frontends.innobasic import symbols, syntax
from polyc.frontends.innobasic.declarations import watch_of
from polyc.frontends.innobasic.expressions import Context
from polyc.ir import ADDRESS, Address
from polyc.ir.marks import Marks, Shown
from polyc.support.source import Position


class Marker:
    def __init__(self, marks: Marks, context: Context, procedure: syntax.Procedure) -> None:
        self._marks, self._context = marks, context
        self._shown: dict[symbols.Variable, Shown] = {}
        name = ".".join(each.text for each in (procedure.name, procedure.event) if each)
        marks.frame(context.builder.function, name, procedure.position)

    def statement(self, node: syntax.Node) -> None:
        is_bare = isinstance(node, syntax.Dim) and not any(e.initial for e in node.declarations)
        if not (is_bare or isinstance(node, syntax.Label)):
            self.step(node.position)

    def step(self, position: Position) -> None:
        self.note_locals()
        self._marks.step(self._context.builder, position, self._shown.values())

    def note_locals(self) -> None:
        for each in self._context.scope.symbols.values():
            if isinstance(each, symbols.Variable) and each not in self._shown:
                self._shown[each] = self._describe(each)

    def _describe(self, variable: symbols.Variable) -> Shown:
        if isinstance(address := variable.address, Address):
            pieces = variable.pieces or [address]
            return Shown.of(watch_of(self._context, replace(variable, pieces=pieces)))
        pointer = self._context.builder.variable("reference", ADDRESS, address).address
        watch = watch_of(self._context, replace(variable, pieces=[pointer]))
        return replace(Shown.of(watch), pointer=pointer)
