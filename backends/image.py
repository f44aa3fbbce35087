"""What a back end gives for a chip, whether it is bytecode or machine code."""

import re
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from polyc.backends.header import HEADER_SIZE
from polyc.backends.recursion import StackUse
from polyc.ir import Module
from polyc.support.diagnostics import printable
from polyc.support.errors import TooLargeError
from polyc.support.memory_map import MemoryMap
from polyc.support.source import Position
from polyc.support.wiring import Wiring

# A record is a length, an address and the bytes. A gap shorter than that overhead is kept in.
_RUN_OF_DATA = re.compile(rb"[^\0](?:\0{0,3}[^\0])*")
_LONGEST_RECORD = 255


class Origin(NamedTuple):
    """Where the code at an address came from."""

    address: int
    function: str
    position: Position | None
    message: str


@dataclass(eq=False, repr=False)
class Image(ABC):
    data: bytes
    """What goes into flash at the start of `memory.code`, header first."""
    memory: MemoryMap
    code: range
    """The addresses of the instructions."""
    entries: dict[str, int]
    """The address of each function."""
    origins: list[Origin]
    """In the order of their addresses."""
    ram_bytes: int
    eeprom_bytes: int
    stack: StackUse

    @property
    def program_bytes(self) -> int:
        return len(self.data) - HEADER_SIZE

    def origin_of(self, reported_address: int) -> Origin | None:
        """A chip reports an address just beyond some part of the instruction."""
        if reported_address - 1 not in self.code:
            return None
        return self.origins[bisect_left(self.origins, (reported_address,)) - 1]

    def packed_bits(self) -> dict[str, int]:
        """The address of each variable that has only a bit of its byte."""
        return {}

    @abstractmethod
    def listing(self) -> str:
        """The instructions, with the source lines that they came from."""

    def annotated(
        self,
        header: Mapping[str, int],
        ram: Mapping[str, int],
        instructions: Iterable[tuple[int, str]],
    ) -> str:
        """A listing, from the text of the instruction at each address."""
        lines = [f"; {name:<13}{value:#x}" for name, value in header.items()]
        lines += (f"; ram {ram[name]:04x}     {name}" for name in sorted(ram, key=ram.__getitem__))
        functions = {address: name for name, address in self.entries.items()}
        positions = {origin.address: origin.position for origin in self.origins}
        shown = None
        for address, instruction in instructions:
            if address in functions:
                lines += ["", f"{functions[address]}:"]
            if (at := positions.get(address)) and (at.file, at.line) != shown:
                shown = at.file, at.line
                text = at.source.line(at.line).strip() if at.source else ""
                lines.append(f"; {at.file}:{at.line}  {text}".rstrip())
            lines.append(instruction)
        return "".join(f"{printable(line)}\n" for line in lines)


BackEnd = Callable[[Module, MemoryMap, Wiring], Image]
"""The module is bound and free of floats, and may be changed. Raises TooLargeError."""


def require_room(memory: MemoryMap, flash_bytes: int, eeprom_bytes: int) -> None:
    for resource, needed, available in (
        ("flash", flash_bytes, len(memory.code)),
        ("EEPROM", eeprom_bytes, memory.eeprom_bytes),
    ):
        if needed > available:
            raise TooLargeError(memory.name, resource, needed, available)


def ram_records(ram: bytes) -> bytes:
    """The first contents of RAM, in the form from which the firmware fills it."""
    records = b""
    for run in _RUN_OF_DATA.finditer(ram):
        for start in range(run.start(), run.end(), _LONGEST_RECORD):
            data = ram[start : min(start + _LONGEST_RECORD, run.end())]
            records += bytes([len(data)]) + start.to_bytes(2, "little") + data
    return records + b"\0"
