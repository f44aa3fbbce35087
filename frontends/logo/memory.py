"""Globals, pointers to them, and strings.

Pointers and string addresses are numbers of Logo's own, checked and translated at each use, so they
are the same on every engine and can reach nothing else.
"""

from polyc.frontends.logo.possible import Possible
from polyc.frontends.logo.routines import require
from polyc.frontends.logo.survey import Survey
from polyc.frontends.logo.tree import Cell, Node, Program, Text
from polyc.frontends.logo.vocabulary import FIRST_POINTER
from polyc.ir import I16, Builder, Const, Module, Op, Value, Variable, Watch, global_variable
from polyc.support.diagnostics import CompileError

_FEWEST_SLOTS = 32
_SLOT_STEP = 8
_FIRST_STRING = 0x1000
MAX_STRING_BYTES = 0x7000


class Globals:
    """Separate variables, or one array if the program uses pointers."""

    def __init__(
        self, module: Module, program: Program, survey: Survey, possible: Possible
    ) -> None:
        self._module = module
        self._possible = possible
        self._variables: dict[Cell, Variable] = {}
        self._shared_locals = set(survey.shared_locals())
        declared = len(program.globals)
        slots = max(_FEWEST_SLOTS, (declared // _SLOT_STEP + 1) * _SLOT_STEP)
        self._valid = range(FIRST_POINTER, FIRST_POINTER + 2 * slots, 2)
        if uses := survey.uses_of("global", "setglobal"):
            reach = max(self._slots_reached(use.inputs[0]) for use in uses)
            self._array = module.add_global("logo.globals", 2 * max(declared, reach))
            for index, cell in enumerate(program.globals):
                self._variables[cell] = Variable(self._array.plus(2 * index), I16)

    def holds(self, cell: Cell) -> bool:
        return cell.owner is None or cell in self._shared_locals

    def variable(self, cell: Cell) -> Variable:
        if cell not in self._variables:
            self._variables[cell] = global_variable(self._module, f"global.{cell.name}", I16)
        return self._variables[cell]

    def watches(self, cells: list[Cell]) -> list[Watch]:
        used = (cell for cell in cells if cell in self._variables)
        return [
            Watch(cell.name, I16, (self._variables[cell].address,), is_signed=True) for cell in used
        ]

    def address(self, code: Builder, node: Node, pointer: Value) -> Value:
        """Where the pointer, which is the value of `node`, points to."""
        offset = code.op(Op.SUB, pointer, FIRST_POINTER)
        if not self._known_pointers(node):
            message = "this pointer does not point to a global"
            require(code, code.op(Op.ULT, offset, 2 * len(self._valid)), message)
            require(code, code.op(Op.EQ, code.op(Op.AND, pointer, 1), 0), message)
        return code.offset(self._array, offset)

    def _known_pointers(self, node: Node) -> frozenset[int]:
        """Empty unless all the values of the node are known and valid."""
        values = self._possible.values(node)
        return values if values and all(each in self._valid for each in values) else frozenset()

    def _slots_reached(self, node: Node) -> int:
        return self._valid.index(max(self._known_pointers(node), default=self._valid[-1])) + 1


class Strings:
    """One table of all the strings, each ending in 0."""

    def __init__(self, module: Module, survey: Survey) -> None:
        self._offsets: dict[bytes, int] = {}
        table = bytearray()
        for node in survey.nodes:
            if isinstance(node, Text) and node.data not in self._offsets:
                self._offsets[node.data] = len(table)
                table += node.data + b"\0"
                if len(table) > MAX_STRING_BYTES:
                    message = f"the program's strings take more than {MAX_STRING_BYTES} bytes"
                    raise CompileError(node.position, message)
        self._size = len(table)
        self._table = module.add_constant("logo.strings", bytes(table) or b"\0")

    def value(self, text: Text) -> Value:
        return Const(I16, _FIRST_STRING + self._offsets[text.data])

    def address(self, code: Builder, node: Node, value: Value) -> Value:
        """Where the byte lies that the value of `node` stands for."""
        if isinstance(node, Text):
            return self._table.plus(self._offsets[node.data])
        offset = code.op(Op.SUB, value, _FIRST_STRING)
        require(code, code.op(Op.ULT, offset, self._size), "this is not the address of a string")
        return code.offset(self._table, offset)
