"""The kind of each word of a text."""

from collections.abc import Iterator
from dataclasses import replace

from polyc.frontends.logo.lexer import KEYWORDS, NUMERAL, Rules
from polyc.frontends.logo.vocabulary import CONSTANTS, CONTROL, PRECEDENCE, WORDS
from polyc.support.source import Source
from polyc.support.spans import Kind, Span, lexed

_KINDS = {
    **dict.fromkeys((*WORDS, *CONSTANTS), Kind.BUILT_IN),
    **dict.fromkeys((*KEYWORDS, *CONTROL, "let", "make"), Kind.KEYWORD),
    **dict.fromkeys((*PRECEDENCE, *"[]()"), Kind.OPERATOR),
}


def read(source: Source) -> Iterator[Span]:
    previous = ""
    for span in lexed(Rules, source):
        word = span.text.lower()
        if span.role == "STRING" or (span.role, previous) == ("WORD", "include"):
            yield replace(span, kind=Kind.STRING)
        elif NUMERAL.fullmatch(word):
            yield replace(span, kind=Kind.NUMBER)
        elif span.role == "WORD" and word not in _KINDS:
            yield replace(span, kind=Kind.NAME, name=word.removeprefix(":") or word)
        else:
            yield replace(span, kind=_KINDS.get(word, Kind.OTHER))
        previous = word
