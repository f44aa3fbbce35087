"""Splits one operand or expression into tokens."""

from collections.abc import Iterator
from typing import Any

from polyc.frontends.mcl.assembler import hints
from polyc.frontends.mcl.assembler.text import BLANKS, Text
from polyc.support.diagnostics import CompileError, stray_character
from polyc.support.lexing import scan
from polyc.support.parsing import Token

MARKS = {
    "+": "PLUS", "-": "MINUS", "*": "TIMES", "/": "DIVIDE", "&": "AND", "!": "OR", "%": "PERCENT",
    "#": "HASH", "@": "AT", "(": "LPAREN", ")": "RPAREN", "<": "LANGLE", ">": "RANGLE",
}  # fmt: skip
TOKENS = ("NUMERAL", "NAME", "CHARACTERS", "PREFIX", *MARKS.values())

RADIX_50 = " ABCDEFGHIJKLMNOPQRSTUVWXYZ$.\0" + "0123456789"


class Rules:
    tokens = ("WORD", "CHARACTERS", "PREFIX", "MARK", "OTHER")
    t_ignore = BLANKS

    def t_CHARACTERS(self, token: Any) -> Any:
        r"""'[ -~]|"[ -~]{2}|\^[Rr][A-Za-z0-9.$]{1,3}"""
        return token

    def t_PREFIX(self, token: Any) -> Any:
        r"\^[A-Za-z]"
        return token

    def t_WORD(self, token: Any) -> Any:
        r"[A-Za-z0-9.$_]+"
        return token

    def t_MARK(self, token: Any) -> Any:
        r"[-+*/&!%\#@()<>]"
        return token

    def t_OTHER(self, token: Any) -> Any:
        r"."
        return token


def tokenize(text: Text) -> Iterator[Token]:
    for raw in scan(Rules, text.string, text.position_at):
        token = Token(raw.type, raw.value, text.position_at(raw.lexpos), raw.value.upper())
        if raw.type == "MARK":
            token.type = MARKS[raw.value]
        elif raw.type == "WORD":
            token.type = _kind_of_word(token)
        elif raw.type == "CHARACTERS":
            token.value = _characters(text[raw.lexpos : raw.lexpos + len(raw.value)])
        elif raw.type == "PREFIX":
            _check_prefix(token)
        else:
            raise stray_character(token.position, raw.value)
        yield token
    yield Token("END", "", text.position_at(len(text)))


def radix_50(text: Text) -> int:
    """The word that holds up to three characters."""
    number = 0
    for index, character in enumerate(text.string.ljust(3)):
        code = RADIX_50.find(character.upper()) if character.isascii() else -1
        if code < 0:
            raise text[index:].error(f"Radix-50 has no '{character}'")
        number = number * len(RADIX_50) + code
    return number


def _characters(text: Text) -> int:
    if text.string.startswith("^"):
        return radix_50(text[2:])
    return int.from_bytes(text.string[1:].encode("ascii"), "little")


def _kind_of_word(token: Token) -> str:
    if not token.text[0].isdigit() or token.text.removesuffix("$").isdigit():
        return "NUMERAL" if token.text.isdigit() else "NAME"
    if token.text.removesuffix(".").isdigit():
        return "NUMERAL"
    message = f"'{token.text}' is neither a whole number nor a name"
    raise CompileError(token.position, message, hints.for_number(token.text))


def _check_prefix(token: Token) -> None:
    if token.value == "^F":
        raise CompileError(token.position, "floating point is not supported")
    if token.value not in ("^B", "^C", "^D", "^O"):
        message = f"expected ^B, ^C, ^D, ^O or ^R, found '{token.text}'"
        raise CompileError(token.position, message)
