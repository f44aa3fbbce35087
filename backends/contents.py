"""The parts of an image that follow from the layout of RAM."""

from typing import Protocol

from polyc.backends.data import CONSTANT_FLAG, globals_in, in_sequence, initial_bytes
from polyc.backends.image import ram_records
from polyc.ir import Address, Module, Space
from polyc.support.memory_map import MemoryMap
from polyc.support.wiring import INPUT_BLOCK, OUTPUT_BLOCK, Wiring


class RamLayout(Protocol):
    addresses: dict[str, int]
    masks: dict[str, int]
    """Which bit of its byte each packed variable is."""
    bytes_used: int


class Data:
    def __init__(self, module: Module, layout: RamLayout, memory: MemoryMap, start: int) -> None:
        """The constants begin at `start`."""
        self.module, self.layout, self.memory = module, layout, memory
        in_flash, self.constants_end = in_sequence(globals_in(module, Space.CONSTANT), start)
        in_eeprom, self.eeprom_bytes = in_sequence(globals_in(module, Space.EEPROM), 0)
        self.addresses = layout.addresses | in_eeprom
        self.addresses |= {name: address | CONSTANT_FLAG for name, address in in_flash.items()}

    def address_of(self, address: Address) -> int:
        return self.addresses[address.symbol] + address.offset

    def constants(self) -> bytes:
        constants = globals_in(self.module, Space.CONSTANT)
        return b"".join(initial_bytes(each, self.address_of) for each in constants)

    def ram_records(self) -> bytes:
        ram = bytearray(max(piece.stop for piece in self.memory.ram))
        for variable in globals_in(self.module, Space.RAM):
            start, data = self.addresses[variable.name], initial_bytes(variable, self.address_of)
            if variable.name in self.layout.masks:
                ram[start] |= self.layout.masks[variable.name] * data[0]
            else:
                ram[start : start + len(data)] = data
        return ram_records(bytes(ram))

    def header_fields(self, wiring: Wiring) -> dict[str, int]:
        return wiring._asdict() | {
            "firmware": self.memory.firmware_id,
            "ram_needed": self.layout.bytes_used,
            "baud": self.module.baud // 100,
            "inputs": self.addresses.get(INPUT_BLOCK, 0),
            "outputs": self.addresses.get(OUTPUT_BLOCK, 0),
        }
