"""Puts symbols into the IR module as they are first needed, so unused ones cost nothing.

The IR has no indirect call. A pointer to a function is a small number, and a call by pointer goes
to a dispatcher, which switches over the functions of that shape whose address is taken.
"""

from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from polyc import ir
from polyc.frontends.c import typed
from polyc.frontends.c.datatypes import Arithmetic, Array, Record, Signature
from polyc.frontends.c.host import HostArray
from polyc.frontends.c.linker import Linker
from polyc.frontends.c.typed import Storage, Symbol
from polyc.support.diagnostics import CompileError
from polyc.support.source import Position

if TYPE_CHECKING:
    from polyc.ir.marks import Marks

_USER_PREFIX = "c."


class Shape(NamedTuple):
    """A function as the IR sees it.

    A struct is passed by its address and copied by the callee, and is returned through an address
    that comes first. The address of the variable arguments comes last.
    """

    result: ir.Type
    parameters: tuple[ir.Type, ...]

    @classmethod
    def of(cls, signature: Signature) -> "Shape":
        types = [each.ir for each in signature.parameters or ()]
        types += [ir.ADDRESS] * signature.is_variadic
        if isinstance(signature.result, Record):
            return cls(ir.VOID, (ir.ADDRESS, *types))
        return cls(signature.result.ir, tuple(types))


def signature_of(function: Symbol) -> Signature:
    assert isinstance(function.type, Signature)
    return function.routine.signature if function.routine else function.type


class Emitter:
    def __init__(self, module: ir.Module, linker: Linker, marks: "Marks | None") -> None:
        self.module, self.marks = module, marks
        self.linker = linker
        self.unlowered: deque[tuple[typed.Routine, ir.Function]] = deque()
        self.accessors: dict[tuple[HostArray, str], str] = {}
        self._names: dict[Symbol, str] = {}
        self._strings: dict[bytes, ir.Address] = {}
        self._unfilled: list[tuple[Symbol, ir.Global]] = []
        self._numbers: dict[str, int] = {}
        self._targets: dict[Shape, list[str]] = {}

    def function(self, symbol: Symbol, hint: str | None = None) -> str:
        """The IR name of a resolved function."""
        if symbol.routine is None:
            return symbol.name
        if symbol not in self._names:
            name = self._names[symbol] = self.module.fresh_name(hint or self._hint(symbol))
            shape = Shape.of(symbol.routine.signature)
            function = self.module.add_function(name, list(shape.parameters), shape.result)
            self.unlowered.append((symbol.routine, function))
        return self._names[symbol]

    def note_dormant(self, symbols: Iterable[object]) -> None:
        """Once all is lowered: the statements of those functions that nothing has named."""
        for symbol in symbols:
            if isinstance(symbol, Symbol) and symbol.routine and symbol not in self._names:
                steps = symbol.routine.steps
                self.module.dormant += (e.position for e in steps if not isinstance(e, typed.Label))

    def variable(self, symbol: Symbol) -> ir.Address:
        """The address of a resolved variable that is not local."""
        if symbol.original:
            return self.variable(symbol.original)
        if symbol.host:
            return symbol.host.address()
        if symbol.storage is Storage.LIBRARY:
            return ir.Address(symbol.name)
        if symbol.text is not None:
            if symbol.text not in self._strings:
                address = self.module.add_constant(self._hint(symbol), symbol.text + b"\0")
                self._strings[symbol.text] = address
            return self._strings[symbol.text]
        if symbol not in self._names:
            is_constant = symbol.type.is_const and not symbol.type.is_volatile
            space = ir.Space.CONSTANT if is_constant else ir.Space.RAM
            size = max(symbol.type.size, 1)
            name = self.module.add_global(self._hint(symbol), size, space=space).symbol
            self._names[symbol] = name
            self._unfilled.append((symbol, self.module.globals[name]))
            if not is_constant:
                self._watch(symbol, ir.Address(name))
        return ir.Address(self._names[symbol])

    def address(self, node: typed.SymbolAddress) -> ir.Address | ir.Const:
        symbol = self.linker.resolve(node.symbol, node.position)
        if isinstance(symbol.type, Signature):
            return self._number(symbol, node.position)
        return self.variable(symbol).plus(node.offset)

    def dispatcher(self, shape: Shape) -> str:
        """Its name depends on the shape alone, so that a program's replaces the library's."""
        self._targets.setdefault(shape, [])
        return ".".join(map(str, ["c.call", shape.result, *shape.parameters]))

    def fill_variables(self) -> None:
        while self._unfilled:
            symbol, variable = self._unfilled.pop()
            contents = 0
            for part in symbol.contents or ():
                node = part.value
                assert isinstance(node, typed.Constant | typed.SymbolAddress)
                value = node.value if isinstance(node, typed.Constant) else self.address(node)
                if isinstance(value, ir.Address):
                    variable.pointers[part.offset] = value
                else:
                    bits = (
                        value.bits << part.bits.shift & part.bits.mask if part.bits else value.bits
                    )
                    contents |= bits << 8 * part.offset
            variable.data = contents.to_bytes(variable.size, "little").rstrip(b"\0")

    def add_dispatchers(self) -> None:
        for shape, targets in self._targets.items():
            types = [ir.ADDRESS, *shape.parameters]
            builder = ir.Builder(
                self.module.add_function(self.dispatcher(shape), types, shape.result)
            )
            number, *arguments = builder.function.parameters
            cases = {self._numbers[name]: builder.new_block("target") for name in targets}
            builder.switch(number, cases, invalid := builder.new_block("invalid"))
            for name, block in zip(targets, cases.values(), strict=True):
                builder.block = block
                result = builder.call(name, arguments, shape.result)
                builder.ret(None if shape.result is ir.VOID else result)
            builder.block = invalid
            builder.fault("call through a pointer that is not to a function of this type")

    def _watch(self, symbol: Symbol, address: ir.Address) -> None:
        element = symbol.type
        while isinstance(element, Array):
            element = element.element
        if isinstance(element, Arithmetic):
            cells = tuple(map(address.plus, range(0, symbol.type.size, element.size)))
            self.module.watches.append(ir.Watch(symbol.name, element.ir, cells, element.is_signed))
        if self.marks:
            from polyc.frontends.c.lower.marking import parts_of

            self.marks.variables += parts_of(symbol.name, symbol.type, address)

    def _number(self, function: Symbol, position: Position) -> ir.Const:
        if self.linker.is_library:
            raise CompileError(position, "the library cannot take the address of a function")
        name = self.function(function)
        if name not in self._numbers:
            self._numbers[name] = len(self._numbers) + 1
            self._targets.setdefault(Shape.of(signature_of(function)), []).append(name)
        return ir.Const(ir.ADDRESS, self._numbers[name])

    def _hint(self, symbol: Symbol) -> str:
        if not self.linker.is_library:
            return _USER_PREFIX + symbol.name
        if symbol.storage is Storage.EXTERNAL:
            return symbol.name
        return f"__{Path(symbol.position.file).stem}.{symbol.name}"
