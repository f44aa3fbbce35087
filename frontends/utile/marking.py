"""A scan that a debugger can follow: word by word, with a stack, on a copy of each bit.

The bits that matter then take their copies' values, so it scans exactly as often as the network
does. That may be too seldom for a bit that reaches no output. Such a bit is shown only if it
follows from the others.
"""

from collections.abc import Callable, Iterable
from functools import cache

from polyc.frontends.utile.logic import LOW, Gate, Wire
from polyc.frontends.utile.network import OUTPUTS, STACK, VARIABLES, Machine, Network
from polyc.frontends.utile.program import Program
from polyc.frontends.utile.state import State
from polyc.frontends.utile.words import Action, bit_name
from polyc.ir import FALSE, I1, Address, Builder, Op, Value, Variable, Watch
from polyc.ir.marks import Kind, Marks, Shown
from polyc.support.names import in_natural_order

_TRIGGERS = [bit_name("TK", number) for number in range(16)]
_PULSES = [*(bit_name(bank, number) for bank in "SR" for number in range(16)), *_TRIGGERS]
"""Each scan begins with these at 0."""
_OWN = {*STACK, *OUTPUTS, *_PULSES, *(bit for bit in VARIABLES if not bit.startswith("TQ"))}
"""Nothing but the scan changes them."""


class Words:
    def __init__(self, marks: Marks, state: State, program: Program, network: Network) -> None:
        self._marks, self._state, self._program, self._network = marks, state, program, network
        self._copies: dict[str, Variable] = {}
        self._exact = {*network.reads}
        self._zeros = self._always_low()
        self._doubtful: set[str] = set()
        marks.alarms.append(state.must_scan.address)

    def copy(self, bit: str) -> Variable:
        return self._copies.setdefault(bit, self._state.variable(f"{bit}.copy"))

    def write(self, code: Builder) -> None:
        steps, whole = self._program.steps, self._machine(self._zeros)
        for bit in sorted(self._network.reads - _OWN):
            code.set(self.copy(bit), code.get(self._state.variable(bit)))
        written = {each.word.bit.replace("TQ", "TK") for each in steps}
        for bit in filter(written.__contains__, _PULSES):
            code.set(self.copy(bit), 0)
        self._marks.frame(code.function, "scan", steps[0].position if steps else None)
        for step in steps:
            stack = Shown("stack", I1, self._known(whole.stack), is_array=True)
            self._marks.step(code, step.position, [stack], kind=Kind.WORD)
            self._emit(code, lambda machine: machine.run(step.word))  # noqa: B023
            whole.run(step.word)
            self._doubtful |= {bit for bit, wire in whole.written.items() if self._is_vague(wire)}
        for number in range(16):
            if not self._doubtful.isdisjoint(bit_name(bank, number) for bank in "SR"):
                self._doubtful.add(bit_name("Q", number))
        self._emit(code, Machine.end)

    def describe(self, watches: list[Watch]) -> list[Watch]:
        """Gives the module's watches, moved to the copies."""
        network, steps = self._network, self._program.steps
        named = {step.word.bit for step in steps if step.word.bank} | set(network.updates)
        named |= {bit_name("Q", int(bit[1:], 16)) for bit in named if bit[0] in "SR" and bit[1:]}
        for word in (step.word for step in steps if step.word.action is Action.STORE_BYTE):
            named |= {bit_name(word.bank, number) for number in range(8)}
        named = (named | network.reads).intersection(self._copies).difference(STACK, _TRIGGERS)
        for bit in sorted(named, key=in_natural_order):
            follows = bit in _OWN and bit not in self._doubtful
            is_known = follows or bit in network.reads or bit in network.updates
            cell = self.copy(bit).address if is_known else None
            shown = Shown(
                bit, I1, (cell,), is_settable=bit in _OWN, is_built_in=bit not in VARIABLES
            )
            self._marks.variables.append(shown)
        return [Watch(each.name, I1, (self.copy(each.name).address,)) for each in watches]

    def _machine(self, zeros: Iterable[str]) -> Machine:
        machine = Machine(self._program)
        machine.written = dict.fromkeys(zeros, LOW)
        machine.stack = [machine.read(bit) for bit in STACK]
        return machine

    def _always_low(self) -> set[str]:
        """Of the bits that no scan needs from the one before."""
        zeros = _OWN.difference(self._exact, _PULSES)
        while True:
            machine = self._machine(zeros)
            for step in self._program.steps:
                machine.run(step.word)
            raised = {bit for bit, wire in machine.end().items() if wire != LOW} & zeros
            if not raised:
                return zeros
            zeros -= raised

    def _is_vague(self, wire: Wire) -> bool:
        return not wire.gate.reads <= self._exact

    def _known(self, stack: list[Wire]) -> tuple[Address | None, ...]:
        pairs = zip(STACK, stack, strict=True)
        return tuple(None if self._is_vague(w) else self.copy(bit).address for bit, w in pairs)

    def _emit(self, code: Builder, act: Callable[[Machine], object]) -> None:
        """The code for what `act` does to a machine that holds the copies."""
        machine = Machine(self._program)
        machine.written = {bit: machine.read(bit) for bit in _PULSES if bit in self._copies}
        act(machine)

        @cache
        def gate_value(gate: Gate) -> Value:
            if gate.kind in ("and", "xor"):
                return code.op(Op.AND if gate.kind == "and" else Op.XOR, *map(value, gate.inputs))
            return code.get(self.copy(*gate.reads)) if gate.kind == "bit" else FALSE

        def value(wire: Wire) -> Value:
            return code.invert(gate_value(wire.gate)) if wire.is_inverted else gate_value(wire.gate)

        changes = machine.written | dict(zip(STACK, machine.stack, strict=True))
        values = {bit: value(w) for bit, w in changes.items() if w != machine.logic.bit(bit)}
        for bit, new in values.items():
            code.set(self.copy(bit), new)
