"""Text that knows where each of its characters was written, however it was cut and pasted."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable
from itertools import accumulate, chain
from typing import NamedTuple

from polyc.support.source import Position, Source


class Text(NamedTuple):
    string: str
    position: Callable[[int], Position]
    """The place of the character at an offset. The offset may be that of the end."""

    @classmethod
    def of(cls, source: Source) -> Text:
        return cls(source.text, source.position)

    @classmethod
    def at(cls, position: Position, string: str) -> Text:
        """Generated text, all of which stands for one place."""
        return cls(string, lambda _: position)

    @classmethod
    def join(cls, texts: Iterable[Text]) -> Text:
        """One after another. There must be one at least."""
        parts = list(texts)
        starts = [0, *accumulate(len(part.string) for part in parts[:-1])]

        def position(offset: int) -> Position:
            index = bisect_right(starts, offset) - 1
            return parts[index].position(offset - starts[index])

        return cls("".join(part.string for part in parts), position)

    @classmethod
    def join_lines(cls, texts: Iterable[Text]) -> Text:
        """Likewise, with a line end after each."""
        ended = ((text, cls.at(text.position(len(text.string)), "\n")) for text in texts)
        return cls.join(chain.from_iterable(ended))

    def slice(self, start: int, end: int) -> Text:
        return Text(self.string[start:end], lambda offset: self.position(start + offset))
