"""Takes the bridges' events in turn, and makes inputs safe when their sender has gone.

Whoever runs the program asks for an event only once the last one has settled. So each is seen by
itself, and a request that follows it finds its results.
"""

import math
import select
import sys
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from socket import socket

from polyc.device.bridges.connection import Connection
from polyc.device.bridges.image import Event, ProcessImage, Sender
from polyc.support.diagnostics import printable
from polyc.support.errors import UsageError

_LONGEST_START_SECONDS = 1
_START_STEP_SECONDS = 0.05
_SECONDS_BETWEEN_WARNINGS = 10


class Bridge(ABC):
    is_starting = False
    """The program should wait a moment, or the other end might miss what it does first."""
    is_over = False
    """The other end has told the program to stop."""
    error: UsageError | None = None
    """Why it is over, if that is a failure. It is raised once the run's files are written."""
    listener: socket | None = None

    def __init__(self, hub: "Hub") -> None:
        self.hub, self.image = hub, hub.image
        self.connections: list[Connection] = []

    @abstractmethod
    def start(self) -> list[str]:
        """Gives the lines that tell where the signals are."""

    def accept(self, now: float) -> None:  # noqa: B027
        """A client has come to the listener."""

    @abstractmethod
    def attend(self, now: float) -> None:
        """Does what is due, other than taking an event. The last event has settled."""

    @property
    @abstractmethod
    def has_work(self) -> bool: ...

    @abstractmethod
    def take(self, now: float) -> Event | None:
        """Deals with one frame at most."""

    def publish(self) -> None:  # noqa: B027
        """The outputs have changed."""

    @abstractmethod
    def close(self) -> None: ...


class Hub:
    def __init__(self, image: ProcessImage) -> None:
        self.image = image
        self.bridges: deque[Bridge] = deque()
        self.clock: Callable[[], float] = time.monotonic
        self.show: Callable[[str], None] = lambda line: print(line, file=sys.stderr, flush=True)
        self._holders: dict[str, Sender] = {}
        """Who has moved each input away from its safe value."""
        self._warned: dict[str, float] = {}

    def start(self) -> None:
        for line in [line for bridge in self.bridges for line in bridge.start()]:
            self.tell(line)
        end = time.monotonic() + _LONGEST_START_SECONDS
        while any(bridge.is_starting for bridge in self.bridges) and time.monotonic() < end:
            self.listen(_START_STEP_SECONDS)
            for bridge in self.bridges:
                bridge.attend(self.clock())

    def tell(self, line: str) -> None:
        self.show(printable(line))

    def warn(self, topic: str, message: str) -> None:
        """A peer must not be able to fill the screen or a log, so a topic comes up seldom."""
        now = self.clock()
        if now - self._warned.get(topic, -math.inf) >= _SECONDS_BETWEEN_WARNINGS:
            self._warned[topic] = now
            self.tell(f"polyc: warning: {message}")

    def listen(self, seconds: float) -> None:
        """Moves bytes. It ends early when some come, and at once if there is work."""
        connections = [each for bridge in self.bridges for each in bridge.connections]
        listeners = {bridge.listener: bridge for bridge in self.bridges if bridge.listener}
        readers = [each for each in connections if each.wants_to_read]
        writers = [each for each in connections if each.wants_to_write]
        if any(bridge.has_work for bridge in self.bridges):
            seconds = 0
        readable, writable = self._select([*readers, *listeners], writers, seconds)
        now = self.clock()
        for each in writers:
            if each in writable:
                each.write()
        for each in readers:
            (each.read if each in readable else each.mind_pause)(now)
        for listener, bridge in listeners.items():
            if listener in readable:
                bridge.accept(now)

    def _select(
        self, readers: Sequence[Connection | socket], writers: Sequence[Connection], seconds: float
    ) -> tuple[Sequence[object], Sequence[object]]:
        """Windows cannot select among none, and has a third list for a failure to connect."""
        if not (readers or writers):
            self.pause(seconds)
            return (), ()
        readable, writable, failed = select.select(readers, writers, writers, seconds)
        return readable, writable + failed

    def pause(self, seconds: float) -> None:
        time.sleep(seconds)

    def next_event(self) -> Mapping[str, int]:
        """The inputs that are to change together now, if any."""
        now = self.clock()
        for bridge in self.bridges:
            bridge.attend(now)
        if self._lapsed(now):
            self.listen(0)  # It may be we who have not been listening.
            if lapsed := self._lapsed(now):
                return self._make_safe(lapsed)
        for _ in range(len(self.bridges)):
            self.bridges.rotate()
            if (event := self.bridges[0].take(now)) and (changes := self._admit(event)):
                return changes
        return {}

    @property
    def is_over(self) -> bool:
        """Not before the inputs have been made safe."""
        return any(bridge.is_over for bridge in self.bridges) and not self._lapsed(self.clock())

    def _admit(self, event: Event) -> dict[str, int]:
        timeouts, present = self.image.timeouts, self.image.input_values
        for name in event.values.keys() & timeouts.keys():
            self._holders[name] = event.sender
            if event.values[name] == timeouts[name].safe:
                del self._holders[name]
        return {name: value for name, value in event.values.items() if present[name] != value}

    def _lapsed(self, now: float) -> list[str]:
        return [
            name
            for name, sender in self._holders.items()
            if sender.silence(now) * 1000 >= self.image.timeouts[name].millis
        ]

    def _make_safe(self, names: list[str]) -> dict[str, int]:
        values = {name: self.image.timeouts[name].safe for name in sorted(names)}
        for name in names:
            del self._holders[name]
        listed = " ".join(f"{name}={value}" for name, value in values.items())
        self.warn("safe", f"inputs take their safe values, as their sender is silent: {listed}")
        return values

    def publish(self, outputs: Mapping[str, int]) -> None:
        values = {name: outputs.get(name, 0) for name in self.image.output_values}
        if values != self.image.output_values:
            self.image.output_values = values
            for bridge in self.bridges:
                bridge.publish()

    def close(self) -> None:
        for bridge in self.bridges:
            bridge.close()
