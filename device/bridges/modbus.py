"""A Modbus TCP server for a program's signals.

pymodbus decodes, checks and carries out the requests, and encodes the answers. Its own server is
not used: that takes any number of clients, and cannot hold them back while an event settles.
"""

import logging
import os
import socket
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, cast

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU

from polyc.device.bridges.address import LOOPBACK, Address
from polyc.device.bridges.connection import CLOSED, Connection, Framing
from polyc.device.bridges.hub import Bridge, Hub
from polyc.device.bridges.image import Event
from polyc.device.bridges.modbus_tables import Tables
from polyc.support.errors import UsageError

UNIT = 1
MOST_CLIENTS = 32
_FRAMING = Framing(header_bytes=6, length_bytes=2, lengths=range(2, 254 + 1))
_PROTOCOL = slice(2, 4)
_FIXED_SIZES = {**dict.fromkeys(range(1, 7), 5), 22: 7}
"""Of the requests, by their function."""
_WRITE_COIL, _COIL_STATES = 5, (b"\x00\x00", b"\xff\x00")

# Or Python would print a line for every bad request.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class _Client(Connection):
    has_spoken = False

    @property
    def has_work(self) -> bool:
        """One that does not read its answers gets no more."""
        return bool(self.frames or self.ending) and not self.unsent

    def silence(self, now: float) -> float:
        return 0 if self.frames and not self.unsent else now - self.heard


class ModbusBridge(Bridge):
    def __init__(self, hub: Hub, address: Address) -> None:
        """Takes the port, but lets no client in before `start`."""
        super().__init__(hub)
        self._address = address
        self._tables = Tables(self.image)
        self._decoder = DecodePDU(True)
        self._framer = FramerSocket(self._decoder)
        self._clients = cast("list[_Client]", self.connections)
        self._held: tuple[_Client, bytes] | None = None
        """The answer to a write, until the program has settled."""
        family, place = address.resolved()[0]
        self.is_exposed = place[0] not in (LOOPBACK, "::1")
        self._socket = socket.socket(family)
        if os.name == "posix":  # On Windows it would let two servers share the port.
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            self._socket.bind(place)
        except OSError as error:
            raise self._cannot_listen(error) from None

    def _cannot_listen(self, error: OSError) -> UsageError:
        self._socket.close()
        hint = "\n  hint: a port below 1024 needs privileges; try 5020"
        return UsageError(
            f"cannot listen for Modbus on {self._address}: {error.strerror}"
            + hint * isinstance(error, PermissionError)
        )

    def start(self) -> list[str]:
        try:
            self._socket.listen()
        except OSError as error:
            raise self._cannot_listen(error) from None
        self._socket.setblocking(False)
        self.listener = self._socket
        address = Address(*self._socket.getsockname()[:2])
        return [f"Modbus on {address}, unit {UNIT}", *self._tables.lines()]

    # Clients

    def accept(self, now: float) -> None:
        """The most idle client makes room, so that dead connections cannot lock a panel out."""
        try:
            client = _Client(self._socket.accept()[0], _FRAMING, now)
        except OSError:
            return
        if len(self._clients) >= MOST_CLIENTS:
            idlest = min(
                self._clients, key=lambda each: (each.has_spoken or each.has_work, each.heard)
            )
            self._drop(idlest, f"there may be {MOST_CLIENTS}, and it was the most idle")
        self._clients.append(client)

    def _drop(self, client: _Client, reason: str | None) -> None:
        self._clients.remove(client)
        client.close()
        if reason != CLOSED:
            self.hub.warn("client", f"dropped a Modbus client: {reason}")

    def attend(self, now: float) -> None:
        if self._held:
            (client, answer), self._held = self._held, None
            client.send(answer)
            client.heard = max(client.heard, self.hub.clock())  # It had to wait for us.

    def close(self) -> None:
        self.attend(self.hub.clock())
        for client in self._clients:
            client.close()
        self._socket.close()

    # Requests

    @property
    def has_work(self) -> bool:
        return bool(self._held) or any(client.has_work for client in self._clients)

    def take(self, now: float) -> Event | None:
        client = next((client for client in self._clients if client.has_work), None)
        if not client:
            return None
        if not client.frames or any(client.frames[0][_PROTOCOL]):
            self._drop(client, "it speaks another protocol" if client.frames else client.ending)
            return None
        self._clients.remove(client)  # The others go first next time.
        self._clients.append(client)
        client.has_spoken, client.heard, self._tables.written = True, now, {}
        _, unit, transaction, request = self._framer.decode(client.frames.popleft())
        response = self._respond(unit, request)
        response.dev_id, response.transaction_id = unit, transaction
        answer = self._framer.buildFrame(response)
        if isinstance(response, ExceptionResponse) or not self._tables.written:
            client.send(answer)
            return None
        self._held = client, answer
        return Event(self._tables.written, client)

    def _respond(self, unit: int, request: bytes) -> ModbusPDU:
        function = request[0]
        if unit != UNIT or self.image.is_stale:
            return ExceptionResponse(function, ExcCodes.GATEWAY_NO_RESPONSE)
        if function not in self._tables.by_function:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION)
        if decoded := self._decode(request):
            return _result_of(decoded.datastore_update(cast("Any", self._tables), unit))
        return ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE)

    def _decode(self, request: bytes) -> ModbusPDU | None:
        """pymodbus passes over extra bytes, and some versions take any value but 0 for "on"."""
        if len(request) != _FIXED_SIZES.get(request[0], len(request)):
            return None
        if request[0] == _WRITE_COIL and request[-2:] not in _COIL_STATES:
            return None
        with suppress(ModbusException):
            return self._decoder.decode(request)
        return None


def _result_of(coroutine: Coroutine[None, None, ModbusPDU]) -> ModbusPDU:
    """The tables never wait, so no event loop is needed."""
    try:
        coroutine.send(None)
    except StopIteration as end:
        return cast("ModbusPDU", end.value)
    raise RuntimeError("pymodbus waited for something")
