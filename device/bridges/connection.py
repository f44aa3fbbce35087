"""A TCP connection that carries frames with a length in their header, and that never blocks.

It reads no more while frames wait, so TCP holds back a peer that floods it.
"""

import socket
from collections import deque
from contextlib import suppress
from typing import NamedTuple

_READ_BYTES = 4096
_READS_IN_LEAVING = 8
_MOST_PAUSE_IN_A_FRAME_SECONDS = 5
_TCP_OPTIONS = {
    "TCP_NODELAY": 1,
    "TCP_KEEPIDLE": 2,
    "TCP_KEEPINTVL": 1,
    "TCP_KEEPCNT": 3,
    "TCP_USER_TIMEOUT": 5000,
}
"""Neither protocol has a keep-alive, so TCP must notice a pulled cable. Systems lack some."""
CLOSED = "it closed the connection"


class Framing(NamedTuple):
    header_bytes: int
    length_bytes: int
    """The last of the header. They count the bytes that follow, high byte first."""
    lengths: range


class Connection:
    def __init__(self, link: socket.socket, framing: Framing, now: float) -> None:
        self._socket, self._framing = link, framing
        link.setblocking(False)
        link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _TCP_OPTIONS.items():
            with suppress(AttributeError, OSError):
                link.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        self.frames: deque[bytes] = deque()
        """Whole ones, with their headers."""
        self.unsent = bytearray()
        self.is_connecting = False
        self.ending: str | None = None
        """Why no more will come. The frames that came before are still good."""
        self.heard = now
        """When the last whole frame came."""
        self._unfinished = bytearray()
        self._last_byte = now

    def connect(self, place: tuple[object, ...]) -> None:
        self.is_connecting = True
        try:
            self._socket.connect(place)
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)

    def fileno(self) -> int:
        return self._socket.fileno()

    @property
    def wants_to_read(self) -> bool:
        return not (self.frames or self.ending or self.is_connecting)

    @property
    def wants_to_write(self) -> bool:
        return not self.ending if self.is_connecting else bool(self.unsent)

    def read(self, now: float) -> None:
        try:
            data = self._socket.recv(_READ_BYTES)
        except BlockingIOError:
            return
        except OSError as error:
            self._fail(error)
            return
        if not data:
            self.ending = CLOSED
        self._unfinished += data
        self._last_byte = now
        self._split()
        if self.frames:
            self.heard = now

    def _split(self) -> None:
        data, (header, length_bytes, lengths) = self._unfinished, self._framing
        while len(data) >= header:
            length = int.from_bytes(data[header - length_bytes : header], "big")
            if length not in lengths:
                self.ending = f"it began a frame of {length:,} bytes"
                self.ending += f", and the limit is {lengths[-1]:,}" * (length > lengths[-1])
                return
            if len(data) < header + length:
                return
            self.frames.append(bytes(data[: header + length]))
            del data[: header + length]

    def mind_pause(self, now: float) -> None:
        """When there is nothing to read. The next frame must not be taken for the rest of one."""
        if self._unfinished and now - self._last_byte > _MOST_PAUSE_IN_A_FRAME_SECONDS:
            self.ending = "it stopped in the middle of a frame"

    def send(self, frame: bytes) -> None:
        self.unsent += frame
        if not self.is_connecting:
            self.write()

    def write(self) -> None:
        try:
            # Trying a port of this computer again and again can join a socket to itself.
            if self.is_connecting and self._socket.getpeername() == self._socket.getsockname():
                raise ConnectionRefusedError
            self.is_connecting = False
            del self.unsent[: self._socket.send(self.unsent)]
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        self.unsent.clear()
        is_closed = isinstance(error, ConnectionError)
        self.ending = self.ending or (CLOSED if is_closed else (error.strerror or CLOSED).lower())

    def leave(self, last_frame: bytes, seconds: float) -> None:
        """Reads to the end first: closing with bytes unread could make the peer lose ours."""
        with suppress(OSError):
            self._socket.settimeout(seconds)
            self._socket.sendall(self.unsent + last_frame)
            self._socket.shutdown(socket.SHUT_WR)
            for _ in range(_READS_IN_LEAVING):
                if not self._socket.recv(1 << 16):
                    break
        self.close()

    def close(self) -> None:
        self._socket.close()
        self.frames.clear()
