"""The kind of each token of a text. Its role is the type that the lexer gives it."""

from collections.abc import Iterator

from polyc.frontends.innobasic.keywords import STRUCTURE
from polyc.frontends.innobasic.lexer import tokenize
from polyc.support.limits import LimitError
from polyc.support.parsing import REFUSED
from polyc.support.source import Source
from polyc.support.spans import UNREAD, Kind, Span

_KINDS = {
    **dict.fromkeys((*map(str.upper, STRUCTURE), "UNUSED"), Kind.KEYWORD),
    **dict.fromkeys(("COMMAND", "BUILTIN", "BARE_BUILTIN", "FORMAT"), Kind.BUILT_IN),
    **dict.fromkeys(("NAME", "LABEL"), Kind.NAME),
    **dict.fromkeys(("INTEGER", "REAL"), Kind.NUMBER),
    **dict.fromkeys(("NEWLINE", REFUSED), Kind.OTHER),
    "TYPE": Kind.TYPE,
    "TEXT": Kind.STRING,
}


def read(source: Source) -> Iterator[Span]:
    end = 0
    for token in tokenize(source):
        start = source.offset(token.position)
        if isinstance(token.value, LimitError):
            yield Span(Kind.OTHER, source, end, len(source.text), UNREAD)
            return
        end = start + len(token.text)
        kind = Kind.STRING if token.text[0] == '"' else _KINDS.get(token.type, Kind.OPERATOR)
        yield Span(kind, source, start, end, token.type)
