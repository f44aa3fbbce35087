"""Splits a uTile source file into words, timer settings and line ends."""

import re
from collections.abc import Iterator
from dataclasses import replace

from polyc.frontends.utile.words import look_up
from polyc.support.diagnostics import stray_character
from polyc.support.lexing import scan
from polyc.support.mistakes import recovering
from polyc.support.parsing import REFUSED, Token
from polyc.support.source import Position, Source

TOKENS = ("WORD", "TIMER", "NUMBER", "EQUALS", "NEWLINE")


class Rules:
    tokens = ("TEXT", "EQUALS", "NEWLINE")
    t_ignore = " \t\f\v"
    t_ignore_comment = r"[;\\].*"
    t_TEXT = r"[^ \t\f\v\n;\\=]+"
    t_EQUALS = "="
    t_NEWLINE = r"\n"


def tokenize(source: Source) -> Iterator[Token]:
    """The value of a word is its Word, and of a timer its number."""
    for found in scan(Rules, source.text, source.position):
        token = Token(found.type, found.value, source.position(found.lexpos))
        if found.type == "TEXT":
            token.type = REFUSED
            with recovering():
                token.type, token.value = _meaning(token.text, token.position)
        yield token


def _meaning(text: str, position: Position) -> tuple[str, object]:
    if stray := re.search("[^!-~]", text):
        raise stray_character(replace(position, column=position.column + stray.start()), stray[0])
    if re.fullmatch("[-+]?[0-9].*", text):
        return "NUMBER" if text.isdigit() else "TEXT", None
    if re.fullmatch("[Tt][0-9A-Fa-f]", text):
        return "TIMER", int(text[1], 16)
    return "WORD", look_up(text, position)
