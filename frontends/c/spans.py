"""The kind of each token of some C, as it stands before the preprocessor."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from polyc.frontends.c.lexer import Rules
from polyc.frontends.c.tokens import BASIC_TYPES, KEYWORDS
from polyc.support.diagnostics import CompileError
from polyc.support.source import Source
from polyc.support.spans import Kind, Span, lexed

DIRECTIVE, IN_DIRECTIVE = "DIRECTIVE", "IN_DIRECTIVE"
"""The roles of a directive's sign and word, which are one span, and of the rest of its line."""

WORDS = {
    **dict.fromkeys((*KEYWORDS, "__attribute__"), Kind.KEYWORD),
    **dict.fromkeys(BASIC_TYPES, Kind.TYPE),
}
_KINDS = {
    "STRING": Kind.STRING, "CHARACTER": Kind.STRING, "NUMBER": Kind.NUMBER, "NAME": Kind.NAME,
    "PUNCTUATOR": Kind.OPERATOR,
}  # fmt: skip
_HASH_AND_WORD = re.compile(r"#[ \t]*\w*", re.ASCII)
_HEADER = re.compile(r"<[^>\n]*>")
_SUFFIX = re.compile(r"\.\d+")


def read(source: Source, directive: re.Pattern[str] = _HASH_AND_WORD) -> Iterator[Span]:
    """A host may have more ways to start a directive."""
    for line in _lines(source):
        if head := directive.match(source.text, line[0].start):
            yield Span(Kind.KEYWORD, source, *head.span(), DIRECTIVE)
            line = [replace(each, role=IN_DIRECTIVE) for each in line if each.start >= head.end()]
            is_include = line and head[0].endswith("include")
            if is_include and (name := _HEADER.match(source.text, line[0].start)):
                rest = [each for each in line if each.start >= name.end()]
                line = [replace(line[0], kind=Kind.STRING, end=name.end()), *rest]
        yield from line


def _lines(source: Source) -> Iterator[list[Span]]:
    line: list[Span] = []
    with suppress(CompileError):  # A comment is never closed, and so takes all that is left.
        for span in lexed(Rules, source, re.ASCII):
            if span.role == "NEWLINE":
                yield from [line] if line else []
                line = []
            elif line and _is_suffix(span, line[-1]):
                line[-1] = replace(line[-1], end=span.end, name="")
            elif span.role != "SPACE":
                kind = WORDS.get(span.text) or _KINDS.get(span.role, Kind.OTHER)
                line.append(Span(kind, source, span.start, span.end, span.role))
    yield from [line] if line else []


def _is_suffix(span: Span, before: Span) -> bool:
    """As in a host's `IX0.3`."""
    touches_name = before.kind is Kind.NAME and before.end == span.start
    return touches_name and bool(_SUFFIX.fullmatch(span.text))
