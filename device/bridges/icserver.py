"""A control application of iCserver: it receives the program's inputs and sends its outputs.

A server that goes away ends the run, as it does the original's. One that cannot be reached, or that
we have dropped, is tried again. Each new connection is registered afresh, since the channels'
numbers do not last.
"""

import math
import re
import socket
from collections import deque
from itertools import cycle

from polyc.device.bridges import ic_frames
from polyc.device.bridges.address import Address
from polyc.device.bridges.connection import CLOSED, Connection
from polyc.device.bridges.hub import Bridge, Hub
from polyc.device.bridges.ic_names import RULE, Channel, channels_of, has_ic_name, ic_names
from polyc.device.bridges.image import Event
from polyc.support.errors import UsageError

_RETRY_SECONDS = 0.2
_ANSWER_SECONDS = 5
_FIRST_VALUES_SECONDS = 0.2
_LEAVING_SECONDS = 0.25
_MOST_LAG_SECONDS = 2
_MOST_REFUSALS = 3
_NAME_LENGTH = 64
_QUOTED_BYTES = 40


class _Membership:
    """What lasts as long as one connection."""

    def __init__(self, connection: Connection, registration: list[list[str]], now: float) -> None:
        self.connection = connection
        self.unanswered = deque(registration)
        self.numbers: list[int] = []
        self.deadline = now + _ANSWER_SECONDS
        """For the registration, and after that for the first values."""
        self.inputs: dict[int, list[Channel]] = {}
        """The server may join several signals into one channel."""
        self.outputs: list[tuple[int, Channel]] = []
        self.sent: dict[str, int] = {}
        self.is_over = False

    def silence(self, now: float) -> float:
        """The protocol sends only changes, so only a lost connection counts."""
        return math.inf if self.is_over else 0


class ICserverBridge(Bridge):
    def __init__(self, hub: Hub, address: Address, name: str, instance: str | None) -> None:
        super().__init__(hub)
        self._title = f"iCserver at {address}"
        self._places = cycle(address.resolved())
        self._suffix = f"-{instance}" if instance else ""
        self._name = re.sub(r"\W", "_", name, flags=re.ASCII)[:_NAME_LENGTH] + self._suffix
        self._names = ic_names(self.image.inputs, "I"), ic_names(self.image.outputs, "Q")
        self._inputs, self._outputs = map(channels_of, self._names)
        self._member: _Membership | None = None
        self._next_try = -math.inf
        self._refusals = 0
        self._has_joined = self._has_said_waiting = self._has_news = False
        self._received: set[str] = set()
        """The inputs that have been set from here, and have no safe value to fall back on."""
        self._left_over: set[str] = set()
        """Those that an earlier connection set."""

    def start(self) -> list[str]:
        self.is_starting = True
        self._connect(self.hub.clock())
        rows = [(name + self._suffix, s) for names in self._names for s, name in names.items()]
        rule = () if all(has_ic_name(signal) for _, signal in rows) else RULE
        width = max(len(name) for name, _ in rows)
        table = [f"{name:<{width}}  {signal.label}" for name, signal in rows]
        return [f"{self._title}, as {self._name}.ic", *(f"  {line}" for line in (*rule, *table))]

    # Joining and leaving

    def _connect(self, now: float) -> None:
        family, place = next(self._places)
        try:
            connection = Connection(socket.socket(family), ic_frames.FRAMING, now)
        except OSError:  # The host has an address of a family that this computer lacks.
            self._next_try = now + _RETRY_SECONDS
            return
        items = [f"N{self._name}.ic"]
        for kind, channels in (("R", self._inputs), ("S", self._outputs)):
            for each in channels:
                items.append(
                    f"{kind}{each.name}{self._suffix}" + f"({each.mask})" * bool(each.mask)
                )
        registration = [*ic_frames.in_batches(items)]
        registration[-1].append("Z")
        self._member, self.connections = _Membership(connection, registration, now), [connection]
        connection.connect(place)
        if not connection.ending:
            connection.send(ic_frames.frame(registration[0]))

    def attend(self, now: float) -> None:
        if not (member := self._member):
            if now >= self._next_try and not self.is_over:
                self._connect(now)
        elif member.unanswered:
            self._register(member, now)
        elif member.connection.ending and not member.connection.frames:
            self._drop(member, now)
            self.is_over = member.connection.ending == CLOSED
            self.hub.tell(f"polyc: warning: lost {self._title}: {member.connection.ending}")
        elif self._has_news:
            self.publish()

    def _register(self, member: _Membership, now: float) -> None:
        """Data may come in between. The server repeats it once the registration is whole."""
        connection = member.connection
        problem: str | None = None
        while member.unanswered and connection.frames and not problem:
            payload = self._next_payload(member, now)
            if payload is None:
                return
            if b":" not in payload:
                problem = self._take_answer(member, payload)
        if not member.unanswered:
            self._join(member, now)
        elif problem or connection.ending or now > member.deadline:
            self._drop(member, now)
            problem = problem or connection.ending or "it does not answer"
            self._explain_failure(problem, was_reached=not connection.is_connecting)

    def _take_answer(self, member: _Membership, payload: bytes) -> str | None:
        """Gives what is wrong with it."""
        numbers = ic_frames.channel_numbers(payload)
        expected = sum(item[0] in "RS" for item in member.unanswered[0])
        if not numbers or len(numbers) != expected or 0 in numbers:
            return f"it answered {_quoted(payload)}"
        member.numbers += numbers
        member.unanswered.popleft()
        if member.unanswered:
            member.connection.send(ic_frames.frame(member.unanswered[0]))
        return None

    def _join(self, member: _Membership, now: float) -> None:
        numbers = iter(member.numbers)
        for channel in self._inputs:
            member.inputs.setdefault(next(numbers), []).append(channel)
        member.outputs = [*zip(numbers, self._outputs, strict=True)]
        member.deadline = now + _FIRST_VALUES_SECONDS
        self._left_over, self._received = self._left_over | self._received, set()
        self._has_joined, self._refusals = True, 0
        self.is_starting = self._has_said_waiting = False
        self.hub.tell(f"polyc: joined {self._title}")
        self.publish()

    def _explain_failure(self, problem: str, *, was_reached: bool) -> None:
        """The server refuses by closing, which looks just like its being killed at that moment."""
        is_refusal = was_reached and problem == CLOSED
        self._refusals = self._refusals + 1 if is_refusal else 0
        if self._refusals >= _MOST_REFUSALS:
            message = (
                f"{self._title} refuses {self._name}.ic: "
                "another client has that name, or sends one of these outputs"
            )
            if self._has_joined:
                self.hub.warn("refused", message)
            else:
                hint = "--instance gives a program names of its own"
                self.is_over, self.error = True, UsageError(f"{message}\n  hint: {hint}")
        elif was_reached and not is_refusal:
            self.hub.warn("registration", f"cannot register with {self._title}: {problem}")
        elif not was_reached and not self._has_said_waiting:
            self._has_said_waiting = True
            self.hub.tell(f"polyc: waiting for {self._title}")

    def _drop(self, member: _Membership, now: float) -> None:
        member.connection.close()
        member.is_over, self.is_starting = True, False
        self._member, self.connections, self._next_try = None, [], now + _RETRY_SECONDS

    def _next_payload(self, member: _Membership, now: float) -> bytes | None:
        if payload := member.connection.frames.popleft()[ic_frames.FRAMING.header_bytes :]:
            return payload
        self._drop(member, now)
        self.is_over = True
        self.hub.tell(f"polyc: {self._title} has stopped")
        return None

    def close(self) -> None:
        if member := self._member:
            self.publish()
            if member.connection.is_connecting:
                member.connection.close()
            else:
                member.connection.leave(ic_frames.frame([]), _LEAVING_SECONDS)

    # Data

    @property
    def has_work(self) -> bool:
        return any(each.frames or each.ending for each in self.connections)

    def take(self, now: float) -> Event | None:
        member = self._member
        if not member or member.unanswered:
            return None
        if member.connection.frames:
            if now - member.connection.heard > _MOST_LAG_SECONDS:
                self.hub.warn("lag", "iCserver's frames come faster than the program takes them")
            if (payload := self._next_payload(member, now)) is None:
                return None
            values = self._values_in(member, payload)
            self._received |= values.keys() - self.image.timeouts.keys()
        elif self._left_over and now >= member.deadline:
            values = {}
        else:
            return None
        # A server tells a newcomer only of what is not 0, so an old value could stay for ever.
        values = {name: self.image.first_values[name] for name in self._left_over} | values
        self._left_over = set()
        return Event(values, member)

    def _values_in(self, member: _Membership, payload: bytes) -> dict[str, int]:
        """A value out of range is left out alone, as the others would never be sent again."""
        items = ic_frames.data_items(payload, member.inputs)
        if items is None:
            self.hub.warn("nonsense", f"ignored a frame from iCserver: {_quoted(payload)}")
        values: dict[str, int] = {}
        for number, value in items or ():
            for channel in member.inputs[number]:
                if value in channel.values:
                    values |= channel.unpack(value)
                else:
                    limits = f"it goes from {channel.values[0]} to {channel.values[-1]}"
                    self.hub.warn(
                        "range", f"ignored {channel.name}={value} from iCserver: {limits}"
                    )
        return values

    def publish(self) -> None:
        """While the server does not read, changes are summed up, so that nothing piles up here."""
        member = self._member
        if not member or member.unanswered or member.connection.unsent:
            self._has_news = True
            return
        self._has_news, items = False, []
        for number, channel in member.outputs:
            value = channel.pack(self.image.output_values)
            if value != member.sent.get(channel.name, 0):
                member.sent[channel.name] = value
                items.append(f"{number}:{value}")
        for batch in ic_frames.in_batches(items):
            member.connection.send(ic_frames.frame(batch))


def _quoted(payload: bytes) -> str:
    return repr(payload[:_QUOTED_BYTES])[1:] + "..." * (len(payload) > _QUOTED_BYTES)
