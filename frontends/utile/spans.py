"""The kind of each word of a text. A word that reads or writes one bit is that bit's name."""

import re
from collections.abc import Iterator
from dataclasses import replace

from polyc.frontends.utile.lexer import Rules
from polyc.frontends.utile.words import BY_TEXT, Action, bit_name
from polyc.support.source import Source
from polyc.support.spans import Kind, Span, lexed

TIMER = "TIMER"
"""The role of the `T4` in a setting."""

_ON_ONE_BIT = (Action.PUSH, Action.PUSH_AND_CLEAR, Action.POP, Action.TRIGGER, Action.RESET)


def read(source: Source) -> Iterator[Span]:
    for span in lexed(Rules, source):
        text = span.text.upper()
        word = BY_TEXT.get(text)
        if word and word.action in _ON_ONE_BIT:
            yield replace(span, kind=Kind.NAME, name=word.bit)
        elif word:
            yield replace(span, kind=Kind.BUILT_IN if word.bank else Kind.KEYWORD)
        elif re.fullmatch("T[0-9A-F]", text):
            yield replace(span, kind=Kind.NAME, role=TIMER, name=bit_name("TQ", int(text[1], 16)))
        elif re.fullmatch("[0-9]+:?", text):  # A listing numbers its words.
            yield replace(span, kind=Kind.NUMBER)
        else:
            yield replace(span, kind=Kind.OPERATOR) if span.role == "EQUALS" else span
