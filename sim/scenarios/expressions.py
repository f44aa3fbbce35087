"""C's expressions over a program's signals and variables, as `never` and `--assume` take them.

They are computed in 32 bits. They become IR with no branch, and a division by zero gives 0.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from polyc.ir import F32, I8, I32, Builder, Const, Function, Module, Op, Signal, Value, Watch
from polyc.ir.evaluate import evaluate
from polyc.ir.names import SignalNames
from polyc.sim.words import Word
from polyc.support.diagnostics import CompileError, suggest
from polyc.support.source import Position

FAULT = "fault"
"""As a whole expression: the program has faulted."""

_LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"]
_PRECEDENCE = {sign: rank for rank, signs in enumerate(_LEVELS, 1) for sign in signs.split()}
_TOKEN = re.compile(r"\w+(?:\.\d+)?|&&|\|\||[=!<>]=|<<|>>|\S", re.ASCII)
_NUMBER = re.compile(r"0x[0-9a-f]{1,8}|0[0-7]{0,11}|[1-9]\d{0,9}", re.ASCII | re.IGNORECASE)
_MOST_TOKENS, _DEEPEST = 600, 50
_EITHER_SIGN = {"+": Op.ADD, "-": Op.SUB, "*": Op.MUL, "&": Op.AND, "|": Op.OR, "^": Op.XOR}
_EITHER_SIGN |= {"==": Op.EQ, "!=": Op.NE, "<<": Op.SHL}
_SIGNED_AND_NOT = {
    "/": (Op.SDIV, Op.UDIV),
    "%": (Op.SREM, Op.UREM),
    ">>": (Op.ASHR, Op.LSHR),
    "<": (Op.SLT, Op.ULT),
    "<=": (Op.SLE, Op.ULE),
}
_TRUTHS = {"!", "&&", "||", "==", "!=", "<", "<=", ">", ">="}


@dataclass(frozen=True)
class Term:
    """A signal, a variable of one cell, or with neither, `fault`."""

    name: str
    signal: Signal | None = None
    watch: Watch | None = None

    @property
    def bits(self) -> int:
        return self.signal.bits if self.signal else self.watch.type.bits if self.watch else 1

    @property
    def is_signed(self) -> bool:
        source = self.signal or self.watch
        return bool(source and source.is_signed) and self.bits > 1

    def widened(self, builder: Builder, bits: Value) -> Value:
        """The number that its bits stand for."""
        value, spare = builder.resize(bits, I32, signed=self.is_signed), 32 - self.bits
        if self.is_signed and self.bits < bits.type.bits:
            return builder.op(Op.ASHR, builder.op(Op.SHL, value, spare), spare)
        return value


Reader = Callable[[Builder, Term], Value]
"""Gives the bits of a term."""


@dataclass(frozen=True)
class Expression:
    text: str
    position: Position
    what: str | int | Term
    """An operator, a number or a name."""
    operands: tuple[Expression, ...] = ()
    is_unsigned: bool = False

    @property
    def is_fault(self) -> bool:
        return self.what == Term(FAULT)

    @property
    def terms(self) -> list[Term]:
        if isinstance(self.what, Term):
            return [self.what]
        return list(dict.fromkeys(term for each in self.operands for term in each.terms))

    @property
    def numbers(self) -> list[int]:
        own = [self.what] if isinstance(self.what, int) else []
        return own + [number for each in self.operands for number in each.numbers]

    def parsed_for(self, module: Module) -> Expression:
        """The same, for another build of the program."""
        if self.is_fault:
            return self
        return parse_expression(Word(f"({self.text})", self.position), module)

    def parts(self) -> Iterator[Expression]:
        """What its `&&` and `||` join."""
        if self.what in ("&&", "||"):
            for each in self.operands:
                yield from each.parts()
        else:
            yield self

    def truth(self, builder: Builder, read: Reader) -> Value:
        if self.what in ("&&", "||"):
            truths = (each.truth(builder, read) for each in self.operands)
            return builder.op(Op.AND if self.what == "&&" else Op.OR, *truths)
        if self.what == "!":
            return builder.invert(self.operands[0].truth(builder, read))
        if isinstance(self.what, Term):
            return builder.is_nonzero(read(builder, self.what))
        if self.what in _TRUTHS:
            return self._binary(builder, read)
        return builder.is_nonzero(self._number(builder, read))

    def holds(self, numbers: Mapping[str, int]) -> bool:
        return bool(self.value(numbers))

    def value(self, numbers: Mapping[str, int]) -> int:
        builder = Builder(Function("", []))
        result = self._number(builder, lambda _, term: Const(I32, numbers[term.name]))
        known: dict[Value, Const] = {}
        for each in builder.block.instructions:
            operands = [v if isinstance(v, Const) else known[v] for v in each.operands]
            known[each] = evaluate(each.op, each.type, operands) or Const(each.type, 0)
        number = result if isinstance(result, Const) else known[result]
        return number.bits if self.is_unsigned else number.signed

    def _number(self, builder: Builder, read: Reader) -> Value:
        match self.what, self.operands:
            case int(number), _:
                return Const(I32, number)
            case Term() as term, _:
                return term.widened(builder, read(builder, term))
            case sign, _ if sign in _TRUTHS:
                return builder.resize(self.truth(builder, read), I32)
            case "?", (test, *choices):
                numbers = (each._number(builder, read) for each in choices)
                return builder.select(test.truth(builder, read), *numbers)
            case "~", (only,):
                return builder.invert(only._number(builder, read))
            case str(sign), (only,):
                return builder.op(_EITHER_SIGN[sign], 0, only._number(builder, read))
        return self._binary(builder, read)

    def _binary(self, builder: Builder, read: Reader) -> Value:
        sign = str(self.what)
        left, right = (each._number(builder, read) for each in self.operands)
        is_unsigned = any(each.is_unsigned for each in self.operands)
        if sign in (">", ">="):
            sign, left, right = sign.replace(">", "<"), right, left
        if sign in ("<<", ">>"):
            is_unsigned = self.is_unsigned
            right = builder.resize(builder.select(builder.op(Op.ULT, right, 32), right, 32), I8)
        op = _EITHER_SIGN.get(sign) or _SIGNED_AND_NOT[sign][is_unsigned]
        if sign in ("/", "%"):
            can = builder.is_nonzero(right)
            return builder.select(can, builder.op(op, left, builder.select(can, right, 1)), 0)
        return builder.op(op, left, right)


def parse_expression(source: Word, module: Module) -> Expression:
    """Raises CompileError. Only a module that is watched has variables."""
    if source.text.strip().lower() == FAULT:
        return Expression(FAULT, source.position, Term(FAULT))
    parser = _Parser(source, module)
    expression = parser.conditional()
    if parser.token:
        hint = "write == to compare" if parser.token == "=" else None
        raise parser.error(f"expected an operator, found '{parser.token}'", hint)
    return expression


class _Parser:
    def __init__(self, source: Word, module: Module) -> None:
        self.text, self.position = source
        self.signals = SignalNames(module.signals.values())
        self.watches = module.watches
        # Other languages' names hold characters that are C's operators.
        self.known = [*self.signals, *(each.name for each in self.watches)]
        odd = {name for name in self.known if not re.fullmatch(r"\w+(\.\d+)?", name)}
        names = (rf"{re.escape(name)}(?!\w)" for name in sorted(odd, key=len, reverse=True))
        self.pattern = re.compile("|".join([*names, _TOKEN.pattern]), re.ASCII | re.IGNORECASE)
        self.token, self.start, self.end = "", 0, 0
        self.count = self.depth = 0
        self.advance()

    def advance(self) -> str:
        taken, self.taken_to = self.token, self.end
        found = self.pattern.search(self.text, self.end)
        self.token = found[0] if found else ""
        self.start, self.end = found.span() if found else (self.end, self.end)
        self.count += 1
        if self.count > _MOST_TOKENS:
            raise self.error("this expression is too long", "split it into several")
        return taken

    def at(self, offset: int) -> Position:
        return replace(self.position, column=self.position.column + offset)

    def error(self, message: str, hint: str | None = None) -> CompileError:
        return CompileError(self.at(self.start), message, hint)

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.error(f"expected '{token}'")
        self.advance()

    def node(
        self, start: int, what: str | int | Term, *operands: Expression, is_unsigned: bool = False
    ) -> Expression:
        deciding = {"?": operands[1:], "<<": operands[:1], ">>": operands[:1]}
        if what not in _TRUTHS:
            is_unsigned |= any(each.is_unsigned for each in deciding.get(str(what), operands))
        text = self.text[start : self.taken_to]
        return Expression(text, self.at(start), what, operands, is_unsigned)

    def nested(self, parse: Callable[[], Expression]) -> Expression:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise self.error("this expression nests too deeply")
        inner = parse()
        self.depth -= 1
        return inner

    def conditional(self) -> Expression:
        start, test = self.start, self.binary(1)
        if self.token != "?":
            return test
        self.advance()
        first = self.nested(self.conditional)
        self.expect(":")
        return self.node(start, "?", test, first, self.nested(self.conditional))

    def binary(self, loosest: int) -> Expression:
        start, left = self.start, self.unary()
        while (rank := _PRECEDENCE.get(self.token, 0)) >= loosest:
            left = self.node(start, self.advance(), left, self.binary(rank + 1))
        return left

    def unary(self) -> Expression:
        start = self.start
        if self.token in ("!", "~", "-", "+"):
            return self.node(start, self.advance(), self.nested(self.unary))
        if self.token == "(":
            self.advance()
            inner = self.nested(self.conditional)
            self.expect(")")
            return replace(inner, text=self.text[start : self.taken_to], position=self.at(start))
        if re.match(r"[0-9]", self.token):
            number = self.number()
            return self.node(start, number, is_unsigned=number >= I32.sign_bit)
        if not re.search(r"[A-Za-z_]", self.token):
            found = f", found '{self.token}'" * bool(self.token)
            raise self.error(f"expected a signal, a variable or a number{found}")
        term = self.term()
        return self.node(start, term, is_unsigned=term.bits == 32 and not term.is_signed)

    def number(self) -> int:
        text = self.token.lower()
        base = 16 if text.startswith("0x") else 8 if text.startswith("0") else 10
        if not _NUMBER.fullmatch(text) or int(text, base) > I32.mask:
            raise self.error("expected a whole number of at most 32 bits")
        return int(self.advance(), base)

    def term(self) -> Term:
        name = self.token
        if signal := self.signals.find_by_value(name):
            self.advance()
            return Term(signal.name, signal)
        found = [each for each in self.watches if each.name == name]
        found = found or [each for each in self.watches if each.name.upper() == name.upper()]
        if not found:
            raise self.error(
                f"the program has no signal or variable {name}", suggest(name, self.known)
            )
        if len(found) > 1:
            raise self.error(f"the program has several variables called {name}")
        watch = found[0]
        if watch.is_text or watch.type is F32:
            raise self.error(f"{name} is not a whole number")
        self.advance()
        if len(watch.cells) == 1 and self.token != "[":
            return Term(watch.name, watch=watch)
        self.expect("[")
        at, index = self.at(self.start), self.number()
        if index >= len(watch.cells):
            raise CompileError(at, f"the last element of {name} is {len(watch.cells) - 1}")
        self.expect("]")
        return Term(f"{watch.name}[{index}]", watch=replace(watch, cells=(watch.cells[index],)))
