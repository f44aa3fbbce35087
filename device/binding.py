"""Rewrites a program's signals into what the board, or a simulator, really has."""

from dataclasses import dataclass, field
from functools import partial

from polyc.device import link
from polyc.device.boards import Board, Pin
from polyc.device.connect import used_signals
from polyc.device.directions import drive_pins_once
from polyc.device.pin_map import Connection, Kind
from polyc.device.pwm_start import start_inverted_pwm
from polyc.device.rewriting import Body, replace_with_calls
from polyc.device.soft_pins import INPUT_SUFFIX, soften_pins
from polyc.device.timeouts import Timeout, add_timeouts, first_inputs
from polyc.ir import (
    I1,
    I8,
    I16,
    Address,
    Builder,
    Const,
    Direction,
    Global,
    Instruction,
    Module,
    Op,
    Signal,
    Value,
    global_variable,
)
from polyc.ir.ops import SIGNAL_OPS
from polyc.support.errors import TooLargeError
from polyc.support.wiring import INPUT_BLOCK, MOST_PORTS, OUTPUT_BLOCK, Wiring

ADC_BITS = 10
PWM_TOP = 255

_ON_GPIO = {
    Op.PIN_READ: Op.GPIO_READ,
    Op.PIN_WRITE: Op.GPIO_WRITE,
    Op.OUTPUT: Op.GPIO_WRITE,
    Op.PIN_DRIVE: Op.GPIO_DRIVE,
    Op.PIN_PULSE: Op.GPIO_PULSE,
    Op.PIN_MEASURE: Op.GPIO_MEASURE,
    Op.PIN_COUNT: Op.GPIO_COUNT,
}
_TAKES_A_LEVEL = {Op.PIN_WRITE, Op.OUTPUT, Op.PIN_MEASURE}


@dataclass(eq=False, repr=False)
class Binding:
    board: Board
    connections: dict[str, Connection]
    inputs: link.Block
    outputs: link.Block
    timeouts: dict[str, Timeout]
    """By the name of the input's field."""
    wiring: Wiring = field(default_factory=Wiring)

    @property
    def beat_seconds(self) -> float:
        """How often the host must send the inputs."""
        beats = (each.millis / 1000 / link.BEATS_IN_A_TIMEOUT for each in self.timeouts.values())
        return min([link.BEAT_SECONDS, *beats])

    @property
    def is_linked(self) -> bool:
        return bool(self.inputs.size or self.outputs.size)


def bind_to_simulator(module: Module) -> None:
    soften_pins(module, module.signals, can_time=True)


def bind_to_board(module: Module, board: Board, connections: dict[str, Connection]) -> Binding:
    wired = {name for name, to in connections.items() if to.kind is not Kind.LINK}
    drive_pins_once(module)
    soften_pins(module, connections.keys() - wired, can_time=False)
    linked = [signal for signal in used_signals(module) if signal.name not in wired]
    read = [signal for signal in linked if signal.direction is Direction.INPUT]
    timeouts = {
        signal.name: Timeout(to.timeout_millis, to.safe or 0)
        for signal in read
        if (to := connections.get(signal.name.removesuffix(INPUT_SUFFIX))) and to.timeout_millis
    }
    inputs = link.Block(read, has_mark=bool(timeouts))
    outputs = link.Block(signal for signal in linked if signal.direction is Direction.OUTPUT)
    for block, what in ((inputs, "linked inputs"), (outputs, "linked outputs")):
        if block.size > link.MOST_BYTES:
            raise TooLargeError(board.name, what, block.size, link.MOST_BYTES)
    binding = Binding(board, connections, inputs, outputs, timeouts)
    binding.wiring = _wiring(module, binding)
    if binding.is_linked:
        module.baud = link.BAUD
    _add_blocks(module, binding)
    start_inverted_pwm(module, board, connections)
    replace_with_calls(module, _Rewriter(module, binding).body_for)
    add_timeouts(module, inputs, timeouts)
    return binding


def _wiring(module: Module, binding: Binding) -> Wiring:
    board = binding.board
    is_read = {each.detail for each in module.instructions() if each.op in (Op.INPUT, Op.PIN_READ)}
    driven = high = pulled_up = watched = analog = 0
    for name, to in binding.connections.items():
        if to.kind is Kind.ADC:
            analog |= 1 << board.analog[to.pin]
        elif to.kind is not Kind.LINK:
            flag, direction = board.pins[to.pin].flag, module.signals[name].direction
            driven |= flag * (direction is Direction.OUTPUT)
            high |= flag * (to.invert and direction is not Direction.INPUT)
            starts_let_go = to.kind is Kind.PWM and to.invert and to.pin in board.pull_ups
            pulled_up |= flag * (to.pull_up or starts_let_go)
            watched |= flag * (name in is_read)
    sizes = binding.inputs.size, binding.outputs.size
    return Wiring(driven, high, pulled_up, watched, analog, *sizes)


def _add_blocks(module: Module, binding: Binding) -> None:
    if binding.inputs.size or any(
        each.op in (Op.SAMPLE, Op.INPUT) for each in module.instructions()
    ):
        # No port reads all ones, so the first sample always counts as a change.
        first = b"\xff" * MOST_PORTS + first_inputs(binding.inputs, binding.timeouts)
        size = MOST_PORTS + 2 * binding.inputs.size
        module.globals[INPUT_BLOCK] = Global(INPUT_BLOCK, size, data=first, is_shared=True)
    if binding.outputs.size:
        module.globals[OUTPUT_BLOCK] = Global(OUTPUT_BLOCK, binding.outputs.size, is_shared=True)


class _Rewriter:
    def __init__(self, module: Module, binding: Binding) -> None:
        self.module = module
        self.binding = binding
        self.board = binding.board
        used = {signal.name for signal in used_signals(module)}
        self.readings = {
            name: global_variable(module, f"{name}.reading", I16)
            for name, to in binding.connections.items()
            if to.kind is Kind.ADC and name in used
        }

    def body_for(self, each: Instruction) -> Body | None:
        if each.op is Op.WARN:
            return lambda *_: None
        if each.op is Op.SAMPLE and self.readings:
            return self.sample_with_adc
        if each.op not in SIGNAL_OPS:
            return None
        signal = self.module.signals[each.detail]
        to = self.binding.connections.get(signal.name) or Connection(Kind.LINK)
        if to.kind is Kind.LINK:
            return partial(self.linked_input if each.op is Op.INPUT else self.linked_output, signal)
        if to.kind is Kind.PIN:
            return partial(self.on_pin, each.op, self.board.pins[to.pin], to.invert)
        return partial(self.from_adc if to.kind is Kind.ADC else self.to_pwm, signal, to)

    def on_pin(
        self, op: Op, pin: Pin, invert: bool, builder: Builder, *operands: Value
    ) -> Value | None:
        flip = Const(I1, invert)
        if op is Op.INPUT:
            level = _bit_at(builder, Address(INPUT_BLOCK, pin.port), pin.mask)
            return builder.op(Op.XOR, level, flip)
        if op in _TAKES_A_LEVEL:
            operands = (builder.op(Op.XOR, operands[0], flip), *operands[1:])
        result = builder.op(_ON_GPIO[op], pin.port, pin.mask, *operands)
        if op is Op.PIN_READ:
            return builder.op(Op.XOR, result, flip)
        return result if result.type.bits else None

    def sample_with_adc(self, builder: Builder) -> Value:
        changed = builder.op(Op.SAMPLE)
        for name, reading in self.readings.items():
            value = builder.op(Op.ADC_READ, self.board.analog[self.binding.connections[name].pin])
            changed = builder.op(Op.OR, changed, builder.op(Op.NE, value, builder.get(reading)))
            builder.set(reading, value)
        return changed

    def from_adc(self, signal: Signal, to: Connection, builder: Builder) -> Value:
        value = builder.get(self.readings[signal.name])
        value = builder.op(Op.XOR, value, (2**ADC_BITS - 1) * to.invert)
        return builder.resize(
            builder.op(Op.LSHR, value, max(ADC_BITS - signal.bits, 0)), signal.type
        )

    def to_pwm(self, signal: Signal, to: Connection, builder: Builder, value: Value) -> None:
        if signal.is_signed:
            value = builder.select(builder.op(Op.SLT, value, 0), 0, value)
            value = builder.select(builder.op(Op.SLT, PWM_TOP, value), PWM_TOP, value)
        else:
            value = builder.op(Op.LSHR, value, signal.bits - I8.bits)
        duty = builder.op(Op.XOR, builder.resize(value, I8), PWM_TOP * to.invert)
        builder.op(Op.PWM_WRITE, self.board.pwm[to.pin], duty)

    def linked_input(self, signal: Signal, builder: Builder) -> Value:
        place = self.binding.inputs.fields[signal.name]
        address = Address(INPUT_BLOCK, MOST_PORTS + place.offset)
        if signal.type is I1:
            return _bit_at(builder, address, place.mask)
        value = builder.op(Op.AND, builder.load(signal.type, address), place.mask)
        return builder.op(Op.LSHR, value, place.shift)

    def linked_output(self, signal: Signal, builder: Builder, value: Value) -> None:
        place = self.binding.outputs.fields[signal.name]
        address = Address(OUTPUT_BLOCK, place.offset)
        old = builder.load(I8 if signal.type is I1 else signal.type, address)
        if signal.type is I1:
            was = builder.is_nonzero(builder.op(Op.AND, old, place.mask))
            differs = builder.op(Op.XOR, was, value)
        else:
            others = builder.op(Op.AND, old, ~place.mask if signal.bits < I8.bits else 0)
            value = builder.op(Op.OR, others, builder.op(Op.SHL, value, place.shift))
            differs = builder.op(Op.NE, value, old)
        with builder.when(differs):
            new = builder.op(Op.XOR, old, place.mask) if signal.type is I1 else value
            builder.store(address, new)
            builder.op(Op.LINK_SEND, place.offset, place.size)


def _bit_at(builder: Builder, address: Address, mask: int) -> Value:
    return builder.is_nonzero(builder.op(Op.AND, builder.load(I8, address), mask))
