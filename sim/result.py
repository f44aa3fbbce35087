"""What a run leaves behind."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, islice
from typing import NamedTuple

from polyc.ir import Signal
from polyc.support.diagnostics import Diagnostic

_LINE, _LINES_AT_ONCE = "%dus %s=%d\n", 4096
NEVER = "never"
"""The subject of the failure of a `never` line."""

JUST_BEFORE_MICROS = 1000
"""How long before a failure the panel opens."""

Reading = int | float | str | list[int | float]
"""The value of one of the program's variables."""


class Change(NamedTuple):
    time: int
    """In microseconds."""
    signal: str
    value: int

    def __str__(self) -> str:
        return (_LINE % self).rstrip()


@dataclass
class ChangeLog:
    """Changes in a seventh of the room of a list. A number has 32 bits until one needs more."""

    times: array[int] = field(default_factory=partial(array, "i"))
    signals: list[str] = field(default_factory=list)
    values: array[int] = field(default_factory=partial(array, "i"))
    forgotten: int = 0
    """How many came before the first that is here."""

    def add(self, time: int, signal: str, value: int) -> None:
        try:
            self.times.append(time)
            self.values.append(value)
        except OverflowError:
            self.times = array("q", chain(self.times[: len(self.signals)], [time]))
            self.values = array("q", chain(self.values, [value]))
        self.signals.append(signal)

    def clear(self) -> None:
        del self.times[:], self.signals[:], self.values[:]

    def forget(self, count: int) -> None:
        del self.times[:count], self.signals[:count], self.values[:count]
        self.forgotten += count

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Change]:
        return map(Change, self.times, self.signals, self.values)

    def as_text(self) -> Iterator[bytes]:
        """A line for each, as `str` gives it, in pieces."""
        rows = zip(self.times, self.signals, self.values, strict=True)
        while lines := "".join(map(_LINE.__mod__, islice(rows, _LINES_AT_ONCE))):
            yield lines.encode()


@dataclass(frozen=True, kw_only=True)
class Failure(Diagnostic):
    """An expectation that was not met."""

    time: int
    subject: str
    """An output, a part, the console or `never`."""
    expected: int | str
    seen: int | str


def shortfall(signal: Signal, written: str, seen: int, wanted: object) -> str:
    """In the name that the scenario uses, and then the other."""
    is_fixed = written.upper() == signal.name.upper()
    name, others = (signal.name, signal.own_names) if is_fixed else (written, (signal.name,))
    return f"{name} is {seen}, expected {wanted}" + "".join(f" ({each})" for each in others[:1])


@dataclass(kw_only=True)
class Result:
    console: bytes = b""
    output_log: ChangeLog = field(default_factory=ChangeLog, repr=False)
    input_log: ChangeLog = field(default_factory=ChangeLog, repr=False)
    outputs: dict[str, int] = field(default_factory=dict)
    """As they were at the end."""
    variables: dict[str, Reading] = field(default_factory=dict)
    """As they were at the end, if the run watched them."""
    failures: list[Failure] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    fault: Diagnostic | None = None
    fault_time: int | None = field(default=None, repr=False)
    time: int = 0
    """When the run ended, in microseconds."""
    eeprom: bytes = field(default=b"", repr=False)
    eeprom_writes: int = 0
    """How many bytes were programmed, which is what wears an EEPROM."""
    was_interrupted: bool = field(default=False, repr=False)
    signals: dict[str, Signal] = field(default_factory=dict, repr=False)
    """Those that the code uses, each with the direction in which it does."""
    tracked: dict[str, Signal] = field(default_factory=dict, repr=False)
    """The variables whose changes are logged, each as if it were an output."""
    variable_log: ChangeLog = field(default_factory=ChangeLog, repr=False)

    @cached_property
    def trace(self) -> list[Change]:
        """The changes of the outputs, once the run is over."""
        return list(self.output_log)

    @cached_property
    def stimuli(self) -> list[Change]:
        """The changes of the inputs."""
        return list(self.input_log)

    def check(self) -> Result:
        """Raises AssertionError if the program faulted or an expectation was not met."""
        __tracebackhide__ = True  # pytest then points at the caller.
        if problems := [*filter(None, [self.fault]), *self.failures]:
            raise AssertionError("\n".join(map(str, problems)))
        return self
