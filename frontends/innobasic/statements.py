"""Lowers the body of one Sub, Function or Event."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from polyc.frontends.innobasic import declarations, symbols, syntax, traps
from polyc.frontends.innobasic.arithmetic import promoted
from polyc.frontends.innobasic.counting import CountedLoop
from polyc.frontends.innobasic.datatypes import BOOLEAN, FLOAT, INTEGERS, STRING, Typed
from polyc.frontends.innobasic.expressions import Context
from polyc.frontends.innobasic.unit import IDLE, Unit
from polyc.ir import FALSE, Block, Const, Function, Value
from polyc.support.diagnostics import CompileError
from polyc.support.mistakes import mistake_count, note, recovering
from polyc.support.traps import Trap

_GLOBAL_ONLY = {syntax.Constants: "Const", syntax.Enum: "Enum", syntax.Peripheral: "Peripheral"}
_CHECKED_IN_PARTS = syntax.Compound | syntax.If | syntax.Select | syntax.Dim


@dataclass(frozen=True)
class _Enclosing:
    """A Do, For or Select that is being lowered."""

    kind: str
    after: Block
    again: Block | None = None
    """Where Continue goes."""
    counter: syntax.Name | None = None


def lower_procedure(
    unit: Unit, procedure: syntax.Procedure, routine: symbols.Routine | None
) -> None:
    """With no routine, as its first line has a mistake, it is only checked."""
    _ProcedureLowering(unit, procedure, routine).run()


class _ProcedureLowering:
    def __init__(
        self, unit: Unit, procedure: syntax.Procedure, routine: symbols.Routine | None
    ) -> None:
        self.procedure = procedure
        self.routine = routine
        function = unit.module.functions[routine.function_name] if routine else Function("", [])
        self.context = Context(unit, function)
        self.builder = self.context.builder
        self.enclosing: list[_Enclosing] = []
        self.to_clear: list[symbols.Variable] = []
        self.bare_ends: list[Block] = []
        """Where it ends without a Return."""
        self.is_straight = True
        """Whether every statement so far runs on every call."""
        self.marker = None
        if unit.marks:
            from polyc.frontends.innobasic.marking import Marker

            self.marker = Marker(unit.marks, self.context, procedure)

    def run(self) -> None:
        builder = self.builder
        builder.position = self.procedure.position
        self.declare_parameters()
        if self.marker:
            self.marker.note_locals()
        entry, body = builder.block, builder.new_block("body")
        builder.block = body
        self.context.poll()
        self.statements(self.procedure.body)
        self.finish()
        self.check_labels()
        builder.block, builder.position = entry, self.procedure.position
        for variable in self.to_clear:
            declarations.clear(self.context, variable)
        builder.jump(body)
        if self.routine and self.routine.result and not mistake_count():
            name, warnings = self.procedure.name, self.context.unit.warnings
            traps.check_result(warnings, name, builder.function, self.bare_ends)

    def declare_parameters(self) -> None:
        if self.routine is None:
            names = [each.name for each in self.procedure.parameters]
            self.context.scope.excuse(self.procedure.unread or names)
            return
        values = self.builder.function.parameters
        for parameter, value in zip(self.routine.parameters, values, strict=True):
            address: Value = value
            if not parameter.by_reference:
                address = self.builder.variable(parameter.name.text, value.type, value).address
            layout = symbols.Layout(parameter.type)
            with recovering():
                self.context.scope.declare(symbols.Variable(parameter.name, layout, address))

    def finish(self) -> None:
        self.builder.ret(0 if self.routine and self.routine.result else None)
        self.bare_ends.append(self.builder.block)

    def check_labels(self) -> None:
        labels, unit = self.context.labels, self.context.unit
        labels.check_all_placed(self.context.scope)
        for key, name in labels.placed.items():
            if key not in labels.used and isinstance(unit.globals.get(key), symbols.Routine):
                message = f"'{name.text}:' is a label, not a call"
                hint = f"a call at the start of a line needs brackets, or 'Call {name.text}'"
                unit.warnings.add(name.position, message, hint, trap=Trap.LABEL_NOT_CALL)

    def statements(self, body: list[syntax.Node]) -> None:
        earlier: list[syntax.Node] = []
        for statement in body:
            self.context.earlier = earlier
            self.builder.position = statement.position
            if self.marker:
                self.marker.statement(statement)
            if not isinstance(statement, syntax.Dim | syntax.Assignment):
                self.is_straight = False
            has_parts = isinstance(statement, _CHECKED_IN_PARTS)
            with self.context.checking(None if has_parts else statement):
                self.statement(statement)
            earlier.append(statement)

    def statement(self, node: syntax.Node) -> None:
        match node:
            case syntax.Dim():
                self.dim(node)
            case syntax.Assignment():
                self.assignment(node)
            case syntax.Reference():
                self.context.call(node)
            case syntax.Builtin(arguments=[syntax.Bracketed(inner=only)]):
                self.context.builtin(replace(node, arguments=[only]))
            case syntax.Builtin():
                self.context.builtin(node)
            case syntax.If():
                self.if_(node)
            case syntax.Select():
                self.select(node)
            case syntax.Do():
                self.do(node)
            case syntax.For():
                self.for_(node)
            case syntax.Label():
                self.context.labels.place(node.name)
                self.context.poll()
            case syntax.Goto():
                self.builder.jump(self.context.labels.target(node.label))
            case syntax.Return():
                self.return_(node)
            case syntax.Exit():
                self.exit(node)
            case syntax.Continue():
                self.continue_(node)
            case syntax.Unreadable():
                self.context.scope.excuse(node.names if node.declares else [])
            case _:
                self.context.unit.predefined.excuse(_names_declared_by(node))
                message = f"'{_GLOBAL_ONLY[type(node)]}' must stand outside every procedure"
                raise CompileError(node.position, message)

    def dim(self, node: syntax.Dim) -> None:
        for declaration in node.declarations:
            with declarations.declaring(self.context, declaration.name, declaration):
                variable = declarations.declare_local(self.context, declaration)
                if not (declaration.initial and self.is_straight):
                    self.to_clear.append(variable)

    def assignment(self, node: syntax.Assignment) -> None:
        place = self.context.place(node.target)
        is_whole = place.type in INTEGERS
        is_summed = is_whole and node.operator in (None, "+", "-")
        self.context.wrapping = set(_sums_in(node.value) if is_summed else ())
        if node.operator is None:
            value = self.context.value(node.value)
        else:
            old = self.context.load(place, node.position)
            operand = self.context.value(node.value)
            self.builder.position = node.position
            value = self.context.operate(node.operator, old, operand, may_wrap=is_whole)
        self.context.store(place, value)

    def condition(self, node: syntax.Expression) -> Value:
        self.builder.position = syntax.start_of(node)
        if self.marker:
            self.marker.step(self.builder.position)
        with self.context.checking(node):
            return self.context.converted(node, BOOLEAN)
        return FALSE

    def if_(self, node: syntax.If) -> None:
        builder = self.builder
        after = builder.new_block("endif")
        for branch in node.branches:
            otherwise = builder.new_block("else")
            if branch.condition:
                then = builder.new_block("then")
                builder.branch(self.condition(branch.condition), then, otherwise)
                builder.block = then
            self.statements(branch.body)
            builder.jump(after)
            builder.block = otherwise
        builder.enter(after)

    def select(self, node: syntax.Select) -> None:
        builder = self.builder
        subject = None
        with self.context.checking(node.subject):
            subject = self.context.value(node.subject)
        after = builder.new_block("endselect")
        blocks = [builder.new_block("case") for _ in node.cases]
        choices = []
        for case, block in zip(node.cases, blocks, strict=True):
            for value in case.values:
                with self.context.checking(value):
                    choices.append((self.context.constant(value), block))
        has_else = node.cases and not node.cases[-1].values
        if subject:
            with recovering():
                self.choose(subject, choices, blocks[-1] if has_else else after)
        with self.inside(_Enclosing("Select", after)):
            for case, block in zip(node.cases, blocks, strict=True):
                builder.block = block
                self.statements(case.body)
                builder.jump(after)
        builder.block = after

    def choose(self, subject: Typed, choices: list[tuple[Typed, Block]], default: Block) -> None:
        """Go to the block of the first value that equals the subject."""
        builder = self.builder
        types = {subject.type, *(value.type for value, _ in choices)}
        if types & {FLOAT, STRING}:
            for value, block in choices:
                builder.jump_if(builder.compare("=", subject, value), block)
            builder.jump(default)
            return
        type, cases = promoted(*types), dict[int, Block]()
        for value, block in choices:
            traps.check_case(self.context.unit.warnings, subject, value)
            number = builder.convert(value, type)
            assert isinstance(number, Const)
            if cases.setdefault(number.bits, block) is not block:
                message = "an earlier Case has the same value, so this one never matches"
                self.context.unit.warnings.add(value.position, message, trap=Trap.REPEATED_CASE)
        builder.switch(builder.convert(subject, type), cases, default)

    def do(self, node: syntax.Do) -> None:
        builder = self.builder
        top, again, after = (builder.new_block(name) for name in ("do", "loop", "enddo"))
        builder.enter(top)
        self.context.poll()
        if self.leave_if_done(node.test_before, after):
            message = "this loop never runs, as its condition ends it at once"
            self.context.unit.warnings.add(node.position, message, trap=Trap.LOOP_NEVER_RUNS)
        if not (node.body or node.test_before or node.test_after):
            builder.call(IDLE)
        with self.inside(_Enclosing("Do", after, again)):
            self.statements(node.body)
        builder.enter(again)
        self.leave_if_done(node.test_after, after)
        builder.jump(top)
        builder.block = after

    def leave_if_done(self, test: syntax.LoopTest | None, after: Block) -> bool:
        """Whether it is sure to leave."""
        if test is None:
            return False
        condition, stay = self.condition(test.condition), self.builder.new_block("stay")
        self.builder.branch(condition, *((after, stay) if test.is_until else (stay, after)))
        self.builder.block = stay
        return isinstance(condition, Const) and condition.bits == test.is_until

    def for_(self, node: syntax.For) -> None:
        builder = self.builder
        for outer in self.enclosing:
            if outer.counter and node.counter.key and outer.counter.key == node.counter.key:
                line = outer.counter.position.line
                message = f"'{node.counter.text}' already counts the For loop on line {line}"
                note(CompileError(node.counter.position, message))
        body, again, after = (builder.new_block(name) for name in ("for", "next", "endfor"))
        loop = None
        with self.context.checking(node.start, node.end, node.step):
            if node.counter.key:
                loop = CountedLoop(self.context, node)
                self.to_clear += loop.saved
                loop.begin(body, after)
        builder.block = body
        self.context.poll()
        with self.inside(_Enclosing("For", after, again, node.counter)):
            self.statements(node.body)
        builder.position = node.position
        builder.enter(again)
        if self.marker:
            self.marker.step(node.position)
        if loop:
            loop.step(body, after)
        builder.block = after

    def return_(self, node: syntax.Return) -> None:
        if self.routine is None:
            if node.value:
                self.context.value(node.value)
            return
        result = self.routine.result
        if result and node.value is None:
            raise CompileError(node.position, "Return in a Function needs a value")
        if node.value and not result:
            raise CompileError(node.position, "only a Function can return a value")
        self.builder.ret(
            self.context.converted(node.value, result) if node.value and result else None
        )

    def exit(self, node: syntax.Exit) -> None:
        if node.kind == self.procedure.kind:
            self.finish()
            return
        for block in reversed(self.enclosing):
            if block.kind == node.kind:
                self.builder.jump(block.after)
                return
        if self.is_sure_of_blocks():
            raise CompileError(node.position, f"'Exit {node.kind}' is outside any {node.kind}")

    def continue_(self, node: syntax.Continue) -> None:
        for block in reversed(self.enclosing):
            if block.again:
                self.builder.jump(block.again)
                return
        if self.is_sure_of_blocks():
            raise CompileError(node.position, "'Continue' is outside any loop")

    def is_sure_of_blocks(self) -> bool:
        nodes = syntax.walk(self.procedure.body)
        return not any(isinstance(each, syntax.Unreadable) and each.may_be_block for each in nodes)

    @contextmanager
    def inside(self, block: _Enclosing) -> Iterator[None]:
        self.enclosing.append(block)
        yield
        self.enclosing.pop()


def _sums_in(node: syntax.Expression) -> Iterator[syntax.Expression]:
    """The sum that it is, and those that are terms of that."""
    pending = [node]
    while pending:
        match pending.pop():
            case syntax.Bracketed(inner=inner):
                pending.append(inner)
            case syntax.Binary(operator="+" | "-") as sum:
                yield sum
                pending += [sum.left, sum.right]


def _names_declared_by(node: syntax.Node) -> list[syntax.Name]:
    named = syntax.Declaration | syntax.Enum | syntax.Peripheral
    return [each.name for each in syntax.walk([node]) if isinstance(each, named)]
