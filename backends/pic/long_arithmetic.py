"""Division and multiplication of 32 bits for hot code, where the second number is mostly small.

The firmware's routines get the other cases.
"""

from polyc.backends.pic.arithmetic import add, negate, shift, subtract
from polyc.backends.pic.code import HAS_CARRY, IS_ZERO, Bit, Label, Literal
from polyc.backends.pic.conditions import evaluate
from polyc.backends.pic.emitter import Emitter
from polyc.backends.pic.firmware import ARGUMENTS, FIRST, POINTER, SECOND, SITE
from polyc.backends.pic.instructions import TO_F
from polyc.backends.pic.library import Library, divide, multiply
from polyc.backends.steps.machine import DIVIDE_REMAINDER, DIVIDE_SIGNED

_DIVISOR, _REMAINDER = SECOND[:2], SECOND[2:]
_BITS_LEFT, _TOP_OF_DIVIDEND = ARGUMENTS[:2]


def divide_quickly(library: Library, out: Emitter, mode: int) -> None:
    """For a divisor from 1 to 32767."""
    out.store(SITE[0])
    general = Label()
    out.load(SECOND[1])
    out.combine("and", Literal(0x80))
    for byte in _REMAINDER:
        out.combine("ior", byte)
    out.jump(general, ~IS_ZERO)
    out.load(SECOND[0])
    out.combine("ior", SECOND[1])
    out.jump(general, IS_ZERO)

    def follow_the_sign() -> None:
        if mode & DIVIDE_SIGNED:
            with out.when(Bit(_TOP_OF_DIVIDEND, 7)):
                negate(out, FIRST)

    out.copy(_TOP_OF_DIVIDEND, FIRST[3])
    follow_the_sign()
    _divide_magnitudes(out)
    if mode & DIVIDE_REMAINDER:
        out.move(FIRST, _REMAINDER)
    follow_the_sign()
    out.emit("return")

    out.place(general)
    out.load(SITE[0])
    out.jump(library.get(divide, 4, mode))


def _divide_magnitudes(out: Emitter) -> None:
    """The dividend moves up into the remainder, by whole bytes while the quotient stays 0."""
    both, by_bits, done = FIRST + _REMAINDER, Label(), Label()
    out.copy(_BITS_LEFT, Literal(32))
    by_bytes = out.here()
    out.jump(by_bits, ~evaluate(out, "ult", [both[3:5], _DIVISOR]))
    shift(out, "shl", both, both, 8)
    out.load(Literal(8))
    out.combine_into(_BITS_LEFT, "sub", _BITS_LEFT)
    out.jump(done, IS_ZERO)
    out.emit("movf", _REMAINDER[1], TO_F)
    out.jump(by_bytes, IS_ZERO)

    out.place(by_bits)
    shift(out, "shl", both, both, 1)
    with out.when(~evaluate(out, "ult", [_REMAINDER, _DIVISOR])):
        subtract(out, _REMAINDER, _REMAINDER, _DIVISOR)
        out.set(Bit(FIRST[0], 0))
    out.emit("decfsz", _BITS_LEFT, TO_F)
    out.jump(by_bits)
    out.place(done)


def multiply_quickly(library: Library, out: Emitter) -> None:
    """For a factor from -255 to 255."""
    with out.when(Bit(SECOND[3], 7)):
        negate(out, FIRST)
        negate(out, SECOND)
    out.jump(library.get(multiply, 4), ~evaluate(out, "zero", [SECOND[1:]]))
    factor, doubled = SECOND[:1], [*SECOND[1:], POINTER[1]]
    out.move(doubled, FIRST)
    out.move(FIRST, [])
    again = out.here()
    shift(out, "lshr", factor, factor, 1)
    with out.when(HAS_CARRY):
        add(out, FIRST, FIRST, doubled)
    shift(out, "shl", doubled, doubled, 1)
    out.jump(again, ~evaluate(out, "zero", [factor]))
    out.emit("return")
