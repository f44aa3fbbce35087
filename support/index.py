"""What each name of a program stands for, and where it is defined.

Each front end has `index.build(sources, options) -> Index`. It goes by the spans and not by the
syntax tree, so that it also holds for a text that is half typed, for a macro that nothing calls and
for a branch that is switched off.
"""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple, TypeAlias

from polyc.support.errors import UsageError
from polyc.support.source import Source, find_include
from polyc.support.spans import Span


class Sort(Enum):
    KEYWORD = auto()
    TYPE = auto()
    FUNCTION = auto()
    MACRO = auto()
    VARIABLE = auto()
    PARAMETER = auto()
    CONSTANT = auto()
    MEMBER = auto()
    LABEL = auto()
    SIGNAL = auto()
    FILE = auto()


@dataclass(eq=False)
class Symbol:
    name: str
    sort: Sort
    usage: str = ""
    """How a built-in is written, with its operands."""
    description: str = ""
    """Of a built-in, in plain text."""
    signals: tuple[str, ...] = ()
    """Those that it reads or drives, as far as the text alone tells."""
    members: Scope | None = None


@dataclass(eq=False)
class Definition:
    symbol: Symbol
    name: Span
    first: Span
    last: Span
    """With `first`, the ends of all that belongs to it."""
    within: Definition | None = None
    is_listed: bool = True
    """In an outline."""
    is_forward: bool = False
    """It only announces what is defined elsewhere."""


Glossary: TypeAlias = Mapping[Sort, Mapping[str, str]]
"""The description of each built-in, by its usage, which starts with its name."""


class _Entry(NamedTuple):
    spelling: str
    symbol: Symbol
    since: int


class Scope:
    def __init__(self, *outer: Scope, fold: Callable[[str], str] | None = None) -> None:
        """Spellings that `fold` makes equal are one name. The default is the first outer one's."""
        self._fold: Callable[[str], str] = fold or (outer[0]._fold if outer else str)
        self._entries: dict[str, _Entry] = {}
        self._outer = tuple(dict.fromkeys(each for scope in outer for each in scope._chain()))

    @classmethod
    def of(cls, glossary: Glossary, fold: Callable[[str], str] = str) -> Scope:
        scope = cls(fold=fold)
        for sort, entries in glossary.items():
            for usage, description in entries.items():
                scope.add(Symbol(re.split(r"[ (]", usage)[0], sort, usage, description))
        return scope

    def add(self, symbol: Symbol, spelling: str = "", since: int = 0) -> Symbol:
        """Gives what the spelling stands for here, which may be an earlier symbol.

        It is known from the offset `since` on.
        """
        entry = _Entry(spelling or symbol.name, symbol, since)
        return self._entries.setdefault(self._fold(entry.spelling), entry).symbol

    def own(self, spelling: str) -> Symbol | None:
        entry = self._entries.get(self._fold(spelling))
        return entry.symbol if entry else None

    def find(self, spelling: str, offset: int | None = None) -> Symbol | None:
        key = self._fold(spelling)
        for scope in self._chain():
            if (entry := scope._entries.get(key)) and (offset is None or entry.since <= offset):
                return entry.symbol
        return None

    def visible(self, offset: int | None = None) -> dict[str, Symbol]:
        """By their spellings, the innermost first."""
        found: dict[str, _Entry] = {}
        for scope in self._chain():
            for key, entry in scope._entries.items():
                if offset is None or entry.since <= offset:
                    found.setdefault(key, entry)
        return {entry.spelling: entry.symbol for entry in found.values()}

    def _chain(self) -> tuple[Scope, ...]:
        return self, *self._outer


Reader: TypeAlias = Callable[[Source], Iterable[Span]]


class Index:
    def __init__(self, outermost: Scope) -> None:
        self.files: dict[str, tuple[Source, list[Span]]] = {}
        """By their real paths."""
        self.meanings: dict[Span, dict[Symbol, None]] = {}
        """A span may have several, as when a loop makes many names of it."""
        self.definitions: dict[Symbol, list[Definition]] = {}
        self.originals: dict[Span, Span] = {}
        """For each span of a generated text, the one that the user wrote."""
        self._outermost = outermost
        self._scopes: dict[Span, Scope] = {}
        self._defined: dict[tuple[Span, str], Definition] = {}
        self._postponed: list[tuple[Span, Scope, str]] = []

    # For the front ends

    def read(self, source: Source, reader: Reader) -> list[Span]:
        if (path := os.path.realpath(source.name)) not in self.files:
            self.files[path] = source, list(reader(source))
        return self.files[path][1]

    def include(self, span: Span, name: str, folders: Iterable[Path]) -> Source | None:
        """The file that a span names, if it can be read."""
        with suppress(UsageError):
            if path := find_include(name, folders):
                known = self.files.get(os.path.realpath(path))
                source = known[0] if known else Source.read(path)
                symbol, start = Symbol(name, Sort.FILE), Span(span.kind, source, 0, 0)
                self.definitions[symbol] = [Definition(symbol, start, start, start)]
                self.mention(span, symbol)
                return source
        return None

    def original(self, span: Span) -> Span:
        return self.originals.get(span, span)

    def define(
        self,
        span: Span,
        sort: Sort,
        scope: Scope,
        within: Definition | None = None,
        *,
        spelling: str = "",
        since: int = 0,
    ) -> Definition:
        """A name that the scope has already gets one more definition."""
        spelling = spelling or span.text
        earlier = self._defined.get((self.original(span), spelling))
        symbol = scope.add(earlier.symbol if earlier else Symbol(spelling, sort), spelling, since)
        return self.place(span, symbol, within)

    def place(self, span: Span, symbol: Symbol, within: Definition | None = None) -> Definition:
        """A text that is read twice, as an included one may be, defines each name once."""
        span = self.original(span)
        definition = self._defined.get((span, symbol.name))
        if not definition or definition.symbol is not symbol:
            definition = Definition(symbol, span, span, span, within)
            self._defined[span, symbol.name] = definition
            self.definitions.setdefault(symbol, []).append(definition)
        self.mention(span, symbol)
        return definition

    def mention(self, span: Span, symbol: Symbol | None) -> None:
        if symbol:
            self.meanings.setdefault(self.original(span), {})[symbol] = None

    def look_up_later(self, span: Span, scope: Scope, spelling: str = "") -> None:
        self._postponed.append((span, scope, spelling or span.text))

    def look_up_now(self) -> None:
        for span, scope, spelling in self._postponed:
            self.mention(span, scope.find(spelling, self.original(span).start))
        self._postponed.clear()

    def offer(self, after: Span, scope: Scope) -> None:
        """These names may follow that span, and those after it until another offer."""
        self._scopes[self.original(after)] = scope

    def offer_after(self, span: Span) -> Scope | None:
        return self._scopes.get(span)

    # For those who ask

    def spans_of(self, source: Source) -> list[Span]:
        return self.files[os.path.realpath(source.name)][1]

    def span_at(self, source: Source, offset: int) -> Span | None:
        """The last that starts at the offset or before it."""
        spans = self.spans_of(source)
        after = bisect_right(spans, offset, key=lambda span: span.start)
        return spans[after - 1] if after else None

    def offered(self, source: Source, offset: int) -> dict[str, Symbol]:
        """What a word that starts here may be."""
        earlier = (span for span in reversed(self.spans_of(source)) if span.start < offset)
        scope = next(filter(None, map(self.offer_after, earlier)), self._outermost)
        return scope.visible(offset)

    def mentions(self, symbols: Iterable[Symbol]) -> Iterator[Span]:
        wanted = set(symbols)
        for _, spans in self.files.values():
            yield from (each for each in spans if wanted & self.meanings.get(each, {}).keys())

    def definitions_of(self, symbol: Symbol) -> list[Definition]:
        """Those that only announce it count if there are no others."""
        found = self.definitions.get(symbol, [])
        return [each for each in found if not each.is_forward] or found
