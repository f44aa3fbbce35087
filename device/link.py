"""The link: where linked signals lie in their two blocks of bytes, and the frames that carry them.

A frame is a mark, a body and the body's CRC. Inputs travel all together, so those that change
together arrive together. Outputs travel as they change. docs/boards.md has the format.
"""

from binascii import crc_hqx
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from polyc.ir import Signal

BAUD = 115200
MOST_BYTES = 0xEF
"""In either block. Larger first bytes of a frame name its kind."""
BEAT_SECONDS = 0.25
"""The host repeats the inputs, and asks for the outputs, at least this often."""
BEATS_IN_A_TIMEOUT = 4

_MARK, _INPUTS, _REFRESH = 0xFE, 0xF1, 0xF2
_OVERHEAD = 4


class Field(NamedTuple):
    signal: Signal
    offset: int
    shift: int = 0

    @property
    def size(self) -> int:
        return self.signal.type.size

    @property
    def mask(self) -> int:
        return (1 << self.signal.bits) - 1 << self.shift


class Block:
    """Numbers come first, in whole bytes. Signals of one or two bits share bytes after them."""

    def __init__(self, signals: Iterable[Signal], *, has_mark: bool = False) -> None:
        """The mark is a last byte of 0, which time-outs need."""
        self.fields: dict[str, Field] = {}
        used = 0
        for signal in sorted(signals, key=lambda signal: -signal.bits):
            self.fields[signal.name] = Field(signal, *divmod(used, 8))
            used += signal.bits if signal.bits <= 2 else signal.type.bits
        self.size = (used + 7) // 8 + has_mark

    def pack(self, values: Mapping[str, int]) -> bytes:
        bits = 0
        for name, field in self.fields.items():
            value = values.get(name, field.signal.rest) << field.shift
            bits |= (value & field.mask) << 8 * field.offset
        return bits.to_bytes(self.size, "little")

    def unpack(self, offset: int, data: bytes) -> Iterator[tuple[str, int]]:
        """The signals that lie wholly within these bytes of the block."""
        for name, field in self.fields.items():
            start = field.offset - offset
            if 0 <= start <= len(data) - field.size:
                bits = int.from_bytes(data[start : start + field.size], "little")
                yield name, (bits & field.mask) >> field.shift


def escape(data: bytes) -> bytes:
    return data.replace(bytes([_MARK]), bytes([_MARK, _MARK]))


def _frame(body: bytes) -> bytes:
    return bytes([_MARK]) + escape(body + crc_hqx(body, 0xFFFF).to_bytes(2, "big"))


def inputs_frame(block: bytes) -> bytes:
    return _frame(bytes([_INPUTS]) + block)


def refresh_frame() -> bytes:
    """Asks the board to send all its outputs again."""
    return _frame(bytes([_REFRESH]))


class Outputs(NamedTuple):
    """Bytes of the output block. None at all means that the board has just started."""

    offset: int
    data: bytes


class Receiver:
    """Splits what a board sends into console bytes and outputs."""

    def __init__(self) -> None:
        self.damaged_frames = 0
        self._after_mark = False
        self._body: bytearray | None = None

    def take(self, byte: int) -> int | Outputs | None:
        if byte == _MARK and not self._after_mark:
            self._after_mark = True
            return None
        if self._after_mark and byte != _MARK:
            self.damaged_frames += self._body is not None
            self._body = bytearray()
        self._after_mark = False
        if self._body is None:
            return byte
        self._body.append(byte)
        if len(self._body) < self._body[0] + _OVERHEAD:
            return None
        body, self._body = self._body, None
        if crc_hqx(body, 0xFFFF):
            self.damaged_frames += 1
            return None
        return Outputs(body[1], bytes(body[2:-2]))
