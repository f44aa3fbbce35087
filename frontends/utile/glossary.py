"""What an editor says of each word."""

from polyc.frontends.utile.program import TIMER_UNITS_MS
from polyc.frontends.utile.words import BY_TEXT, INPUT_BANKS, INPUT_COUNT, Action, Word
from polyc.support.index import Glossary, Sort

_SINGLE = {
    "AND": "Replaces the top two bits with 1 if both are 1.",
    "OR": "Replaces the top two bits with 1 if either is 1.",
    "XOR": "Replaces the top two bits with 1 if they differ.",
    "!": "Inverts the top bit.",
    "!!": "Inverts all eight bits of the stack.",
    "DUP": "Pushes a copy of the top bit.",
    "DROP": "Pops the top bit.",
    "SET": "Overwrites the top bit with 1. It does not push.",
    "CLR": "Overwrites the top bit with 0. It does not push.",
    "F.": "Makes all eight bits of the stack 1.",
    "Z.": "Makes all eight bits of the stack 0.",
    "KEY": "Lets a '/' on the console stop the program between two scans.",
    "END": "Ends the scan. The flip-flops and the outputs then change.",
    "NOP": "Does nothing.",
    "CLKA.": "Pushes a bit that flips every 0.2 s.",
    "CLKB.": "Pushes a bit that flips every 0.6 s.",
    "CLKC.": "Pushes a bit that flips every 1.8 s.",
}
_BY_BANK = {
    "A": "Pushes the debounced input A{}. An open pin reads 1.",
    "AL": "Pushes 1 if the input A{} has risen since this was last read.",
    "AT": "Pushes 1 if the input A{} has fallen since this was last read.",
    "AD": "Pushes a bit that flips at each rise of the input A{}.",
    "Y": "Pops into the output Y{}.",
    "S": "Pops into the set input of the flip-flop Q{}, which acts at END.",
    "R": "Pops into the reset input of the flip-flop Q{}, which acts at END and wins over a set.",
    "Q": "Pushes the flip-flop Q{}, as the last END left it.",
    "TQ": "Pushes 1 while the timer T{} runs.",
}
_BY_ACTION = {
    Action.NOTHING: "Does nothing. On the original it shows bits on the screen.",
    Action.LOAD_BYTE: "Replaces the stack with the port {bank}. Bit 0 is the top.",
    Action.STORE_BYTE: "Copies the stack to the port {bank}, without popping.",
    Action.TRIGGER: "Pops a bit. A 1 starts the timer T{number:X}, or starts it anew.",
    Action.RESET: "Pops a bit. A 1 stops the timer T{number:X} at once.",
}


def _describe(word: Word) -> str:
    if word.text in _SINGLE:
        return _SINGLE[word.text]
    if word.action in _BY_ACTION:
        return _BY_ACTION[word.action].format(bank=word.bank, number=word.number)
    if word.bank in _BY_BANK:
        return _BY_BANK[word.bank].format(f"{word.number:X}")
    return f"{'Pops into' if word.action is Action.POP else 'Pushes'} the memory bit {word.bit}."


GLOSSARY: Glossary = {
    Sort.FUNCTION: {
        text: _describe(word)
        for text, word in BY_TEXT.items()
        if word.bank not in INPUT_BANKS or word.number < INPUT_COUNT
    },
    Sort.CONSTANT: {
        f"T{timer:X} = count": f"Sets the timer, in units of {unit / 1000:g} s."
        for timer, unit in enumerate(TIMER_UNITS_MS)
    },
}
