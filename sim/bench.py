"""Everything around a simulated board: its signals, console, EEPROM and attached parts.

An engine runs the program and tells the bench what it does. The bench's script moves the inputs.
Engines count time from their own start; the bench's time goes on through a power cycle.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from polyc.backends.faults import Fault
from polyc.device.soft_pins import OUTPUT_SUFFIX, pin_state
from polyc.ir import Direction, Signal
from polyc.sim.i2c import Bus
from polyc.sim.parts.part import Part
from polyc.sim.scenario import format_time
from polyc.support.diagnostics import Diagnostic
from polyc.support.source import Position

ERASED = 0xFF
_WARNINGS_PER_PLACE = 20


class Change(NamedTuple):
    time: int
    """In microseconds."""
    signal: str
    value: int

    def __str__(self) -> str:
        return f"{self.time}us {self.signal}={self.value}"


@dataclass
class Result:
    console: bytes = b""
    trace: list[Change] = field(default_factory=list)
    """The changes of the outputs."""
    stimuli: list[Change] = field(default_factory=list)
    """The changes of the inputs."""
    failures: list[Diagnostic] = field(default_factory=list)
    """The expectations that were not met."""
    warnings: list[Diagnostic] = field(default_factory=list)
    fault: Diagnostic | None = None
    time: int = 0
    """When the run ended, in microseconds."""
    was_interrupted: bool = False
    eeprom: bytes = b""
    eeprom_writes: int = 0
    """How many bytes were programmed, which is what wears an EEPROM."""


class Board(Protocol):
    """What the bench can do to a running engine."""

    def set_inputs(self, values: Mapping[str, int]) -> None: ...

    def send(self, data: bytes) -> None: ...


class Bench:
    def __init__(
        self,
        signals: Mapping[str, Signal],
        eeprom: bytes,
        on_console: Callable[[bytes], None] | None = None,
    ) -> None:
        self.signals = signals
        self.inputs = {n: s.rest for n, s in signals.items() if s.direction is not Direction.OUTPUT}
        self.outputs = {n: 0 for n, s in signals.items() if s.direction is not Direction.INPUT}
        self.driven: dict[str, int] = {}
        """The level of each output, and of each pin, that the board is driving."""
        self.console = bytearray()
        self.eeprom = bytearray(eeprom)
        self.parts: dict[str, Part] = {}
        self.i2c = Bus(self.parts)
        self.result = Result()
        self.now = 0
        self.epoch = 0
        """When the board last started."""
        self.board: Board | None = None
        self._on_console = on_console
        self._warning_counts: dict[tuple[Position | None, str], int] = {}

    # Towards the board

    def set_inputs(self, values: Mapping[str, int]) -> None:
        """The inputs change together."""
        numbers = {name: self.signals[name].number(value) for name, value in values.items()}
        changed = {name: value for name, value in numbers.items() if self.inputs[name] != value}
        self.inputs.update(changed)
        self.result.stimuli += (Change(self.now, *pair) for pair in changed.items())
        if changed and self.board:
            self.board.set_inputs(changed)

    @property
    def needs_outputs_at_once(self) -> bool:
        return any(part.answers_at_once for part in self.parts.values())

    # From the board

    def set_output(self, time: int, name: str, bits: int | None) -> None:
        """None lets the pin go, and then it shows as 0."""
        if name not in self.signals:
            name, bits = name.removesuffix(OUTPUT_SUFFIX), pin_state(bits or 0)
        self.now = max(self.now, self.epoch + time)
        level = None if bits is None else self.signals[name].number(bits)
        if level == self.driven.get(name):
            return
        if level is None:
            del self.driven[name]
        else:
            self.driven[name] = level
        if (level or 0) != self.outputs[name]:
            self.outputs[name] = level or 0
            self.result.trace.append(Change(self.now, name, level or 0))
        for part in self.parts.values():
            part.output_changed(name, level)

    def rest_outputs(self, time: int, names: Iterable[str]) -> None:
        for name in names:
            self.set_output(time, name, None)

    def print(self, data: bytes) -> None:
        self.console += data
        if self._on_console:
            self._on_console(data)

    def write_eeprom(self, address: int, value: int) -> None:
        self.eeprom[address % len(self.eeprom)] = value
        self.result.eeprom_writes += 1

    def warn(self, time: int, position: Position | None, message: str, number: int) -> None:
        count = self._warning_counts[position, message] = (
            self._warning_counts.get((position, message), 0) + 1
        )
        if count <= _WARNINGS_PER_PLACE:
            text = f"at {format_time(self.epoch + time)}: {message.replace('{}', str(number))}"
            hint = "no more of these are shown" if count == _WARNINGS_PER_PLACE else None
            self.result.warnings.append(Diagnostic("warning", position, text, hint))

    def fault(
        self,
        time: int,
        fault: Fault,
        function: str = "",
        at: Position | None = None,
        message: str = "",
    ) -> None:
        text = f"fault at {format_time(self.epoch + time)}: {message or fault.message}"
        hint = f"it happened in the library's {function}" if function and not at else None
        self.result.fault = Diagnostic("error", at, text, hint)
