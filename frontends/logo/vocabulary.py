"""The words that Logo starts with, and the arithmetic that the compiler can do on its own."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from polyc.ir import I16


class Slot(Enum):
    """What may follow a word. The value is how messages say it."""

    VALUE = "a value"
    CONDITION = "a condition in [ ]"
    BLOCK = "commands in [ ]"


@dataclass(frozen=True)
class Word:
    name: str
    slots: tuple[Slot, ...]
    gives_value: bool


def _words(names: str, *slots: Slot, gives_value: bool = False) -> dict[str, Word]:
    return {name: Word(name, slots, gives_value) for name in names.split()}


CONTROL = {
    **_words("if repeat", Slot.VALUE, Slot.BLOCK),
    **_words("ifelse", Slot.VALUE, Slot.BLOCK, Slot.BLOCK),
    **_words("loop", Slot.BLOCK),
    **_words("waituntil", Slot.CONDITION),
    **_words("when", Slot.CONDITION, Slot.BLOCK),
    **_words("output", Slot.VALUE),
    **_words("stop stop!"),
}
WORDS = {
    **CONTROL,
    **_words("when-off resett cr i2c-start i2c-stop setbaud-2400 setbaud-9600"),
    **_words("wait mwait print print-string put-serial ignore i2c-write-byte", Slot.VALUE),
    **_words("setglobal write-reg set-bit clear-bit flip-bit", Slot.VALUE, Slot.VALUE),
    **_words("timer random get-serial new-serial?", gives_value=True),
    **_words("not highbyte lowbyte global read-reg", Slot.VALUE, gives_value=True),
    **_words("read-prog-mem i2c-read-byte", Slot.VALUE, gives_value=True),
    **_words("lsh test-bit", Slot.VALUE, Slot.VALUE, gives_value=True),
}
WORDS |= {
    "send": WORDS["put-serial"],
    "bset": WORDS["set-bit"],
    "bclr": WORDS["clear-bit"],
    "btst": WORDS["test-bit"],
}

PRECEDENCE = {
    name: level
    for level, names in enumerate(("and or xor", "= < >", "+ -", "* / %"))
    for name in names.split()
}
RESERVED = frozenset({*CONTROL, *PRECEDENCE, "let", "make", "setglobal"})
"""A program's own names replace any other built-in one."""

BIT_WORDS = ("set-bit", "clear-bit", "flip-bit", "test-bit")
REGISTER_WORDS = (*BIT_WORDS, "read-reg", "write-reg")

LIBRARY_GLOBALS = ("n", "nn", "i2c-byte")
CONSTANTS = {
    **{f"port{letter}": address for address, letter in enumerate("abcde", 5)},
    "adresh": 0x1E,
    "adcon0": 0x1F,
    "adresl": 0x9E,
    "adcon1": 0x9F,
    "adgo": 2,
}
FIRST_POINTER = 0x20
"""The pointer to the first global. It is a number of Logo's, and no engine's address."""


def _quotient(left: int, right: int) -> int:
    return int(left / right)


def _shift(number: int, distance: int) -> int:
    return number << min(distance, 16) if distance >= 0 else (number & 0xFFFF) >> -distance


ARITHMETIC: dict[str, Callable[..., int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _quotient,
    "%": lambda left, right: left - right * _quotient(left, right),
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "not": operator.not_,
    "highbyte": lambda number: number >> 8 & 0xFF,
    "lowbyte": lambda number: number & 0xFF,
    "lsh": _shift,
}


def compute(name: str, *numbers: int) -> int | None:
    """The result of a word of ARITHMETIC, or None for a division by zero."""
    try:
        return I16.signed(ARITHMETIC[name](*numbers))
    except ZeroDivisionError:
        return None
