"""The `vm` engine: the bytecode on the C VM, built for this computer."""

import ctypes
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from polyc import firmware, vm
from polyc.backends.bytecode import BytecodeImage
from polyc.backends.world import World
from polyc.ir import Module
from polyc.sim.engines.host import HostEngine
from polyc.sim.engines.shared_library import load_library, unload_after
from polyc.support.source import Position

SOURCES = (Path(vm.__file__).with_name("vm.c"), Path(firmware.__file__).parent / "host" / "host.c")
_ADDRESSES = 0x10000


class Machine(ctypes.Structure):
    _fields_ = (
        ("firmware_id", ctypes.c_uint32),
        ("code_origin", ctypes.c_uint32),
        ("code_bytes", ctypes.c_uint32),
        ("ram_bytes", ctypes.c_uint32),
        ("near_page", ctypes.c_uint32),
        ("signal_count", ctypes.c_uint32),
        ("code", ctypes.c_uint8 * _ADDRESSES),
        ("is_ram", ctypes.c_uint8 * _ADDRESSES),
    )


def machine_for(image: BytecodeImage, signal_count: int) -> Machine:
    memory = image.memory
    page = memory.near[0].start & 0xFF00
    sizes = memory.code.start, len(memory.code), memory.ram_bytes
    machine = Machine(memory.firmware_id, *sizes, page, signal_count)
    ctypes.memmove(ctypes.byref(machine.code, memory.code.start), image.data, len(image.data))
    for piece in memory.ram:
        ctypes.memset(ctypes.byref(machine.is_ram, piece.start), 1, len(piece))
    return machine


def load_vm(name: str, sources: Sequence[Path], included: Sequence[Path] = ()) -> ctypes.CDLL:
    flags = ["-std=c11", "-fvisibility=hidden"]
    return load_library(name, sources, flags, "the vm engine needs a C compiler", included=included)


class VmEngine(HostEngine):
    def __init__(self, module: Module, image: BytecodeImage) -> None:
        super().__init__(module)
        self.image = image
        self.library = self.load()
        unload_after(self, self.library)

    def load(self) -> ctypes.CDLL:
        return load_vm("vm", SOURCES)

    def powered_up(self) -> AbstractContextManager[World]:
        return nullcontext(World())

    def execute(self) -> None:
        machine = machine_for(self.image, len(self.names))
        self.library.run(ctypes.byref(self.world), ctypes.byref(machine))

    def address_of(self, name: str) -> int:
        ram = ctypes.c_uint8.in_dll(self.library, "host_ram")
        return ctypes.addressof(ram) + self.image.layout.addresses[name]

    def describe(self, site: int) -> tuple[str, Position | None, str]:
        origin = self.image.origin_of(site)
        return origin[1:] if origin else ("", None, "")
