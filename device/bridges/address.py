"""`[HOST:]PORT`, as people type it."""

import re
from typing import TYPE_CHECKING, Any, NamedTuple

from polyc.support.errors import UsageError

if TYPE_CHECKING:
    from socket import AddressFamily

LOOPBACK = "127.0.0.1"
_FORM = re.compile(r"(?:(?:\[([^\[\]\s]+)\]|([^\[\]\s:]+)):)?([0-9]{1,5})")

Resolved = tuple["AddressFamily", Any]


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def resolved(self) -> list[Resolved]:
        """IPv4 comes first, as iCserver and most panels have nothing else."""
        import socket

        try:
            found = socket.getaddrinfo(*self, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            raise UsageError(f"cannot find the host '{self.host}'") from None
        found.sort(key=lambda each: each[0] != socket.AF_INET)
        return [(family, place) for family, *_, place in found]


def parse_address(text: str, flag: str, *, lowest_port: int) -> Address:
    found = _FORM.fullmatch(text)
    if not found or not lowest_port <= int(found[3]) <= 0xFFFF:
        raise UsageError(
            f"{flag} takes PORT or HOST:PORT, with a port from {lowest_port} to 65535, not '{text}'"
        )
    return Address(found[1] or found[2] or LOOPBACK, int(found[3]))
