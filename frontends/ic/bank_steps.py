"""Generates the step of a bank: what `ports` does for one register, on eight bits at a time."""

from collections.abc import Sequence
from functools import cached_property

from polyc.frontends.ic.banks import Bank, latch_inputs, ticks_to_wait
from polyc.frontends.ic.gathering import Gatherer
from polyc.frontends.ic.network import Kind, Port, Role
from polyc.frontends.ic.requests import EDGE_ROLES, always_waits, own_condition
from polyc.frontends.ic.values import Values
from polyc.ir import ADDRESS, I1, I8, Address, Builder, Module, Op, Value, Variable


class BankSteps:
    def __init__(self, module: Module, values: Values, banks: list[Bank]) -> None:
        self._module = module
        self._values = values
        self._gather = Gatherer(values, banks).gather
        self._timers: dict[Port, Address] = {}
        self._delays: dict[bytes, Address] = {}

    def step(self, builder: Builder, bank: Bank) -> None:
        present, future = self._values.variable(bank), self._values.future(bank)
        columns = [*zip(*(each.ports for each in bank.registers), strict=True)]
        if columns[0][0].role not in EDGE_ROLES:
            self._follow_data(builder, bank, columns[0])
            return
        value = builder.get(present)
        for ports in columns:
            due = self._edges_due(builder, bank, ports)
            is_set = ports[0].role is Role.SET
            value = builder.op(Op.OR, value, due) if is_set else _without(builder, value, due)
        builder.set(future, value)

    def _follow_data(self, builder: Builder, bank: Bank, ports: Sequence[Port]) -> None:
        first, clock, future = ports[0], ports[0].timing.clock, self._values.future(bank)
        if clock and clock.kind is Kind.CLOCK and always_waits(first):
            with builder.when(builder.get(self._values.variable(clock))):
                builder.set(future, self._data(builder, bank, ports))
            return
        data, present = self._data(builder, bank, ports), builder.get(self._values.variable(bank))
        if clock and always_waits(first):
            due = self._wait(builder, ports, builder.op(Op.XOR, data, present))
            data = builder.op(Op.XOR, present, due)
        elif clock:
            kept = builder.op(Op.AND, data, present)
            data = builder.op(
                Op.OR, kept, self._wait(builder, ports, builder.op(Op.XOR, data, kept))
            )
        builder.set(future, data)

    def _data(self, builder: Builder, bank: Bank, ports: Sequence[Port]) -> Value:
        latches = [*map(latch_inputs, bank.registers, ports)]
        if not latches[0]:
            return self._gather(builder, [port.input for port in ports])
        on, off = (self._gather(builder, each) for each in zip(*latches, strict=True))
        present = builder.get(self._values.variable(bank))
        flips = builder.op(Op.AND, builder.op(Op.XOR, on, off), builder.op(Op.XOR, on, present))
        return builder.op(Op.XOR, present, flips)

    def _edges_due(self, builder: Builder, bank: Bank, ports: Sequence[Port]) -> Value:
        first = ports[0]
        conditions = [each for each in map(own_condition, bank.registers, ports) if each]
        needs_edges = len(conditions) < len(ports)
        inputs = [port.input for port in ports] if needs_edges else conditions
        asking = high = self._gather(builder, inputs)
        if needs_edges:
            was_high = self._values.state(first, "was_high", I8)
            asking = _without(builder, high, builder.get(was_high))
            builder.set(was_high, high)
        present = builder.get(self._values.variable(bank))
        changeable = builder.invert(present) if first.role is Role.SET else present
        asking = builder.op(Op.AND, asking, changeable)
        if not first.timing.clock:
            return asking
        if needs_edges:
            pending = builder.op(Op.AND, builder.get(self._pending(ports)), high)
            asking = builder.op(Op.OR, asking, pending)
        return self._wait(builder, ports, asking)

    def _pending(self, ports: Sequence[Port]) -> Variable:
        """Where some delay is more than a tick, a counter for each port follows this byte."""
        if max(map(ticks_to_wait, ports)) == 1:
            return self._values.state(ports[0], "pending", I8)
        if ports[0] not in self._timers:
            self._timers[ports[0]] = self._module.add_global("ic.timers", 1 + len(ports))
        return Variable(self._timers[ports[0]], I8)

    def _wait(self, builder: Builder, ports: Sequence[Port], asking: Value) -> Value:
        """Those of the asking ports whose time has come. The others are left pending."""
        pending, delays = self._pending(ports), bytes(map(ticks_to_wait, ports))
        ticks = self._values.ticks(builder, ports[0])
        if max(delays) == 1:
            due = builder.select(ticks, asking, 0)
            builder.set(pending, builder.op(Op.XOR, asking, due))
            return due
        if delays not in self._delays:
            self._delays[delays] = self._module.add_constant("ic.delays", delays)
        arguments = [asking, ticks, pending.address, self._delays[delays]]
        return builder.call(self._count_down, arguments, I8)

    @cached_property
    def _count_down(self) -> str:
        """The one routine for the timers of all banks."""
        name = self._module.fresh_name("ic.count_down")
        builder = Builder(self._module.add_function(name, [I8, I1, ADDRESS, ADDRESS], I8))
        asking, ticks, timers, delays = builder.function.parameters
        new = _without(builder, asking, builder.load(I8, timers))
        left = builder.variable("left", I8, builder.select(ticks, asking, new))
        due, mask = builder.variable("due", I8, 0), builder.variable("mask", I8, 1)
        place = builder.variable("place", ADDRESS, 0)
        with builder.loop() as loop:
            builder.jump_if(builder.op(Op.EQ, builder.get(left), 0), loop.after)
            bit, at = builder.get(mask), builder.get(place)
            with builder.when(builder.is_nonzero(builder.op(Op.AND, builder.get(left), bit))):
                builder.set(left, builder.op(Op.XOR, builder.get(left), bit))
                counter = builder.offset(builder.offset(timers, at), 1)
                with builder.when(builder.is_nonzero(builder.op(Op.AND, new, bit))):
                    builder.store(counter, builder.load(I8, builder.offset(delays, at)))
                count = builder.op(Op.SUB, builder.load(I8, counter), builder.resize(ticks, I8))
                builder.store(counter, count)
                with builder.when(builder.op(Op.EQ, count, 0)):
                    builder.set(due, builder.op(Op.OR, builder.get(due), bit))
            builder.set(mask, builder.op(Op.ADD, bit, bit))
            builder.set(place, builder.op(Op.ADD, at, 1))
        builder.store(timers, builder.op(Op.XOR, asking, builder.get(due)))
        builder.ret(builder.get(due))
        return name


def _without(builder: Builder, bits: Value, unwanted: Value) -> Value:
    return builder.op(Op.AND, bits, builder.invert(unwanted))
