"""Sets of points in a routine, kept as sorted stretches so that their size stays linear."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable


class Points:
    __slots__ = ("_firsts", "_lasts")

    def __init__(self, stretches: Iterable[tuple[int, int]] = ()) -> None:
        self._firsts: list[int] = []
        self._lasts: list[int] = []
        for first, last in stretches:
            self.add(first, last)

    def add(self, first: int, last: int) -> None:
        if not self._lasts or first > self._lasts[-1] + 1:
            self._firsts.append(first)
            self._lasts.append(last)
            return
        start, stop = bisect_left(self._lasts, first - 1), bisect_right(self._firsts, last + 1)
        if start < stop:
            first, last = min(first, self._firsts[start]), max(last, self._lasts[stop - 1])
        self._firsts[start:stop], self._lasts[start:stop] = [first], [last]

    def update(self, other: "Points") -> None:
        for first, last in zip(other._firsts, other._lasts, strict=True):
            self.add(first, last)

    def meets(self, first: int, last: int) -> bool:
        index = bisect_left(self._lasts, first)
        return first <= last and index < len(self._firsts) and self._firsts[index] <= last

    def overlaps(self, other: "Points") -> bool:
        few, many = (self, other) if len(self._firsts) < len(other._firsts) else (other, self)
        return any(map(many.meets, few._firsts, few._lasts))

    def without(self, point: int) -> "Points":
        stretches = zip(self._firsts, self._lasts, strict=True)
        halves = ((a, min(b, point - 1), max(a, point + 1), b) for a, b in stretches)
        pieces = (piece for a, b, c, d in halves for piece in ((a, b), (c, d)))
        return Points((first, last) for first, last in pieces if first <= last)

    def __bool__(self) -> bool:
        return bool(self._firsts)
