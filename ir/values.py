"""Types, and the values that no instruction computes."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from typing import ClassVar

from polyc.support.enums import QuickEnum


class Type(QuickEnum):
    """Integers have no sign: the operations do."""

    VOID = "void", 0
    I1 = "i1", 1
    I8 = "i8", 8
    I16 = "i16", 16
    I32 = "i32", 32
    F32 = "f32", 32

    def __init__(self, text: str, bits: int) -> None:
        self.text = text
        self.bits = bits
        self.size = (bits + 7) // 8
        self.mask = (1 << bits) - 1
        self.sign_bit = 1 << bits >> 1
        self.is_integer = text.startswith("i")

    def __str__(self) -> str:
        return self.text

    def signed(self, bits: int) -> int:
        """The low bits of a number, read as two's complement."""
        return ((bits & self.mask) ^ self.sign_bit) - self.sign_bit


VOID, I1, I8, I16, I32, F32 = Type.VOID, Type.I1, Type.I8, Type.I16, Type.I32, Type.F32

ADDRESS = I16
"""One 16-bit space holds RAM and constants on every engine. Address 0 is never valid."""

QUIET_NAN = 0x7FC00000
"""The one NaN that arithmetic gives, so that results are equal to the bit."""


_BY_SIZE = {1: I8, 2: I16, 4: I32}


def integer_type(size: int) -> Type:
    return _BY_SIZE[size]


class Value:
    __slots__ = ()
    type: Type


class Const(Value):
    """Equal constants are one object, so that comparing and hashing them costs no Python call."""

    __slots__ = ("bits", "type")
    _made: ClassVar[dict[tuple[Type, int], Const]] = {}
    bits: int
    """Never negative. For a float, its IEEE encoding."""

    def __new__(cls, type: Type, number: int) -> Const:
        key = type, number & type.mask
        if (constant := cls._made.get(key)) is None:
            constant = super().__new__(cls)
            constant.type, constant.bits = key
            constant = cls._made.setdefault(key, constant)
        return constant

    def __reduce__(self) -> tuple[object, ...]:
        return Const, (self.type, self.bits)

    def __repr__(self) -> str:
        return f"Const({self.type}, {self.bits})"

    @classmethod
    def of_float(cls, number: float) -> Const:
        if math.isnan(number):
            return cls(F32, QUIET_NAN)
        try:
            return cls(F32, int.from_bytes(struct.pack("<f", number), "little"))
        except OverflowError:
            return cls.of_float(math.copysign(math.inf, number))

    @property
    def signed(self) -> int:
        return self.type.signed(self.bits)

    @property
    def as_float(self) -> float:
        return float(struct.unpack("<f", self.bits.to_bytes(4, "little"))[0])


TRUE, FALSE = Const(I1, 1), Const(I1, 0)


class Address(Value):
    """Where a global of the module, or a local of the function, lies, plus some bytes.

    Like constants, equal addresses are one object.
    """

    __slots__ = ("is_local", "offset", "symbol")
    _made: ClassVar[dict[tuple[str, int, bool], Address]] = {}
    type = ADDRESS
    symbol: str
    offset: int
    is_local: bool

    def __new__(cls, symbol: str, offset: int = 0, is_local: bool = False) -> Address:
        key = symbol, offset, is_local
        if (address := cls._made.get(key)) is None:
            address = super().__new__(cls)
            address.symbol, address.offset, address.is_local = key
            address = cls._made.setdefault(key, address)
        return address

    def __reduce__(self) -> tuple[object, ...]:
        return Address, (self.symbol, self.offset, self.is_local)

    def __repr__(self) -> str:
        return f"Address({self.symbol!r}, {self.offset}, {self.is_local})"

    def plus(self, offset: int) -> Address:
        return Address(self.symbol, ADDRESS.signed(self.offset + offset), self.is_local)


@dataclass(eq=False, slots=True)
class Parameter(Value):
    type: Type
