"""Sets of integers as intervals that may wrap around.

An interval stands for the bit patterns of its members, so -1..1 and 255..257 are the same set of
i8 values. That lets one interval serve both signed and unsigned operations.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

from polyc.ir.evaluate import quotient
from polyc.ir.ops import Op
from polyc.ir.values import Type


class Interval(NamedTuple):
    low: int
    high: int

    @staticmethod
    @lru_cache(maxsize=1024)
    def only(number: int) -> Interval:
        return Interval(number, number)

    @staticmethod
    @cache
    def whole(type: Type, signed: bool = False) -> Interval:
        low = -type.sign_bit if signed else 0
        return Interval(low, low + type.mask)

    @staticmethod
    def hull(*numbers: int) -> Interval:
        return Interval(min(numbers), max(numbers))

    @property
    def span(self) -> int:
        return self.high - self.low

    def read_as(self, type: Type, signed: bool = False) -> Interval:
        """The least interval of signed, or of unsigned, numbers that holds these bit patterns."""
        if 0 <= self.low <= self.high <= type.mask >> signed:
            return self
        low = type.signed(self.low) if signed else self.low & type.mask
        high = low + self.high - self.low
        fits = high < type.sign_bit if signed else high <= type.mask
        return Interval(low, high) if fits else Interval.whole(type, signed)

    def within(self, other: Interval) -> bool:
        return other.low <= self.low and self.high <= other.high

    def fits(self, type: Type, narrow: Type, signed: bool) -> bool:
        """Whether cutting to `narrow` and extending again, with or without sign, loses nothing."""
        return self.read_as(type, signed).within(Interval.whole(narrow, signed))

    def join(self, other: Interval, type: Type) -> Interval:
        low, high = min(self.low, other.low), max(self.high, other.high)
        if low >= 0 and high < type.sign_bit:
            return Interval(low, high)
        unsigned = Interval.hull(*self.read_as(type), *other.read_as(type))
        signed = Interval.hull(*self.read_as(type, True), *other.read_as(type, True))
        return signed if signed.span < unsigned.span else unsigned


SIGNED_OPS = frozenset({Op.SDIV, Op.SREM, Op.ASHR, Op.SLT, Op.SLE})


def result_interval(op: Op, type: Type, left: Interval, right: Interval) -> Interval:
    """For arithmetic and shifts. A shift's count is already read as unsigned."""
    if op is Op.ADD:
        return Interval(left.low + right.low, left.high + right.high)
    if op is Op.SUB:
        return Interval(left.low - right.high, left.high - right.low)
    if op is Op.SHL:
        op, right = Op.MUL, Interval(1 << min(right.low, 32), 1 << min(right.high, 32))
    elif op is Op.MUL:
        right = _nearest_zero(right, type)
    if op is Op.MUL:
        return Interval.hull(*(a * b for a in _nearest_zero(left, type) for b in right))
    left = left.read_as(type, op in SIGNED_OPS)
    if op in (Op.LSHR, Op.ASHR):
        return Interval.hull(*(a >> b for a in left for b in right))
    right = right.read_as(type, op in SIGNED_OPS)
    if op in (Op.UDIV, Op.SDIV):
        divisors = [b for b in (*right, -1, 1) if b and right.low <= b <= right.high] or [1]
        return Interval.hull(*(quotient(a, b) for a in left for b in divisors))
    if op in (Op.UREM, Op.SREM):
        limit = max(1, -right.low, right.high) - 1
        return Interval(max(min(left.low, 0), -limit), min(max(left.high, 0), limit))
    if op is Op.AND:
        return Interval(0, min(left.high, right.high))
    return Interval(0, (1 << max(left.high, right.high).bit_length()) - 1)


def decide(op: Op, type: Type, left: Interval, right: Interval) -> bool | None:
    """The outcome of a comparison, if it is the same for all members."""
    if op in (Op.EQ, Op.NE):
        for signed in (False, True):
            a, b = left.read_as(type, signed), right.read_as(type, signed)
            if a.high < b.low or b.high < a.low:
                return op is Op.NE
        return None
    left, right = left.read_as(type, op in SIGNED_OPS), right.read_as(type, op in SIGNED_OPS)
    gap = op in (Op.ULT, Op.SLT)
    if left.high + gap <= right.low:
        return True
    return False if left.low + gap > right.high else None


def constrain(value: Interval, op: Op, other: Interval, is_left: bool, type: Type) -> Interval:
    """What is left of `value` where its comparison with `other` is known to be true."""
    if op is Op.EQ:
        return other if other.span < value.span else value
    if op is Op.NE:
        if other.span or not 0 < value.span <= type.mask:
            return value
        is_lowest, is_highest = (not (end - other.low) & type.mask for end in value)
        return Interval(value.low + is_lowest, value.high - is_highest)
    low, high = value.read_as(type, op in SIGNED_OPS)
    other = other.read_as(type, op in SIGNED_OPS)
    gap = op in (Op.ULT, Op.SLT)
    if is_left:
        high = min(high, other.high - gap)
    else:
        low = max(low, other.low + gap)
    if low > high:  # The place is never reached, so any answer is right; a small one helps most.
        return Interval(low, low) if is_left else Interval(high, high)
    return Interval(low, high) if high - low < value.span else value


def _nearest_zero(interval: Interval, type: Type) -> Interval:
    signed, unsigned = interval.read_as(type, True), interval.read_as(type)
    return signed if signed.span <= unsigned.span else unsigned
