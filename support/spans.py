"""A text's tokens as the user wrote them, for whatever shows or navigates a program.

Each front end has `spans.read(source)`, which takes any text and reports no mistake. What it passes
over, but for blanks, is a comment. `Language.spans` is the way in.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

from polyc.support.lexing import scan
from polyc.support.limits import LimitError
from polyc.support.source import Position, Source

UNREAD = "UNREAD"
"""The role of what follows the most tokens that a program may have."""

_PART_OF_A_LINE = re.compile(r"[^ \t\f\v\n](?:.*[^ \t\f\v\n])?")


class Kind(Enum):
    COMMENT = auto()
    KEYWORD = auto()
    TYPE = auto()
    NUMBER = auto()
    STRING = auto()
    OPERATOR = auto()
    BUILT_IN = auto()
    NAME = auto()
    """Of a signal, or of anything that the program defines."""
    OTHER = auto()


@dataclass(eq=False, slots=True)
class Span:
    kind: Kind
    source: Source
    start: int
    end: int
    role: str = ""
    """What its front end makes of it."""
    name: str = ""
    """Of what a NAME stands for, such as `U3` for uTile's `.u3`."""

    def __post_init__(self) -> None:
        if self.kind is Kind.NAME and not self.name:
            self.name = self.text

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def position(self) -> Position:
        return self.source.position(self.start)


def lexed(rules: type, source: Source, flags: int = re.VERBOSE) -> Iterator[Span]:
    """Each has the type of its rule as its role, and as yet no kind."""
    end = 0
    try:
        for found in scan(rules, source.text, source.position, flags):
            end = found.lexpos + len(found.value)
            yield Span(Kind.OTHER, source, found.lexpos, end, found.type)
    except LimitError:
        yield Span(Kind.OTHER, source, end, len(source.text), UNREAD)


def with_comments(source: Source, spans: Iterable[Span]) -> list[Span]:
    """All of the text but its blanks, in order, and cut at the ends of lines."""
    whole: list[Span] = []
    done = 0
    for span in spans:
        whole += _by_line(Span(Kind.COMMENT, source, done, span.start))
        whole += _by_line(span) if "\n" in span.text else [span]
        done = span.end
    return [*whole, *_by_line(Span(Kind.COMMENT, source, done, len(source.text)))]


def _by_line(span: Span) -> Iterator[Span]:
    for part in _PART_OF_A_LINE.finditer(span.source.text, span.start, span.end):
        yield replace(span, start=part.start(), end=part.end())
