"""What a target's firmware leaves to a program. Boards state it, and the back end fills it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MemoryMap:
    name: str
    firmware_id: int
    """Goes into the image's header. Chips that run the same firmware share it."""
    code: range
    """The code addresses of the image, one for each byte."""
    ram: tuple[range, ...]
    """The pieces of RAM, those with a near part first. No object straddles two."""
    near: tuple[range, ...]
    """The RAM that an operand can name, by the low byte of its address."""
    eeprom_bytes: int

    @property
    def ram_bytes(self) -> int:
        return sum(map(len, self.ram))

    def is_near(self, address: int, size: int) -> bool:
        return any(part.start <= address and address + size <= part.stop for part in self.near)
