"""Everything around a simulated board: its signals, console, EEPROM and attached parts.

An engine runs the program and tells the bench what it does. The bench's script moves the inputs.
Engines count time from their own start; the bench's time goes on through a power cycle.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Protocol

from polyc.backends.faults import Fault
from polyc.device.soft_pins import OUTPUT_SUFFIX, pin_state
from polyc.ir import Direction, Signal
from polyc.ir.names import SignalNames
from polyc.sim.parts.i2c_bus import Bus
from polyc.sim.parts.part import Part
from polyc.sim.result import Reading, Result
from polyc.sim.times import format_time
from polyc.sim.wear import Wear
from polyc.support.diagnostics import Diagnostic, suggest
from polyc.support.errors import UsageError
from polyc.support.source import Position
from polyc.support.traps import Trap

ERASED = 0xFF
_WARNINGS_PER_PLACE = 20


def out_of_range(signal: Signal, value: int) -> str | None:
    """What is wrong with the value. A signed signal also takes its bits as an unsigned number."""
    lowest, highest = signal.values[0], signal.values[-1]
    if lowest <= value < 1 << signal.bits:
        return None
    return f"{signal.name} goes from {lowest} to {highest}, not {value}"


class Board(Protocol):
    """What the bench can do to a running engine."""

    def set_inputs(self, values: Mapping[str, int]) -> None: ...

    def send(self, data: bytes) -> None: ...


class Bench:
    def __init__(
        self,
        signals: Mapping[str, Signal],
        eeprom: bytes,
        on_console: Callable[[bytes], object] | None = None,
    ) -> None:
        self.signals = signals
        self.inputs = {n: s.rest for n, s in signals.items() if s.direction is not Direction.OUTPUT}
        self.input_names = SignalNames(map(signals.__getitem__, self.inputs))
        self.outputs = {n: 0 for n, s in signals.items() if s.direction is not Direction.INPUT}
        self.output_names = SignalNames(map(signals.__getitem__, self.outputs))
        self.driven: dict[str, int] = {}
        """The level of each output, and of each pin, that the board is driving."""
        self.pulled_low: set[str] = set()
        """The pins with a load that outweighs a pull-up, though not an output."""
        self.console = bytearray()
        self.eeprom = bytearray(eeprom)
        self.wear = Wear()
        self.parts: dict[str, Part] = {}
        self.i2c = Bus(self.parts)
        self.result = Result()
        self.now = 0
        self.end: int | None = None
        """When the run is to end, if that is known. It can be brought forward."""
        self.must_not_stall = False
        """Something outside waits for its answers, so an engine must not stop to recompile."""
        self.epoch = 0
        """When the board last started."""
        self.i2c_time: Callable[[], int] = lambda: self.now
        """When the step that the bus is taking happens. On a chip, `now` lags behind that."""
        self.board: Board | None = None
        self.unsent = b""
        self.read_variables: Callable[[], dict[str, Reading]] = dict
        self.probes: dict[str, Callable[[int, int], None]] = {}
        """Code added to the program reports by warnings. These take the time and the number."""
        self._largest_plain = {n: (1 << s.bits - s.is_signed) - 1 for n, s in signals.items()}
        self._on_console = on_console
        self._warning_counts: dict[tuple[Position | None, str], int] = {}

    @property
    def variables(self) -> dict[str, Reading]:
        """As they are now. There are none unless the run watches them."""
        return self.read_variables()

    @property
    def displays(self) -> dict[str, str]:
        """The text on each part that has a display, with a newline between rows."""
        shown = ((name, part.shows()) for name, part in self.parts.items())
        return {name: text for name, text in shown if text is not None}

    # Towards the board

    def set_inputs(self, values: Mapping[str, int]) -> None:
        """The inputs change together."""
        numbers = dict(map(self._checked_input, values, values.values()))
        changed = {name: value for name, value in numbers.items() if self.inputs[name] != value}
        self.inputs.update(changed)
        for name, value in changed.items():
            self.result.input_log.add(self.now, name, value)
        if changed and self.board:
            self.board.set_inputs(changed)

    def _checked_input(self, name: str, value: int) -> tuple[str, int]:
        if not (signal := self.input_names.find(name)):
            hint = suggest(name, self.input_names) or f"it has {', '.join(self.inputs) or 'none'}"
            raise UsageError(f"the program has no input {name}; {hint}")
        try:
            number = operator.index(value)
        except TypeError:
            raise UsageError(f"{name} takes a whole number, not {value!r}") from None
        if problem := out_of_range(signal, number):
            raise UsageError(problem)
        return signal.name, signal.number(number)

    def send(self, data: bytes) -> None:
        """To the console's input."""
        self.unsent += data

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
            self.result.output_log.add(self.now, name, level or 0)
        for part in self.parts.values():
            part.output_changed(name, level)

    def set_outputs(self, changes: Iterable[tuple[int, str, int]]) -> None:
        """As `set_output` for each, but quicker where no part listens and no sign is to be read."""
        largest = {} if self.parts else self._largest_plain
        log, epoch = self.result.output_log.add, self.epoch
        for time, name, bits in changes:
            is_plain = bits <= largest.get(name, -1) and epoch + time >= self.now
            if is_plain and bits != self.outputs[name]:
                self.now = epoch + time
                self.driven[name] = self.outputs[name] = bits
                log(self.now, name, bits)
            else:
                self.set_output(time, name, bits)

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
        self.wear.note_write(address % len(self.eeprom), self.now, self.epoch)

    def warn(
        self, time: int, position: Position | None, message: str, number: int, trap: Trap
    ) -> None:
        if probe := self.probes.get(message):
            probe(self.epoch + time, number)
            return
        count = self._warning_counts[position, message] = (
            self._warning_counts.get((position, message), 0) + 1
        )
        if count <= _WARNINGS_PER_PLACE:
            text = f"at {format_time(self.epoch + time)}: {message.replace('{}', str(number))}"
            hint = "no more of these are shown" if count == _WARNINGS_PER_PLACE else None
            self.result.warnings.append(Diagnostic("warning", position, text, hint, trap))

    def warn_once(self, position: Position, message: str) -> None:
        if (position, message) not in self._warning_counts:
            self._warning_counts[position, message] = 1
            text = f"at {format_time(self.now)}: {message}"
            warning = Diagnostic("warning", position, text, None, Trap.PART_MISUSED)
            self.result.warnings.append(warning)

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
        self.result.fault_time = self.epoch + time
