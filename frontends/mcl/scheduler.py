"""Earliest deadline first, generated for the one program.

A task gives way when it pauses, waits or ends, after it has set another task going, and at the
checkpoint of a loop once the alarm time has come. It saves only the registers that it still needs.
"""

from dataclasses import dataclass

from polyc.frontends.mcl.clock import LONGEST_SPAN, at_most
from polyc.frontends.mcl.executive import Executive, Parts
from polyc.frontends.mcl.findings import Role
from polyc.frontends.mcl.instruction_set import START_STRING
from polyc.frontends.mcl.memory import Memory
from polyc.frontends.mcl.tasks import MAIN_TASK, STRIDE, Field, State, Status, TaskTable
from polyc.ir import I16, I32, Block, Op, Value, Variable, global_variable

_FOREVER = I32.sign_bit - 1
_UNTIL_STIRRED = _FOREVER - 1
_NO_TASK = 1


@dataclass(frozen=True)
class _Switch:
    """A place where a task stops, or where a string is made. Its blocks are filled in last."""

    save: Block
    saved: Block
    restore: Block
    restored: Block
    owner: Value
    is_main: bool


class Scheduler(Executive):
    """Chooses and switches tasks. What they do in their turns is up to the subclass."""

    def __init__(self, parts: Parts, memory: Memory, task_count: int) -> None:
        super().__init__(parts)
        builder = self.builder
        self.table = TaskTable(parts.module, task_count)
        self.resume_at = self.table.add_field(self.point_type)
        self.wake = self.table.add_field(I32)
        self.deadline = self.table.add_field(I32)
        self.now = builder.variable("now", I32)
        self.schedule = builder.new_block("schedule")
        self.pick = builder.new_block("pick")
        """The same, for code that has just read the clock into `now`."""
        self._memory = memory
        self._current = builder.variable("current", I16)
        self._alarm = builder.variable("alarm", I32, 0)
        self._sleep = builder.new_block("sleep")
        self._sleep_string = builder.new_block("sleep_string")
        self._switches: list[_Switch] = []
        self._slots: list[Field] = []
        self._main_slots: list[Variable] = []
        stops = [
            *parts.checkpoints,
            *(e.address for e in self.findings.running("ACTIVATE", START_STRING)),
        ]
        if any(self._daemon_holds_stack(address) for address in stops):
            memory.separate_daemon_stacks(max(task_count - 1, 1))

    def task(self, roles: Role = Role.IN_DAEMON) -> Value:
        """The one that is running, in code that has these roles."""
        return MAIN_TASK if roles in Role.IN_MAIN else self.builder.get(self._current)

    def read_clock(self) -> Value:
        now = self.clock.now(self.builder)
        self.builder.set(self.now, now)
        return now

    def start(self) -> None:
        builder, table = self.builder, self.table
        if self.findings.restarts:
            with table.each(builder) as (task, _):
                table.state.set(builder, task, State.IDLE)
                table.status.set(builder, task, Status.FREE)
        table.state.set(builder, MAIN_TASK, State.READY)
        self._make_current(MAIN_TASK)

    def alarm_has_come(self) -> Value:
        since_alarm = self.op(Op.SUB, self.op(Op.MICROS), self.builder.get(self._alarm))
        return self.op(Op.SLE, 0, since_alarm)

    def give_way(self, roles: Role, then: Block | None = None) -> None:
        restored = self.builder.new_block("resumed")
        self.save(self.task(roles), restored, is_main=roles in Role.IN_MAIN)
        self.builder.jump(then or self.schedule)
        self.builder.block = restored

    def sleep(self, roles: Role) -> None:
        self.give_way(roles, self._sleep_string if roles is Role.STRING else self._sleep)

    def save(self, task: Value, restored: Block, *, is_main: bool = False) -> None:
        """Arrange for a task to go on at a block, with the registers as they are now."""
        builder = self.builder
        save, saved, restore = map(builder.new_block, ("save", "saved", "restore"))
        self._switches.append(_Switch(save, saved, restore, restored, task, is_main))
        self.resume_at.set(builder, task, self.point(restore))
        builder.enter(save)
        builder.enter(saved)

    def finish_scheduler(self, time_slice: int) -> None:
        """`time_slice` is how long a loop may run before the inputs are looked at again."""
        self._fill_switches()
        self._lower_sleep()
        self._lower_string_sleep()
        self.builder.block = self.schedule
        self.read_clock()
        self.builder.enter(self.pick)
        self._lower_pick(time_slice)

    def _daemon_holds_stack(self, address: int) -> bool:
        is_daemon = bool(self.findings.roles[address] & Role.IN_DAEMON)
        return is_daemon and not self.findings.has_empty_stack(address)

    def _make_current(self, task: Value) -> None:
        self.builder.set(self._current, task)
        if self.parts.marker:
            self.parts.marker.switch_to(task)
        self._memory.select_stack(self.op(Op.UDIV, task, STRIDE))

    def _fill_switches(self) -> None:
        builder = self.builder
        live = self.machine.live_variables({each.save: each.restored for each in self._switches})
        for switch in sorted(self._switches, key=lambda each: each.is_main):
            variables = live[switch.restored]
            switch.save.instructions.clear()
            builder.block = switch.save
            for index, variable in enumerate(variables):
                slot = self._slot(index, switch.owner, is_main=switch.is_main)
                builder.store(slot, builder.resize(builder.get(variable), I16))
            builder.jump(switch.saved)
            builder.block = switch.restore
            self.stir()
            task = MAIN_TASK if switch.is_main else self.task()
            for index, variable in enumerate(variables):
                word = builder.load(I16, self._slot(index, task, is_main=switch.is_main))
                builder.set(variable, builder.resize(word, variable.type))
            builder.jump(switch.restored)

    def _slot(self, index: int, task: Value, *, is_main: bool) -> Value:
        """Where a saved word goes. The table grows only for what other tasks than MAIN save."""
        if is_main and index >= len(self._slots):
            if index - len(self._slots) == len(self._main_slots):
                self._main_slots.append(global_variable(self.parts.module, "main.saved", I16))
            return self._main_slots[index - len(self._slots)].address
        if index == len(self._slots):
            self._slots.append(self.table.add_field(I16))
        return self.builder.offset(self._slots[index].first, task)

    def _lower_sleep(self) -> None:
        builder, op = self.builder, self.op
        builder.block = self._sleep
        task, now = self.task(), self.read_clock()
        self.wake.set(builder, task, op(Op.ADD, now, builder.get(self.span)))
        self.table.state.set(builder, task, State.ASLEEP)
        if any(self.findings.roles[e.address] & ~Role.MAIN for e in self.findings.running("PAUSE")):
            # A deadline that fell ever further behind would wrap around into the future.
            oldest = op(Op.SUB, now, LONGEST_SPAN // 2)
            with builder.when(op(Op.SLT, op(Op.SUB, self.deadline.get(builder, task), oldest), 0)):
                self.deadline.set(builder, task, oldest)
        builder.jump(self.pick)

    def _lower_string_sleep(self) -> None:
        """A string's pause counts from when the last was due to end, so that it does not drift."""
        builder, op = self.builder, self.op
        builder.block = self._sleep_string
        task, now, span = self.task(), self.read_clock(), builder.get(self.span)
        due = op(Op.ADD, self.wake.get(builder, task), span)
        has_passed = op(Op.SLE, op(Op.SUB, due, now), 0)
        due = builder.select(has_passed, op(Op.ADD, op(Op.ADD, now, span), 1), due)
        self.wake.set(builder, task, due)
        self.deadline.set(builder, task, due)
        self.table.state.set(builder, task, State.ASLEEP)
        builder.jump(self.pick)

    def _lower_pick(self, time_slice: int) -> None:
        builder, op = self.builder, self.op
        best = builder.variable("best", I16, _NO_TASK)
        least_slack = builder.variable("least_slack", I32, _FOREVER)
        nap = builder.variable("nap", I32, _FOREVER)
        polls = self.findings.uses("DAEMON", "WAIT")
        if polls:
            self.look_outside()
        with self.table.each(builder) as (task, following):
            self._require_ready(task, nap, following, polls=polls)
            slack = builder.variable("slack", I32, _FOREVER)
            # MAIN's status is 0 too, unless it waits: only then does it have a deadline.
            with builder.when(builder.is_nonzero(self.table.status.get(builder, task))):
                builder.set(
                    slack, op(Op.SUB, self.deadline.get(builder, task), builder.get(self.now))
                )
            with builder.when(op(Op.SLE, builder.get(slack), builder.get(least_slack))):
                builder.set(least_slack, builder.get(slack))
                builder.set(best, task)
        builder.set(self.stirred, 0)
        with builder.when(op(Op.EQ, builder.get(best), _NO_TASK)):
            self._rest(builder.get(nap))
        if self.parts.checkpoints:
            span = at_most(builder, builder.get(nap), self.clock.of_microseconds(time_slice))
            alarm = op(Op.ADD, op(Op.MICROS), self.clock.to_microseconds(builder, span))
            builder.set(self._alarm, alarm)
        self._make_current(builder.get(best))
        self.dispatch(self.resume_at.get(builder, builder.get(best)))

    def _require_ready(self, task: Value, nap: Variable, otherwise: Block, *, polls: bool) -> None:
        """Wake the task if its time has come. If not, make sure that the nap ends by then."""
        builder, op = self.builder, self.op
        state = self.table.state.get(builder, task)
        builder.jump_if(op(Op.EQ, state, State.IDLE), otherwise)
        with builder.when(op(Op.NE, state, State.READY)):
            left = builder.variable("left", I32, _UNTIL_STIRRED)
            not_yet = builder.new_block("not_yet")
            if polls:
                with builder.when(op(Op.EQ, state, State.DORMANT)):
                    builder.jump_if(builder.invert(builder.get(self.stirred)), not_yet)
                    self._rouse(task)
            builder.set(left, op(Op.SUB, self.wake.get(builder, task), builder.get(self.now)))
            with builder.when(op(Op.SLT, 0, builder.get(left))):
                builder.enter(not_yet)
                builder.jump_if(op(Op.ULE, builder.get(nap), builder.get(left)), otherwise)
                builder.set(nap, builder.get(left))
                builder.jump(otherwise)
            self.table.state.set(builder, task, State.READY)

    def _rouse(self, task: Value) -> None:
        """A poll whose time has gone by starts now, and has the whole recognize-within time."""
        builder, op = self.builder, self.op
        now, wake = builder.get(self.now), self.wake.get(builder, task)
        half = op(Op.SUB, self.deadline.get(builder, task), wake)
        self.table.state.set(builder, task, State.ASLEEP)
        with builder.when(op(Op.ULT, half, op(Op.SUB, wake, now))):
            self.wake.set(builder, task, now)
            self.deadline.set(builder, task, op(Op.ADD, op(Op.ADD, now, half), half))

    def _rest(self, nap: Value) -> None:
        builder = self.builder
        with builder.when(self.op(Op.EQ, nap, _FOREVER)):
            builder.halt()
        with builder.when(self.op(Op.EQ, nap, _UNTIL_STIRRED)):
            self.op(Op.IDLE)
            builder.jump(self.schedule)
        self.clock.wait(builder, builder.get(self.now), nap)
        builder.jump(self.schedule)
