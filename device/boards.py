"""The chips that polyc builds for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from polyc.support.diagnostics import suggest
from polyc.support.errors import UsageError
from polyc.support.memory_map import MemoryMap


class Pin(NamedTuple):
    port: int
    bit: int

    @property
    def mask(self) -> int:
        return 1 << self.bit

    @property
    def flag(self) -> int:
        """Its bit in a set of pins."""
        return self.mask << 8 * self.port


@dataclass(frozen=True)
class Board:
    name: str
    aliases: tuple[str, ...]
    description: str
    family: str
    """Names the firmware and the default pin maps."""
    memory: MemoryMap
    pins: Mapping[str, Pin]
    """The digital pins that a program may have."""
    analog: Mapping[str, int]
    """The ADC channel of each pin that has one."""
    pwm: Mapping[str, int]
    pull_ups: frozenset[str]
    console_pins: tuple[str, str]
    """Receive, then transmit."""
    i2c_pins: tuple[str, str]
    """Data, then clock."""
    reserved_registers: frozenset[int] | None = None
    """If programs may name the chip's registers, those that hold the VM's own state."""


_ARDUINO_PINS = {
    **{f"D{number}": Pin(2, number) for number in range(2, 8)},
    **{f"D{number + 8}": Pin(0, number) for number in range(6)},
    **{f"A{number}": Pin(1, number) for number in range(6)},
}

ATMEGA328 = Board(
    name="atmega328",
    aliases=("atmega328p", "uno", "nano"),
    description="ATmega328(P) at 16 MHz, as on the Arduino Uno and Nano",
    family="atmega328",
    memory=MemoryMap(
        name="atmega328",
        firmware_id=1,
        code=range(0x2000, 0x7800),
        ram=(range(0x200, 0x900),),
        near=(range(0x200, 0x300),),
        eeprom_bytes=1024,
    ),
    pins=_ARDUINO_PINS,
    analog={f"A{number}": number for number in range(8)},
    pwm={"D9": 0, "D10": 1, "D11": 2, "D3": 3},
    pull_ups=frozenset(_ARDUINO_PINS),
    console_pins=("D0", "D1"),
    i2c_pins=("A4", "A5"),
)

BOARDS = (ATMEGA328,)

HOST_MEMORY = MemoryMap(
    name="host VM",
    firmware_id=0,
    code=range(0x8000),
    ram=(range(0x200, 0x8000),),
    near=(range(0x200, 0x300),),
    eeprom_bytes=1024,
)
"""For a simulation with no target: as much as the VM's addresses allow."""


def find_board(name: str) -> Board:
    by_name = {alias: board for board in BOARDS for alias in (board.name, *board.aliases)}
    if name.lower() in by_name:
        return by_name[name.lower()]
    hint = suggest(name, by_name) or f"the targets are {', '.join(by_name)}"
    raise UsageError(f"unknown target '{name}'; {hint}")
