"""Generates the life of a clocked input: it asks for its clock, waits, and acts.

A port on iClock acts in the round in which it asks. Any other keeps the number of ticks that it
still has to wait, which is 0 while it is not pending.
"""

from dataclasses import dataclass

from polyc.frontends.ic.algebra import is_alias
from polyc.frontends.ic.changes import Changes
from polyc.frontends.ic.flags import Flags
from polyc.frontends.ic.network import Clock, Clocked, Constant, Kind, Port, Register, Role
from polyc.frontends.ic.queues import Queues
from polyc.frontends.ic.requests import EDGE_ROLES, own_condition
from polyc.frontends.ic.schedule import Schedule
from polyc.frontends.ic.tasks import Step, Tick
from polyc.frontends.ic.values import Values
from polyc.ir import I1, I8, I16, I32, TRUE, Block, Builder, Const, Op, Type, Value, Variable


@dataclass(eq=False, repr=False)
class _Visit:
    """The code of one port. It has four ways to go on once it has looked at its input."""

    builder: Builder
    task: Step | Tick
    node: Clocked
    port: Port
    at_once: Block
    at_tick: Block
    counting: Block
    done: Block
    value: Value = TRUE
    """What the register takes."""
    is_pending: bool = False
    """Whether that is sure when it comes to count."""


class Ports:
    def __init__(
        self, schedule: Schedule, values: Values, flags: Flags, changes: Changes, queues: Queues
    ) -> None:
        self._schedule = schedule
        self._start_up = schedule.start_up
        self._values = values
        self._flags = flags
        self._changes = changes
        self._queues = queues

    def step(self, builder: Builder, task: Step, node: Clocked) -> None:
        """Of the ports that act together, the last decides."""
        ports = node.ports
        if self._start_up.is_contested(node):
            ports = sorted(ports, key=lambda port: port.role is Role.RESET)
        for port in ports:
            self._serve(self._visit(builder, task, node, port))

    def tick(self, builder: Builder, task: Tick) -> None:
        clocks = task.ring or [task.node]
        first, *others = task.node.ports
        if not (others or first.timing.clock):
            level = self._values.compute(builder, first.input)
            was_high = self._values.state(first, "was_high", I1)
            rises = builder.op(Op.AND, level, builder.invert(builder.get(was_high)))
            builder.set(self._values.variable(task.node), rises)
            builder.set(was_high, level)
        else:
            for clock in clocks:
                builder.set(self._values.variable(clock), 0)
            for clock in clocks:
                for port in clock.ports:
                    self._serve(self._visit(builder, task, clock, port), counts=not task.ring)
        if task.ring:
            self._count_in_ring(builder, task)
        for clock in clocks if self._flags.has_sleepers else ():
            # It wakes itself too, so that the tick is over by the next round.
            with builder.when(builder.is_nonzero(builder.get(self._values.variable(clock)))):
                self._flags.wake(builder, [task, *self._schedule.readers[clock]], task)

    def _count_in_ring(self, builder: Builder, task: Tick) -> None:
        """Hands out one tick at a time, until each port has had all those of its clock."""
        ports = [(clock, port) for clock in task.ring for port in clock.ports if port.timing.clock]
        counted = {port: builder.variable("counted", I8, 0) for _, port in ports}
        with builder.loop() as loop:
            is_over = builder.variable("is_over", I1, 1)
            for clock, port in ports:
                ticks = builder.resize(self._values.ticks(builder, port), I8)
                with builder.when(builder.op(Op.NE, builder.get(counted[port]), ticks)):
                    builder.set(counted[port], builder.op(Op.ADD, builder.get(counted[port]), 1))
                    builder.set(is_over, 0)
                    visit = self._visit(builder, task, clock, port)
                    builder.enter(visit.counting)
                    self._count(visit, TRUE)
                    self._finish(visit)
            builder.jump_if(builder.get(is_over), loop.after)

    def _visit(self, builder: Builder, task: Step | Tick, node: Clocked, port: Port) -> _Visit:
        at_once, done = builder.new_block("acts"), builder.new_block("served")
        runs = self._schedule.runs
        has_two_runs = port.timing.clock and runs.at_tick.get(port) != runs.at_once.get(port)
        at_tick = builder.new_block("ticked") if has_two_runs else at_once
        counting = builder.new_block("counts") if port.timing.clock else done
        return _Visit(builder, task, node, port, at_once, at_tick, counting, done)

    def _serve(self, visit: _Visit, *, counts: bool = True) -> None:
        builder, port = visit.builder, visit.port
        was_high = None
        if port.role not in EDGE_ROLES:
            self._watch_level(visit)
        elif self._start_up.is_contested(visit.node) or not own_condition(visit.node, port):
            self._watch_edge(visit, was_high := self._values.state(port, "was_high", I1))
        else:
            self._watch_edge(visit, None)
        if port.timing.clock and not visit.counting.is_terminated:
            builder.enter(visit.counting)
            if counts:
                self._count(visit, self._values.ticks(builder, port))
            else:
                builder.jump(visit.done)
        self._finish(visit)
        if was_high and is_alias(port.input):
            builder.set(was_high, self._values.compute(builder, port.input))

    def _watch_edge(self, visit: _Visit, was_high: Variable | None) -> None:
        builder, port = visit.builder, visit.port
        high, low, asks = map(builder.new_block, ("high", "low", "asks"))
        self._values.branch(builder, port.input, high, low)
        builder.enter(low)
        if was_high and not is_alias(port.input):
            builder.set(was_high, 0)
        self._withdraw(visit)
        builder.enter(high)
        if was_high:
            builder.jump_if(builder.get(was_high), visit.counting)
            if not is_alias(port.input):
                builder.set(was_high, 1)
            self._ignore_if_idle(visit, asks)
        else:
            self._count_if_pending(visit)
        builder.enter(asks)
        self._ask(visit)

    def _ignore_if_idle(self, visit: _Visit, asks: Block) -> None:
        """An edge that would not change the register is lost."""
        builder, port, node = visit.builder, visit.port, visit.node
        if self._start_up.is_contested(node):
            if port.role is Role.RESET and port.acts_at_start:
                builder.jump_if(builder.get(self._values.is_starting), asks)
        elif port is node.ports[0] and port.role is Role.RESET and not port.timing.clock:
            return  # It overrides nothing, so it does no harm.
        if port.role is not Role.EDGE:
            present = builder.get(self._values.variable(node))
            builder.jump_if(builder.op(Op.EQ, present, _forced_value(port)), visit.done)

    def _watch_level(self, visit: _Visit) -> None:
        builder, port, clock = visit.builder, visit.port, visit.port.timing.clock
        # With no count to keep, it is pending whenever it differs.
        is_bare = not (port.needs_change or port.role is Role.FOLLOW or port in self._queues)
        if clock and clock.kind is Kind.CLOCK and is_bare and visit.at_tick is visit.at_once:
            looks = visit.counting
            if port in self._start_up.acting:
                builder.jump_if(builder.get(self._values.is_starting), looks)
            builder.branch(self._values.ticks(builder, port), looks, visit.done)
            builder.enter(looks)
            clock = None
        visit.value = self._values.compute(builder, port.input)
        if not clock and self._may_act_blindly(visit):
            builder.jump(visit.at_once)
            return
        if port.needs_change:
            seen = self._values.state(port, "seen", visit.value.type)
            builder.jump_if(builder.op(Op.EQ, visit.value, builder.get(seen)), visit.counting)
            builder.set(seen, visit.value)
        present = builder.get(self._values.variable(visit.node))
        is_equal = builder.op(Op.EQ, visit.value, present)
        if not clock:
            builder.branch(is_equal, visit.done, visit.at_once)
            return
        with builder.when(is_equal):
            self._withdraw(visit)
        if port.role is Role.FOLLOW:
            builder.jump_if(present, visit.at_once)
        self._count_if_pending(visit)
        self._ask(visit)

    def _may_act_blindly(self, visit: _Visit) -> bool:
        """Whether a commit will compare the values anyway."""
        is_alone = len(visit.node.ports) == 1 and visit.port not in self._schedule.runs.at_once
        return is_alone and visit.task in self._schedule.commits

    def _wait(self, port: Port) -> Variable:
        return self._values.state(port, "wait", _counter_type(port))

    def _withdraw(self, visit: _Visit) -> None:
        if visit.port.timing.clock:
            visit.builder.set(self._wait(visit.port), 0)
        visit.builder.jump(visit.done)

    def _count_if_pending(self, visit: _Visit) -> None:
        builder, port = visit.builder, visit.port
        visit.is_pending = not port.needs_change
        if port.timing.clock:
            builder.jump_if(builder.is_nonzero(builder.get(self._wait(port))), visit.counting)

    def _ask(self, visit: _Visit) -> None:
        """Make the port pending on its clock, or let it act where it need not wait."""
        builder, port, clock = visit.builder, visit.port, visit.port.timing.clock
        if not isinstance(clock, Clock):
            builder.jump(visit.at_once)
            return
        if port in self._start_up.acting:
            builder.jump_if(builder.get(self._values.is_starting), visit.at_once)
        if port in self._queues:
            self._queues.join(builder, port)
        wait, delay = self._wait(port), port.timing.delay
        undelayed = visit.at_once
        if clock.kind is Kind.CLOCK or clock.shortest_delay:
            builder.set(wait, 1)
            undelayed = visit.counting
        if clock.kind is Kind.TIMER:
            if port.role is Role.DATA:
                builder.jump_if(builder.get(self._values.variable(visit.node)), undelayed)
            ticks = self._values.compute(builder, delay)
            builder.jump_if(builder.op(Op.SLE, ticks, 0), undelayed)
            builder.set(wait, builder.resize(ticks, wait.type))
        builder.jump(visit.counting)

    def _count(self, visit: _Visit, ticks: Value) -> None:
        builder, wait = visit.builder, self._wait(visit.port)
        builder.jump_if(builder.op(Op.EQ, ticks, 0), visit.done)
        if not visit.is_pending:
            builder.jump_if(builder.op(Op.EQ, builder.get(wait), 0), visit.done)
        if wait.type is I1:
            builder.set(wait, 0)
        else:
            count = builder.resize(ticks, wait.type) if ticks.type is I8 else Const(wait.type, 1)
            if ticks.type is I8:
                count = builder.select(builder.op(Op.EQ, builder.get(wait), 1), 1, count)
            left = builder.op(Op.SUB, builder.get(wait), count)
            builder.set(wait, left)
            builder.jump_if(builder.is_nonzero(left), visit.done)
        builder.jump(visit.at_tick)

    def _finish(self, visit: _Visit) -> None:
        builder, runs = visit.builder, self._schedule.runs
        ways = {visit.at_tick: runs.at_tick, visit.at_once: runs.at_once}
        for block, released in ways.items():
            builder.enter(block)
            self._act(visit)
            self._flags.wake(builder, released.get(visit.port, ()), visit.task)
            builder.jump(visit.done)
        builder.enter(visit.done)

    def _act(self, visit: _Visit) -> None:
        builder, node, port = visit.builder, visit.node, visit.port
        if isinstance(node, Clock):
            ticks = self._values.variable(node)
            builder.set(ticks, builder.op(Op.ADD, builder.get(ticks), 1) if ticks.type is I8 else 1)
        elif isinstance(node, Register) and visit.task not in self._schedule.commits:
            self._changes.change(builder, node, visit.value, visit.task)
        elif isinstance(node, Register):
            is_edge = port.role in EDGE_ROLES
            builder.set(self._values.future(node), _forced_value(port) if is_edge else visit.value)
            if is_edge and node.ports[0].role not in EDGE_ROLES:
                # The data may now differ from the register, or still do so.
                self._flags.wake(builder, [visit.task], visit.task)


def _forced_value(port: Port) -> int:
    return -1 if port.role is Role.SET else 0


def _counter_type(port: Port) -> Type:
    clock, delay = port.timing.clock, port.timing.delay
    if clock and clock.kind is Kind.CLOCK:
        return I1
    if isinstance(delay, Constant):
        return next(type for type in (I1, I8, I16, I32) if delay.value <= type.mask)
    return I32
