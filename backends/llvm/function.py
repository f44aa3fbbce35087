"""Writes one function as LLVM IR, with every case that LLVM leaves undefined spelt out."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from polyc.backends.data import CONSTANT_FLAG
from polyc.backends.faults import Fault
from polyc.backends.llvm.pacing import Pace, Pacing
from polyc.backends.llvm.storage import MARGIN, RAM_START, Storage, frame_size
from polyc.backends.world import Request
from polyc.ir import (
    ADDRESS,
    I1,
    I8,
    I32,
    VOID,
    Address,
    Block,
    Const,
    Function,
    Instruction,
    Op,
    Type,
    Value,
)
from polyc.ir.calls import CallGraph
from polyc.ir.flow import reverse_postorder
from polyc.ir.ops import DIVISIONS, Shape
from polyc.ir.passes.constants import operands_of
from polyc.support.source import Position

MICROS_PER_ITERATION = 2
"""What a round of a loop, or a level of recursion, costs. No chip is that quick."""
DEEPEST_RECURSION = 4000

_IN_WORLD = {Op.SAMPLE, Op.MILLIS, Op.MICROS}
_IN_WORLD_MAY_STOP = {Op.WAIT_MILLIS, Op.WAIT_MICROS, Op.IDLE, Op.CONSOLE_PUT, Op.CONSOLE_GET}
_LARGEST_TO_INLINE = 40
_MOST_MICROS_OWED = 100_000
_ORIGIN = f"getelementptr (i8, ptr @memory, i64 {MARGIN})"
_LEVELS_PER_CHECK = 8
_LEVELS_UNROLLED = 4
_STOP, _RESTART = 1, 2


class Site(NamedTuple):
    """A place that can fault or warn. Native code reports its number."""

    function: str
    position: Position | None
    message: str


def symbol(name: str, level: int = 0) -> str:
    escaped = "".join(
        chr(b) if 32 < b < 127 and b not in b'"\\' else f"\\{b:02x}" for b in name.encode()
    )
    return f'@"program{level or ""}.{escaped}"'


class FunctionWriter:
    def __init__(
        self,
        function: Function,
        storage: Storage,
        calls: CallGraph,
        sites: list[Site],
        blind: set[str],
    ) -> None:
        self.pacing = Pacing(function, blind)
        self.may_owe = False
        self.function = function
        self.storage = storage
        self.calls = calls
        self.sites = sites
        self.signal_numbers = {name: number for number, name in enumerate(storage.module.signals)}
        self.order = reverse_postorder(function)
        self.rank = {block: index for index, block in enumerate(self.order)}
        values: list[Value] = [*function.parameters, *function.instructions()]
        self.names = {value: f"%v{number}" for number, value in enumerate(values)}
        self.lines: list[str] = []
        self.serial = 0
        self.current: Instruction
        self.local_offsets: dict[str, int] = {}
        offset = 0
        for name, size in function.locals.items():
            self.local_offsets[name], offset = offset, offset + size
        self.local_addresses: dict[Address, str] = {}
        self.is_recursive = calls.is_recursive(function.name)

    def write(self) -> str:
        """LLVM never inlines a recursion, so a small one is written as several levels."""
        calls = sum(each.op is Op.CALL for each in self.function.instructions())
        is_small = len(self.names) <= _LARGEST_TO_INLINE and calls in (1, 2)
        self.levels = _LEVELS_UNROLLED if is_small and self.pacing.only_computes else 1
        return "\n\n".join(map(self.write_level, range(self.levels)))

    def write_level(self, level: int) -> str:
        self.level = level
        self.local_addresses.clear()
        # A recursive function's depth and stack pointer travel with the calls, in registers.
        parameters = ["i32 %depth", "i32 %stack", *map(self.typed, self.function.parameters)]
        head = f"define internal {self.function.result} {symbol(self.function.name, level)}"
        is_large = len(self.names) > _LARGEST_TO_INLINE
        inlining = "alwaysinline " if level else "noinline " * is_large
        self.lines = [f"{head}({', '.join(parameters)}) {inlining}{{"]
        self.prologue()
        for block in self.order:
            self.label(f"b{self.rank[block]}")
            self.may_owe = block in self.pacing.may_owe
            for self.current in block.instructions[:-1]:
                self.instruction(self.current, block)
            self.current = block.terminator
            self.terminator(block)
        self.label("leave")
        self.line("ret void" if self.function.result is VOID else f"ret {self.function.result} 0")
        return "\n".join([*self.lines, "}"])

    def prologue(self) -> None:
        self.line("%owed = alloca i64")
        self.line("store i64 0, ptr %owed")
        on_stack = frame_size(self.function) if self.is_recursive else 0
        self.line(f"%stack_top = add i32 %stack, {on_stack}")
        static = self.storage.frames.get(self.function.name)
        base = self.compute("trunc i32 %stack to i16") if static is None else static
        for each in self.function.instructions():
            for at in each.operands:
                if isinstance(at, Address) and at.is_local and at not in self.local_addresses:
                    offset = self.local_offsets[at.symbol] + at.offset
                    self.local_addresses[at] = self.compute(f"add i16 {base}, {offset}")
        self.line("br label %b0")

    # Text

    def line(self, text: str) -> None:
        self.lines.append(f"  {text}")

    def label(self, name: str) -> None:
        self.lines.append(f"{name}:")

    def fresh(self, stem: str) -> str:
        self.serial += 1
        return f"{stem}{self.serial}"

    def compute(self, expression: str) -> str:
        name = self.fresh("%t")
        self.line(f"{name} = {expression}")
        return name

    def define(self, expression: str) -> None:
        has_value = self.current.type is not VOID
        self.line(f"{self.names[self.current]} = {expression}" if has_value else expression)

    def name(self, value: Value) -> str:
        if isinstance(value, Const):
            return str(value.bits)
        if isinstance(value, Address):
            return (
                self.local_addresses[value]
                if value.is_local
                else str(self.storage.address_of(value))
            )
        return self.names[value]

    def typed(self, value: Value) -> str:
        return f"{value.type} {self.name(value)}"

    def widened(self, value: Value) -> str:
        return (
            self.name(value)
            if value.type is I32
            else self.compute(f"zext {self.typed(value)} to i32")
        )

    def define_cut(self, wide: str, type: Type = I32) -> None:
        result = self.current.type
        self.define(f"{'bitcast' if result is type else 'trunc'} {type} {wide} to {result}")

    # Leaving early

    def leave_if(self, condition: str) -> None:
        following = self.fresh("on")
        self.line(f"br i1 {condition}, label %leave, label %{following}, !prof !0")
        self.label(following)

    def leave_if_told(self) -> None:
        self.leave_if(self.compute(f"icmp ne i8 {self.compute('load i8, ptr @leaving')}, 0"))

    def site(self, message: str) -> int:
        self.sites.append(Site(self.function.name, self.current.position, message))
        return len(self.sites) - 1

    def fault(self, fault: Fault, message: str = "") -> None:
        if self.may_owe:
            self.pay()
        arguments = f"i32 {Request.FAULT}, i32 {fault}, i32 {self.site(message)}"
        self.line(f"call i32 @request({arguments})")
        self.line("br label %leave")

    def fault_if(self, condition: str, fault: Fault) -> None:
        bad, good = self.fresh("fault"), self.fresh("on")
        self.line(f"br i1 {condition}, label %{bad}, label %{good}, !prof !0")
        self.label(bad)
        self.fault(fault)
        self.label(good)

    # Time

    def pass_time(self, micros: object) -> None:
        self.leave_if(self.compute(f"call i1 @pass_time(i64 {micros})"))

    def pay(self) -> None:
        self.pass_time(self.compute("load i64, ptr %owed"))
        self.line("store i64 0, ptr %owed")

    @contextmanager
    def rarely(self, condition: str) -> Iterator[None]:
        body, after = self.fresh("rare"), self.fresh("on")
        self.line(f"br i1 {condition}, label %{body}, label %{after}, !prof !0")
        self.label(body)
        yield
        self.line(f"br label %{after}")
        self.label(after)

    def keep_time(self, source: Block, target: Block) -> None:
        if self.rank[target] <= self.rank[source]:
            pace = self.pacing.of_back_edge(source, target)
            if pace is Pace.PAY:
                self.pass_time(MICROS_PER_ITERATION)
            else:
                owed = self.compute("load i64, ptr %owed")
                owed = self.compute(f"add i64 {owed}, {MICROS_PER_ITERATION}")
                self.line(f"store i64 {owed}, ptr %owed")
            if pace is Pace.COUNT_AND_CHECK:
                with self.rarely(self.compute(f"icmp ugt i64 {owed}, {_MOST_MICROS_OWED}")):
                    self.pay()
        if self.may_owe and target not in self.pacing.may_owe:
            self.pay()

    # Instructions

    def instruction(self, each: Instruction, block: Block) -> None:
        op, operands = each.op, each.operands
        if op in DIVISIONS:
            self.division(op, each.type, *operands)
        elif op.shape is Shape.SHIFT:
            self.shift(op, each.type, *operands)
        elif op.shape is Shape.BINARY:
            self.define(f"{op} {self.typed(operands[0])}, {self.name(operands[1])}")
        elif op.shape is Shape.COMPARE:
            self.define(f"icmp {op} {self.typed(operands[0])}, {self.name(operands[1])}")
        elif op.shape is Shape.PRIMITIVE:
            self.primitive(each)
        elif op is Op.PHI:
            inputs = (
                f"[{self.name(value)}, %{self.edge(source, block)}]"
                for value, source in zip(operands, each.blocks, strict=True)
            )
            self.define(f"phi {each.type} {', '.join(inputs)}")
        else:
            self.special(each)

    def division(self, op: Op, type: Type, dividend: Value, divisor: Value) -> None:
        self.fault_if(self.compute(f"icmp eq {self.typed(divisor)}, 0"), Fault.DIVISION_BY_ZERO)
        if op in (Op.UDIV, Op.UREM):
            self.define(f"{op} {self.typed(dividend)}, {self.name(divisor)}")
            return
        # The least number over -1 would trap, so -1 is replaced by 1 and the sign put right.
        is_minus_one = self.compute(f"icmp eq {self.typed(divisor)}, -1")
        safe = self.compute(f"select i1 {is_minus_one}, {type} 1, {self.typed(divisor)}")
        result = self.compute(f"{op} {self.typed(dividend)}, {safe}")
        negated = self.compute(f"sub {type} 0, {result}")
        self.define(f"select i1 {is_minus_one}, {type} {negated}, {type} {result}")

    def shift(self, op: Op, type: Type, value: Value, count: Value) -> None:
        fits = self.compute(f"icmp ult {self.typed(count)}, {type.bits}")
        steps = self.compute(f"select i1 {fits}, {self.typed(count)}, i8 {type.bits - 1}")
        if type is not I8:
            steps = self.compute(f"zext i8 {steps} to {type}")
        shifted = self.compute(f"{op} {self.typed(value)}, {steps}")
        self.define(f"select i1 {fits}, {type} {shifted}, {type} {shifted if op is Op.ASHR else 0}")

    def special(self, each: Instruction) -> None:
        op, operands = each.op, each.operands
        volatile = " volatile" if each.detail else ""
        if op is Op.LOAD:
            in_memory = I8 if each.type is I1 else each.type
            pointer = self.pointer(operands[0], may_be_constant=True)
            self.define_cut(
                self.compute(f"load{volatile} {in_memory}, ptr {pointer}, align 1"), in_memory
            )
        elif op is Op.STORE:
            value = self.typed(operands[1])
            if operands[1].type is I1:
                value = f"i8 {self.compute(f'zext {value} to i8')}"
            pointer = self.pointer(operands[0], may_be_constant=False)
            self.line(f"store{volatile} {value}, ptr {pointer}, align 1")
        elif op is Op.CALL:
            self.call(each)
        elif op is Op.SELECT:
            self.define(f"select {', '.join(map(self.typed, operands))}")
        elif op is Op.INPUT:
            place = f"getelementptr (i32, ptr @sampled, i32 {self.signal_numbers[each.detail]})"
            self.define_cut(self.compute(f"load i32, ptr {place}"))
        elif op is Op.OUTPUT:
            number = self.signal_numbers[each.detail]
            self.line(f"call void @output(i32 {number}, i32 {self.widened(operands[0])})")
            self.leave_if_told()
        else:
            self.define(f"{op} {self.typed(operands[0])} to {each.type}")

    def pointer(self, address: Value, may_be_constant: bool) -> str:
        if (
            isinstance(address, Address)
            and not address.is_local
            and address.symbol in self.storage.scalars
        ):
            return symbol(address.symbol)
        match operands_of(address, Op.ADD):
            case [index, Address() as base] if self.storage.is_safe_base(base, may_be_constant):
                # From an object's start a good index is never negative, which helps LLVM's loops.
                extension = "sext" if base.offset else "zext"
                distance = self.compute(f"{extension} {self.typed(index)} to i64")
                place = self.compute(f"add i64 {distance}, {self.name(base)}")
                return self.compute(f"getelementptr inbounds i8, ptr {_ORIGIN}, i64 {place}")
        compare = "ult" if may_be_constant else "slt"  # Constants have the sign bit set.
        is_outside = self.compute(f"icmp {compare} {ADDRESS} {self.name(address)}, {RAM_START}")
        self.fault_if(is_outside, Fault.BAD_ADDRESS)
        place = self.compute(f"zext {self.typed(address)} to i64")
        return self.compute(f"getelementptr inbounds i8, ptr {_ORIGIN}, i64 {place}")

    def call(self, each: Instruction) -> None:
        depth, next_level = "%depth", (self.level + 1) % self.levels
        if not next_level and self.calls.may_reenter(self.function.name, each.detail):
            depth = self.compute(f"add i32 %depth, {self.levels}")
            phase = self.compute(f"urem i32 {depth}, {_LEVELS_PER_CHECK}")
            with self.rarely(self.compute(f"icmp ult i32 {phase}, {self.levels}")):
                self.leave_if_told()
                self.fault_if(
                    self.compute(f"icmp ugt i32 {depth}, {DEEPEST_RECURSION}"), Fault.STACK_OVERFLOW
                )
                self.pass_time(MICROS_PER_ITERATION * _LEVELS_PER_CHECK)
            if needed := frame_size(self.storage.module.functions[each.detail]):
                is_full = self.compute(f"icmp sgt i32 %stack_top, {CONSTANT_FLAG - needed}")
                self.fault_if(is_full, Fault.STACK_OVERFLOW)
        arguments = [f"i32 {depth}", "i32 %stack_top", *map(self.typed, each.operands)]
        self.define(f"call {each.type} {symbol(each.detail, next_level)}({', '.join(arguments)})")
        # With no check after it, LLVM can turn a last call into a loop.
        if not self.pacing.only_computes:
            self.leave_if_told()

    def primitive(self, each: Instruction) -> None:
        op = each.op
        if op in _IN_WORLD or op in _IN_WORLD_MAY_STOP:
            self.define(f"call {each.type} @{op}({', '.join(map(self.typed, each.operands))})")
        else:
            first, second = [*map(self.widened, each.operands), "0", "0"][:2]
            if op is Op.WARN:
                second = str(self.site(each.detail))
            arguments = f"i32 {Request[op.name]}, i32 {first}, i32 {second}"
            answer = self.compute(f"call i32 @request({arguments})")
            if each.type is not VOID:
                self.define_cut(answer)
        if op not in _IN_WORLD:
            self.leave_if_told()

    # Control. Every edge has a block of its own, so that phis can name it whatever comes between.

    def edge(self, source: Block, target: Block) -> str:
        return f"end{self.rank[source]}.{self.rank[target]}"

    def terminator(self, block: Block) -> None:
        each, operands = block.terminator, [*map(self.typed, block.terminator.operands)]
        labels = [f"label %to{self.rank[block]}.{self.rank[target]}" for target in each.blocks]
        if each.op in (Op.JUMP, Op.BRANCH):
            self.line(f"br {', '.join([*operands, *labels])}")
        elif each.op is Op.SWITCH:
            type = each.operands[0].type
            cases = (f"{type} {n}, {to}" for n, to in zip(each.detail, labels[1:], strict=True))
            self.line(f"switch {operands[0]}, {labels[0]} [{' '.join(cases)}]")
        elif each.op is Op.RETURN:
            self.line(f"ret {operands[0] if operands else 'void'}")
        elif each.op is Op.FAULT:
            self.fault(Fault.PROGRAM, each.detail)
        else:
            self.line(f"store i8 {_RESTART if each.op is Op.RESTART else _STOP}, ptr @leaving")
            self.line("br label %leave")
        for target in block.successors:
            self.label(f"to{self.rank[block]}.{self.rank[target]}")
            self.keep_time(block, target)
            self.line(f"br label %{self.edge(block, target)}")
            self.label(self.edge(block, target))
            self.line(f"br label %b{self.rank[target]}")
