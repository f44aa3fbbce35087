"""The host's side of a running program: its console, its linked signals and its fault report.

A frame that is damaged is dropped. Nothing is asked for again; instead all inputs and all outputs
travel several times a second, so whatever was lost is soon made good.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from polyc.device import link
from polyc.device.binding import Binding
from polyc.device.ports import Port, read_for
from polyc.device.soft_pins import INPUT_SUFFIX, OUTPUT_SUFFIX, pin_state

BEAT_SECONDS = 0.25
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


class Session:
    def __init__(self, port: Port, binding: Binding | None, quiet_seconds: float = 0) -> None:
        """Nothing is sent for `quiet_seconds`, unless the program shows that it has started."""
        self._port = port
        self._binding = binding if binding and binding.is_linked else None
        self._receiver = link.Receiver()
        self._quiet_until = self._next_beat = port.now() + quiet_seconds
        self._unsent = self._last_printed = b""
        self._inputs_are_due = False
        fields = binding.inputs.fields if binding else {}
        self._field_names = {name.removesuffix(INPUT_SUFFIX): name for name in fields}
        self.settable = [
            replace(fields[field].signal, name=name) for name, field in self._field_names.items()
        ]
        self.inputs = {signal.name: signal.rest for signal in self.settable}
        self.outputs: dict[str, int] = {}
        """Those that the board has told of."""
        self.frames = 0
        """How many good ones have come."""

    def ready_at(self) -> float:
        """When something that is sent now will go out, at the latest."""
        return max(self._port.now(), self._quiet_until)

    def set_inputs(self, values: Mapping[str, int]) -> None:
        """They reach the program together."""
        self.inputs |= values
        self._inputs_are_due = True
        self._flush()

    def send(self, data: bytes) -> None:
        self._unsent += link.escape(data) if self._binding else data
        self._flush()

    def poll(self, seconds: float) -> list[News]:
        """Listens for that long."""
        now = self._port.now()
        if self._binding and now >= self._next_beat:
            self._next_beat = now + BEAT_SECONDS
            self._inputs_are_due = True
            self._unsent += link.refresh_frame()
        self._flush()
        news: list[News] = []
        for item in (item for byte in read_for(self._port, seconds) for item in self._take(byte)):
            if isinstance(item, bytes) and news and isinstance(news[-1], bytes):
                news[-1] += item
            else:
                news.append(item)
        return news

    def _flush(self) -> None:
        if self._port.now() < self._quiet_until:
            return
        data = self._inputs_frame() * self._inputs_are_due + self._unsent
        self._inputs_are_due, self._unsent = False, b""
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
            yield from self._take_frame(self._binding.outputs, item)

    def _take_frame(self, block: link.Block, frame: link.Outputs) -> Iterator[Output]:
        # A checksum misses one bad frame in 65536, and few of those have a shape that is sent.
        shapes = {(field.offset, field.size) for field in block.fields.values()}
        if (frame.offset, len(frame.data)) not in {*shapes, (0, 0), (0, block.size)}:
            return
        self.frames += 1
        if not frame.data:
            # The board has started, and waits a moment for its inputs.
            self._quiet_until, self._inputs_are_due = self._port.now(), True
            self._flush()
            frame = link.Outputs(0, bytes(block.size))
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
