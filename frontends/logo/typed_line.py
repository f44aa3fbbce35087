"""Runs a line of the command center on the host, which hands each of its words to the board.

So a line costs no upload: the board's flash is spared, and its pins, timer and globals stay.
"""

from collections import defaultdict
from contextlib import suppress
from typing import Protocol

from polyc.frontends.logo.tree import Call, Cell, Get, Node, Number, Primitive, Procedure, Set
from polyc.frontends.logo.vocabulary import ARITHMETIC, compute
from polyc.frontends.logo.workspace import getter_name, printed_text, setter_name, word_name
from polyc.support.diagnostics import CompileError
from polyc.support.source import Position


class Stopped(Exception):
    """The line ends here."""


class Worker(Protocol):
    def do(self, job: str, inputs: list[int], position: Position) -> int: ...

    def print(self, data: bytes) -> None: ...

    def mind_interrupt(self) -> None:
        """Raises Stopped if the user has asked for that."""

    def end_turn(self) -> None:
        """An endless loop goes round, so time must pass even if it does nothing."""


def run_line(line: Procedure, worker: Worker) -> None:
    with suppress(Stopped):
        _Run(worker).block(line.body)


class _Run:
    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.locals: dict[Cell, int] = defaultdict(int)

    def block(self, commands: list[Node]) -> None:
        for command in commands:
            self.command(command)

    def command(self, node: Node) -> None:
        match node:
            case Set() if node.cell.owner:
                self.locals[node.cell] = self.value(node.value)
            case Set():
                self.worker.do(setter_name(node.cell), [self.value(node.value)], node.position)
            case Primitive(name="if" | "ifelse"):
                is_true = self.value(node.inputs[0]) & 0xFF
                self.block(node.blocks[0] if is_true else [*node.blocks, []][1])
            case Primitive(name="repeat"):
                for _ in range(self.value(node.inputs[0])):
                    self.block(node.blocks[0])
                    self.worker.mind_interrupt()
            case Primitive(name="loop"):
                while True:
                    self.block(node.blocks[0])
                    self.worker.end_turn()
            case Primitive(name="waituntil"):
                while not self.value(node.inputs[0]):
                    self.worker.end_turn()
            case Primitive(name="stop" | "stop!"):
                raise Stopped
            case Primitive(name="ignore"):
                self.value(node.inputs[0])
            case _ if (text := printed_text(node)) is not None:
                self.worker.print(text)
            case _:
                self.value(node)

    def value(self, node: Node) -> int:
        match node:
            case Number():
                return node.value
            case Get() if node.cell.owner:
                return self.locals[node.cell]
            case Get():
                return self.worker.do(getter_name(node.cell), [], node.position)
        assert isinstance(node, Call | Primitive)
        inputs = [self.value(each) for each in node.inputs]
        if isinstance(node, Call):
            return self.worker.do(node.procedure.name, inputs, node.position)
        if node.name not in ARITHMETIC:
            return self.worker.do(word_name(node.name), inputs, node.position)
        result = compute(node.name, *inputs)
        if result is None:
            raise CompileError(node.position, "division by zero")
        return result
