"""What a program can run and what it uses, so that it pays for nothing else."""

from collections.abc import Iterable

from polyc.frontends.logo.tree import (
    Call,
    Cell,
    Get,
    Node,
    Primitive,
    Procedure,
    Program,
    Set,
    is_primitive,
    walk,
)
from polyc.support.diagnostics import CompileError

ACTIONS = frozenset(
    {
        *("print", "print-string", "cr", "put-serial", "setbaud-2400", "setbaud-9600"),
        *("i2c-start", "i2c-stop", "i2c-write-byte", "i2c-read-byte"),
        *("wait", "mwait", "resett", "random", "when", "when-off", "setglobal", "loop"),
    }
)
"""The words that count as a change every time they run."""

_SENSES = ("timer", "get-serial", "new-serial?", "test-bit", "read-reg")


class Survey:
    def __init__(self, program: Program) -> None:
        starts = [each for each in (program.on_startup, program.on_white_button) if each]
        self._nodes: dict[Procedure, list[Node]] = {}
        self.procedures = self._reachable(starts)
        self._rank = {procedure: rank for rank, procedure in enumerate(self.procedures)}
        self.nodes = [node for each in self.procedures for node in self.nodes_of(each)]
        self._primitives = [node for node in self.nodes if isinstance(node, Primitive)]
        self._names = {node.name for node in self._primitives}
        self.has_button = program.on_white_button is not None
        self.whens = self.uses_of("when")
        self._active: set[Procedure] = set()
        for procedure in reversed(self.procedures):
            if self.surely_acts(procedure.body):
                self._active.add(procedure)

    def uses(self, *names: str) -> bool:
        return not self._names.isdisjoint(names)

    def uses_of(self, *names: str) -> list[Primitive]:
        return [node for node in self._primitives if node.name in names]

    def nodes_of(self, procedure: Procedure) -> list[Node]:
        if procedure not in self._nodes:
            self._nodes[procedure] = list(walk(procedure.body))
        return self._nodes[procedure]

    def may_recurse(self, procedure: Procedure) -> bool:
        """True of one procedure at least in every cycle of calls."""
        callees = _callees(self.nodes_of(procedure))
        return any(self._rank[callee] <= self._rank[procedure] for callee in callees)

    def shared_locals(self) -> list[Cell]:
        """The inputs and locals that a `when` uses. They outlast the call that they belong to."""
        nodes = list(walk(self.whens))
        interrupting = self._reachable(_callees(nodes))
        shared: dict[Cell, None] = {}
        for node in nodes:
            if isinstance(node, Get | Set) and (owner := node.cell.owner):
                if owner in interrupting + self._reachable(_callees(self.nodes_of(owner))):
                    message = (
                        f"a 'when' cannot use ':{node.cell.name}', because "
                        f"'{owner.name}' may be called again while it runs"
                    )
                    raise CompileError(node.position, message, "use a global")
                shared[node.cell] = None
        return list(shared)

    # The answers below only choose where it is worth watching for a chance to sleep.

    def is_polling(self, body: list[Node]) -> bool:
        """Whether a loop may go round without changing anything, waiting for something else to."""
        if self.surely_acts(body):
            return False
        nodes = list(walk(body))
        nodes += [node for each in self._reachable(_callees(nodes)) for node in self.nodes_of(each)]
        if self.whens or any(is_primitive(node, *_SENSES) for node in nodes):
            return True
        return not any(isinstance(node, Set | Primitive) for node in nodes)

    def surely_acts(self, commands: list[Node]) -> bool:
        """Whether the commands seem to change something every time they run."""
        for command in commands:
            if self._acts(command):
                return True
            if any(is_primitive(node, "stop", "output") for node in walk([command])):
                break
        return False

    def _acts(self, command: Node) -> bool:
        match command:
            case Call():
                return command.procedure in self._active
            case Set():
                reads = (node.cell for node in walk([command.value]) if isinstance(node, Get))
                return command.cell.owner is None and command.cell in reads
        return is_primitive(command, *ACTIONS, "flip-bit")

    def _reachable(self, roots: Iterable[Procedure]) -> list[Procedure]:
        found = list(dict.fromkeys(roots))
        seen = set(found)
        for procedure in found:
            for callee in _callees(self.nodes_of(procedure)):
                if callee not in seen:
                    seen.add(callee)
                    found.append(callee)
        return found


def _callees(nodes: Iterable[Node]) -> list[Procedure]:
    return [node.procedure for node in nodes if isinstance(node, Call)]
