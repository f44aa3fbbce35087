"""What an editor says of each keyword, block and built-in name."""

from polyc.frontends.ic.builtin_blocks import BUILTINS, PRIMITIVES
from polyc.support.index import Glossary, Sort

_BLOCKS = {
    "FORCE": "Follows in, unless exactly one of on and off is 1. It has no clock.",
    "LATCH": "Goes to 1 with set and to 0 with reset, and holds with both or neither. No clock.",
    "DLATCH": "A LATCH whose output changes at the clock.",
    "SR": "A flip-flop that acts on rising edges. Two together flip it.",
    "SRR": "An SR with a second reset.",
    "SRX": "An SR that holds while both inputs are 1, and acts when one of them falls.",
    "JK": "A flip-flop that flips at each clock while both inputs are 1.",
    "ST": "Is set by a rising edge, and resets itself through the last clock or timer.",
    "SRT": "An SR that also resets itself through the last clock or timer.",
    "D": "Takes a bit at the clock. With a timer, it delays the rising edge.",
    "DR": "A D with a reset, which gives 0. While reset is 1, in is ignored.",
    "DS": "A D with a set, which gives 1. While it is set, in is ignored.",
    "DSR": "A D with a set and a reset, which mask each other.",
    "SH": "Samples an int at the clock, and holds it.",
    "SHR": "An SH with a reset, which gives 0. While reset is 1, in is ignored.",
    "SHSR": "An SH with a set, which gives -1, and a reset, which gives 0.",
    "RISE": "On from a rising edge until the clock.",
    "FALL": "On from a falling edge until the clock.",
    "CHANGE": "On while a bit or an int differs from its value at the last clock.",
    "CLOCK": "A clock that ticks at each rising edge. It may have a second input.",
    "TIMER": "A timer that ticks at each rising edge. A delay of 0 acts on iClock.",
    "TIMER1": "A timer that ticks at each rising edge. A delay of 0 acts on its next tick.",
    **{name: f"Another name for {name[:-1]}." for name in ("SR_", "SRR_")},
    **{
        name: f"As {name[:-1]}, but no input masks another, and data is taken only as it changes."
        for name in ("DR_", "DS_", "DSR_", "SHR_", "SHSR_")
    },
}
_WAVES = {
    "T10ms TX0.3": "10 ms", "T100ms TX0.4": "100 ms", "T1sec TX0.5": "1 s",
    "T10sec TX0.6": "10 s", "T1min TX0.7": "1 min",
}  # fmt: skip

WORDS: Glossary = {
    Sort.KEYWORD: {
        "imm type name": "Declares a variable that iC assigns once, or a function block.",
        "immC type name": "Declares a bit or an int that only C code assigns.",
        "extern": "What follows is defined in another file, later in this one, or in C.",
        "assign type name": "A parameter that the function block assigns.",
        "const int name": "A parameter whose argument is a constant.",
        "this": "The result of the function block.",
        "return value": "Gives the function block its result.",
        "if (bit, clock) { C }": "Runs C code at each rising edge.",
        "else { C }": "Runs C code at each falling edge.",
        "switch (int, clock) { case ... }": "Runs C code at each change.",
        "sizeof array": "The number of members of an immC array.",
        "use pragma": "Turns a pragma on.",
        "no pragma": "Turns a pragma off.",
        "strict": "Every name must be declared before it is used.",
        **dict.fromkeys(("alias", "list"), "A pragma that is accepted, and has no effect."),
    },
    Sort.TYPE: {
        "bit": "0 or 1.",
        "int": "A signed number of 32 bits.",
        "clock": "Releases the inputs that wait for it, at its next tick.",
        "timer": "Releases an input after the number of ticks that follows it.",
        "void": "For a function block that has no result.",
    },
    Sort.FUNCTION: {
        f"{name}({block.signature})": _BLOCKS[name]
        for name, block in (BUILTINS | PRIMITIVES).items()
    },
    Sort.CONSTANT: {"iClock": "The clock that ticks whenever the logic has settled."},
}
VALUES: Glossary = {
    Sort.CONSTANT: {"LO": "The bit 0.", "HI": "The bit 1."},
    Sort.VARIABLE: {
        **dict.fromkeys(("EOI", "TX0.0"), "Rises once, after start-up."),
        **dict.fromkeys(("STDIN", "TX0.1"), "A pulse for each line from the console."),
        "TX0.2": "Reserved for a faster wave. It is always 0.",
        **{
            name: f"A square wave with a period of {period}."
            for names, period in _WAVES.items()
            for name in names.split()
        },
    },
}
"""Those that C code can read too."""
IN_C: Glossary = {
    Sort.FUNCTION: {"iC_quit(int reason)": "Calls iCend if there is one, and stops the program."},
    Sort.VARIABLE: {"iC_stdinBuf": "The line from the console, when STDIN pulses."},
    Sort.CONSTANT: {"iC_debug": "Always 0."},
}
IN_TEMPLATES: Glossary = {
    Sort.KEYWORD: {
        "FOR name (items) {{ text }}": "Repeats the text for each item. C's header will do too.",
        "IF (condition) {{ text }}": "Keeps the text if the condition holds.",
        "ELSIF (condition) {{ text }}": "An IF that is tried if none before it held.",
        "ELSE {{ text }}": "The text that is kept if no condition held.",
    },
    Sort.FUNCTION: {
        "abs(number)": "The magnitude.",
        "int(value)": "The value as a number.",
        "chr(number)": "The character of that code.",
        "ord(text)": "The code of the first character.",
        "length(text)": "The number of characters.",
        "lc(text)": "The text in lower case.",
        "uc(text)": "The text in upper case.",
        "reverse(items)": "The items from last to first.",
    },
}
