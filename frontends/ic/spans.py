"""The kind of each token of an iC or iCa text, and whether it is iC or C.

C's lexer splits the text, as it does for the directives. Where C begins and ends is as in `lexer`.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from polyc.frontends.c import spans as c
from polyc.frontends.ic.builtin_blocks import BUILTINS, PRIMITIVES
from polyc.frontends.ic.lexer import KEYWORDS
from polyc.frontends.ic.parser import PRAGMAS
from polyc.support.source import Source
from polyc.support.spans import Kind, Span

IC, LITERAL, FRAGMENT, TEMPLATE = "IC", "LITERAL", "FRAGMENT", "TEMPLATE"
"""The roles, beside those of directives. A FRAGMENT has its braces. A TEMPLATE is iCa's."""

TEMPLATE_WORDS = ("FOR", "IF", "ELSE", "ELSIF")
_WORDS = {
    **dict.fromkeys((*KEYWORDS, *PRAGMAS, "this"), Kind.KEYWORD),
    **dict.fromkeys(("bit", "int", "clock", "timer", "void"), Kind.TYPE),
    **dict.fromkeys((*BUILTINS, *PRIMITIVES), Kind.BUILT_IN),
}
DIRECTIVE = re.compile(
    r"#[ \t]*\w*|%%?[ \t]*(?:define|undef|include|if|ifn?def|el(?:if|se)|endif|error|warning"
    r"|pragma|line)\b",
    re.ASCII,
)


def has_arrays(source: Source) -> bool:
    return source.name.lower().endswith((".ica", ".iha"))


def read(source: Source) -> Iterator[Span]:
    spans = c.read(source, DIRECTIVE)
    role, depth, c_follows = IC, 0, False
    for span in _joined(_with_templates(spans) if has_arrays(source) else spans):
        text = span.text
        if span.role in (c.DIRECTIVE, c.IN_DIRECTIVE, TEMPLATE):
            yield span
        elif text in ("%{", "%}"):
            role, depth = LITERAL if text == "%{" else IC, 0
            yield replace(span, kind=Kind.KEYWORD, role=IC)
        elif role == LITERAL:
            yield replace(span, role=role)
        elif text in ("imm", "immC") or not (depth or (text == "{" and c_follows)):
            depth = 0  # A fragment that lacks its end goes no further than a declaration.
            c_follows = text in ("if", "else", "switch") or (c_follows and text != ";")
            yield replace(span, kind=_WORDS.get(text, span.kind), role=IC)
        else:
            depth, c_follows = depth + (text == "{") - (text == "}"), False
            yield replace(span, role=FRAGMENT)


def _joined(spans: Iterator[Span]) -> Iterator[Span]:
    """`%{` and `%}` are two tokens to C."""
    held = None
    for span in spans:
        if held and held.end == span.start and span.text in ("{", "}"):
            span, held = replace(held, end=span.end), None
        yield from [held] if held else []
        held = span if span.text == "%" else None
        yield from [] if held else [span]
    yield from [held] if held else []


def _with_templates(spans: Iterator[Span]) -> Iterator[Span]:
    """Marks iCa's own words, headers and double braces."""
    unread = [part for span in spans for part in _around_range(span)][::-1]
    braces: list[int] = []
    """Those that are open within each body."""
    is_in_header = False
    while unread:
        span = unread.pop()
        text, ahead = span.text, span.source.text[span.start : span.start + 3]
        if span.role in (c.DIRECTIVE, c.IN_DIRECTIVE):
            yield span
        elif text in TEMPLATE_WORDS:
            is_in_header = True
            yield replace(span, kind=Kind.KEYWORD, role=TEMPLATE)
        elif unread and is_in_header and ahead.startswith("{{"):
            is_in_header = False
            braces.append(0)
            yield replace(span, kind=Kind.KEYWORD, end=unread.pop().end, role=TEMPLATE)
        elif unread and braces and ahead.startswith("}}") and braces[-1] <= (ahead != "}}}"):
            braces.pop()
            yield replace(span, kind=Kind.KEYWORD, end=unread.pop().end, role=TEMPLATE)
        elif is_in_header and text not in ("imm", "immC"):
            yield replace(span, role=TEMPLATE)
        else:
            is_in_header = False
            if braces:
                braces[-1] += (text == "{") - (text == "}")
            yield span


def _around_range(span: Span) -> Iterator[Span]:
    """To C's lexer `0..LAST` is one numeral."""
    if span.kind is not Kind.NUMBER or ".." not in span.text:
        yield span
        return
    for part in re.finditer(r"\.\.|(?:(?!\.\.).)+", span.text):
        kind = Kind.NAME if part[0].isidentifier() else Kind.NUMBER
        start, end = (span.start + each for each in part.span())
        yield replace(span, kind=Kind.OPERATOR if part[0] == ".." else kind, start=start, end=end)
