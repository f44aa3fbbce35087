"""What the edit mode works on: the user file, and an engine that does a word at a time."""

from polyc.frontends.utile.logic import HIGH, LOW, Wire
from polyc.frontends.utile.network import Machine
from polyc.frontends.utile.program import MAX_WORDS, Program, Step, format_program, without_padding
from polyc.frontends.utile.timing import HALF_PERIODS_MS
from polyc.frontends.utile.words import BY_TEXT, INPUT_COUNT, STACK_DEPTH, Action, Word, bit_name
from polyc.support.errors import UsageError
from polyc.support.source import Source

NOP, END = BY_TEXT["NOP"], BY_TEXT["END"]
_ROWS, _COLUMNS = 8, 4
_NOWHERE = Source("<user file>", "").at(1)


class UserFile:
    def __init__(self) -> None:
        self.timers: dict[int, int] = {}
        self.fill()

    def fill(self) -> None:
        self.words = [NOP] * MAX_WORDS
        self.cursor = 0

    def load(self, program: Program) -> None:
        self.fill()
        for step in program.steps:
            self.enter(step.word)
        self.words[self.cursor] = END
        self.timers.clear()
        self.timers |= program.timers

    def enter(self, word: Word) -> None:
        if self.cursor == MAX_WORDS - 1 and word is not END:
            raise UsageError(f"the user file is full: line {self.cursor} is for END")
        self.words[self.cursor] = word
        self.cursor = min(self.cursor + 1, MAX_WORDS - 1)

    def insert(self) -> None:
        if self.words[-1] is not NOP and END not in self.words[:-1]:
            raise UsageError("the user file is full")
        self.words[self.cursor :] = [NOP, *self.words[self.cursor : -1]]

    def delete(self) -> None:
        self.words[self.cursor :] = [*self.words[self.cursor + 1 :], NOP]

    def end_here(self) -> None:
        if self.words[self.cursor] not in (NOP, END):
            self.insert()
        self.words[self.cursor] = END

    def source(self) -> str:
        steps = without_padding([Step(word, _NOWHERE) for word in self.words])
        return format_program(Program(steps, self.timers))

    def page(self) -> str:
        """The lines around the cursor."""
        first = self.cursor - self.cursor % (_ROWS * _COLUMNS)
        rows = (range(first + row, first + _ROWS * _COLUMNS, _ROWS) for row in range(_ROWS))
        return "\n".join("".join(map(self._cell, row)).rstrip() for row in rows)

    def _cell(self, line: int) -> str:
        return f"{'>' if line == self.cursor else ' '}{line:03} {self.words[line].text:<9}"


class Engine(Machine):
    """The compiler's own meaning of the words, on constants instead of symbols."""

    def __init__(self, timers: dict[int, int]) -> None:
        super().__init__(Program(timers=timers))
        self.stack = [LOW] * STACK_DEPTH
        self.pins = {bit_name("A", number): 1 for number in range(INPUT_COUNT)}
        self.written = {f"AD{number}": HIGH for number in range(INPUT_COUNT)}
        self._timer_ends: dict[str, float] = {}
        self._ms = 0.0
        self.pass_time(0)

    def read(self, name: str) -> Wire:
        return self.written.get(name, LOW)

    def do(self, word: Word) -> None:
        if word.action is Action.TRIGGER and self.stack[0] == HIGH:
            self._timer_ends[word.bit] = self._ms + self.program.duration_ms(word.number)
        if word is END:
            self.end()
        else:
            self.run(word)

    def pass_time(self, seconds: float) -> None:
        self._ms += seconds * 1000
        self.written |= {name: _wire(level) for name, level in self.pins.items()}
        self.written |= {name: _wire(self._ms // ms % 2) for name, ms in HALF_PERIODS_MS.items()}
        self.written |= {name: LOW for name, end in self._timer_ends.items() if end <= self._ms}

    def set_pin(self, name: str, level: int) -> None:
        if level != self.pins[name]:
            self.pins[name], number = level, name[1:]
            self.written |= {name: _wire(level), f"AL{number}": _wire(level)}
            self.written[f"AT{number}"] = _wire(not level)
            if level:
                self.written[f"AD{number}"] = ~self.read(f"AD{number}")

    def hold_outputs(self, levels: dict[str, int]) -> None:
        self.written |= {name: _wire(level) for name, level in levels.items()}

    def stack_bits(self) -> list[int]:
        """The top comes first."""
        return [int(wire == HIGH) for wire in self.stack]

    def port_bits(self, port: str) -> list[int]:
        return [int(self.read(bit_name(port, number)) == HIGH) for number in range(STACK_DEPTH)]


def _wire(level: float) -> Wire:
    return HIGH if level else LOW
