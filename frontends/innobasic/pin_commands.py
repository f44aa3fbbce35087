"""The commands for pins, ports and time."""

from functools import partial

from polyc.frontends.innobasic import pins, syntax
from polyc.frontends.innobasic.datatypes import BOOLEAN, BYTE, DWORD, LONG, WORD, Typed
from polyc.frontends.innobasic.expressions import Context
from polyc.frontends.innobasic.pins import Action
from polyc.frontends.innobasic.symbols import Command
from polyc.frontends.innobasic.syntax import Expression
from polyc.ir import FALSE, I1, I8, TRUE, Address, Const, Op, Value
from polyc.support.diagnostics import CompileError

_FOLLOWS_PAUSE = Address("basic_follows_pause")


def _pin(context: Context, node: Expression) -> Value:
    return context.index(node, "pin", pins.PIN_COUNT - 1)


def _do(context: Context, action: Action, number: Value, *operands: Value) -> None:
    context.unit.pins.do(context.builder, action, number, *operands)


def _ask(context: Context, action: Action, number: Value, *operands: Value) -> Value:
    return context.unit.pins.ask(context.builder, action, number, *operands)


# Single pins


def _set_level(level: Const, context: Context, pin: Expression) -> None:
    number = _pin(context, pin)
    _do(context, pins.WRITE, number, level)
    _do(context, pins.DRIVE, number, TRUE)


def _toggle(context: Context, pin: Expression) -> None:
    number = _pin(context, pin)
    _do(context, pins.DRIVE, number, TRUE)
    _do(context, pins.WRITE, number, context.builder.invert(_ask(context, pins.READ, number)))


def _set_direction(is_output: Const, context: Context, pin: Expression) -> None:
    _do(context, pins.DRIVE, _pin(context, pin), is_output)


def _reverse(context: Context, pin: Expression) -> None:
    number = _pin(context, pin)
    _do(context, pins.DRIVE, number, _ask(context, pins.IS_INPUT, number))


def _in(context: Context, pin: Expression) -> Typed:
    return context.result(context.builder.resize(_level(context, _pin(context, pin)), I8), BYTE)


def _level(context: Context, number: Value) -> Value:
    _do(context, pins.DRIVE, number, FALSE)
    return _ask(context, pins.READ, number)


def _button(
    context: Context,
    pin: Expression,
    on_state: Expression,
    delay: Expression,
    rate: Expression,
    counter: Expression,
    target_state: Expression,
    label: Expression,
) -> None:
    builder = context.builder
    number, pressed_level = _pin(context, pin), context.converted(on_state, BOOLEAN)
    timing = [context.converted(delay, BYTE), context.converted(rate, BYTE)]
    place = context.place(counter)
    jumps_if_pressed = context.converted(target_state, BOOLEAN)
    if not isinstance(label, syntax.Reference) or label.member or label.arguments is not None:
        raise CompileError(syntax.start_of(label), "expected the label that Button jumps to")

    is_pressed = builder.op(Op.EQ, _level(context, number), pressed_level)
    calls = builder.variable(
        "calls", I8, builder.convert(context.load(place, counter.position), BYTE)
    )
    acts = builder.call("basic_button", [is_pressed, *timing, calls.address], I1)
    context.store(place, Typed(builder.get(calls), BYTE, counter.position))
    jumps = builder.select(jumps_if_pressed, acts, builder.invert(is_pressed))
    builder.jump_if(jumps, context.labels.target(label.name))


# Ports


def _read_port(action: Action, context: Context, port: Expression) -> Typed:
    number = context.index(port, "port", pins.PORT_COUNT - 1)
    return context.result(_ask(context, action, number), BYTE)


def _write_port(action: Action, context: Context, port: Expression, byte: Expression) -> None:
    number = context.index(port, "port", pins.PORT_COUNT - 1)
    _do(context, action, number, context.converted(byte, BYTE))


def _read_fixed_port(action: Action, port: int, context: Context) -> Typed:
    return context.result(_ask(context, action, Const(I8, port)), BYTE)


def _write_fixed_port(action: Action, port: int, context: Context, byte: Expression) -> None:
    _do(context, action, Const(I8, port), context.converted(byte, BYTE))


# Time


def _pause(context: Context, milliseconds: Expression) -> None:
    builder, duration = context.builder, context.value(milliseconds)
    number = duration.number
    if duration.type in (BYTE, WORD) or (number is not None and 0 <= number <= WORD.highest):
        builder.call("basic_pause", [builder.convert(duration, WORD)])
        return
    value = builder.convert(duration, DWORD if duration.type is DWORD else LONG)
    if duration.type is not DWORD:
        value = builder.select(builder.op(Op.SLT, value, 0), 0, value)
    builder.call("basic_pause_long", [value])


def _takes_time(context: Context) -> None:
    """Keep the next Pause from counting this command's time as its own."""
    context.builder.store(_FOLLOWS_PAUSE, FALSE)


def _pulseout(context: Context, pin: Expression, duration: Expression) -> None:
    number, units = _pin(context, pin), context.converted(duration, WORD)
    _do(context, pins.DRIVE, number, TRUE)
    with context.builder.when(context.builder.is_nonzero(units)):
        _do(context, pins.PULSE, number, units)
    _takes_time(context)


def _measure(
    from_edge: Const, context: Context, pin: Expression, state: Expression, variable: Expression
) -> None:
    number, level = _pin(context, pin), context.converted(state, BOOLEAN)
    _store_timed(context, variable, pins.MEASURE, number, level, from_edge)


def _count(context: Context, pin: Expression, duration: Expression, variable: Expression) -> None:
    number, milliseconds = _pin(context, pin), context.converted(duration, WORD)
    _store_timed(context, variable, pins.COUNT, number, milliseconds)


def _store_timed(
    context: Context, variable: Expression, action: Action, number: Value, *operands: Value
) -> None:
    place = context.place(variable)
    _do(context, pins.DRIVE, number, FALSE)
    context.store(place, Typed(_ask(context, action, number, *operands), WORD, variable.position))
    _takes_time(context)


def _pwm(context: Context, pin: Expression, duty: Expression, cycles: Expression) -> None:
    number = _pin(context, pin)
    reach = [number.bits] if isinstance(number, Const) else range(pins.PIN_COUNT)
    context.unit.pins.let_reach([pins.WRITE, pins.DRIVE, pins.PULSE], reach)
    operands = [context.converted(duty, BYTE), context.converted(cycles, BYTE)]
    context.builder.call("basic_pwm", [number, *operands])
    _takes_time(context)


def _port_commands() -> dict[str, Command]:
    commands: dict[str, Command] = {}
    families: list[tuple[str, Action, Command, Command]] = [
        ("ReadPort", pins.READ_PORT, _read_port, _read_fixed_port),
        ("GetDirPort", pins.GET_DIRECTIONS, _read_port, _read_fixed_port),
        ("WritePort", pins.WRITE_PORT, _write_port, _write_fixed_port),
        ("SetDirPort", pins.SET_DIRECTIONS, _write_port, _write_fixed_port),
    ]
    for name, action, general, fixed in families:
        commands[name] = partial(general, action)
        for port in range(pins.PORT_COUNT):
            commands[f"{name}{port}"] = partial(fixed, action, port)
    return commands


COMMANDS: dict[str, Command] = {
    "High": partial(_set_level, TRUE),
    "Low": partial(_set_level, FALSE),
    "Toggle": _toggle,
    "Input": partial(_set_direction, FALSE),
    "Output": partial(_set_direction, TRUE),
    "Reverse": _reverse,
    "In": _in,
    "Button": _button,
    "Pause": _pause,
    "Pulseout": _pulseout,
    "Pulsein": partial(_measure, TRUE),
    "RCTime": partial(_measure, FALSE),
    "Count": _count,
    "Pwm": _pwm,
    **_port_commands(),
}
