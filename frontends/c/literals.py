"""The values of numerals, character constants and strings."""

import math
import re
from dataclasses import dataclass

from polyc.ir import Const
from polyc.support.diagnostics import CompileError
from polyc.support.source import Position

_MAX_NUMERAL_LENGTH = 200
_INTEGER = re.compile(r"(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?l{0,2}|l{1,2}u)")
_DECIMAL = re.compile(r"((?:\d+\.\d*|\.\d+)(?:e[-+]?\d+)?|\d+e[-+]?\d+)[fl]?")
_HEXADECIMAL = re.compile(r"(0x(?:[\da-f]+\.?[\da-f]*|\.[\da-f]+)p[-+]?\d+)[fl]?")
_ESCAPE = re.compile(
    rb"\\(?:([0-7]{1,3})|x([\da-fA-F]+)|(u[\da-fA-F]{4}|U[\da-fA-F]{8})|(.))", re.DOTALL
)
_NAMED_ESCAPES = dict(zip(b"abefnrtv", b"\a\b\x1b\f\n\r\t\v", strict=True))


@dataclass(frozen=True)
class Numeral:
    value: int
    suffix: str


def number(text: str, position: Position) -> Numeral | Const:
    """An integer as it was written, or the nearest float."""
    if len(text) > _MAX_NUMERAL_LENGTH:
        raise CompileError(position, f"a number may have {_MAX_NUMERAL_LENGTH} characters at most")
    lower = text.lower()
    if match := _INTEGER.fullmatch(lower):
        digits = match[1]
        is_octal = digits[0] == "0" and digits.isdigit()
        return Numeral(int(digits, 8 if is_octal else 0), match[2])
    if match := _DECIMAL.fullmatch(lower):
        return _nearest_float(match[1])
    if match := _HEXADECIMAL.fullmatch(lower):
        try:
            return Const.of_float(float.fromhex(match[1]))
        except OverflowError:
            return Const.of_float(math.inf)
    hint = "a number that starts with 0 is octal" if text.isdigit() else None
    raise CompileError(position, f"'{text}' is not a valid number", hint)


def _nearest_float(text: str) -> Const:
    """Rounding twice, by way of a double, goes wrong if the double is halfway between floats."""
    double = float(text)
    below, above = (Const.of_float(math.nextafter(double, side)) for side in (0, math.inf))
    if below != above:
        from decimal import Decimal

        if Decimal(text) != Decimal(double):
            return below if Decimal(text) < Decimal(double) else above
    return Const.of_float(double)


def string(text: str, position: Position) -> bytes:
    """The bytes between the quotes, in UTF-8."""
    if text[0] == "L":
        raise CompileError(position, "wide characters are not supported")

    def unescape(match: re.Match[bytes]) -> bytes:
        octal, hexadecimal, universal, other = match.groups()
        if other and other not in b"xuU":
            return bytes([_NAMED_ESCAPES.get(other[0], other[0])])
        try:
            if universal:
                return chr(int(universal[1:], 16)).encode()
            return bytes([int(octal, 8) if octal else int(hexadecimal or b"", 16)])
        except (ValueError, OverflowError):
            raise CompileError(position, f"'{match[0].decode()}' is not a valid escape") from None

    return _ESCAPE.sub(unescape, text[1:-1].encode(errors="replace"))


def character(text: str, position: Position) -> int:
    data = string(text, position)
    if not 1 <= len(data) <= 4:
        hint = "a string goes in double quotes"
        raise CompileError(position, f"{text} is not a character constant", hint)
    return int.from_bytes(data, "big", signed=len(data) in (1, 4))
