"""Runs the words once on symbols, which says what a scan makes of every bit. The stack is gone.

Its eight bits are state like any other, so overflow, underflow and what one scan leaves for the
next need no rules of their own. Only bits that can reach an output are kept.
"""

from dataclasses import dataclass

from polyc.frontends.utile.logic import HIGH, LOW, Logic, Wire
from polyc.frontends.utile.program import Program
from polyc.frontends.utile.words import INPUT_COUNT, STACK_DEPTH, Action, Word, bit_name

OUTPUTS = [bit_name("Y", number) for number in range(8)]
STACK = [bit_name("stack", depth) for depth in range(STACK_DEPTH)]
_FLIP_FLOPS = range(16)
VARIABLES = [bit_name(bank, number) for bank in ("U", "V", "Q", "TQ") for number in range(16)]
"""All the bits in which a program can remember something."""


@dataclass
class Network:
    updates: dict[str, Wire]
    """The value after a scan of each bit that a scan may change, from the bits before it.

    `TKm` is 1 if the scan triggered timer m.
    """
    reads: frozenset[str]
    """The bits that any of those values depends on."""


def build_network(program: Program, is_watched: bool = False) -> Network:
    machine = Machine(program)
    for step in program.steps:
        machine.run(step.word)
    changes = machine.end()
    updates: dict[str, Wire] = {}
    needed = list(OUTPUTS)
    if is_watched:
        needed += (bit for bit in VARIABLES if machine.read(bit) != machine.logic.bit(bit))
    for name in needed:
        if name in changes and name not in updates:
            updates[name] = changes[name]
            needed += sorted(changes[name].gate.reads)
            if name.startswith("TQ"):
                needed.append(name.replace("TQ", "TK"))
    return Network(updates, frozenset(bit for wire in updates.values() for bit in wire.gate.reads))


class Machine:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.logic = Logic()
        self.stack = [self.logic.bit(name) for name in STACK]
        """The top comes first."""
        self.written: dict[str, Wire] = {}

    def read(self, name: str) -> Wire:
        return self.written.get(name) or self.logic.bit(name)

    def push(self, wire: Wire) -> None:
        self.stack = [wire, *self.stack[:-1]]

    def pop(self) -> Wire:
        self.stack.append(LOW)
        return self.stack.pop(0)

    def run(self, word: Word) -> None:
        logic = self.logic
        match word.action:
            case Action.PUSH:
                self.push(self.read(word.bit))
            case Action.PUSH_AND_CLEAR:
                self.push(self.read(word.bit))
                self.written[word.bit] = LOW
            case Action.POP:
                self.written[word.bit] = self.pop()
            case Action.TRIGGER:
                self.trigger(word, self.pop())
            case Action.RESET:
                self.written[word.bit] = logic.both(self.read(word.bit), ~self.pop())
            case Action.LOAD_BYTE:
                self.load_byte(word.bank)
            case Action.STORE_BYTE:
                for number, wire in enumerate(self.stack):
                    self.written[bit_name(word.bank, number)] = wire
            case Action.FILL:
                self.stack = [HIGH if word.number else LOW] * STACK_DEPTH
            case Action.OVERWRITE:
                self.stack[0] = HIGH if word.number else LOW
            case Action.AND:
                self.push(logic.both(self.pop(), self.pop()))
            case Action.OR:
                self.push(logic.either(self.pop(), self.pop()))
            case Action.XOR:
                self.push(logic.differ(self.pop(), self.pop()))
            case Action.NOT:
                self.stack[0] = ~self.stack[0]
            case Action.NOT_BYTE:
                self.stack = [~wire for wire in self.stack]
            case Action.DUP:
                self.push(self.stack[0])
            case Action.DROP:
                self.pop()

    def load_byte(self, port: str) -> None:
        width = INPUT_COUNT if port == "A" else STACK_DEPTH
        self.stack = [self.read(bit_name(port, number)) for number in range(width)]
        self.stack += [LOW] * (STACK_DEPTH - width)

    def trigger(self, word: Word, wire: Wire) -> None:
        if self.program.duration_ms(word.number):
            held = bit_name("TK", word.number)
            self.written[held] = self.logic.either(self.written.get(held, LOW), wire)
            self.written[word.bit] = self.logic.either(self.read(word.bit), wire)

    def end(self) -> dict[str, Wire]:
        """Do what END does, and give the bits that have been written."""
        for number in _FLIP_FLOPS:
            sets, resets = (self.written.pop(bit_name(bank, number), LOW) for bank in "SR")
            name = bit_name("Q", number)
            self.written[name] = self.logic.both(self.logic.either(self.read(name), sets), ~resets)
        self.written |= zip(STACK, self.stack, strict=True)
        return self.written
