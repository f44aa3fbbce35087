"""The commands for strings. All but Len and String2Float change a variable in place."""

from functools import partial

from polyc.frontends.innobasic.datatypes import BYTE, FLOAT, MAX_STRING_LENGTH, STRING, Typed
from polyc.frontends.innobasic.expressions import Context
from polyc.frontends.innobasic.lexer import MAX_DIGITS
from polyc.frontends.innobasic.sinks import Sink
from polyc.frontends.innobasic.symbols import Command, Place
from polyc.frontends.innobasic.syntax import Expression
from polyc.ir import F32, I8, TRUE, Const, Value
from polyc.support.diagnostics import CompileError


def _string_variable(context: Context, node: Expression) -> Place:
    place = context.place(node)
    if place.type is not STRING:
        raise CompileError(node.position, f"expected a String variable, found {place.type}")
    return place


def _length(context: Context, node: Expression) -> Value:
    return context.builder.limited(context.value(node), MAX_STRING_LENGTH)


def _len(context: Context, string: Expression) -> Typed:
    typed = context.value(string)
    if (text := context.text_of(typed)) is not None:
        return context.result(Const(I8, len(text)), BYTE)
    return context.result(context.builder.load(I8, context.builder.convert(typed, STRING)), BYTE)


def _change(routine: str, context: Context, string: Expression) -> None:
    context.builder.call(routine, [_string_variable(context, string).address])


def _keep(routine: str, context: Context, string: Expression, length: Expression) -> None:
    address = _string_variable(context, string).address
    context.builder.call(routine, [address, _length(context, length)])


def _mid(context: Context, string: Expression, start: Expression, length: Expression) -> None:
    builder, address = context.builder, _string_variable(context, string).address
    first = context.value(start)
    # Beyond the longest string, a start must not be mistaken for its last character.
    is_beyond = builder.compare(">", first, context.result(Const(I8, MAX_STRING_LENGTH), BYTE))
    kept = builder.select(is_beyond, 0, _length(context, length))
    builder.call("basic_mid", [address, builder.limited(first, MAX_STRING_LENGTH), kept])


def _from_float(routine: str, context: Context, value: Expression, string: Expression) -> None:
    builder = context.builder
    bits = builder.bitcast(context.converted(value, FLOAT))
    place = _string_variable(context, string)
    builder.call("basic_begin_string", [place.address, Const(I8, place.layout.capacity)])
    with context.unit.sinks.writing_to(builder, Sink("basic_append", place.address)):
        builder.call(routine, [bits, Const(I8, MAX_DIGITS), TRUE])


def _to_float(context: Context, string: Expression) -> Typed:
    value = context.builder.call("basic_parse_float", [context.converted(string, STRING)], F32)
    return context.result(value, FLOAT)


COMMANDS: dict[str, Command] = {
    "Len": _len,
    "LCase": partial(_change, "basic_lower_case"),
    "UCase": partial(_change, "basic_upper_case"),
    "StrReverse": partial(_change, "basic_reverse"),
    "Left": partial(_keep, "basic_left"),
    "Right": partial(_keep, "basic_right"),
    "Mid": _mid,
    "Float2String": partial(_from_float, "basic_show_scientific"),
    "Float2RealString": partial(_from_float, "basic_show_real"),
    "String2Float": _to_float,
}
