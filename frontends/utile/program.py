"""A program, whichever form it was read from, and its text as a source file."""

from dataclasses import dataclass, field

from polyc.frontends.utile.words import Action, Word
from polyc.support.diagnostics import CompileError, Warnings
from polyc.support.source import Position
from polyc.support.traps import Trap

MAX_WORDS = 256
"""END is one of them."""
MAX_TIMER_VALUE = 255
TIMER_UNITS_MS = (*[100] * 4, *[1000] * 8, *[60_000] * 3, 399_600)

WRITES = (Action.POP, Action.TRIGGER, Action.RESET, Action.STORE_BYTE)
_READS = (Action.PUSH, Action.PUSH_AND_CLEAR, Action.LOAD_BYTE, Action.FILL, Action.KEY)


@dataclass(frozen=True)
class Step:
    word: Word
    position: Position


@dataclass
class Program:
    steps: list[Step] = field(default_factory=list)
    """Those before the first END."""
    timers: dict[int, int] = field(default_factory=dict)
    """The values of those that are set."""

    def duration_ms(self, timer: int) -> int:
        return self.timers.get(timer, 0) * TIMER_UNITS_MS[timer]

    def set_timer(self, timer: int, digits: str, position: Position, warnings: Warnings) -> None:
        # Four digits are already too many, so the rest need not be converted.
        value = int(digits.lstrip("0")[:4] or "0")
        if value > MAX_TIMER_VALUE:
            message = f"T{timer:X} is set to {MAX_TIMER_VALUE}, the most that a timer takes"
            warnings.add(position, message, trap=Trap.DOES_NOT_FIT)
        if timer in self.timers:
            warnings.add(
                position,
                f"T{timer:X} is set again, and only this value counts",
                trap=Trap.REDEFINED,
            )
        self.timers[timer] = min(value, MAX_TIMER_VALUE)


def before_end(steps: list[Step]) -> list[Step]:
    """The steps that run. Refuses more than the original's user file holds."""
    ends = (place for place, step in enumerate(steps) if step.word.action is Action.END)
    length = next(ends, len(steps))
    if len(steps) > MAX_WORDS or length == MAX_WORDS:
        position = steps[min(MAX_WORDS, len(steps) - 1)].position
        count = max(len(steps), length + 1)
        message = f"the program has {count} words with its END, and the limit is {MAX_WORDS}"
        raise CompileError(position, message)
    return steps[:length]


def without_padding(steps: list[Step]) -> list[Step]:
    """The steps that run, of a user file that may have no END and be filled up with NOPs."""
    steps = list(steps)
    while steps and steps[-1].word.text == "NOP":
        steps.pop()
    return before_end(steps)


def format_program(program: Program) -> str:
    """A line ends where the program has written a result and starts to read again."""
    lines = [[f"T{timer:X} = {value}"] for timer, value in sorted(program.timers.items())]
    lines.append([])
    has_written = False
    for step in program.steps:
        if has_written and step.word.action in _READS:
            lines.append([])
        lines[-1].append(step.word.text)
        has_written = step.word.action in WRITES
    return "".join(" ".join(line) + "\n" for line in [*lines, ["END"]] if line)
