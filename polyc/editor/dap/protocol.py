"""The protocol's messages. A thread reads them, so that one can come while the program runs."""

import json
import re
from dataclasses import dataclass
from itertools import count
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, BinaryIO, TypeAlias, TypeVar

from polyc.support.errors import UsageError

Json: TypeAlias = dict[str, Any]

_LENGTH = re.compile(rb"content-length:\s*([0-9]{1,20})\s*$", re.IGNORECASE)
_LONGEST_HEADER, _LONGEST_MESSAGE = 4096, 16 << 20
_KINDS = {str: "a string", int: "a whole number", bool: "true or false", list: "an array"}

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Arguments:
    """An object from the client, whose members may be anything."""

    members: Json

    @classmethod
    def of(cls, value: object, name: str) -> "Arguments":
        if not isinstance(value, dict | None):
            raise UsageError(f"'{name}' must be an object")
        return cls(value or {})

    def get(self, name: str, type: type[_Value], default: _Value | None = None) -> _Value:
        """With no default, it is required."""
        value = self.members.get(name)
        if (value := default if value is None else value) is None:
            raise UsageError(f"'{name}' is missing")
        if not isinstance(value, type) or isinstance(value, bool) != (type is bool):
            raise UsageError(f"'{name}' must be {_KINDS[type]}")
        return value

    def inner(self, name: str) -> "Arguments":
        return self.of(self.members.get(name), name)

    def each(self, name: str) -> list["Arguments"]:
        return [self.of(item, f"{name}[]") for item in self.get(name, list, [])]


@dataclass(frozen=True)
class Request:
    seq: int
    command: str
    arguments: object


class Connection:
    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO) -> None:
        self.is_open = True
        self._outgoing, self._numbers = outgoing, count(1)
        self._received: SimpleQueue[Request | str | None] = SimpleQueue()
        Thread(target=self._read, args=[incoming], daemon=True).start()

    def receive(self, seconds: float | None) -> Request | None:
        """None if no request has come in that time, or something else has."""
        try:
            received = self._received.get(timeout=seconds)
        except Empty:
            return None
        if isinstance(received, str):
            self.print(f"polyc: error: {received}\n", "important")
        self.is_open = received is not None
        return received if isinstance(received, Request) else None

    def answer(self, request: Request, body: Json | None) -> None:
        self._respond(request, success=True, body=body or {})

    def refuse(self, request: Request, reason: str, *, is_for_user: bool) -> None:
        # A client fills in the braces of a format, so the user's own must not be in it.
        error = {"id": 1, "format": reason, "showUser": is_for_user}
        error |= {"format": "{reason}", "variables": {"reason": reason}} if "{" in reason else {}
        self._respond(request, success=False, message=reason, body={"error": error})

    def tell(self, event: str, **body: object) -> None:
        self._send(type="event", event=event, body=body)

    def print(self, text: str, category: str, **place: object) -> None:
        self.tell("output", category=category, output=text, **place)

    def _respond(self, request: Request, **members: object) -> None:
        self._send(type="response", request_seq=request.seq, command=request.command, **members)

    def _send(self, **members: object) -> None:
        data = json.dumps({"seq": next(self._numbers), **members}).encode()
        self._outgoing.write(b"Content-Length: %d\r\n\r\n%s" % (len(data), data))
        self._outgoing.flush()

    def _read(self, incoming: BinaryIO) -> None:
        length = None
        try:
            while line := incoming.readline(_LONGEST_HEADER):
                if found := _LENGTH.search(line):
                    length = int(found[1])
                elif not line.strip():
                    self._received.put(_message(incoming, length))
                    length = None
        finally:
            self._received.put(None)


def _message(incoming: BinaryIO, length: int | None) -> Request | str:
    """Or what is wrong with it."""
    if length is None:
        return "a message has no Content-Length"
    if length > _LONGEST_MESSAGE:
        return f"a message is longer than the limit of {_LONGEST_MESSAGE >> 20} MB"
    try:
        members = json.loads(incoming.read(length))
    except (ValueError, RecursionError):
        return "a message is not valid JSON"
    match members:
        case {"type": "request", "seq": int(seq), "command": str(command)}:
            return Request(seq, command, members.get("arguments"))
    return "a message is not a request with a 'seq' and a 'command'"
