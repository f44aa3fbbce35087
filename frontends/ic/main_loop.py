"""Generates the entry function: start-up, and then one event for each thing that happens.

The steps of the time bases are counted, not read off the clock, so a program that falls behind
catches up step by step. It looks at its inputs again once it has, and every few steps meanwhile.
"""

from polyc.frontends.ic.events import Events
from polyc.frontends.ic.network import (
    CONSOLE_LINES,
    END_OF_INITIALISATION,
    TIME_BASES,
    Input,
    Network,
)
from polyc.frontends.ic.values import Values
from polyc.ir import (
    ADDRESS,
    ENTRY,
    I1,
    I8,
    I16,
    I32,
    TRUE,
    VOID,
    Address,
    Block,
    Builder,
    Const,
    Module,
    Op,
    Type,
    Value,
    global_variable,
)

LINE_BUFFER_SIZE = 80
_FIRST_EDGE_MILLIS = 5
_STEPS_BETWEEN_SAMPLES = 16
_CR, _LF = ord("\r"), ord("\n")


class MainLoop:
    def __init__(self, module: Module, network: Network, values: Values, events: Events) -> None:
        self._module = module
        self._values = values
        self._events = events
        self._inputs = {node.name: node for node in network.nodes if isinstance(node, Input)}
        self._time_bases = [name for name in TIME_BASES if name in self._inputs]

    def generate(self, begin: str | None, line_buffer: Address | None) -> None:
        """`begin` is the function to call first, and `line_buffer` receives the console's lines."""
        read_inputs = self._read_inputs()
        poll = self._poll(read_inputs, line_buffer)
        builder = self._function(ENTRY)
        if begin:
            builder.call(begin)
        builder.call(self._events.process)
        if end_of_initialisation := self._inputs.get(END_OF_INITIALISATION):
            self._events.changes.change(builder, end_of_initialisation, TRUE)
            builder.call(self._events.process)
        builder.set(self._values.has_real_inputs, 1)
        builder.op(Op.SAMPLE)
        builder.call(read_inputs)
        with builder.loop() as loop:
            builder.call(self._events.process)
            if marker := self._events.marker:
                marker.enter(builder, "outputs")
            builder.call(self._events.write_outputs)
            if marker:
                marker.end_outputs(builder)
            if self._time_bases:
                self._await_step_or_input(builder, poll, loop.top)
            else:
                with builder.loop():
                    builder.jump_if(builder.call(poll, result=I1), loop.top)
                    builder.op(Op.IDLE)
        builder.ret()

    def _function(self, name: str, result: Type = VOID) -> Builder:
        return Builder(self._module.add_function(self._module.fresh_name(name), [], result))

    def _await_step_or_input(self, builder: Builder, poll: str, event: Block) -> None:
        deadline = global_variable(self._module, "ic.next_step", I32, _FIRST_EDGE_MILLIS)
        turn = global_variable(self._module, "ic.turn", I8)
        with builder.loop() as waiting:
            lateness = builder.op(Op.SUB, builder.op(Op.MILLIS), builder.get(deadline))
            builder.jump_if(builder.op(Op.SLE, 0, lateness), waiting.after)
            builder.jump_if(builder.call(poll, result=I1), event)
            builder.set(turn, _STEPS_BETWEEN_SAMPLES)
            builder.op(Op.WAIT_MILLIS, builder.resize(builder.get(deadline), I16))
        with builder.when(builder.op(Op.EQ, builder.get(turn), 0)):
            builder.set(turn, _STEPS_BETWEEN_SAMPLES)
            builder.jump_if(builder.call(poll, result=I1), event)
        builder.set(turn, builder.op(Op.SUB, builder.get(turn), 1))
        step = TIME_BASES[self._time_bases[0]]
        builder.set(deadline, builder.op(Op.ADD, builder.get(deadline), step))
        self._step_time_bases(builder, event)

    def _step_time_bases(self, builder: Builder, event: Block) -> None:
        """Each wave changes on every so many edges of the next faster one, the first included."""
        faster = None
        for name in self._time_bases:
            if faster:
                ratio = TIME_BASES[name] // TIME_BASES[faster]
                counter = global_variable(self._module, "ic.edges", I8 if ratio < 256 else I16, 1)
                left = builder.op(Op.SUB, builder.get(counter), 1)
                builder.set(counter, left)
                builder.jump_if(builder.is_nonzero(left), event)
                builder.set(counter, ratio)
            self._toggle(builder, self._inputs[name])
            faster = name

    def _toggle(self, builder: Builder, node: Input) -> None:
        self._events.changes.change(
            builder, node, builder.invert(self._values.compute(builder, node))
        )

    def _read_inputs(self) -> str:
        builder = self._function("ic.read_inputs")
        for node in self._inputs.values():
            if node.signal:
                self._events.changes.update(builder, node, builder.input(node.signal))
        builder.ret()
        return builder.function.name

    def _poll(self, read_inputs: str, line_buffer: Address | None) -> str:
        """A function that takes in the next news from outside, and tells if there was any."""
        builder = self._function("ic.poll", I1)
        with builder.when(builder.op(Op.SAMPLE)):
            builder.call(read_inputs)
            builder.ret(1)
        if lines := self._inputs.get(CONSOLE_LINES):
            self._receive_line(builder, line_buffer)
            self._toggle(builder, lines)
        builder.ret(int(lines is not None))
        return builder.function.name

    def _receive_line(self, builder: Builder, buffer: Address | None) -> None:
        """Returns 0 from the function unless a line is complete. CR, LF and CR LF each end one."""
        follows_cr = global_variable(self._module, "ic.follows_cr", I1)
        length = global_variable(self._module, "ic.line_length", I8)
        with builder.loop() as loop:
            received = builder.op(Op.CONSOLE_GET)
            with builder.when(builder.op(Op.SLT, received, 0)):
                builder.ret(0)
            byte = builder.resize(received, I8)
            is_cr, is_lf = builder.op(Op.EQ, byte, _CR), builder.op(Op.EQ, byte, _LF)
            is_second_half = builder.op(Op.AND, is_lf, builder.get(follows_cr))
            builder.set(follows_cr, is_cr)
            builder.jump_if(is_second_half, loop.top)
            if buffer:
                _append(builder, buffer, builder.get(length), builder.select(is_cr, _LF, byte))
            builder.jump_if(builder.op(Op.OR, is_cr, is_lf), loop.after)
            builder.set(length, builder.op(Op.ADD, builder.get(length), 1))
            builder.jump_if(
                builder.op(Op.EQ, builder.get(length), LINE_BUFFER_SIZE - 1), loop.after
            )
        builder.set(length, 0)


def _append(builder: Builder, buffer: Address, length: Value, byte: Value) -> None:
    end = builder.offset(buffer, builder.resize(length, ADDRESS))
    builder.store(end, byte)
    builder.store(builder.offset(end, 1), Const(I8, 0))
