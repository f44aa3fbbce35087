"""Finds the macros and the includes of a text, for C's directives and for a host's."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise, takewhile
from pathlib import Path
from typing import TypeAlias

from polyc.frontends.c import headers
from polyc.frontends.c.preprocessor import MAX_INCLUDE_DEPTH
from polyc.frontends.c.spans import DIRECTIVE, IN_DIRECTIVE
from polyc.support.index import Index, Scope, Sort
from polyc.support.source import Source
from polyc.support.spans import Kind, Span

Includer: TypeAlias = Callable[[Source, Span, Span | None], list[Span]]
"""Reads an included file, given the directive and the span that stands before it."""


class Directives:
    """Those of one source file, with what it includes. All branches of a conditional count."""

    def __init__(
        self, index: Index, folders: Sequence[Path], include: Includer, scopes: dict[str, Scope]
    ) -> None:
        """`scopes` has where the macros of each sign go. Directives with other signs are text."""
        self._index = index
        self._folders = [*folders, headers.folder()]
        self._include = include
        self._scopes = scopes
        self._included: set[str] = set()
        self._last: Span | None = None
        self._bodies: list[tuple[Scope, list[Span]]] = []

    def obeyed(self, spans: Iterable[Span], depth: int = 0) -> Iterator[Span]:
        """The spans outside directives, with those of each included file in its place."""
        line: list[Span] = []
        for span in (*spans, None):
            if line and span and span.role == IN_DIRECTIVE:
                line.append(span)
                continue
            if line and (source := self._obey(line)) and depth < MAX_INCLUDE_DEPTH:
                yield from self.obeyed(self._include(source, line[0], self._last), depth + 1)
            line = [span] if span and span.role == DIRECTIVE and _sign(span) in self._scopes else []
            if span and not line:
                self._last = span
                yield span

    def look_up_later(self, scope: Scope) -> None:
        """The names in conditions and in the bodies of macros."""
        for parameters, body in self._bodies:
            inner = Scope(parameters, scope)
            for before, span in pairwise(body):
                if span.kind is Kind.NAME and before.text not in (".", "->"):
                    self._index.look_up_later(span, inner)

    def _obey(self, line: list[Span]) -> Source | None:
        """Gives the file to include, if there is a new one."""
        head, *rest = line
        parameters = Scope()
        if head.text.endswith("include") and rest and rest[0].kind is Kind.STRING:
            return self._file(rest[0], _sign(head))
        if head.text.endswith("define") and rest and rest[0].text.isidentifier():
            name, *line = rest
            macro = self._index.define(name, Sort.MACRO, self._scopes[_sign(head)])
            macro.first, macro.last = self._index.original(head), self._index.original(rest[-1])
            has_parameters = name.source.text[name.end] == "("
            for span in takewhile(lambda each: each.text != ")", line if has_parameters else ()):
                if span.kind is Kind.NAME:
                    self._index.define(span, Sort.PARAMETER, parameters).is_listed = False
            line = rest
        if not head.text.endswith(("error", "warning", "pragma")):
            self._bodies.append((parameters, line))
        return None

    def _file(self, name: Span, sign: str) -> Source | None:
        is_beside = name.text.startswith('"') or sign != "#"
        folders = [self._index.original(name).source.folder] * is_beside + self._folders
        source = self._index.include(name, name.text[1:-1], folders)
        if not source or headers.contains(source.at(1)):  # All of the library is known anyway.
            return None
        if (path := os.path.realpath(source.name)) in self._included:
            return None
        self._included.add(path)
        return source


def _sign(head: Span) -> str:
    return "%%" if head.text.startswith("%%") else head.text[0]
