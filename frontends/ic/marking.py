"""Shows a debugger each event and its phases, and the lines whose values they change.

A line of a network does not run, so its mark comes after the phase, if it has a new value.
"""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from polyc.frontends.ic.algebra import nodes_of, uninverted
from polyc.frontends.ic.network import (
    Cell,
    Clock,
    Constant,
    Expression,
    Input,
    Network,
    Node,
    Register,
)
from polyc.frontends.ic.schedule import Schedule
from polyc.frontends.ic.symbols import INTERNAL_INPUTS, Globals, Storage, Variable
from polyc.frontends.ic.values import Values, type_of
from polyc.ir import Address, Builder, Const, Module, Op, global_variable
from polyc.ir.marks import Kind, Marks, Shown, Site
from polyc.support.source import Position


class _Definition(NamedTuple):
    value: Expression
    position: Position
    takes_breakpoint: bool = True


class Marker:
    def __init__(
        self, marks: Marks, network: Network, shared: Globals, aliases: Mapping[Node, Expression]
    ) -> None:
        """Before the network is simplified, which must then keep all that has a name."""
        self._marks, self._network = marks, network
        self._variables = {n: v for n, v in shared.symbols.items() if isinstance(v, Variable)}
        outside = {each.node: each for each in self._variables.values() if each.signal}
        self._definitions = [
            _Definition(aliases.get(gate, gate), gate.position)
            for gate in network.gates()
            if gate.is_named and gate.position and gate not in outside
            if not isinstance(gate.value, Input) or gate.value.name != gate.name
        ]
        self._definitions += (
            _Definition(value, each.first_use, takes_breakpoint=False)
            for each in self._variables.values()
            if isinstance(value := aliases.get(each.node), Input) and each.first_use
        )
        self._built_in: dict[str, Expression] = {
            name: value
            for name, each in self._variables.items()
            if isinstance(value := aliases.get(each.node), Input)
            and each.storage is Storage.BUILT_IN
        }
        spellings = (each for each in INTERNAL_INPUTS.items() if each[1] in self._built_in)
        self._built_in |= {word: self._built_in[name] for word, name in spellings}
        network.watched |= {node for each in self._definitions for node in nodes_of(each.value)}
        network.keeps_idle_gates = True

    def prepare(self, module: Module, values: Values) -> None:
        """Once the network is simplified."""
        self._module, self._values = module, values
        network = self._network
        self._computed = computed = {*network.nodes}
        live = [
            each
            for each in self._definitions
            if isinstance(node := uninverted(each.value), Cell) or node in computed
        ]
        outputs = [
            _Definition(each.value, each.position) for each in network.outputs if each.position
        ]
        self._marks.outputs = {e.signal.name: e.position for e in network.outputs if e.position}
        self._start = next((each.position for each in (*live, *outputs)), None)
        self._changes, self._outputs = self._reporter(live), self._reporter(outputs)

    def begin_event(self, builder: Builder) -> None:
        self.enter(builder, "event")
        builder.call(self._changes)
        self._marks.step(builder, self._start, kind=Kind.CHANGE, takes_breakpoint=False)

    def begin_clock(self, builder: Builder) -> None:
        builder.call(self._changes)
        self.leave(builder)
        self.enter(builder, "clock")

    def end_commits(self, builder: Builder) -> None:
        for node in self._network.nodes:
            if isinstance(node, Clock) and node.ports and node.position:
                with builder.when(builder.is_nonzero(builder.get(self._values.variable(node)))):
                    self._marks.step(builder, node.position, kind=Kind.CHANGE)
        builder.call(self._changes)

    def end_outputs(self, builder: Builder) -> None:
        builder.call(self._changes)
        builder.call(self._outputs)
        self.leave(builder)

    def leave(self, builder: Builder) -> None:
        self._marks.emit(builder, Site(Kind.LEAVE))

    def describe(self, named: dict[str, Expression], schedule: Schedule) -> None:
        futures: dict[object, Address] = {
            each.node: self._values.future(each.node).address for each in schedule.commits.values()
        }
        for name, value in (named | self._built_in).items():
            node = uninverted(value)
            position = self._variables[name].node.position if name in named else None
            show = partial(
                Shown, name, is_signed=True, is_built_in=name not in named, defined_at=position
            )
            if isinstance(value, Constant):
                type = type_of(value.kind)
                shown = show(type, (Const(type, value.value),))
            elif isinstance(node, Node) and (node in self._computed or isinstance(node, Cell)):
                stored = self._values.variable(node)
                signal = node.signal if isinstance(node, Input) else None
                shown = show(
                    stored.type,
                    (stored.address,),
                    is_signed=signal.is_signed if signal else True,
                    is_inverted=node is not value,
                    is_settable=not isinstance(node, Input),
                    mirror=futures.get(node),
                    defined_at=None if isinstance(node, Cell) else position,
                )
            else:
                shown = show(type_of(value.kind), (None,))
            self._marks.variables.append(shown)

    def enter(self, builder: Builder, name: str) -> None:
        self._marks.emit(builder, Site(Kind.ENTER, self._start, name))

    def _reporter(self, definitions: list[_Definition]) -> str:
        builder = Builder(self._module.add_function(self._module.fresh_name("ic.report"), []))
        for value, position, takes_breakpoint in definitions:
            now = self._values.compute(builder, value)
            told = global_variable(self._module, "ic.told", now.type, _first_value(value))
            with builder.when(builder.op(Op.NE, now, builder.get(told))):
                builder.set(told, now)
                self._marks.step(
                    builder, position, kind=Kind.CHANGE, takes_breakpoint=takes_breakpoint
                )
        builder.ret()
        return builder.function.name


def _first_value(value: Expression) -> int:
    return value.initial if isinstance(value, Cell | Register) else 0
