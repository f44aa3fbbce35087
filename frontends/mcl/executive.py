"""What the two ways of running a program share: with a scheduler, and with only a main program.

A condition that changed nothing and came out false will come out false again until an input
changes or other code runs. Either event "stirs" the program, and until then nothing is polled.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from polyc.frontends.mcl.clock import LONGEST_SPAN, Clock
from polyc.frontends.mcl.findings import Findings, Role
from polyc.frontends.mcl.instruction_set import START_STRING
from polyc.frontends.mcl.machine import Machine
from polyc.frontends.mcl.ports import Console
from polyc.frontends.mcl.program import Instruction, Operand
from polyc.ir import I1, I8, I16, I32, Block, Const, Module, Op, Value

if TYPE_CHECKING:
    from polyc.frontends.mcl.marking import Marker

MISSED_RECOGNITION = "missed its recognize-within time by {} us"
MISSED_SERVICE = "missed its service-within time by {} us"

_LAPS = -1
"""The register that counts the parts of a long pause."""


@dataclass(frozen=True)
class Parts:
    module: Module
    findings: Findings
    machine: Machine
    clock: Clock
    console: Console
    code_at: Callable[[int], Block]
    checkpoints: set[int]
    marker: "Marker | None"


class Executive(ABC):
    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self.findings = findings = parts.findings
        self.machine = parts.machine
        self.builder = parts.machine.builder
        self.clock = parts.clock
        self.op = self.builder.op
        self.stirred = self.builder.variable("stirred", I1, 0)
        self.span = self.builder.variable("span", I32)
        self._points: list[Block] = []
        self._entries: dict[tuple[int, bool], int] = {}
        most_points = len(parts.checkpoints)
        most_points += 2 * len([*findings.running("PAUSE", "WAIT", "ACTIVATE", START_STRING)])
        most_points += sum(len(v) for k, v in findings.targets.items() if isinstance(k, Operand))
        self.point_type = I8 if most_points <= I8.mask else I16

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def is_in_condition(self) -> Value: ...

    @abstractmethod
    def sleep(self, roles: Role) -> None:
        """Go on after `self.span`, which is at most LONGEST_SPAN."""

    @abstractmethod
    def wait(self, statement: Instruction, condition: Value, recognize: Value) -> None: ...

    @abstractmethod
    def end_condition(self, roles: Role, holds: Value) -> None: ...

    @abstractmethod
    def end_expression(self, roles: Role) -> None: ...

    @abstractmethod
    def finish(self) -> None:
        """Make the code that the statements jump to, once all of them are lowered."""

    def pause(self, statement: Instruction, span: Value) -> None:
        builder, machine = self.builder, self.machine
        roles = self.findings.roles[statement.address]
        if not self.clock.can_be_long(statement.times[0]):
            builder.set(self.span, span)
            self.sleep(roles)
            return
        machine.set(_LAPS, builder.resize(self.op(Op.UDIV, span, LONGEST_SPAN), I16))
        builder.set(self.span, self.op(Op.AND, span, LONGEST_SPAN - 1))
        with builder.loop() as loop:
            self.sleep(roles)
            builder.jump_if(self.op(Op.EQ, machine.get(_LAPS), 0), loop.after)
            machine.set(_LAPS, self.op(Op.SUB, machine.get(_LAPS), 1))
            builder.set(self.span, LONGEST_SPAN)

    def stir(self) -> None:
        self.builder.set(self.stirred, 1)

    def stir_if(self, has_changed: Value) -> None:
        self.builder.set(self.stirred, self.op(Op.OR, self.builder.get(self.stirred), has_changed))

    def look_outside(self) -> None:
        """Stir if anything that conditions can read has changed."""
        self.stir_if(self.op(Op.SAMPLE))
        if self.findings.uses("NUMCH"):
            self.stir_if(self.parts.console.receive())

    def point(self, block: Block) -> int:
        """The number under which `dispatch` knows a place where a task can go on."""
        self._points.append(block)
        return len(self._points) - 1

    def entry(self, address: int, *, is_condition: bool) -> int:
        """The same for the start of a condition or an expression."""
        if (address, is_condition) not in self._entries:
            self._entries[address, is_condition] = self.point(self.builder.new_block("begin"))
        return self._entries[address, is_condition]

    def constant_entry(self, operand: Operand, *, is_condition: bool) -> int | None:
        address = self.findings.constant(operand)
        if address is None or address not in self.findings.targets[operand]:
            return None
        return self.entry(address, is_condition=is_condition)

    def computed_entry(self, operand: Operand, address: Value, *, is_condition: bool) -> Value:
        if (constant := self.constant_entry(operand, is_condition=is_condition)) is not None:
            return Const(self.point_type, constant)
        builder = self.builder
        point = builder.variable("point", self.point_type)
        cases = {at: builder.new_block("case") for at in sorted(self.findings.targets[operand])}
        wrong, done = builder.new_block("wrong"), builder.new_block("done")
        builder.switch(address, cases, wrong)
        for target, block in cases.items():
            builder.block = block
            builder.set(point, self.entry(target, is_condition=is_condition))
            builder.jump(done)
        builder.block = wrong
        builder.fault(
            f"this is not the address of {'a condition' if is_condition else 'an expression'}"
        )
        builder.block = done
        return builder.get(point)

    def dispatch(self, point: Value) -> None:
        self.choose(point, self._points)
        for (address, is_condition), number in self._entries.items():
            self.builder.block = self._points[number]
            if not is_condition:
                self.stir()
            self.machine.clear()
            self.builder.jump(self.parts.code_at(address))

    def choose(self, number: Value, blocks: Sequence[Block], step: int = 1) -> None:
        """Go to the block whose index, times `step`, is the number."""
        if not blocks:
            self.builder.halt()
            return
        cases = {index * step: block for index, block in enumerate(blocks) if index}
        self.builder.switch(number, cases, blocks[0])

    def report_if_late(
        self, what: str, late: Value, statements: Sequence[Instruction], site: Value, step: int = 1
    ) -> None:
        """Warn about the task that one of these statements set going. `site` says which."""
        builder = self.builder
        with builder.when(self.op(Op.SLT, 0, late)):
            microseconds = self.clock.to_microseconds(builder, late)
            blocks = [builder.new_block("late") for _ in statements]
            done = builder.new_block("reported")
            self.choose(site, blocks, step)
            for statement, block in zip(statements, blocks, strict=True):
                builder.block, builder.position = block, statement.position
                who = f"daemon {statement.title}" if statement.title else "this WAIT"
                self.op(Op.WARN, microseconds, detail=f"{who} {what}")
                builder.jump(done)
            builder.block, builder.position = done, None

    def lateness(self, now: Value, deadline: Value, limit: Value) -> Value:
        """A time that was left to the default cannot be missed."""
        is_default = self.op(Op.EQ, limit, self.clock.default_span)
        return self.builder.select(is_default, 0, self.op(Op.SUB, now, deadline))
