"""A 256-byte I2C memory like the 24C02, but with no pages and no write time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from polyc.sim.parts.part import Part
from polyc.sim.scenario import Word, parse_number
from polyc.support.diagnostics import CompileError

if TYPE_CHECKING:
    from polyc.sim.bench import Bench

_SIZE = 256
_USUAL_ADDRESS = 0x50


def i2c_address(arguments: Sequence[Word], usual: int) -> int:
    """For a part whose only argument, which may be left out, is its address."""
    if len(arguments) > 1:
        raise CompileError(arguments[1].position, "expected nothing after the I2C address")
    address = parse_number(arguments[0]) if arguments else usual
    if not 0 <= address <= 0x7F:
        raise CompileError(arguments[0].position, "an I2C address is from 0 to 0x7f")
    return address


class Eeprom(Part):
    def __init__(self, bench: Bench, kind: Word, arguments: Sequence[Word]) -> None:
        super().__init__(bench, kind, arguments)
        self.i2c_address = i2c_address(arguments, _USUAL_ADDRESS)
        self.contents = bytearray(b"\xff" * _SIZE)
        self.cursor = 0
        self.expects_cursor = False

    def i2c_start(self, reading: bool) -> None:
        self.expects_cursor = not reading

    def i2c_write(self, byte: int) -> bool:
        if self.expects_cursor:
            self.cursor, self.expects_cursor = byte, False
        else:
            self.contents[self.step()] = byte
        return True

    def i2c_read(self) -> int:
        return self.contents[self.step()]

    def step(self) -> int:
        place, self.cursor = self.cursor, (self.cursor + 1) % _SIZE
        return place
