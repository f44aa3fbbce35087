"""The executable words: how each is spelt, what it does, and its code in a saved file."""

import re
from dataclasses import dataclass
from enum import Enum, auto

from polyc.support.diagnostics import CompileError, suggest
from polyc.support.source import Position

INPUT_COUNT = 6
STACK_DEPTH = 8


class Action(Enum):
    PUSH = auto()
    PUSH_AND_CLEAR = auto()
    POP = auto()
    TRIGGER = auto()
    RESET = auto()
    LOAD_BYTE = auto()
    STORE_BYTE = auto()
    FILL = auto()
    OVERWRITE = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    NOT = auto()
    NOT_BYTE = auto()
    DUP = auto()
    DROP = auto()
    NOTHING = auto()
    KEY = auto()
    END = auto()


@dataclass(frozen=True)
class Word:
    text: str
    code: int
    """The address of its routine in the original firmware, Version 0.0 of 2019/12/09."""
    action: Action
    bank: str = ""
    """The port or the family of bits that it names, such as `U` or `TQ`."""
    number: int = 0
    """The bit or timer that it names, or the level that it writes."""

    @property
    def bit(self) -> str:
        return bit_name(self.bank, self.number)


def bit_name(bank: str, number: int) -> str:
    return f"{bank}{number:X}"


def _family(pattern: str, action: Action, code: int, step: int, numbers: range) -> list[Word]:
    bank = "TQ" if action in (Action.TRIGGER, Action.RESET) else pattern.strip(".#")
    return [
        Word(pattern.replace("#", f"{number:X}"), code + place * step, action, bank, number)
        for place, number in enumerate(numbers)
    ]


_LOW, _HIGH, _ALL = range(8), range(8, 16), range(16)
_WORDS = [
    Word("DROP", 0x02B8, Action.DROP),
    Word("CLR", 0x02BF, Action.OVERWRITE, number=0),
    Word("DUP", 0x02C8, Action.DUP),
    Word("SET", 0x02D7, Action.OVERWRITE, number=1),
    Word("OR", 0x02E0, Action.OR),
    Word("AND", 0x02ED, Action.AND),
    Word("!", 0x02F9, Action.NOT),
    Word("!!", 0x0306, Action.NOT_BYTE),
    Word("XOR", 0x030E, Action.XOR),
    *(Word(f"P{port}.", 0x031B + 8 * n, Action.LOAD_BYTE, port) for n, port in enumerate("AUVY")),
    *(Word(f".P{port}", 0x033B + 8 * n, Action.STORE_BYTE, port) for n, port in enumerate("AUVY")),
    *_family("CLK#.", Action.PUSH, 0x035C, 12, range(0xA, 0xD)),
    *_family("A#.", Action.PUSH, 0x037F, 13, _LOW),
    *_family("AL#.", Action.PUSH_AND_CLEAR, 0x03E8, 28, _LOW),
    *_family("AT#.", Action.PUSH_AND_CLEAR, 0x04C8, 28, _LOW),
    *_family("AD#.", Action.PUSH, 0x05A8, 14, _LOW),
    *_family("U#.", Action.PUSH, 0x0617, 13, _LOW),
    *_family(".U#", Action.POP, 0x067F, 15, _LOW),
    *_family("V#.", Action.PUSH, 0x06F7, 13, _LOW),
    *_family(".V#", Action.POP, 0x075F, 15, _LOW),
    *_family(".Y#", Action.POP, 0x07D7, 15, _LOW),
    *_family("Q#.", Action.PUSH, 0x084F, 13, _LOW),
    *_family(".S#", Action.POP, 0x08B7, 15, _LOW),
    *_family(".R#", Action.POP, 0x092F, 15, _LOW),
    *_family("Q#.", Action.PUSH, 0x09A7, 13, _HIGH),
    *_family(".S#", Action.POP, 0x0A0F, 15, _HIGH),
    *_family(".R#", Action.POP, 0x0A87, 15, _HIGH),
    *_family("TQ#.", Action.PUSH, 0x0B00, 14, _ALL),
    *_family(".TR#", Action.RESET, 0x0BE0, 17, _ALL),
    *_family(".TK#", Action.TRIGGER, 0x0CF0, 27, _ALL),
    Word("F.", 0x0E9F, Action.FILL, number=1),
    Word("Z.", 0x0EA7, Action.FILL, number=0),
    *(Word(f"PP{port}", 0x0EAE + 14 * n, Action.NOTHING) for n, port in enumerate("AUVY")),
    Word("NOP", 0x0EE6, Action.NOTHING),
    Word("PBS", 0x0F04, Action.NOTHING),
    Word("KEY", 0x0F16, Action.KEY),
    Word("END", 0x11CA, Action.END),
]
BY_TEXT = {word.text: word for word in _WORDS}
BY_CODE = {word.code: word for word in _WORDS}

INPUT_BANKS = ("A", "AL", "AT", "AD")
_EDITOR_COMMANDS = "? / INS DEL RUN EX0 FILL VER LDT STORE LOAD WRITE READ"


def look_up(text: str, position: Position) -> Word:
    """The word that a program may use under this spelling."""
    name = text.upper()
    word = BY_TEXT.get(name)
    if word and word.bank in INPUT_BANKS and word.number >= INPUT_COUNT:
        message = f"'{text}' reads an input that does not exist"
        raise CompileError(position, message, "the inputs are A0 to A5")
    if word:
        return word
    if name in _EDITOR_COMMANDS.split():
        message = f"'{text}' is a command of the original's editor, not a word of a program"
        hint = "set a timer with a line such as 'T4 = 5'" if name == "LDT" else None
        raise CompileError(position, message, hint)
    raise CompileError(position, f"unknown word '{text}'", _hint(name))


def _hint(name: str) -> str | None:
    label = name.strip(".")
    if spellings := [f"'{text}'" for text in (f"{label}.", f".{label}", label) if text in BY_TEXT]:
        return f"did you mean {' or '.join(spellings)}?"
    if re.fullmatch(r"T[0-9A-F]+", name):
        return "the timers are T0 to TF, and each is set on a line of its own, as in 'T4 = 5'"
    return suggest(name, BY_TEXT)
