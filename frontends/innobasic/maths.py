"""The mathematical functions, the conversions between numbers, and Random."""

from functools import partial

from polyc.frontends.innobasic.datatypes import FLOAT, INTEGERS, SHORT, DataType, Typed
from polyc.frontends.innobasic.expressions import Context
from polyc.frontends.innobasic.symbols import Command
from polyc.frontends.innobasic.syntax import Expression
from polyc.ir import F32, I8, Const, Op, Value
from polyc.support.diagnostics import CompileError

_LIBRARY_FUNCTIONS = (
    "Acos",
    "Asin",
    "Atan",
    "Ceil",
    "Cos",
    "Exp",
    "Floor",
    "Log",
    "Log10",
    "Sin",
    "Sqrt",
)

_GENERATORS = {1: (141, 59), 2: (25173, 13849), 4: (747796405, 2891336453)}
"""By size, a multiplier and an increment with which a congruential generator has full period."""


def _library(routine: str, context: Context, argument: Expression) -> Typed:
    value = context.builder.call(routine, [context.converted(argument, FLOAT)], F32)
    return context.result(value, FLOAT)


def _atan2(context: Context, y: Expression, x: Expression) -> Typed:
    operands = [context.converted(y, FLOAT), context.converted(x, FLOAT)]
    return context.result(context.builder.call("atan2f", operands, F32), FLOAT)


def _exp10(context: Context, argument: Expression) -> Typed:
    operands = [Const.of_float(10), context.converted(argument, FLOAT)]
    return context.result(context.builder.call("powf", operands, F32), FLOAT)


def _abs(context: Context, argument: Expression) -> Typed:
    bits = context.builder.magnitude_bits(context.converted(argument, FLOAT))
    return context.result(context.builder.bitcast(bits), FLOAT)


def _sgn(context: Context, argument: Expression) -> Typed:
    builder, typed = context.builder, context.value(argument)
    number = (
        typed
        if typed.type in INTEGERS
        else Typed(builder.convert(typed, FLOAT), FLOAT, typed.position)
    )
    zero = Typed(Const(number.type.ir, 0), number.type, typed.position)
    above, below = (builder.resize(builder.compare(side, number, zero), I8) for side in "><")
    return context.result(builder.op(Op.SUB, above, below), SHORT)


def _to_float(type: DataType, context: Context, argument: Expression) -> Typed:
    clipped = context.result(context.converted(argument, type), type)
    return context.result(context.builder.convert(clipped, FLOAT), FLOAT)


def _from_float(type: DataType, context: Context, argument: Expression) -> Typed:
    return context.result(context.builder.round(context.converted(argument, FLOAT), type), type)


def _random(context: Context, variable: Expression) -> None:
    """Every value of the type comes once in a cycle, so no seed gets stuck."""
    builder, place = context.builder, context.place(variable)
    if place.type not in INTEGERS:
        message = f"Random needs a whole-number variable, and this is {place.type}"
        raise CompileError(variable.position, message)

    def mixed(value: Value) -> Value:
        # Its own inverse, so the period stays. It hides the short cycles of the low bits.
        return builder.op(Op.XOR, value, builder.op(Op.LSHR, value, value.type.bits // 2))

    multiplier, increment = _GENERATORS[place.type.ir.size]
    state = mixed(context.load(place, variable.position).value)
    state = builder.op(Op.ADD, builder.op(Op.MUL, state, multiplier), increment)
    context.store(place, Typed(mixed(state), place.type, variable.position))


COMMANDS: dict[str, Command] = {
    **{name: partial(_library, f"{name.lower()}f") for name in _LIBRARY_FUNCTIONS},
    **{f"{type.name}2Float": partial(_to_float, type) for type in INTEGERS},
    **{f"Float2{type.name}": partial(_from_float, type) for type in INTEGERS},
    "Abs": _abs,
    "Atan2": _atan2,
    "Exp10": _exp10,
    "Sgn": _sgn,
    "Random": _random,
}
