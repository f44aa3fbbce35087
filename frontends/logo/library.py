"""The bodies of the built-in words that are too long to stand where they are used."""

from polyc.frontends.logo.routines import Routines
from polyc.ir import I1, I8, I16, Builder, Op, Value, Variable

_RANDOM_SEED = 0x5EED


def print_number(code: Builder, number: Value) -> None:
    rest = code.variable("rest", I16, number)
    with code.when(code.op(Op.SLT, number, 0)):
        code.op(Op.CONSOLE_PUT, ord("-"))
        code.set(rest, code.op(Op.SUB, 0, number))
    tenth = code.op(Op.UDIV, code.get(rest), 10)
    power = code.variable("power", I16, 1)
    with code.loop() as loop:
        code.jump_if(code.op(Op.ULT, tenth, code.get(power)), loop.after)
        code.set(power, code.op(Op.MUL, code.get(power), 10))
    with code.loop() as loop:
        digit = code.resize(code.op(Op.UDIV, code.get(rest), code.get(power)), I8)
        code.op(Op.CONSOLE_PUT, code.op(Op.ADD, digit, ord("0")))
        code.jump_if(code.op(Op.EQ, code.get(power), 1), loop.after)
        code.set(rest, code.op(Op.UREM, code.get(rest), code.get(power)))
        code.set(power, code.op(Op.UDIV, code.get(power), 10))
    end_line(code)


def end_line(code: Builder) -> None:
    for byte in b"\r\n":
        code.op(Op.CONSOLE_PUT, byte)


def print_string(code: Builder, address: Value) -> None:
    place = code.variable("place", I16, address)
    with code.loop() as loop:
        byte = code.load(I8, code.get(place))
        code.jump_if(code.op(Op.EQ, byte, 0), loop.after)
        code.op(Op.CONSOLE_PUT, byte)
        code.set(place, code.offset(code.get(place), 1))


def shift(code: Builder, number: Value, distance: Value) -> Value:
    def count(bits: Value) -> Value:
        return code.resize(code.select(code.op(Op.ULT, bits, 16), bits, 16), I8)

    with code.when(code.op(Op.SLT, distance, 0)):
        code.ret(code.op(Op.LSHR, number, count(code.op(Op.SUB, 0, distance))))
    return code.op(Op.SHL, number, count(distance))


def random(code: Builder, routines: Routines) -> Value:
    """A 16-bit xorshift, whose period is 65535."""

    def write(code: Builder) -> Value:
        state = routines.variable("random.state", I16, _RANDOM_SEED)
        value = code.get(state)
        for op, distance in ((Op.SHL, 7), (Op.LSHR, 9), (Op.SHL, 8)):
            value = code.op(Op.XOR, value, code.op(op, value, distance))
        code.set(state, value)
        return code.op(Op.AND, value, 0x7FFF)

    return routines.call(code, "random", write, result=I16)


def receive(code: Builder, routines: Routines) -> tuple[Variable, Variable]:
    """Bring up to date the last byte received, and the flag that says that it is new."""
    last = routines.variable("serial.last", I16, -1)
    is_new = routines.variable("serial.is_new", I1)

    def write(code: Builder) -> None:
        with code.loop() as loop:
            byte = code.op(Op.CONSOLE_GET)
            code.jump_if(code.op(Op.SLT, byte, 0), loop.after)
            code.set(last, byte)
            code.set(is_new, 1)

    routines.call(code, "receive", write)
    return last, is_new
