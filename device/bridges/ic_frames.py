"""iCserver's frames: a length in four bytes, and then items with commas between them."""

import re
from collections.abc import Container, Iterable, Iterator

from polyc.device.bridges.connection import Framing

FRAMING = Framing(header_bytes=4, length_bytes=4, lengths=range(16384 + 1))
MOST_SENT_BYTES = 1395
"""The buffer of the original's clients."""

_NUMBERS = re.compile(rb"-?\d{1,9}(?:,-?\d{1,9})*")
_DATA = re.compile(rb"(\d{1,9}):(.*)", re.DOTALL)
_VALUE = re.compile(rb"-?\d{1,20}")


def frame(items: Iterable[str]) -> bytes:
    """With no items, it says that the sender leaves."""
    payload = ",".join(items).encode()
    return len(payload).to_bytes(FRAMING.header_bytes, "big") + payload


def in_batches(items: Iterable[str]) -> Iterator[list[str]]:
    """Each fits a frame, with room for the Z that ends a registration."""
    batch: list[str] = []
    size = len("Z")
    for item in items:
        if size + len(item) + 1 > MOST_SENT_BYTES:
            yield batch
            batch, size = [], len("Z")
        batch.append(item)
        size += len(item) + 1
    if batch:
        yield batch


def channel_numbers(payload: bytes) -> list[int] | None:
    """An answer to a registration. A minus only says that the channel is received twice."""
    if not _NUMBERS.fullmatch(payload):
        return None
    return [abs(int(each)) for each in payload.split(b",")]


def data_items(payload: bytes, channels: Container[int]) -> list[tuple[int, int]] | None:
    """Those for these channels, or None for nonsense. Other channels may carry text."""
    items = []
    for item in payload.split(b","):
        if not (found := _DATA.fullmatch(item)):
            return None
        if int(found[1]) in channels:
            if not _VALUE.fullmatch(found[2]):
                return None
            items.append((int(found[1]), int(found[2])))
    return items
