"""LCDCmd, LCDIn and LCDOut: an HD44780 on seven pins, which carry E, R/W, RS and DB4 to DB7."""

from polyc.frontends.innobasic import pins, syntax
from polyc.frontends.innobasic.datatypes import BYTE, LONG, Typed
from polyc.frontends.innobasic.expressions import Context
from polyc.frontends.innobasic.printing import Printer
from polyc.frontends.innobasic.sinks import Sink
from polyc.frontends.innobasic.symbols import Command
from polyc.frontends.innobasic.syntax import Expression
from polyc.ir import ADDRESS, I8, Op, Value
from polyc.support.diagnostics import CompileError

_FIRST_PINS = (1, 9, 17)
_PINS_USED = 7
_CODES = {"CR": b"\r", "TAB": b"\t"}
_WRONG_PIN = "an LCD's first pin is 1, 9 or 17"


def _send_command(context: Context, pin: Expression, command: Expression) -> Value:
    """Gives the LCD's first pin."""
    builder, typed = context.builder, context.value(pin)
    number = builder.convert(typed, LONG)
    if typed.number is None:
        is_first_pin = builder.op(Op.EQ, number, _FIRST_PINS[0])
        for other in _FIRST_PINS[1:]:
            is_first_pin = builder.op(Op.OR, is_first_pin, builder.op(Op.EQ, number, other))
        builder.fault_unless(is_first_pin, _WRONG_PIN)
    elif typed.number not in _FIRST_PINS:
        raise CompileError(typed.position, _WRONG_PIN)
    for first in _FIRST_PINS if typed.number is None else [typed.number]:
        reach = range(first, first + _PINS_USED)
        context.unit.pins.let_reach([pins.READ, pins.WRITE, pins.DRIVE], reach)
    part = f"lcd P{typed.number} as lcd@P{typed.number}"
    if typed.number is not None and part not in context.unit.module.parts:
        context.unit.module.parts.append(part)
    first_pin = builder.resize(number, I8)
    builder.call("basic_lcd_command", [first_pin, context.converted(command, BYTE)])
    return first_pin


def _listed(data: Expression) -> list[Expression]:
    if not isinstance(data, syntax.Items):
        raise CompileError(syntax.start_of(data), "expected a list in square brackets")
    return data.items


def _lcdcmd(context: Context, pin: Expression, command: Expression) -> None:
    _send_command(context, pin, command)


def _lcdout(context: Context, pin: Expression, command: Expression, data: Expression) -> None:
    first_pin = context.builder.resize(_send_command(context, pin, command), ADDRESS)
    sink = Sink("basic_lcd_write", first_pin)
    printer = Printer(context, _CODES, sink, numbers_are_characters=True)
    for item in _listed(data):
        printer.show(item)
    printer.flush()


def _lcdin(context: Context, pin: Expression, command: Expression, data: Expression) -> None:
    first_pin = _send_command(context, pin, command)
    for variable in _listed(data):
        place = context.place(variable)
        byte = context.builder.call("basic_lcd_read", [first_pin], I8)
        context.store(place, Typed(byte, BYTE, variable.position))


COMMANDS: dict[str, Command] = {"LCDCmd": _lcdcmd, "LCDIn": _lcdin, "LCDOut": _lcdout}
