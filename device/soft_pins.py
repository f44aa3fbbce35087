"""Builds a two-way pin out of an input and an output, where there is no real pin: in the
simulators, and over the link.

The pin `P3` becomes the input `P3.in` and the output `P3.out`. The output is 0 while the pin is
let go, 2 while it is driven low and 3 while it is driven high.
"""

from collections.abc import Callable, Container

from polyc.device.rewriting import replace_with_calls
from polyc.ir import (
    I1,
    I8,
    I16,
    I32,
    TRUE,
    Builder,
    Direction,
    Instruction,
    Module,
    Op,
    Signal,
    Value,
    global_variable,
)
from polyc.ir.ops import PIN_OPS

INPUT_SUFFIX, OUTPUT_SUFFIX = ".in", ".out"
_DRIVEN = 2
_MICROS_PER_UNIT = 5
_LONGEST_PULSE = 0xFFFF * _MICROS_PER_UNIT
_TIMED = {Op.PIN_PULSE, Op.PIN_MEASURE, Op.PIN_COUNT}


def pin_state(output: int) -> int | None:
    """The level that a soft pin's output stands for, or None if it is let go."""
    return output & 1 if output & _DRIVEN else None


def soften_pins(module: Module, names: Container[str], *, can_time: bool) -> None:
    pins: dict[str, _SoftPin] = {}

    def body_for(each: Instruction) -> Callable[..., Value | None] | None:
        if each.op not in PIN_OPS or each.detail not in names:
            return None
        if each.op in _TIMED and not can_time:
            message = f"{each.detail} is on the serial link, which is too slow for pulses"
            return lambda builder, *_: builder.fault(message)
        if each.detail not in pins:
            pins[each.detail] = _SoftPin(module, module.signals[each.detail])
        pin = pins[each.detail]
        bodies: dict[Op, Callable[..., Value | None]] = {
            Op.PIN_READ: pin.read,
            Op.PIN_WRITE: pin.write,
            Op.PIN_DRIVE: pin.drive,
            Op.PIN_PULSE: pin.pulse,
            Op.PIN_MEASURE: pin.measure,
            Op.PIN_COUNT: pin.count,
        }
        return bodies[each.op]

    replace_with_calls(module, body_for)


class _SoftPin:
    def __init__(self, module: Module, signal: Signal) -> None:
        self.module = module
        self.signal = signal
        self.latch = global_variable(module, f"{signal.name}.latch", I1)
        self.driven = global_variable(module, f"{signal.name}.driven", I1)

    def read(self, builder: Builder) -> Value:
        level = Signal(self.signal.name + INPUT_SUFFIX, Direction.INPUT, rest=self.signal.rest)
        builder.op(Op.SAMPLE)
        outside = builder.input(self.module.add_signal(level))
        return builder.select(builder.get(self.driven), builder.get(self.latch), outside)

    def write(self, builder: Builder, level: Value) -> None:
        builder.set(self.latch, level)
        self.show(builder)

    def drive(self, builder: Builder, driven: Value) -> None:
        builder.set(self.driven, driven)
        self.show(builder)

    def show(self, builder: Builder) -> None:
        output = Signal(self.signal.name + OUTPUT_SUFFIX, Direction.OUTPUT, bits=2)
        level = builder.op(Op.OR, builder.resize(builder.get(self.latch), I8), _DRIVEN)
        state = builder.select(builder.get(self.driven), level, 0)
        builder.output(self.module.add_signal(output), state)

    def pulse(self, builder: Builder, units: Value) -> None:
        with builder.when(builder.is_nonzero(units)):
            self.write(builder, builder.invert(builder.get(self.latch)))
            length = builder.op(Op.MUL, builder.resize(units, I32), _MICROS_PER_UNIT)
            _wait_while(builder, lambda: TRUE, length)
            self.write(builder, builder.invert(builder.get(self.latch)))

    def measure(self, builder: Builder, level: Value, from_edge: Value) -> Value:
        def time_at(wanted: Value) -> Value:
            time = _wait_while(
                builder, lambda: builder.op(Op.EQ, self.read(builder), wanted), _LONGEST_PULSE
            )
            with builder.when(builder.op(Op.ULE, _LONGEST_PULSE, time)):
                builder.ret(0)
            return time

        with builder.when(from_edge):
            time_at(level)
            time_at(builder.invert(level))
        rounded = builder.op(Op.ADD, time_at(level), _MICROS_PER_UNIT // 2)
        units = builder.resize(builder.op(Op.UDIV, rounded, _MICROS_PER_UNIT), I16)
        return builder.select(builder.is_nonzero(units), units, 1)

    def count(self, builder: Builder, milliseconds: Value) -> Value:
        edges = builder.variable("edges", I16, 0)
        last = builder.variable("last", I1, self.read(builder))

        def note_edge() -> Value:
            level = self.read(builder)
            edge = builder.resize(builder.op(Op.XOR, level, builder.get(last)), I16)
            builder.set(edges, builder.op(Op.ADD, builder.get(edges), edge))
            builder.set(last, level)
            return TRUE

        _wait_while(builder, note_edge, builder.op(Op.MUL, builder.resize(milliseconds, I32), 1000))
        return builder.get(edges)


def _wait_while(builder: Builder, holds: Callable[[], Value], longest: Value | int) -> Value:
    """Wait for at most that many microseconds. Gives how many have passed."""
    start = builder.op(Op.MICROS)
    with builder.loop() as loop:
        passed = builder.op(Op.SUB, builder.op(Op.MICROS), start)
        builder.jump_if(builder.op(Op.ULE, longest, passed), loop.after)
        builder.jump_if(builder.invert(holds()), loop.after)
        builder.op(Op.WAIT_MICROS, builder.op(Op.ADD, start, longest))
    return passed
