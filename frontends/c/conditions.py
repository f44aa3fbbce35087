"""Evaluates the expression of an `if` directive, in 64 bits as the standard asks."""

import operator
from collections.abc import Callable
from typing import NamedTuple

from polyc.frontends.c import literals
from polyc.frontends.c.lexer import Lexeme
from polyc.support.diagnostics import CompileError

_MAX_NESTING = 200
_MASK = (1 << 64) - 1
_SIGN = 1 << 63
_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %")
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}


def quotient(left: int, right: int) -> int:
    """Rounded towards zero."""
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def remainder(left: int, right: int) -> int:
    return left - quotient(left, right) * right


_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "|": operator.or_, "^": operator.xor, "&": operator.and_, "+": operator.add,
    "-": operator.sub, "*": operator.mul, "/": quotient, "%": remainder,
}  # fmt: skip
_TESTS: dict[str, Callable[[int, int], bool]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt, "<=": operator.le,
    ">=": operator.ge, "&&": lambda a, b: bool(a and b), "||": lambda a, b: bool(a or b),
}  # fmt: skip


class _Number(NamedTuple):
    value: int
    is_unsigned: bool = False


def _wrapped(value: int, is_unsigned: bool) -> _Number:
    return _Number(value & _MASK if is_unsigned else ((value & _MASK) ^ _SIGN) - _SIGN, is_unsigned)


def holds(items: list[Lexeme], end: Lexeme) -> bool:
    """`items` have their macros expanded, and `end` ends their line."""
    reader = _Reader([end, *reversed(items)])
    result = reader.conditional(is_live=True)
    if reader.unread[-1] is not end:
        raise reader.error("an operator")
    return result.value != 0


class _Reader:
    """A part that is not live is read but not evaluated, so it may divide by zero."""

    def __init__(self, unread: list[Lexeme]) -> None:
        self.unread = unread
        self.depth = 0

    def error(self, wanted: str) -> CompileError:
        item = self.unread[-1]
        found = "the end of the line" if item.kind == "NEWLINE" else f"'{item.text}'"
        return CompileError(item.position, f"expected {wanted}, found {found}")

    def accept(self, text: str) -> bool:
        return self.unread[-1].text == text and bool(self.unread.pop())

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.error(f"'{text}'")

    def nested(self, read: Callable[[bool], _Number], is_live: bool) -> _Number:
        self.depth += 1
        if self.depth > _MAX_NESTING:
            message = f"this condition nests more than {_MAX_NESTING} deep"
            raise CompileError(self.unread[-1].position, message)
        result = read(is_live)
        self.depth -= 1
        return result

    def conditional(self, is_live: bool) -> _Number:
        test = self.binary(0, is_live)
        if not self.accept("?"):
            return test
        first = self.nested(self.conditional, is_live and test.value != 0)
        self.expect(":")
        second = self.nested(self.conditional, is_live and test.value == 0)
        chosen = first if test.value else second
        return _wrapped(chosen.value, first.is_unsigned or second.is_unsigned)

    def binary(self, lowest: int, is_live: bool) -> _Number:
        left = self.unary(is_live)
        while (level := _PRECEDENCE.get(self.unread[-1].text, -1)) >= lowest:
            sign = self.unread.pop()
            is_settled = sign.text == ("||" if left.value else "&&")
            right = self.binary(level + 1, is_live and not is_settled)
            if sign.text in ("/", "%") and right.value == 0:
                if is_live:
                    raise CompileError(sign.position, "division by zero")
                right = _Number(1, right.is_unsigned)
            left = _apply(sign.text, left, right)
        return left

    def unary(self, is_live: bool) -> _Number:
        if self.accept("("):
            inner = self.nested(self.conditional, is_live)
            self.expect(")")
            return inner
        if self.unread[-1].text not in ("+", "-", "~", "!"):
            return self.operand()
        sign = self.unread.pop().text
        value, is_unsigned = self.nested(self.unary, is_live)
        if sign == "!":
            return _Number(int(not value))
        return _wrapped({"+": value, "-": -value, "~": ~value}[sign], is_unsigned)

    def operand(self) -> _Number:
        if self.unread[-1].kind not in ("NAME", "NUMBER", "CHARACTER"):
            raise self.error("an expression")
        item = self.unread.pop()
        if item.kind == "NAME":
            return _Number(0)
        if item.kind == "CHARACTER":
            return _Number(literals.character(item.text, item.position))
        numeral = literals.number(item.text, item.position)
        if not isinstance(numeral, literals.Numeral) or numeral.value > _MASK:
            raise CompileError(item.position, "a condition takes only integers of up to 64 bits")
        return _Number(numeral.value, "u" in numeral.suffix or numeral.value >= _SIGN)


def _apply(sign: str, left: _Number, right: _Number) -> _Number:
    if sign in ("<<", ">>"):
        count = min(right.value & _MASK, 64)
        return _wrapped(left.value << count if sign == "<<" else left.value >> count, left[1])
    is_unsigned = left.is_unsigned or right.is_unsigned
    first, second = (_wrapped(side.value, is_unsigned).value for side in (left, right))
    if sign in _TESTS:
        return _Number(int(_TESTS[sign](first, second)))
    return _wrapped(_ARITHMETIC[sign](first, second), is_unsigned)
