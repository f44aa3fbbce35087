"""Whole simulated boards, with a reset line, a serial wire and memories that outlast a reset.

The chip engine starts a program and times it. A board knows nothing of programs: it starts in its
loader, as the real one does, and what it then runs is whatever was uploaded.
"""

from abc import ABC, abstractmethod
from collections import deque
from pathlib import Path
from typing import NamedTuple

from polyc.device.boards import Board
from polyc.device.flash import firmware_path, flash_contents
from polyc.sim.bench import ERASED, Bench
from polyc.sim.engines.chip_simulator import Event, Happening
from polyc.sim.engines.simulators import open_simulator
from polyc.sim.result import Change
from polyc.support.errors import UsageError

BOOTLOADER_FOLDER = Path("/usr/share/arduino/hardware/arduino/avr/bootloaders")
BOOTLOADERS = {
    "optiboot": "optiboot/optiboot_atmega328.hex",
    "old": "atmega/ATmegaBOOT_168_atmega328.hex",
}

_EMPTY_FILE = ":00000001FF\n"
_BITS_PER_BYTE = 11
"""One more than the wire needs, as simavr's UART takes that long."""
_BAUD_TOLERANCE = 0.05
_MISREAD = 0xF8
"""Stands for whatever a UART makes of a byte at the wrong speed."""


class _OnTheWire(NamedTuple):
    time: int
    byte: int
    baud: int


class SimulatedBoard(ABC):
    def __init__(self, board: Board, flash: bytes, eeprom: bytes = b"") -> None:
        self.board = board
        self.flash = bytearray(flash)
        """As of the last time that the chip stopped."""
        capacity = board.memory.eeprom_bytes
        self._bench = Bench({}, eeprom[:capacity].ljust(capacity, bytes([ERASED])))
        self.eeprom = self._bench.eeprom
        self.now = 0
        """In microseconds."""
        self.sent = bytearray()
        self.trace: list[Change] = []
        """The changes of the pins. One that is let go shows as 0."""
        self.driven: dict[str, int] = {}
        self.statuses: list[int] = []
        """What the firmware has told simulators: that a program runs, halts or faults."""
        self.crashes: list[str] = []
        """Flash may hold anything. After what the simulator cannot run, it waits for a reset."""
        self.is_on = False
        self._chip = open_simulator(board, _EMPTY_FILE)
        self._applied: dict[str, int] = {}
        self._wire: deque[_OnTheWire] = deque()
        self._wire_free = self._epoch = self._deaf_until = 0
        self._pwm: dict[str, int] = {}
        self._levels: dict[str, int] = {}

    def switch_on(self, *, by_reset_pin: bool = False) -> None:
        self.switch_off()
        self._chip.flash = bytes(self.flash)
        self._chip.power_up(self._bench)
        self._epoch, self.is_on = self.now, True
        self._started(by_reset_pin)
        for pin, value in self._applied.items():
            self.apply(pin, value)

    def switch_off(self) -> None:
        if self.is_on:
            self._stopping()
            self._chip.power_down()
            self.is_on, self._levels, self._pwm = False, {}, {}
            self._note_pins(self.now)

    def reset(self) -> None:
        self.switch_on(by_reset_pin=True)

    def apply(self, pin: str, value: int) -> None:
        """A level for a digital pin, or a reading for `ADC0` and so on."""
        self._applied[pin] = value
        if self.is_on and pin in self.board.pins:
            self._chip.set_pin(self.board.pins[pin], bool(value))
        elif self.is_on:
            self._chip.set_analog(int(pin.removeprefix("ADC")), value)

    def receive(self, data: bytes, baud: int) -> None:
        """The bytes set out now, whether or not the chip is listening."""
        for byte in data:
            start = max(self._wire_free, self.now)
            self._wire.append(_OnTheWire(start, byte, baud))
            self._wire_free = start + -(-_BITS_PER_BYTE * 10**6 // baud)

    def unplug(self) -> None:
        """The bytes that are under way never arrive."""
        self._wire.clear()
        self._wire_free = self.now

    @property
    def baud(self) -> int:
        return self._chip.baud()

    @property
    def backlog(self) -> int:
        return len(self._wire)

    def run_for(self, micros: int) -> None:
        end = self.now + micros
        while self.now < end:
            while self._wire and self._wire[0].time <= self.now:
                self._deliver(self._wire.popleft())
            self._run_until(min(end, self._wire[0].time) if self._wire else end)

    def _deliver(self, item: _OnTheWire) -> None:
        if self.is_on and self.now >= self._deaf_until:
            is_understood = abs(self.baud / item.baud - 1) <= _BAUD_TOLERANCE
            self._chip.send(item.byte if is_understood else _MISREAD)

    def _run_until(self, time: int) -> None:
        chip = self._chip
        cycle = (time - self._epoch) * chip.cycles_per_micro
        if not self.is_on or cycle <= chip.cycle():
            self.now = time
            return
        try:
            events = list(chip.run(cycle, False))
        except RuntimeError as crash:
            self.crashes.append(str(crash))
            self.switch_off()
            return
        self.now = min(time, self._epoch + chip.cycle() // chip.cycles_per_micro)
        for event in events:
            self._handle(event)

    def _handle(self, event: Event) -> None:
        time = self._epoch + event.cycle // self._chip.cycles_per_micro
        match event.kind:
            case Happening.SENT:
                self.sent.append(event.first)
            case Happening.STATUS:
                self.statuses.append(event.first)
            case Happening.PORT:
                for name, pin in self.board.pins.items():
                    if pin.port == event.first and event.second >> 8 & pin.mask:
                        self._levels[name] = event.second >> pin.bit & 1
                    elif pin.port == event.first:
                        self._levels.pop(name, None)
                self._note_pins(time)
            case Happening.PWM:
                pin_name = next(name for name, n in self.board.pwm.items() if n == event.first)
                self._pwm.pop(pin_name, None)
                if event.second <= 0xFF:
                    self._pwm[pin_name] = event.second
                self._note_pins(time)

    def _note_pins(self, time: int) -> None:
        old, self.driven = self.driven, self._levels | self._pwm
        for name in old | self.driven:
            if (value := self.driven.get(name, 0)) != old.get(name, 0):
                self.trace.append(Change(time, name, value))

    @abstractmethod
    def _started(self, by_reset_pin: bool) -> None: ...

    @abstractmethod
    def _stopping(self) -> None:
        """Brings `flash` up to date."""


class Nano(SimulatedBoard):
    FLASH_BYTES, BOOT_START = 0x8000, 0x7800

    IDLE_SKETCH = b"\x00\x00\xfe\xcf" * 64
    """Loops that do nothing. They stand for the sketch that a new board comes with."""

    def __init__(self, board: Board, hex_text: str | None, bootloader: str, eeprom: bytes) -> None:
        sketch = flash_contents(hex_text) if hex_text else self.IDLE_SKETCH
        flash = sketch.ljust(self.BOOT_START, b"\xff") + _boot_code(bootloader)
        super().__init__(board, flash.ljust(self.FLASH_BYTES, b"\xff"), eeprom)

    def _started(self, by_reset_pin: bool) -> None:
        self._chip.enter_bootloader(self.BOOT_START, by_reset_pin)

    def _stopping(self) -> None:
        self.flash[:] = self._chip.read_flash(self.FLASH_BYTES)


def _boot_code(name: str) -> bytes:
    """The code, for the start of the Nano's boot section.

    Debian's Optiboot is built for the last 512 bytes of flash, but is longer, and runs over the
    version number that its file also has. Its jumps are relative, so it works lower down.
    """
    if name not in BOOTLOADERS:
        raise UsageError(f"unknown bootloader '{name}'; give {' or '.join(BOOTLOADERS)}")
    path = BOOTLOADER_FOLDER / BOOTLOADERS[name]
    if not path.is_file():
        raise UsageError(
            f"a simulated Nano needs {path} (on Debian: apt-get install arduino-core-avr)"
        )
    records = path.read_text(encoding="ascii").splitlines()
    code = "\n".join(record for record in records if not record.startswith(":027FFE"))
    return flash_contents(code).lstrip(b"\xff")


class Pic(SimulatedBoard):
    """gpsim writes any word of flash at once. The datasheets' rules are kept here instead.

    The processor stands still while flash is written, and bytes that come then are lost. An A part
    gathers four words, and writes them when it is given the last of an aligned block.
    """

    LONGEST_WRITE_MICROS = 8000
    _ERASED_WORD = b"\xff\x3f"

    def __init__(self, board: Board, hex_text: str, eeprom: bytes = b"") -> None:
        super().__init__(board, flash_contents(hex_text), eeprom)
        self._block_words = 4 if board.name.endswith("a") else 1
        self._last_written = slice(0)
        self.flash_writes = 0

    def _started(self, by_reset_pin: bool) -> None:
        self._buffer = [self._ERASED_WORD] * self._block_words

    def _stopping(self) -> None:
        if self.now < self._deaf_until:
            self.flash[self._last_written] = self._ERASED_WORD * self._block_words
            self._deaf_until = self.now

    def _handle(self, event: Event) -> None:
        if event.kind != Happening.FLASH_WRITTEN:
            super()._handle(event)
            return
        block, place = divmod(event.first, self._block_words)
        self._buffer[place] = event.second.to_bytes(2, "little")
        if place == self._block_words - 1:
            size = 2 * self._block_words
            self._last_written = slice(block * size, (block + 1) * size)
            self.flash[self._last_written] = b"".join(self._buffer)
            self.flash_writes += 1
            self._epoch += self.LONGEST_WRITE_MICROS
            self._deaf_until = self.now + self.LONGEST_WRITE_MICROS


def simulated_board(
    board: Board, hex_text: str | None, bootloader: str | None = None, eeprom: bytes = b""
) -> SimulatedBoard:
    """Switched off. With no file, a Nano is as new, and a PIC has only the VM."""
    if board.family != "pic16f87x":
        return Nano(board, hex_text, bootloader or "optiboot", eeprom)
    if bootloader:
        raise UsageError("a PIC has no bootloader to choose; its loader is part of the VM")
    return Pic(board, hex_text or firmware_path(board).read_text(encoding="ascii"), eeprom)
