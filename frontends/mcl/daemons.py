"""The life of daemons, strings and WAITs under the scheduler.

A condition is run again half of its recognize-within time after it came out false, and is due
when the whole of that time is up.
"""

from collections.abc import Sequence
from functools import cached_property

from polyc.frontends.mcl.executive import MISSED_RECOGNITION, MISSED_SERVICE, Parts
from polyc.frontends.mcl.findings import Role
from polyc.frontends.mcl.memory import Memory
from polyc.frontends.mcl.program import STRING_PORT, Instruction
from polyc.frontends.mcl.scheduler import Scheduler
from polyc.frontends.mcl.tasks import MAIN_TASK, STRIDE, Setting, Sites, State, Status
from polyc.ir import I1, I8, I16, I32, Builder, Op, Value

_SHORTEST_SLICE, _LONGEST_SLICE = 500, 8000  # microseconds
_HOPELESSLY_LATE = 1_000_000
_STILL_LOOPS = "is {} us past its deadline and still in a loop, which holds up all other tasks"
_POLLING = Status.DAEMON | Status.IN_CONDITION | Status.ACTIVE
_SERVING = Status.DAEMON | Status.IN_EXPRESSION | Status.ACTIVE
_SHOWN = Status.ACTIVE | Status.IN_CONDITION | Status.IN_EXPRESSION


class _Watchers(Sites):
    """DAEMON or WAIT statements: each has a condition, and code to go on with once that holds."""

    def __init__(self, owner: Scheduler, name: str) -> None:
        statements = list(owner.findings.running(name))
        super().__init__(owner.table, statements)
        is_wait = name == "WAIT"
        conditions = [each.operands[0 if is_wait else 1] for each in statements]
        entries = [owner.constant_entry(each, is_condition=True) for each in conditions]
        self.condition = Setting(self, owner.point_type, entries)
        entries = [
            owner.entry(each.follower, is_condition=False)
            if is_wait
            else owner.constant_entry(each.operands[2], is_condition=False)
            for each in statements
        ]
        self.sequel = Setting(self, owner.point_type, entries)
        self.limits = [owner.clock.constant_limit(each.times[0]) for each in statements]
        self.recognize = Setting(self, I32, self.limits)
        self.polled = owner.builder.new_block("polled")


class Daemons(Scheduler):
    def __init__(self, parts: Parts, memory: Memory, task_count: int) -> None:
        super().__init__(parts, memory, task_count)
        builder = self.builder
        self._daemons = _Watchers(self, "DAEMON")
        self._waits = _Watchers(self, "WAIT")
        limits = [self.clock.constant_limit(each.times[1]) for each in self._daemons.statements]
        self._service = Setting(self._daemons, I32, limits)
        self._holds = builder.variable("holds", I1)
        self._served = builder.new_block("served")
        self._turn_ended = builder.new_block("turn_ended")
        self._poll_later = builder.new_block("poll_later")
        self._stop = builder.new_block("stop")
        self._interrupted = builder.new_block("interrupted")
        self._has_reported_loop = builder.variable("has_reported_loop", I1, 0)

    def checkpoint(self, roles: Role) -> None:
        with self.builder.when(self.alarm_has_come()):
            self.give_way(roles, self._interrupted if roles & Role.IN_DAEMON else None)

    def create(
        self, statement: Instruction, entries: Sequence[Value], limits: Sequence[Value]
    ) -> Value:
        """The name of a new daemon."""
        daemons, task = self._daemons, self._new_task(Status.DAEMON)
        daemons.record(self.builder, task, statement)
        settings = daemons.condition, daemons.sequel, daemons.recognize, self._service
        for setting, value in zip(settings, (*entries, *limits), strict=True):
            setting.record(self.builder, task, value)
        return task

    def require_daemon(self, name: Value) -> None:
        with self.builder.when(self.builder.invert(self.table.is_daemon(self.builder, name))):
            self.builder.fault("this is not the name of a daemon")

    def activate(self, roles: Role, name: Value) -> None:
        self.builder.call(self._activate, [name])
        self.give_way(roles)

    def deactivate(self, name: Value) -> None:
        self.table.status.set(self.builder, name, self._status_bits(name, ~Status.ACTIVE))

    def status(self, name: Value) -> Value:
        return self.builder.resize(self._status_bits(name, _SHOWN), I16)

    def start_string(self, roles: Role, port: Value, entry: int) -> None:
        """The string gets a copy of the registers. Its port is a number from 0 to 31."""
        builder = self.builder
        status = self.op(Op.OR, port, Status.STRING)
        with builder.when(builder.is_nonzero(self.table.first_with(builder, status))):
            builder.fault("a string is already being sent to this port")
        task, now = self._new_task(status), self.clock.now(builder)
        self.wake.set(builder, task, now)
        self.deadline.set(builder, task, now)
        self.table.state.set(builder, task, State.READY)
        self.machine.set(STRING_PORT, builder.resize(port, I16))
        self.save(task, self.parts.code_at(entry))
        self.give_way(roles)

    def end_string(self) -> None:
        self.table.status.set(self.builder, self.task(), Status.FREE)
        self.builder.jump(self._stop)

    def is_in_condition(self) -> Value:
        bits = self._status_bits(self.task(), Status.IN_CONDITION | Status.WAITING)
        return self.builder.is_nonzero(bits)

    def wait(self, statement: Instruction, condition: Value, recognize: Value) -> None:
        builder, waits = self.builder, self._waits
        task = self.task(self.findings.roles[statement.address])
        waits.record(builder, task, statement)
        waits.condition.record(builder, task, condition)
        waits.recognize.record(builder, task, recognize)
        status = self.op(Op.OR, self.table.status.get(builder, task), Status.WAITING)
        self.table.status.set(builder, task, status)
        self.resume_at.set(builder, task, condition)
        self.deadline.set(builder, task, self.op(Op.ADD, self.read_clock(), recognize))
        builder.jump(self.pick)

    def end_condition(self, roles: Role, holds: Value) -> None:
        builder = self.builder
        builder.set(self._holds, holds)
        if roles & Role.WAITING and roles & Role.CONDITION:
            is_waiting = builder.is_nonzero(self._status_bits(self.task(), Status.WAITING))
            builder.jump_if(is_waiting, self._waits.polled)
        builder.jump((self._daemons if roles & Role.CONDITION else self._waits).polled)

    def end_expression(self, roles: Role) -> None:
        if roles & Role.MAIN and roles & Role.EXPRESSION:
            self.builder.jump_if(self.op(Op.EQ, self.task(), MAIN_TASK), self._stop)
        self.builder.jump(self._served if roles & Role.EXPRESSION else self._stop)

    def finish(self) -> None:
        builder = self.builder
        self._lower_daemon_polled()
        self._lower_wait_polled()
        self._lower_served()
        self._lower_interrupted()

        builder.block = self._poll_later
        task, span = self.task(), builder.get(self.span)
        now = builder.get(self.now)
        self.wake.set(builder, task, self.op(Op.ADD, now, self.op(Op.LSHR, span, 1)))
        self.deadline.set(builder, task, self.op(Op.ADD, now, span))
        self.table.state.set(builder, task, State.DORMANT)
        builder.jump(self.pick)

        builder.block = self._stop
        self.table.state.set(builder, self.task(), State.IDLE)
        self.stir()
        builder.jump(self.schedule)
        self.finish_scheduler(self._time_slice())

    def _time_slice(self) -> int:
        limits = [*self._daemons.limits, *self._waits.limits]
        halves = [self.clock.in_microseconds(limit or 0) // 2 for limit in limits]
        return max(_SHORTEST_SLICE, min([_LONGEST_SLICE, *halves]))

    def _status_bits(self, task: Value, mask: int) -> Value:
        return self.op(Op.AND, self.table.status.get(self.builder, task), mask)

    def _new_task(self, status: Value | int) -> Value:
        builder = self.builder
        task = self.table.first_with(builder, Status.FREE)
        with builder.when(self.op(Op.EQ, task, 0)):
            limit = self.findings.program.task_limit
            builder.fault(f"too many daemons and strings: FINISH makes room for {limit}")
        self.table.status.set(builder, task, status)
        return task

    def _check_deadline(self, watchers: _Watchers, what: str, limit: Setting) -> None:
        builder, task = self.builder, self.task()
        deadline = self.deadline.get(builder, task)
        late = self.lateness(self.read_clock(), deadline, limit.get(builder, task))
        self.report_if_late(what, late, watchers.statements, watchers.offset(builder, task), STRIDE)

    def _stop_if_deactivated(self) -> None:
        with self.builder.when(self.op(Op.EQ, self._status_bits(self.task(), Status.ACTIVE), 0)):
            self.table.status.set(self.builder, self.task(), Status.DAEMON)
            self.builder.jump(self._stop)

    def _serve_or_poll_later(self, watchers: _Watchers, status: Value | int) -> None:
        """An expression that has waited gets its service-within time anew."""
        builder, task = self.builder, self.task()
        with builder.when(builder.get(self._holds)):
            self.table.status.set(builder, task, status)
            self.resume_at.set(builder, task, watchers.sequel.get(builder, task))
            deadline = self.op(Op.ADD, builder.get(self.now), self._service.get(builder, task))
            self.deadline.set(builder, task, deadline)
            builder.jump(self.pick)
        self.resume_at.set(builder, task, watchers.condition.get(builder, task))
        builder.set(self.span, watchers.recognize.get(builder, task))
        builder.jump(self._poll_later)

    def _lower_daemon_polled(self) -> None:
        self.builder.block = self._daemons.polled
        self._check_deadline(self._daemons, MISSED_RECOGNITION, self._daemons.recognize)
        self.builder.enter(self._turn_ended)
        self._stop_if_deactivated()
        self._serve_or_poll_later(self._daemons, _SERVING)

    def _lower_wait_polled(self) -> None:
        self.builder.block = self._waits.polled
        self._check_deadline(self._waits, MISSED_RECOGNITION, self._waits.recognize)
        self._serve_or_poll_later(self._waits, self._status_bits(self.task(), ~Status.WAITING))

    def _lower_served(self) -> None:
        """From here on, the end of an expression is like a condition that came out false."""
        builder = self.builder
        builder.block = self._served
        self._check_deadline(self._daemons, MISSED_SERVICE, self._service)
        status = self.op(Op.XOR, self.table.status.get(builder, self.task()), _POLLING ^ _SERVING)
        self.table.status.set(builder, self.task(), status)
        builder.set(self._holds, 0)
        builder.jump(self._turn_ended)

    def _lower_interrupted(self) -> None:
        """A miss is reported when the late code ends, but a loop may never end."""
        builder, op, daemons = self.builder, self.op, self._daemons
        builder.block = self._interrupted
        task = self.task()
        late = op(Op.SUB, self.read_clock(), self.deadline.get(builder, task))
        is_stuck = op(Op.SLT, self.clock.of_microseconds(_HOPELESSLY_LATE), late)
        is_news = op(Op.AND, is_stuck, builder.invert(builder.get(self._has_reported_loop)))
        with builder.when(op(Op.AND, is_news, builder.is_nonzero(task))):
            builder.set(self._has_reported_loop, 1)
            site = daemons.offset(builder, task)
            self.report_if_late(_STILL_LOOPS, late, daemons.statements, site, STRIDE)
        builder.jump(self.pick)

    @cached_property
    def _activate(self) -> str:
        builder = Builder(self.parts.module.add_function("activate", [I16]))
        task, op, table = builder.function.parameters[0], builder.op, self.table
        status = builder.variable("status", I8, table.status.get(builder, task))
        with builder.when(op(Op.EQ, builder.get(status), Status.DAEMON)):
            builder.set(status, _POLLING)
            table.state.set(builder, task, State.READY)
            self.resume_at.set(builder, task, self._daemons.condition.get(builder, task))
            recognize = self._daemons.recognize.get(builder, task)
            self.deadline.set(builder, task, op(Op.ADD, self.clock.now(builder), recognize))
        table.status.set(builder, task, op(Op.OR, builder.get(status), Status.ACTIVE))
        builder.ret()
        return builder.function.name
