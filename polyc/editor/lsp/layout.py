"""Turns polyc's places into the protocol's lines and columns, and back."""

import re
from bisect import bisect_left, bisect_right
from itertools import accumulate

from lsprotocol import types

from polyc.support.decoding import LINE_END
from polyc.support.source import Source
from polyc.support.spans import Span

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_PROTOCOL_LINE_END = re.compile(r"\r\n?|\n")


class Layout:
    def __init__(self, source: Source, as_shown: str, encoding: str) -> None:
        """`as_shown` is the editor's text, which may have byte-order marks and any line ends."""
        self._source = source
        marks = as_shown[: len(as_shown) - len(as_shown.lstrip("\ufeff"))]
        self._first_column = _width(marks, encoding)
        # CR CR LF ends one line for polyc, and two for an editor.
        steps = (end[0].count("\r") or 1 for end in LINE_END.finditer(f"{as_shown}\n"))
        self._rows = [0, *accumulate(steps)]
        wide = list(re.finditer(r"[^\0-\x7f]", source.text))
        self._wide = [each.start() for each in wide]
        self._excess = [0, *accumulate(_width(each[0], encoding) - 1 for each in wide)]

    def position(self, offset: int) -> types.Position:
        place = self._source.position(offset)
        start = self._source.offset(self._source.at(place.line))
        row = self._rows[min(place.line, len(self._rows)) - 1]
        return types.Position(row, self._column(start, start + place.column - 1))

    def range(self, first: Span, last: Span | None = None) -> types.Range:
        return types.Range(self.position(first.start), self.position((last or first).end))

    def offset(self, position: types.Position) -> int:
        """A place beyond its line is the end of that line."""
        line = bisect_right(self._rows, position.line)
        if line > len(self._source.lines):
            return len(self._source.text)
        start = self._source.offset(self._source.at(line))
        places = range(start, start + len(self._source.line(line)) + 1)
        found = bisect_right(places, position.character, key=lambda at: self._column(start, at))
        return places[max(found - 1, 0)]

    def _column(self, start: int, offset: int) -> int:
        before, within = (self._excess[bisect_left(self._wide, at)] for at in (start, offset))
        return offset - start + within - before + self._first_column * (start == 0)


def edited(text: str, change: types.TextDocumentContentChangeEvent, encoding: str) -> str:
    """pygls would take a form feed for the end of a line."""
    if not isinstance(change, types.TextDocumentContentChangePartial):
        return change.text
    start, end = (_index(text, at, encoding) for at in (change.range.start, change.range.end))
    return text[:start] + change.text + text[end:]


def _index(text: str, position: types.Position, encoding: str) -> int:
    starts = [0, *(end.end() for end in _PROTOCOL_LINE_END.finditer(text))]
    if position.line >= len(starts):
        return len(text)
    start, (codec, unit) = starts[position.line], _CODECS[encoding]
    line = _PROTOCOL_LINE_END.split(text[start:], maxsplit=1)[0]
    return start + len(line.encode(codec)[: position.character * unit].decode(codec, "ignore"))


def _width(text: str, encoding: str) -> int:
    codec, unit = _CODECS[encoding]
    return len(text.encode(codec)) // unit
