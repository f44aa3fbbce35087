"""Joins header, constants, code and the first contents of RAM into one image."""

from dataclasses import dataclass

from polyc.backends.bytecode.assembler import assemble
from polyc.backends.bytecode.disassembler import decode
from polyc.backends.contents import Data
from polyc.backends.header import HEADER_SIZE, read_header, with_header
from polyc.backends.image import Image, require_room
from polyc.backends.steps.layout import Layout
from polyc.backends.steps.machine import Routine
from polyc.backends.steps.stack import StackNeed
from polyc.ir import ENTRY, Module
from polyc.support.memory_map import MemoryMap
from polyc.support.wiring import Wiring


@dataclass(eq=False, repr=False)
class BytecodeImage(Image):
    layout: Layout

    def packed_bits(self) -> dict[str, int]:
        return {name: self.layout.addresses[name] for name in self.layout.masks}

    def listing(self) -> str:
        instructions = ((each.address, str(each)) for each in decode(self))
        return self.annotated(read_header(self.data), self.layout.addresses, instructions)


def make_image(
    module: Module,
    routines: dict[str, Routine],
    layout: Layout,
    stack: StackNeed,
    memory: MemoryMap,
    wiring: Wiring,
) -> BytecodeImage:
    data = Data(module, layout, memory, memory.code.start + HEADER_SIZE)
    code_start, eeprom_bytes = data.constants_end, data.eeprom_bytes
    code = assemble(routines, code_start, data.address_of)
    body = data.constants() + code.data + data.ram_records()

    require_room(memory, HEADER_SIZE + len(body), eeprom_bytes)
    code_range = range(code_start, code_start + len(code.data))
    fields = data.header_fields(wiring) | {
        "entry": code.entries[ENTRY],
        "data": code_range.stop,
        "stack": layout.stack.start,
        "stack_limit": layout.stack.stop - stack.headroom,
    }
    return BytecodeImage(
        with_header(body, fields),
        memory,
        code_range,
        code.entries,
        code.origins,
        layout.bytes_used,
        eeprom_bytes,
        stack.use_of(layout.stack),
        layout,
    )
