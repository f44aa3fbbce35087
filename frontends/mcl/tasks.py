"""The table of tasks: the main program, the daemons and the strings.

A task is known by its offset in every column of the table, which is also a daemon's name. Columns
are separate globals, four bytes wide, so that one addition finds a field and no global is large.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from polyc.frontends.mcl.program import Instruction
from polyc.ir import I1, I8, I16, Address, Block, Builder, Const, Module, Op, Operand, Type, Value

STRIDE = 4
MAIN_TASK = Const(I16, 0)


class State(IntEnum):
    IDLE = 0
    READY = 1
    ASLEEP = 2
    DORMANT = 3
    """Its condition was false, and nothing has stirred since."""


class Status(IntEnum):
    """The low three bits are what STATUS gives. A string has its port there instead."""

    FREE = 0
    ACTIVE = 1
    IN_CONDITION = 2
    IN_EXPRESSION = 4
    WAITING = 8
    DAEMON = 0x40
    STRING = 0x80


@dataclass(frozen=True)
class Field:
    first: Address
    type: Type

    def get(self, builder: Builder, task: Value) -> Value:
        return builder.load(self.type, builder.offset(self.first, task))

    def set(self, builder: Builder, task: Value, value: Operand) -> None:
        typed = value if isinstance(value, Value) else Const(self.type, value)
        builder.store(builder.offset(self.first, task), typed)


class TaskTable:
    def __init__(self, module: Module, count: int) -> None:
        self.module = module
        self.end = count * STRIDE
        self._free_bytes: dict[Address, int] = {}
        self.state = self.add_field(I8)
        self.status = self.add_field(I8)

    def add_field(self, type: Type) -> Field:
        column = next((each for each, free in self._free_bytes.items() if free >= type.size), None)
        column = column or self.module.add_global("tasks", self.end)
        free = self._free_bytes.get(column, STRIDE)
        self._free_bytes[column] = free - type.size
        return Field(column.plus(STRIDE - free), type)

    @contextmanager
    def each(self, builder: Builder, *, but_main: bool = False) -> Iterator[tuple[Value, Block]]:
        """Repeat for every task, from the last to the first. The block goes on to the next."""
        counter = builder.variable("task", I16, self.end)
        following = builder.new_block("next_task")
        with builder.loop() as loop:
            builder.jump_if(builder.op(Op.ULE, builder.get(counter), STRIDE * but_main), loop.after)
            task = builder.op(Op.SUB, builder.get(counter), STRIDE)
            builder.set(counter, task)
            yield task, following
            builder.enter(following)

    def first_with(self, builder: Builder, status: Operand) -> Value:
        """The first task but MAIN that has this status, or 0."""
        typed = status if isinstance(status, Value) else Const(I8, status)
        return builder.call(self._first_with, [typed], I16)

    def is_daemon(self, builder: Builder, name: Value) -> Value:
        return builder.call(self._is_daemon, [name], I1)

    @cached_property
    def _first_with(self) -> str:
        builder = Builder(self.module.add_function("first_with_status", [I8], I16))
        found = builder.variable("found", I16, 0)
        with self.each(builder, but_main=True) as (task, _):
            status = self.status.get(builder, task)
            with builder.when(builder.op(Op.EQ, status, builder.function.parameters[0])):
                builder.set(found, task)
        builder.ret(builder.get(found))
        return builder.function.name

    @cached_property
    def _is_daemon(self) -> str:
        builder = Builder(self.module.add_function("is_daemon", [I16], I1))
        name, op = builder.function.parameters[0], builder.op
        with builder.when(op(Op.ULE, self.end, name)):
            builder.ret(0)
        with builder.when(builder.is_nonzero(op(Op.AND, name, STRIDE - 1))):
            builder.ret(0)
        builder.ret(builder.is_nonzero(op(Op.AND, self.status.get(builder, name), Status.DAEMON)))
        return builder.function.name


class Sites:
    """The statements of one kind. Each task remembers which of them it had to do with last."""

    def __init__(self, table: TaskTable, statements: Sequence[Instruction]) -> None:
        self.table = table
        self.statements = statements
        type = I8 if len(statements) * STRIDE <= I8.mask else I16
        self._site = table.add_field(type) if len(statements) > 1 else None

    def record(self, builder: Builder, task: Value, statement: Instruction) -> None:
        if self._site:
            self._site.set(builder, task, self.statements.index(statement) * STRIDE)

    def offset(self, builder: Builder, task: Value) -> Value:
        """The index of the task's statement, times STRIDE."""
        return builder.resize(self._site.get(builder, task), I16) if self._site else Const(I16, 0)


class Setting:
    """An argument of those statements. It takes RAM only if one of them computes it."""

    def __init__(self, sites: Sites, type: Type, constants: Sequence[int | None]) -> None:
        self._sites = sites
        self._type = type
        self._constants = [each for each in constants if each is not None]
        self._field = sites.table.add_field(type) if None in constants else None

    def record(self, builder: Builder, task: Value, value: Value) -> None:
        if self._field:
            self._field.set(builder, task, value)

    def get(self, builder: Builder, task: Value) -> Value:
        if self._field:
            return self._field.get(builder, task)
        if len(set(self._constants)) <= 1:
            return Const(self._type, max(self._constants, default=0))
        return Field(self._in_flash, self._type).get(builder, self._sites.offset(builder, task))

    @cached_property
    def _in_flash(self) -> Address:
        data = b"".join(each.to_bytes(STRIDE, "little") for each in self._constants)
        return self._sites.table.module.add_constant("settings", data)
