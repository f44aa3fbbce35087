"""Runs a program that has no daemons and no strings. It needs no scheduler: waiting just waits."""

from functools import cached_property

from polyc.frontends.mcl.executive import MISSED_RECOGNITION, Executive, Parts
from polyc.frontends.mcl.findings import Role
from polyc.frontends.mcl.program import Instruction
from polyc.ir import I1, I16, I32, Builder, Op, Value


class Solo(Executive):
    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        builder = self.builder
        self._waits = list(self.findings.running("WAIT"))
        self._is_waiting = builder.variable("is_waiting", I1)
        self._site = builder.variable("wait", I16, 0)
        self._recognize = builder.variable("recognize", I32)
        self._polled_at = builder.variable("polled_at", I32)
        self._condition = builder.variable("condition", self.point_type)
        self._after = builder.variable("after", self.point_type)
        self._holds = builder.variable("holds", I1)
        self._poll = builder.new_block("poll")
        self._polled = builder.new_block("polled")

    def start(self) -> None:
        self.builder.set(self._is_waiting, 0)

    def is_in_condition(self) -> Value:
        return self.builder.get(self._is_waiting)

    def sleep(self, roles: Role) -> None:
        self.builder.call(self._sleep, [self.builder.get(self.span)])

    def wait(self, statement: Instruction, condition: Value, recognize: Value) -> None:
        builder = self.builder
        builder.set(self._is_waiting, 1)
        builder.set(self._site, self._waits.index(statement))
        builder.set(self._condition, condition)
        builder.set(self._recognize, recognize)
        builder.set(self._after, self.entry(statement.follower, is_condition=False))
        builder.jump(self._poll)

    def end_condition(self, roles: Role, holds: Value) -> None:
        self.builder.set(self._holds, holds)
        self.builder.jump(self._polled)

    def end_expression(self, roles: Role) -> None:
        self.builder.halt()

    def finish(self) -> None:
        builder = self.builder
        point = builder.variable("point", self.point_type)
        going = builder.new_block("dispatch")

        builder.block = self._poll
        builder.set(self.stirred, 0)
        builder.set(self._polled_at, self.clock.now(builder))
        builder.set(point, builder.get(self._condition))
        builder.jump(going)

        builder.block = self._polled
        recognize = builder.get(self._recognize)
        deadline = self.op(Op.ADD, builder.get(self._polled_at), recognize)
        late = self.lateness(self.clock.now(builder), deadline, recognize)
        self.report_if_late(MISSED_RECOGNITION, late, self._waits, builder.get(self._site))
        with builder.when(builder.get(self._holds)):
            builder.set(self._is_waiting, 0)
            builder.set(point, builder.get(self._after))
            builder.jump(going)
        builder.call(self._sleep, [self.op(Op.LSHR, recognize, 1)])
        with builder.loop() as loop:
            self.look_outside()
            builder.jump_if(builder.get(self.stirred), loop.after)
            self.op(Op.IDLE)
        builder.jump(self._poll)

        builder.block = going
        self.dispatch(builder.get(point))

    @cached_property
    def _sleep(self) -> str:
        builder = Builder(self.parts.module.add_function("sleep", [I32]))
        end = builder.op(Op.ADD, self.clock.now(builder), builder.function.parameters[0])
        with builder.loop() as loop:
            now = self.clock.now(builder)
            left = builder.op(Op.SUB, end, now)
            builder.jump_if(builder.op(Op.SLE, left, 0), loop.after)
            self.clock.wait(builder, now, left)
        builder.ret()
        return builder.function.name
