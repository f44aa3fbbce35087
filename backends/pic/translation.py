"""Expands each step of a function into instructions."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from polyc.backends.accesses import Access
from polyc.backends.faults import Fault
from polyc.backends.pic import arithmetic, library
from polyc.backends.pic.arithmetic import Number
from polyc.backends.pic.bits import LOGIC, logic, move_bit
from polyc.backends.pic.code import (
    ENTER,
    HAS_CARRY,
    HIGH,
    LOOP,
    LOW,
    TABLE,
    Bit,
    Byte,
    Code,
    Label,
    Literal,
    literals,
)
from polyc.backends.pic.conditions import evaluate
from polyc.backends.pic.drivers import call_driver, write_pin
from polyc.backends.pic.emitter import Emitter
from polyc.backends.pic.firmware import ARGUMENTS, FIRST, POINTER, ROUTINES, SECOND
from polyc.backends.pic.instructions import FSR, INDF, TO_F
from polyc.backends.pic.layout import Ram
from polyc.backends.pic.long_arithmetic import divide_quickly, multiply_quickly
from polyc.backends.pic.memory import Accessor, Place
from polyc.backends.pic.sites import Faults, Site
from polyc.backends.steps.machine import OPPOSITE_TEST, Argument, Cell, Routine, Step
from polyc.ir import ENTRY, Address, Block, Instruction, Op
from polyc.ir.ops import Shape

_PRIMITIVES = {op.text: op for op in Op if op.shape is Shape.PRIMITIVE}
_SHIFTS = {"shl": "shift_left", "lshr": "shift_right", "ashr": "shift_signed"}
_BITS_ONLY = ("and_not", "or_not", "nor")


@dataclass
class Program:
    """What the functions have in common."""

    ram: Ram
    shared: library.Library
    address_of: Callable[[Address], int]
    accesses: dict[Instruction, Access]
    hot: set[Block | str]
    """The blocks that run often, and the functions that do as a whole."""
    uses: Counter[str]
    """How many steps have each name."""
    functions: dict[str, Code]
    returning_by_ram: set[str] = field(default_factory=set)
    sites: dict[Site, int] = field(default_factory=dict)

    def registers(self, cell: Cell) -> list[int]:
        start = self.ram.layout.addresses[cell.symbol] + cell.offset
        return [*range(start, start + cell.size)]


class Translator:
    def __init__(self, routine: Routine, program: Program) -> None:
        self.routine = routine
        self.program = program
        self.ram, self.shared = program.ram, program.shared
        self.out = Emitter(program.functions[routine.name])
        self.faults = Faults(self.out, self.shared, program.sites)
        self.memory = Accessor(self.out, self.shared, self.faults)
        self.labels = {node: Label() for node in routine.nodes}
        self.follows_push = False
        """Whether FSR still leads to the top byte of the stack."""

    def run(self) -> None:
        """Every loop and every call feeds the watchdog."""
        out, nodes = self.out, self.routine.nodes
        rank = {node: index for index, node in enumerate(nodes)}
        jumps = ((node, to) for node in nodes for step in node.steps for to in step.targets)
        loop_heads = {to for node, to in jumps if rank[to] <= rank[node]}
        if self.routine.name == ENTRY:
            self.empty_stack()
        out.emit("clrwdt")
        for node in nodes:
            out.is_hot = not self.program.hot.isdisjoint({self.routine.name, *node.loops})
            if node in loop_heads:
                out.emit(LOOP)
            out.place(self.labels[node])
            if node in loop_heads:
                out.emit("clrwdt")
            self.follows_push = False
            for step in node.steps:
                out.position = step.position
                self.translate(step)
                if step.name not in ("move", "set"):
                    self.follows_push = step.name == "push"
        self.faults.write_exits()

    def empty_stack(self) -> None:
        """The hardware's is a ring, and needs no emptying at a restart."""
        ram, stack = self.ram, self.ram.layout.stack
        for pointer, end in ((ram.stack_pointer, stack.start), (ram.locals_pointer, stack.stop)):
            if pointer:
                self.out.copy(pointer, Literal(end & 0xFF))

    # Operands

    def packed(self, argument: object) -> Bit | None:
        if isinstance(argument, Cell) and (mask := self.ram.layout.masks.get(argument.symbol)):
            return Bit(self.program.registers(argument)[0], mask.bit_length() - 1)
        return None

    def number(self, argument: Argument) -> int:
        assert isinstance(argument, int | Address)
        return self.program.address_of(argument) if isinstance(argument, Address) else argument

    def bytes_of(self, argument: Argument, size: int) -> Number:
        if isinstance(argument, Cell):
            return self.program.registers(argument)
        return literals(self.number(argument), size)

    def bit_or_bytes(self, argument: Argument, size: int) -> Sequence[Byte | Bit]:
        return [bit] if (bit := self.packed(argument)) else self.bytes_of(argument, size)

    def bit_or_register(self, argument: object) -> int | Bit:
        assert isinstance(argument, Cell)
        return self.packed(argument) or self.program.registers(argument)[0]

    def unpacked(self, arguments: Sequence[Argument], size: int) -> list[Number]:
        numbers: list[Number] = []
        spares = iter(ARGUMENTS[1:])
        for argument in arguments:
            if bit := self.packed(argument):
                self.out.copy(spare := next(spares), bit)
                numbers.append([spare])
            else:
                numbers.append(self.bytes_of(argument, size))
        return numbers

    # Steps

    def translate(self, step: Step) -> None:
        if step.name in OPPOSITE_TEST or step.name == "get_bit":
            self.test(step)
        elif step.name in _PRIMITIVES or step.name.startswith("gpio_"):
            self.primitive(step)
        elif not isinstance(step.result, Cell):
            self.act(step)
        elif self.on_bits(step):
            pass
        elif bit := self.packed(step.result):
            self.compute(step, ARGUMENTS[:1])
            self.out.copy_bit(bit, Bit(ARGUMENTS[0], 0))
        else:
            self.compute(step, self.program.registers(step.result))

    def test(self, step: Step) -> None:
        out, name = self.out, "if_bits" if step.name == "get_bit" else step.name
        taken = self.labels[step.targets[0]] if step.targets else None
        bit = self.packed(step.operands[0])
        if bit and step.operands[1:] in ([], [1]) and name.endswith(("zero", "bits")):
            outcome = bit if name in ("if_nonzero", "if_bits") else ~bit
        else:
            outcome = evaluate(out, name, self.unpacked(step.operands, step.width), taken)
        if taken:
            out.jump(taken, outcome)
        elif isinstance(target := self.bit_or_register(step.result), Bit):
            out.copy_bit(target, outcome)
        else:
            out.copy(target, outcome)

    def on_bits(self, step: Step) -> bool:
        """Says whether it has been done. A byte that meets a bit may have other bits of its own."""
        out, name, operands = self.out, step.name, step.operands
        are_packed = [*map(self.packed, operands)]
        is_of_bits = name in _BITS_ONLY or self.packed(step.result) or all(are_packed)
        if name in LOGIC and is_of_bits and all(isinstance(each, Cell) for each in operands):
            logic(out, name, *map(self.bit_or_register, (step.result, *operands)))
        elif name in ("move", "set") and is_of_bits:
            move_bit(out, self.bit_or_register(step.result), self.bit_or_bytes(operands[0], 1)[0])
        elif name == "xor_k" and operands[1] == 1 and (are_packed[0] or is_of_bits):
            target, source = map(self.bit_or_register, (step.result, operands[0]))
            move_bit(out, target, source, is_set=False)
        else:
            return False
        return True

    def compute(self, step: Step, result: list[int]) -> None:
        out, name = self.out, step.name.removesuffix("_k")
        if name.startswith("load"):
            self.memory.load(result, self.place(step, step.operands))
            return
        operands = self.unpacked(step.operands, step.width)
        if name in ("move", "set", "zext_byte", "zext_word"):
            out.move(result, operands[0])
        elif name.startswith("sext"):
            out.move(result[: len(operands[0])], operands[0])
            arithmetic.extend_sign(out, result[len(operands[0]) :], result[len(operands[0]) - 1])
        elif name == "pop":
            library.move_stack_pointer(out, self.ram, -len(result))
            library.read_bytes(out, result)
        elif name == "reserve":
            pointer = self.move_locals_pointer(-self.number(step.operands[0]))
            out.move(result, [pointer, Literal(self.ram.layout.stack.start >> 8)])
        elif any(each != result and not {*each}.isdisjoint(result) for each in operands):
            self.calculate(name, FIRST[: len(result)], operands)
            out.move(result, FIRST[: len(result)])
        else:
            self.calculate(name, result, operands)

    def calculate(self, name: str, result: list[int], operands: list[Number]) -> None:
        out, size, (left, right) = self.out, len(result), operands[-2:]
        constant = arithmetic.value_of(right)
        if name == "add":
            arithmetic.add(out, result, left, right)
        elif name == "sub":
            arithmetic.subtract(out, result, left, right)
        elif name in ("and", "or", "xor"):
            arithmetic.bitwise(out, name, result, left, right)
        elif name in _SHIFTS and constant is not None:
            arithmetic.shift(out, name, result, left, constant)
        elif not (
            name == "mul"
            and constant is not None
            and arithmetic.multiplies_in_line(out, result, left, constant)
        ):
            # The library's own loops, for floats and for printing, would not repay the room.
            is_quick = size == 4 and out.is_hot and not self.routine.name.startswith("__")
            get = self.shared.get
            out.move(FIRST[:size], left)
            if name in _SHIFTS:
                out.load(right[0])
                out.call(get(library.shift_by_w, _SHIFTS[name], size))
            elif name == "mul":
                out.move(SECOND[:size], right)
                out.call(get(multiply_quickly) if is_quick else get(library.multiply, size))
            else:
                mode = arithmetic.value_of(operands[0])
                assert name == "divide" and mode is not None
                out.move(SECOND[:size], right)
                routine = get(divide_quickly, mode) if is_quick else get(library.divide, size, mode)
                with self.faults.site_in_w():
                    out.call(routine)
            out.move(result, FIRST[:size])

    def place(self, step: Step, operands: Sequence[Argument]) -> Place:
        assert step.access
        index, base = operands[0], operands[1] if len(operands) > 1 else 0
        within = self.number(Address(base.symbol)) if isinstance(base, Address) else None
        is_doubled, access = step.name.endswith("element"), self.program.accesses[step.access]
        return Place(self.bytes_of(index, 2), is_doubled, self.number(base), within, access)

    def primitive(self, step: Step) -> None:
        name, operands = step.name, step.operands
        if name in ("gpio_set", "gpio_clear", "gpio_write"):
            level = operands[2] if name == "gpio_write" else int(name == "gpio_set")
            port, mask = map(self.number, operands[:2])
            write_pin(self.out, port, mask, self.bit_or_bytes(level, 1)[0])
            return
        sizes = (type.size for type in _PRIMITIVES[name].operands)
        given = [*map(self.bit_or_bytes, operands, sizes)]
        result: Sequence[int | Bit] = []
        if isinstance(step.result, Cell):
            bit = self.packed(step.result)
            result = [bit] if bit else self.program.registers(step.result)
        call_driver(self.out, self.faults, name, given, result, self.program.uses[name] > 1)

    def act(self, step: Step) -> None:
        out, targets = self.out, [self.labels[node] for node in step.targets]
        match step.name:
            case "jump":
                out.jump(targets[0])
            case "switch":
                ((index,),) = self.unpacked(step.operands, 1)
                out.copy(FSR, index)
                out.combine("add", Literal(-len(targets)))
                with out.when(~HAS_CARRY):
                    out.emit(TABLE, to=targets)
            case "call" | "call_guarded":
                self.call(step.note, is_guarded=step.name == "call_guarded")
            case "return":
                out.emit("return")
            case "halt":
                out.jump(ROUTINES["port_halt"])
            case "restart":
                out.jump(self.program.functions[ENTRY].entry)
            case "fault":
                self.faults.stop(Fault.PROGRAM, step.note)
            case "release":
                self.move_locals_pointer(self.number(step.operands[0]))
            case "push":
                (value,) = self.unpacked(step.operands, step.width)
                library.move_stack_pointer(out, self.ram, len(value), self.follows_push)
                library.write_bytes(out, value)
            case "store" | "store_indexed" | "store_element" | "set_indexed":
                (value,) = self.unpacked(step.operands[:1], step.width)
                self.memory.store(value, self.place(step, step.operands[1:]))
            case _:
                raise ValueError(f"the PIC has no step {step.name}")

    def move_locals_pointer(self, distance: int) -> int:
        pointer = self.ram.locals_pointer
        assert pointer
        arithmetic.add(self.out, [pointer], [pointer], literals(distance, 1))
        return pointer

    def call(self, name: str, is_guarded: bool) -> None:
        out, ram, callee = self.out, self.ram, self.program.functions[name].entry
        if is_guarded:
            assert ram.stack_pointer
            out.load(ram.stack_pointer)
            if ram.locals_pointer:
                out.combine("sub", ram.locals_pointer)
                out.combine("add", Literal(-ram.need.headroom))
            else:
                out.combine("sub", Literal(ram.layout.stack.stop - ram.need.headroom))
            out.jump(self.faults.exit(Fault.STACK_OVERFLOW), ~HAS_CARRY)
        if name not in self.program.returning_by_ram:
            out.call(callee)
            return
        back = Label()
        if is_guarded:
            library.move_stack_pointer(out, ram, 2, self.follows_push)
            out.emit(HIGH, to=[back])
            out.store(INDF)
            out.emit("incf", FSR, TO_F)
            out.emit(LOW, to=[back])
            out.store(INDF)
        else:
            out.emit(LOW, to=[back])
            out.store(POINTER[0])
            out.emit(HIGH, to=[back])
            out.call(self.shared.get(library.keep_return_address))
        out.emit(ENTER, to=[callee])
        out.place(back)
