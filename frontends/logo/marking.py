"""Shows a debugger the commands of a function, and the inputs and locals that each can see."""

from collections.abc import Callable

from polyc.frontends.logo.tree import Cell, Get, Primitive, Procedure, Set, walk
from polyc.ir import I16, Builder, Variable
from polyc.ir.marks import Kind, Marks, Shown
from polyc.support.source import Position


class Marker:
    def __init__(self, marks: Marks, code: Builder, variable: Callable[[Cell], Variable]) -> None:
        self._marks, self._code, self._variable = marks, code, variable
        self._name = ""
        self._locals: list[Shown] = []

    def begin(self, procedure: Procedure) -> None:
        """Several share a frame if they call each other in the last place."""
        self._begin(procedure.name, procedure.position, [*procedure.inputs, *procedure.locals])

    def begin_when(self, when: Primitive) -> None:
        """Its condition is checked after every command, so a step passes over that."""
        used = (node.cell for node in walk([when]) if isinstance(node, Get | Set))
        self._begin("when", when.position, [cell for cell in dict.fromkeys(used) if cell.owner])
        self._marks.step(self._code, when.position, self._locals, kind=Kind.QUIET)

    def step(self, position: Position) -> None:
        self._marks.step(self._code, position, self._locals, routine=self._name)

    def _begin(self, name: str, position: Position, cells: list[Cell]) -> None:
        if not self._name:
            self._marks.frame(self._code.function, name, position)
        self._name = name
        self._locals = [
            Shown(cell.name, I16, (self._variable(cell).address,), is_signed=True) for cell in cells
        ]
