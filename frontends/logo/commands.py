"""Lowers procedures and control structures, and places the polls for `when` and the button."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from polyc.frontends.logo.context import Context, Mode
from polyc.frontends.logo.expressions import Expressions
from polyc.frontends.logo.scheduler import POLL_WHEN
from polyc.frontends.logo.tree import Call, Cell, Node, Primitive, Procedure, Set, is_primitive
from polyc.ir import I1, I8, I16, Block, Const, Function, Op, Value
from polyc.support.mistakes import recovering

_STRUCTURES = ("if", "ifelse", "repeat", "loop", "stop", "stop!", "output")
"""No poll follows these: each ends in a command that has one, or does not end."""


class Commands(Expressions):
    def __init__(self, context: Context, function: Function, mode: Mode) -> None:
        super().__init__(context, function, mode)
        self._reporter: Procedure | None = None
        self._starts: dict[Procedure, Block] = {}
        self._is_in_polling_loop = False
        """One of this very function's, so that its locals last from turn to turn."""
        self._marker = None
        if context.marks:
            from polyc.frontends.logo.marking import Marker

            self._marker = Marker(context.marks, self.code, self.variable)

    def procedures(self, circle: list[Procedure]) -> None:
        """Those that call each other in the last place; most often just one, which does not."""
        code, parameters = self.code, self.code.function.parameters
        code.position = circle[0].position
        self._starts = {each: code.new_block(each.name) for each in circle}
        for number, procedure in enumerate(circle[1:], 1):
            with code.when(code.op(Op.EQ, parameters[-1], number)):
                self._jump_to(procedure, parameters)
        self._jump_to(circle[0], parameters)
        for procedure, start in self._starts.items():
            code.enter(start)
            self._procedure(procedure)

    def _jump_to(self, procedure: Procedure, inputs: Sequence[Value]) -> None:
        for cell, value in zip(procedure.inputs, inputs, strict=False):
            self._assign(cell, value)
        self.code.jump(self._starts[procedure])

    def _call_in_last_place(self, call: Call) -> None:
        self._poll_when()
        inputs = self.inputs(call)
        if self._is_in_polling_loop:
            self.scheduler.note_change(self.code)
        self._jump_to(call.procedure, inputs)

    def _procedure(self, procedure: Procedure) -> None:
        code = self.code
        code.position = procedure.position
        self._reporter = procedure if procedure.gives_value else None
        if self._marker:
            self._marker.begin(procedure)
        for cell in procedure.locals:
            self._assign(cell, Const(I16, 0))
        if self.context.survey.may_recurse(procedure):
            self.scheduler.poll_button(code)
        self.block(procedure.body)
        code.position = procedure.end
        if self._marker:
            self._marker.step(procedure.end)
        self._leave(None)

    def when_handler(self, when: Primitive) -> None:
        """Check the condition of a `when`, and run its block if that has just become true."""
        code, was_true = self.code, self.scheduler.when_was_true
        if self._marker:
            self._marker.begin_when(when)
        is_true = self.is_true(when.inputs[0])
        has_risen = code.op(Op.AND, is_true, code.invert(code.get(was_true)))
        code.set(was_true, is_true)
        with code.when(has_risen):
            self.note_change()
            with self._watching(False):
                self.block(when.blocks[0])
        code.ret()

    def block(self, commands: list[Node]) -> None:
        is_watched = self.mode.is_watched
        if is_watched and self.context.survey.surely_acts(commands):
            self.note_change()
            is_watched = False
        with self._watching(is_watched):
            for command in commands:
                self.code.position = command.position
                if self._marker:
                    self._marker.step(command.position)
                with recovering():
                    self._command(command)
                if not is_primitive(command, *_STRUCTURES):
                    self._poll_when()

    @contextmanager
    def _watching(self, is_watched: bool) -> Iterator[None]:
        outer, self.mode = self.mode, Mode(self.mode.polls_when, is_watched)
        yield
        self.mode = outer

    def _command(self, node: Node) -> None:
        match node:
            case (Call() as call) | Primitive(name="output", inputs=[Call() as call]) if (
                call in self.context.tail_calls.jumps
            ):
                self._call_in_last_place(call)
            case Set():
                self._assign(node.cell, self.number(node.value))
            case Primitive(name="if" | "ifelse"):
                self._choose(node)
            case Primitive(name="repeat"):
                self._repeat(node)
            case Primitive(name="loop"):
                self._loop(node)
            case Primitive(name="waituntil"):
                self._wait_until(node)
            case Primitive(name="stop"):
                self._leave(None)
            case Primitive(name="output"):
                self._leave(self.number(node.inputs[0]))
            case Primitive(name="stop!"):
                self.scheduler.stop_all(self.code)
            case Primitive(name="when"):
                self._choose_when(self.context.survey.whens.index(node) + 1)
            case Primitive(name="when-off"):
                self._choose_when(0)
            case Primitive():
                self.primitive(node)
            case _:
                self.value(node)

    def _assign(self, cell: Cell, value: Value) -> None:
        variable = self.variable(cell)
        if self.mode.is_watched and (self._is_in_polling_loop or self.context.globals.holds(cell)):
            self.note_change(self.code.op(Op.NE, self.code.get(variable), value))
        self.code.set(variable, value)

    def _leave(self, result: Value | None) -> None:
        if self._is_in_polling_loop:
            self.scheduler.note_change(self.code)
        if self._reporter and result is None:
            self.code.fault(f"'{self._reporter.name}' ended without 'output'")
        else:
            self.code.ret(result)

    def _choose(self, node: Primitive) -> None:
        code = self.code
        value = self.value(node.inputs[0])
        condition = value if value.type is I1 else code.is_nonzero(code.resize(value, I8))
        arms = [code.new_block("then"), code.new_block("else")]
        after = code.new_block("endif")
        code.branch(condition, *arms)
        for arm, commands in zip(arms, [*node.blocks, []], strict=False):
            code.enter(arm)
            self.block(commands)
            code.jump(after)
        code.enter(after)

    def _repeat(self, node: Primitive) -> None:
        code = self.code
        left = code.variable("left", I16, self.number(node.inputs[0]))
        with code.when(code.op(Op.SLT, 0, code.get(left))), code.loop() as loop:
            self.block(node.blocks[0])
            self._poll_at_back_edge(node)
            code.set(left, code.op(Op.SUB, code.get(left), 1))
            code.jump_if(code.op(Op.EQ, code.get(left), 0), loop.after)

    def _loop(self, node: Primitive) -> None:
        body = node.blocks[0]
        is_polling = self.scheduler.may_sleep and self.context.survey.is_polling(body)
        self.note_change()
        was_in_polling_loop = self._is_in_polling_loop
        self._is_in_polling_loop |= is_polling
        with self._watching(is_polling), self.code.loop():
            self.block(body)
            if is_polling:
                self.scheduler.end_turn(self.code)
            self._poll_at_back_edge(node)
        self._is_in_polling_loop = was_in_polling_loop

    def _wait_until(self, node: Primitive) -> None:
        code, scheduler = self.code, self.scheduler
        has_waited = code.variable("has_waited", I1, 0)
        with self._watching(scheduler.may_sleep), code.loop() as loop:
            code.jump_if(self.is_true(node.inputs[0]), loop.after)
            if scheduler.may_sleep:
                code.set(has_waited, 1)
                scheduler.end_turn(code)
            self._poll_at_back_edge(node)
        if scheduler.may_sleep:
            # One that passes at once leaves the turn of an outer polling loop quiet.
            scheduler.note_change(code, code.get(has_waited) if self.mode.is_watched else None)

    def _choose_when(self, number: int) -> None:
        if self.context.survey.whens:
            self.note_change()
            self.code.set(self.scheduler.current_when, number)
            self.code.set(self.scheduler.when_was_true, 1)

    def _poll_at_back_edge(self, loop: Primitive) -> None:
        self.code.position = loop.position
        self.scheduler.poll_button(self.code)
        commands = [command for block in loop.blocks for command in block]
        if all(is_primitive(command, *_STRUCTURES) for command in commands):
            self._poll_when()

    def _poll_when(self) -> None:
        if self.mode.polls_when:
            self.code.call(POLL_WHEN)
