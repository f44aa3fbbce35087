"""The host's side of a running program: its console, its linked signals and its fault report.

A frame that is damaged is dropped. Nothing is asked for again; instead all inputs and all outputs
travel several times a second, so whatever was lost is soon made good.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from polyc.device import link
from polyc.device.binding import Binding
from polyc.device.link import BEAT_SECONDS
from polyc.device.ports import Port, read_for
from polyc.device.soft_pins import INPUT_SUFFIX, OUTPUT_SUFFIX, pin_state
from polyc.ir import Signal

_STEP_SECONDS = 0.02
_FAULT_REPORT = re.compile(rb"\r\n!fault ([0-9a-f]{2}) at ([0-9a-f]{4})\r\n")
_FAULT_REPORT_BYTES = 21


class Output(NamedTuple):
    name: str
    value: int


class FaultReport(NamedTuple):
    code: int
    address: int


News = bytes | Output | FaultReport
"""Bytes are the console's."""


class Pace(NamedTuple):
    """A board keeps 32 bytes for its program, and cannot ask the host to wait."""

    at_once: int = 16
    seconds_per_byte: float = 0.01
    """For those that follow. Only time that is spent in `poll` counts."""


def settable_inputs(binding: Binding) -> list[Signal]:
    """Each rests at its safe value, if it has one."""
    return [
        replace(
            field.signal,
            name=name.removesuffix(INPUT_SUFFIX),
            rest=binding.timeouts[name].safe if name in binding.timeouts else field.signal.rest,
        )
        for name, field in binding.inputs.fields.items()
    ]


class Session:
    def __init__(
        self,
        port: Port,
        binding: Binding | None,
        quiet_seconds: float = 0,
        pace: Pace | None = None,
    ) -> None:
        """Nothing is sent for `quiet_seconds`, unless the program shows that it has started."""
        self._port = port
        self._binding = binding if binding and binding.is_linked else None
        self._receiver = link.Receiver()
        self._quiet_until = self._next_beat = self._next_refresh = port.now() + quiet_seconds
        self._unsent = self._last_printed = b""
        self._inputs_are_due = self._refresh_is_due = False
        self._pace = pace or Pace()
        self._allowance = float(self._pace.at_once)
        fields = binding.inputs.fields if binding else {}
        self._field_names = {name.removesuffix(INPUT_SUFFIX): name for name in fields}
        self.settable = settable_inputs(binding) if binding else []
        self.inputs = {signal.name: signal.rest for signal in self.settable}
        self.outputs: dict[str, int] = {}
        """Those that the board has told of."""
        self.frames = 0
        """How many good ones have come."""
        self.answers = 0
        """How many of them answered a refresh, which the program does as it waits or samples."""
        self.answered_outputs: dict[str, int] = {}
        """As of the last of those, and so not from the middle of an event."""
        self.awaits_answer = False
        self._block = bytearray(binding.outputs.size if binding else 0)

    def ready_at(self) -> float:
        """When something that is sent now will go out, at the latest."""
        return max(self._port.now(), self._quiet_until)

    def set_inputs(self, values: Mapping[str, int]) -> None:
        """They reach the program together."""
        self.inputs |= values
        self._inputs_are_due = True
        self._flush()

    def refresh(self) -> None:
        """Asks for the outputs now, in place of the next regular time."""
        self._next_refresh, self._refresh_is_due = self._port.now() + BEAT_SECONDS, True
        self._flush()

    def send(self, data: bytes) -> None:
        """What the pace holds back goes out during later polls."""
        self._unsent += data
        self._flush()

    @property
    def is_sending(self) -> bool:
        return bool(self._unsent)

    def poll(self, seconds: float) -> list[News]:
        """Listens for that long."""
        has_duties = self._unsent or (self._binding and self._binding.timeouts)
        steps = max(1, math.ceil(seconds / _STEP_SECONDS)) if has_duties else 1
        news: list[News] = []
        for item in (item for _ in range(steps) for item in self._step(seconds / steps)):
            if isinstance(item, bytes) and news and isinstance(news[-1], bytes):
                news[-1] += item
            else:
                news.append(item)
        return news

    def _step(self, seconds: float) -> Iterator[News]:
        now = self._port.now()
        if self._binding and now >= self._next_beat:
            self._next_beat, self._inputs_are_due = now + self._binding.beat_seconds, True
        if self._binding and now >= self._next_refresh:
            self._next_refresh, self._refresh_is_due = now + BEAT_SECONDS, True
        self._flush()
        for byte in read_for(self._port, seconds):
            yield from self._take(byte)
        if self._pace.seconds_per_byte:
            earned = seconds / self._pace.seconds_per_byte
            self._allowance = min(self._allowance + earned, self._pace.at_once)

    def _flush(self) -> None:
        if self._port.now() < self._quiet_until:
            return
        count = int(self._allowance) if self._pace.seconds_per_byte else len(self._unsent)
        text, self._unsent = self._unsent[:count], self._unsent[count:]
        self._allowance -= len(text)
        data = self._inputs_frame() * self._inputs_are_due
        data += link.escape(text) if self._binding else text
        data += link.refresh_frame() * self._refresh_is_due
        self.awaits_answer |= self._refresh_is_due
        self._inputs_are_due = self._refresh_is_due = False
        if data:
            self._port.write(data)

    def _inputs_frame(self) -> bytes:
        if not self._binding or not self.inputs:
            return b""
        values = {self._field_names[name]: value for name, value in self.inputs.items()}
        return link.inputs_frame(self._binding.inputs.pack(values))

    def _take(self, byte: int) -> Iterator[News]:
        item = self._receiver.take(byte) if self._binding else byte
        if isinstance(item, int):
            yield bytes([item])
            self._last_printed = (self._last_printed + bytes([item]))[-_FAULT_REPORT_BYTES:]
            if report := _FAULT_REPORT.fullmatch(self._last_printed):
                # A fault rests the outputs, and the board leaves the linked ones to us.
                yield from self._changes(dict.fromkeys(self.outputs, 0))
                yield FaultReport(int(report[1], 16), int(report[2], 16))
        elif item and self._binding:
            yield from self._take_frame(self._binding, item)

    def _take_frame(self, binding: Binding, frame: link.Outputs) -> Iterator[Output]:
        block = binding.outputs
        # A checksum misses one bad frame in 65536, and few of those have a shape that is sent.
        shapes = {(field.offset, field.size) for field in block.fields.values()}
        if (frame.offset, len(frame.data)) not in {*shapes, (0, 0), (0, block.size)}:
            return
        self.frames += 1
        # An output is sent by itself only when it changes, so a frame with no news is an answer.
        if frame.data == self._block:
            self.answers, self.awaits_answer = self.answers + 1, False
            self.answered_outputs = dict(self.outputs)
        if not frame.data:
            # The board has started, and waits a moment for its inputs.
            self._quiet_until, self._inputs_are_due = self._port.now(), True
            self._next_beat = self._quiet_until + binding.beat_seconds
            self._flush()
            frame = link.Outputs(0, bytes(block.size))
        self._block[frame.offset : frame.offset + len(frame.data)] = frame.data
        values = {}
        for name, bits in block.unpack(*frame):
            if name.endswith(OUTPUT_SUFFIX):
                values[name.removesuffix(OUTPUT_SUFFIX)] = pin_state(bits) or 0
            else:
                values[name] = block.fields[name].signal.number(bits)
        yield from self._changes(values)

    def _changes(self, values: Mapping[str, int]) -> Iterator[Output]:
        for name, value in values.items():
            old, self.outputs[name] = self.outputs.get(name, 0), value
            if value != old:
                yield Output(name, value)
