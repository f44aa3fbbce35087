"""Splits text into preprocessing tokens. Nothing is lost: each keeps the space before it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NoReturn

from polyc.frontends.c.text import Text
from polyc.support.diagnostics import CompileError
from polyc.support.lexing import scan
from polyc.support.source import Position


@dataclass(slots=True)
class Lexeme:
    kind: str
    text: str
    space: str
    """The white space and comments before it."""
    locate: Callable[[int], Position]
    offset: int
    hidden: frozenset[str] = frozenset()
    """The macros that it came out of, which do not expand in it again."""

    @property
    def position(self) -> Position:
        return self.locate(self.offset)

    def like(self, kind: str, text: str) -> "Lexeme":
        """Another lexeme in this one's place."""
        return Lexeme(kind, text, self.space, self.locate, self.offset, self.hidden)


class Rules:
    """PLY tries these in order."""

    tokens = ("SPACE", "NEWLINE", "STRING", "CHARACTER", "NAME", "NUMBER", "PUNCTUATOR", "OTHER")

    def t_SPACE(self, token: Any) -> Any:
        r"(?:[ \t\f\v\r]+|\\[ \t]*\n|/\*(?s:.*?)\*/|//.*)+"
        return token

    def t_open_comment(self, token: Any) -> NoReturn:
        r"/\*"
        raise CompileError(token.lexer.locate(token.lexpos), "this comment is never closed")

    def t_STRING(self, token: Any) -> Any:
        r'L?"(?:[^"\\\n]|\\(?s:.))*"'
        return token

    def t_CHARACTER(self, token: Any) -> Any:
        r"L?'(?:[^'\\\n]|\\.)*'"
        return token

    # PLY sorts the rest by the length of their patterns, so OTHER comes last.
    t_NAME = r"[A-Za-z_$][\w$]*"
    t_NUMBER = r"\.?\d(?:[eEpP][-+]|[\w.])*"
    t_PUNCTUATOR = (
        r"\.\.\.|\.(?!\d)|<<=?|>>=?|->|\+\+|--|&&|\|\||\#\#?|[-+*/%&|^<>=!]=?|[][(){},;:?~]"
    )
    t_NEWLINE = r"\n"
    t_OTHER = r"."


def lexemes(text: Text) -> Iterator[Lexeme]:
    """The last is always a NEWLINE, whose text is empty if the line has no end."""
    lexer = scan(Rules, text.string, text.position, re.ASCII)
    space = ""
    for token in iter(lexer.token, None):
        if token.type == "SPACE":
            space = token.value
        else:
            yield Lexeme(token.type, token.value, space, text.position, token.lexpos)
            space = ""
    if space or not text.string.endswith("\n"):
        yield Lexeme("NEWLINE", "", space, text.position, len(text.string))


def without_continuations(text: Text) -> Text:
    """C joins continued lines before all else, even in the middle of a word."""
    pieces, start = [], 0
    for match in re.finditer(r"\\[ \t]*\n", text.string):
        pieces.append(text.slice(start, match.start()))
        start = match.end()
    return Text.join([*pieces, text.slice(start, len(text.string))]) if pieces else text


def spell(items: list[Lexeme]) -> str:
    """The lexemes on one line, with one blank wherever they had any space."""
    return "".join(" " * bool(item.space) + item.text for item in items).strip()
