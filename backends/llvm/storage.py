"""Where a module's data lies in native code.

Whatever a pointer can reach lies in one array that spans the 16-bit address space, so no access can
leave it. A private scalar is an LLVM global of its own, which the optimiser can keep in a register.
"""

from polyc.backends.data import CONSTANT_FLAG, globals_in, in_sequence, initial_bytes
from polyc.ir import Address, Function, Module, Space
from polyc.ir.calls import CallGraph
from polyc.ir.memory import scalar_globals
from polyc.support.errors import TooLargeError

RAM_START = 0x200
MARGIN = 0x10004
"""On each side of the address space: as far as any index can lead."""
MEMORY_BYTES = 0x10000 + 2 * MARGIN
EEPROM_BYTES = 1024
_NAME = "simulator"


class Storage:
    def __init__(self, module: Module, calls: CallGraph) -> None:
        self.module = module
        self.scalars = scalar_globals(module)
        self.in_ram = [g for g in globals_in(module, Space.RAM) if g.name not in self.scalars]
        self.constants = globals_in(module, Space.CONSTANT)
        self.addresses, end = in_sequence(self.in_ram, RAM_START)
        self.frames: dict[str, int] = {}
        """Where the locals of each function that does not recurse start."""
        for name, function in module.functions.items():
            if not calls.is_recursive(name):
                self.frames[name] = end
                end += frame_size(function)
        self.stack_start = end
        in_flash, flash_end = in_sequence(self.constants, CONSTANT_FLAG)
        in_eeprom, eeprom_end = in_sequence(globals_in(module, Space.EEPROM), 0)
        self.addresses |= in_flash | in_eeprom
        for resource, needed, available in (
            ("RAM", end - RAM_START, CONSTANT_FLAG - RAM_START),
            ("constants", flash_end - CONSTANT_FLAG, CONSTANT_FLAG),
            ("EEPROM", eeprom_end, EEPROM_BYTES),
        ):
            if needed > available:
                raise TooLargeError(_NAME, resource, needed, available)

    def address_of(self, address: Address) -> int:
        return (self.addresses[address.symbol] + address.offset) & 0xFFFF

    def is_safe_base(self, base: Address, may_be_constant: bool) -> bool:
        """Whether indexing from here needs no check: a bad index stays within the array, and
        could as well have hit another variable."""
        if base.is_local:
            return False
        variable = self.module.globals[base.symbol]
        is_allowed = variable.space is Space.RAM or (
            may_be_constant and variable.space is Space.CONSTANT
        )
        return is_allowed and 0 <= base.offset < variable.size

    def initial_memory(self) -> bytes:
        memory = bytearray(MEMORY_BYTES)
        for variable in (*self.in_ram, *self.constants):
            start = MARGIN + self.addresses[variable.name]
            memory[start : start + variable.size] = initial_bytes(variable, self.address_of)
        return bytes(memory)


def frame_size(function: Function) -> int:
    return sum(function.locals.values())
