"""All that a bridge knows of a running program, be it simulated or on a board."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol

from polyc.device.timeouts import Timeout
from polyc.ir import Signal
from polyc.support.names import in_natural_order


class ProcessImage:
    """A two-way pin is among both the inputs and the outputs."""

    def __init__(
        self, inputs: Iterable[Signal], outputs: Iterable[Signal], timeouts: Mapping[str, Timeout]
    ) -> None:
        self.inputs, self.outputs = (
            sorted(signals, key=lambda signal: in_natural_order(signal.name))
            for signals in (inputs, outputs)
        )
        self.timeouts = {s.name: timeouts[s.name] for s in self.inputs if s.name in timeouts}
        self.first_values = {signal.name: signal.rest for signal in self.inputs}
        self.first_values |= {name: each.safe for name, each in self.timeouts.items()}
        self.input_values: Mapping[str, int] = self.first_values
        """Whoever runs the program puts its own dictionary here."""
        self.output_values = {signal.name: 0 for signal in self.outputs}
        """As they were when the program last settled."""
        self.is_stale = False
        """The board does not answer."""


class Sender(Protocol):
    def silence(self, now: float) -> float:
        """For how many seconds it has given no sign of life."""


class Event(NamedTuple):
    """Inputs that change together. Every value is within its signal's range."""

    values: Mapping[str, int]
    sender: Sender
