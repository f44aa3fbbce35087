"""Turns statements into a network, making a copy of a function block for each of its calls.

A block is also gone through once where it is defined, on stand-in arguments, so that its mistakes
are found even if nothing calls it. That trial leaves only nodes that nothing uses.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from polyc.frontends.c.text import Text
from polyc.frontends.ic import operators, syntax
from polyc.frontends.ic.algebra import apply, is_pure, number, size
from polyc.frontends.ic.arguments import (
    Typed,
    assigned_kinds,
    count_delays,
    match_arguments,
    parameters_of,
)
from polyc.frontends.ic.builtin_blocks import (
    BUILTINS,
    INT_INPUT,
    PRIMITIVES,
    TWO_INPUTS,
    Builtin,
    Site,
)
from polyc.frontends.ic.cautions import Comparisons, check_fit
from polyc.frontends.ic.declarations import Names
from polyc.frontends.ic.network import (
    Constant,
    CValue,
    Expression,
    Fragment,
    Gate,
    Kind,
    Operation,
    Port,
    Role,
    Timing,
)
from polyc.frontends.ic.symbols import Array, Scope, Storage, Variable, a_or_an, new_variable
from polyc.frontends.ic.syntax import Passing
from polyc.frontends.ic.wiring import Wiring
from polyc.support.diagnostics import CompileError, Warnings
from polyc.support.limits import LimitError
from polyc.support.mistakes import FollowOnError, mistake_count, recovering
from polyc.support.source import Position
from polyc.support.traps import Trap

MAX_NESTING = 1000
MAX_ARRAY_SIZE = 4096
_LONGEST_CHAIN = 64
"""A longer run of operators is cut into gates, so that no later walk of it goes deep."""


@dataclass(eq=False, repr=False)
class EmbeddedCode:
    """The C of one file."""

    scope: Scope
    literal_blocks: list[Text] = field(default_factory=list)
    fragments: list[tuple[Fragment, syntax.Trigger, Scope]] = field(default_factory=list)
    values: list[CValue] = field(default_factory=list)


class Elaborator:
    def __init__(self, warnings: Warnings, is_named_in_c: Callable[[str], bool]) -> None:
        self.wiring = Wiring()
        self.names = Names(self.wiring, warnings)
        self.files: list[EmbeddedCode] = []
        self.has_lax_c = False
        """Some C code stands under `no strict`."""
        self._warnings = warnings
        self._is_named_in_c = is_named_in_c
        self._is_trial = False
        self._depth = 0
        self._failures = 0
        self._spoilt_blocks: set[syntax.BlockDefinition] = set()
        self.comparisons = Comparisons()

    def add_file(self, statements: list[syntax.Statement]) -> None:
        self.names.scope = Scope()
        self.files.append(EmbeddedCode(self.names.scope))
        self.names.declared_in_file = _declared_by(statements)
        for statement in statements:
            self.wiring.statement = statement.position
            self._statement(statement)

    @contextmanager
    def _part(self, tree: object, declared: syntax.Name | None = None) -> Iterator[None]:
        """A mistake ends only this part. The rest of it is still searched for unknown names."""
        state, has_failed = (self.names.scope, self._is_trial, self._depth), True
        with recovering():
            yield
            has_failed = False
        if has_failed:
            self.names.scope, self._is_trial, self._depth = state
            self._failures += 1
            if declared and not self.names.find(declared.text):
                self.names.doubts.add(declared.text, "[" * isinstance(tree, list))
            self.names.check_known(tree)

    # Statements

    def _statement(self, statement: syntax.Statement) -> None:
        self.has_lax_c |= _is_lax_c(statement)
        match statement:
            case syntax.Declaration():
                for each in statement.declarators:
                    with self._part([each.size] if each.is_array else each.value, each.name):
                        (self._declare_array if each.is_array else self._declare)(statement, each)
            case syntax.CDeclaration():
                for declared in statement.names:
                    with self._part(None):
                        if not isinstance(self.names.find(declared.name.text), syntax.CName):
                            self.names.check_unused(declared.name)
                        self.names.scope.symbols[declared.name.text] = declared
            case syntax.LiteralBlock():
                self._literal_blocks([statement.text])
            case syntax.Trigger():
                self._trigger(statement)
            case syntax.BlockDefinition():
                with self._part(None):
                    self._define(statement)
                if self.names.find(statement.name.text) is not statement:
                    self.names.doubts.add(statement.name.text, "(")
            case syntax.Damaged():
                self._damaged(statement)
            case _:
                with self._part(statement):
                    result = self._expression(statement)
                    if result.kind is not Kind.VOID and not isinstance(
                        statement, syntax.Assignment
                    ):
                        raise CompileError(
                            statement.position, "this value is not assigned to anything"
                        )

    def _literal_blocks(self, texts: list[Text]) -> None:
        if self.names.scope.outer is None or self._is_trial:
            self.files[-1].literal_blocks += texts

    def _damaged(self, statement: syntax.Damaged) -> None:
        """Its C code is still checked."""
        self._failures += 1
        self.names.doubts.is_text_missing |= statement.is_passage
        for name, following in statement.names.items():
            self.names.doubts.add(name, following)
        self._literal_blocks(statement.literal_blocks)
        at = statement.position
        for is_switch, body in statement.fragments:
            keyword = "switch" if is_switch else "if"
            self._trigger(syntax.Trigger(at, keyword, [syntax.Number(at, 0)], body, None, True))

    def _declare(self, declaration: syntax.Declaration, declarator: syntax.Declarator) -> None:
        name, value = declarator.name, declarator.value
        variable = self.names.declare(
            name, declaration.kind, is_immc=declaration.is_immc, is_extern=declaration.is_extern
        )
        if declaration.is_extern and variable.node.position == name.position:
            variable.is_only_tried = self._is_trial
        if value is None:
            return
        if declaration.is_extern:
            raise CompileError(name.position, "an 'extern' declaration cannot give a value")
        if not declaration.is_immc or variable.cell is None:
            self._assign(name, self._expression(value))
        elif variable.assigned_at:
            raise CompileError(name.position, f"'{name.text}' is initialised twice")
        else:
            given = self._expression(value)
            variable.cell.initial = self._constant(given, variable.kind)
            self._check_fit(variable, given, name)
            variable.assigned_at = name.position

    def _declare_array(self, declaration: syntax.Declaration, array: syntax.Declarator) -> None:
        name = array.name
        if not declaration.is_immc:
            hint = "in a .ica file, a FOR loop can declare a row of imm variables"
            raise CompileError(name.position, "only immC variables form arrays", hint)
        count = None if array.size is None else self._array_size(array.size)
        if array.members is not None:
            members = [self._listed_member(declaration, member) for member in array.members]
            if count not in (None, len(members)) and not self._is_trial:
                message = f"'{name.text}' has the size {count}, but lists {len(members)} members"
                raise CompileError(name.position, message)
        elif count is None:
            raise CompileError(name.position, f"'{name.text}' needs a size or a list of members")
        else:
            stem = name.text + "y" * name.text[-1].isdigit()
            names = (syntax.Name(name.position, f"{stem}{index}") for index in range(count))
            members = [self._declare_member(declaration, member) for member in names]
        self.names.declare_array(name, Array(declaration.kind, members), declaration.is_extern)

    def _array_size(self, size: syntax.Expression) -> int:
        count = self._constant(self._expression(size))
        if not 1 <= count <= MAX_ARRAY_SIZE and not self._is_trial:
            message = f"an array has 1 to {MAX_ARRAY_SIZE} members, not {count}"
            raise CompileError(size.position, message)
        return min(max(count, 1), MAX_ARRAY_SIZE)

    def _declare_member(self, declaration: syntax.Declaration, name: syntax.Name) -> Variable:
        kind, is_extern = declaration.kind, declaration.is_extern
        return self.names.declare(name, kind, is_immc=True, is_extern=is_extern)

    def _listed_member(
        self, declaration: syntax.Declaration, source: syntax.Name | syntax.Index
    ) -> Variable:
        if isinstance(source, syntax.Index):
            member = self._member(source)
        elif isinstance(known := self.names.find(source.text), Variable) and known.cell:
            member = known
        else:
            member = self._declare_member(declaration, source)
        if member.kind is not declaration.kind:
            message = f"this member is {a_or_an(member.kind)}, unlike its array"
            raise CompileError(source.position, message)
        if not declaration.is_extern:
            member.home = member.home or self.names.scope
        return member

    def _trigger(self, trigger: syntax.Trigger) -> None:
        is_switch = trigger.keyword == "switch"
        keyword = syntax.Name(trigger.position, trigger.keyword)
        kind = Kind.INT if is_switch else Kind.BIT
        value: Expression = Constant(kind, 0)
        timing = Timing()
        with self._part(trigger.arguments):
            arguments = [self._expression(argument) for argument in trigger.arguments]
            parameters = parameters_of("int value, clock c", trigger.position)
            given, clock = match_arguments(keyword, parameters, arguments, self.wiring)
            value, timing = given.value(kind), clock.timing(Kind.CLOCK)
        if self._is_trial:
            return
        fragment = self.wiring.add(Fragment(Kind.VOID, trigger.keyword, trigger.position))
        if is_switch or trigger.otherwise:
            fragment.control = Site(self.wiring, keyword.text, keyword.position).register(
                value.kind
            )
            fragment.control.ports = [Port(Role.SELECT if is_switch else Role.DATA, value, timing)]
        else:
            fragment.ports = [Port(Role.EDGE, value, timing)]
        self.files[-1].fragments.append((fragment, trigger, self.names.scope))

    # Function blocks

    def _define(self, block: syntax.BlockDefinition) -> None:
        self.names.check_unused(block.name)
        if not block.body:
            raise CompileError(block.position, "a function block needs at least one statement")
        self._is_trial, failures = True, self._failures
        self._copy(block, [self._stand_in(parameter) for parameter in block.parameters])
        self._is_trial = False
        if self._failures > failures:
            self._spoilt_blocks.add(block)
        self.names.scope.symbols[block.name.text] = block

    def _stand_in(self, parameter: syntax.Parameter) -> Typed:
        name, kind = parameter.name, parameter.kind
        if kind is Kind.VOID or (parameter.passing is Passing.ARRAY and not kind.is_value):
            raise CompileError(name.position, f"'{name.text}' cannot be of type {kind.value}")
        if parameter.passing is Passing.CONSTANT:
            return Typed(name, kind, number(1))
        variable = new_variable(self.wiring, name.text, kind, name.position)
        is_array = parameter.passing is Passing.ARRAY
        return Typed(name, kind, Array(kind, [variable]) if is_array else variable.meaning)

    def _block_arguments(self, call: syntax.Call, block: syntax.BlockDefinition) -> list[Typed]:
        """Under `no strict`, a new name takes the type of the parameter that assigns it."""
        given = [
            each
            if isinstance(each, syntax.Name) and self.names.is_new(each)
            else self._expression(each)
            for each in call.arguments
        ]
        for name, kind in assigned_kinds(call.callee, block.parameters, given):
            self.names.resolve(name, kind)
        return [each if isinstance(each, Typed) else self._expression(each) for each in given]

    def _call_block(
        self, call: syntax.Call, block: syntax.BlockDefinition, arguments: list[Typed]
    ) -> Typed:
        arguments = match_arguments(call.callee, block.parameters, arguments, self.wiring)
        with_body = not self._is_trial and block not in self._spoilt_blocks
        inner = self._copy(block, arguments, with_body=with_body)
        for parameter, argument in zip(block.parameters, arguments, strict=True):
            local = inner.symbols[parameter.name.text]
            if parameter.passing is Passing.ASSIGN and isinstance(local, Variable):
                if not isinstance(argument.source, syntax.Name | syntax.Index):
                    message = f"'{block.name.text}' assigns this argument, so it must be a variable"
                    raise CompileError(argument.source.position, message)
                self._assign(argument.source, Typed(argument.source, local.kind, local.meaning))
        result = inner.symbols.get("this")
        return Typed(call, block.result, result.meaning if isinstance(result, Variable) else None)

    def _copy(
        self, block: syntax.BlockDefinition, arguments: list[Typed], *, with_body: bool = True
    ) -> Scope:
        caller = self.names.scope
        inner = self.names.scope = Scope(outer=caller.file)
        for parameter, argument in zip(block.parameters, arguments, strict=True):
            self._pass(parameter, argument)
        if block.result is not Kind.VOID:
            result = new_variable(self.wiring, block.name.text, block.result, block.position)
            result.name, result.home, inner.symbols["this"] = "this", inner, result
        for symbol in inner.symbols.values():
            if isinstance(symbol, Variable) and isinstance(symbol.node, Gate):
                symbol.node.is_named = False
        failures = self._failures
        for statement in block.body if with_body else ():
            self._statement(statement)
        if not with_body or self._failures > failures:
            self.names.make_unknown(inner.symbols.values() if mistake_count() else ())
        elif not any(map(_is_lax_c, block.body)):
            self.names.check_assigned(inner.symbols.values())
        elif not self._is_trial:
            self.names.leave_to_c(inner.symbols.values())
        self.names.scope = caller
        return inner

    def _pass(self, parameter: syntax.Parameter, argument: Typed) -> None:
        name, kind = parameter.name, parameter.kind
        self.names.check_unused(name)
        if parameter.passing is Passing.ARRAY:
            self.names.scope.symbols[name.text] = self._passed_array(parameter, argument)
            return
        variable = self.names.declare(name, kind)
        if parameter.passing is Passing.ASSIGN:
            return
        variable.storage = Storage.ARGUMENT
        if parameter.passing is Passing.CONSTANT:
            variable.bind(number(self._constant(argument)))
        else:
            variable.bind(argument.as_kind(kind))

    def _passed_array(self, parameter: syntax.Parameter, argument: Typed) -> Array:
        array, position = argument.meaning, argument.source.position
        if not isinstance(array, Array) or array.kind is not parameter.kind:
            raise CompileError(position, f"expected an array of immC {parameter.kind.value}")
        if parameter.size is not None:
            count = self._array_size(parameter.size)
            if count != len(array.members) and not self._is_trial:
                message = f"expected an array of {count} members, found one of {len(array.members)}"
                raise CompileError(position, message)
        return Array(array.kind, array.members, is_sized=parameter.size is not None)

    def _builtin(self, name: syntax.Name) -> Builtin | None:
        """A primitive yields to the program's own use of its name, be that an undeclared C one."""
        if name.text in PRIMITIVES and not self.names.find(name.text):
            is_c = not name.is_strict and self._is_named_in_c(name.text)
            return None if is_c else PRIMITIVES[name.text]
        return BUILTINS.get(name.text)

    def _call_builtin(self, call: syntax.Call, builtin: Builtin, arguments: list[Typed]) -> Typed:
        name = call.callee.text
        parameters = parameters_of(_signature(builtin, arguments), call.position)
        arguments = match_arguments(call.callee, parameters, arguments, self.wiring)
        meanings = (
            argument.as_kind(parameter.kind)
            for parameter, argument in zip(parameters, arguments, strict=True)
        )
        shared = [
            meaning if isinstance(meaning, Timing) else self.wiring.shared(meaning, call.position)
            for meaning in meanings
        ]
        made = builtin.make(Site(self.wiring, name, call.position), *shared)
        return Typed(call, builtin.result, made)

    def _call(self, call: syntax.Call) -> Typed:
        name = call.callee
        found = self.names.find(name.text)
        is_unsure = (
            isinstance(found, Variable | Array) and self.names.doubts.names.get(name.text) == "("
        )
        if is_unsure or (not found and name.text in self.names.doubts and not self._builtin(name)):
            raise FollowOnError
        if isinstance(found, Variable | Array):
            raise CompileError(name.position, f"'{name.text}' is a variable, not a function")
        if isinstance(found, syntax.BlockDefinition):
            return self._call_block(call, found, self._block_arguments(call, found))
        builtin = self._builtin(name)
        if found is None and name.is_strict and not builtin:
            raise self.names.undefined_function(name)
        arguments = [self._expression(argument) for argument in call.arguments]
        if builtin:
            return self._call_builtin(call, builtin, arguments)
        if found and found.parameter_count != len(arguments):
            count = found.parameter_count
            declared = "as a variable" if count is None else f"with {count} parameters"
            message = f"'{name.text}' is declared {declared}, but called with {len(arguments)}"
            raise CompileError(name.position, message)
        return self._c_value(call, name, [argument.value(Kind.INT) for argument in arguments])

    def _c_value(
        self, source: syntax.Expression, name: syntax.Name, arguments: list[Expression] | None
    ) -> Typed:
        if self._is_trial:
            return self._stand_in(syntax.Parameter(name, Kind.INT))
        value = CValue(name.text, None if arguments is None else len(arguments), name.position)
        self.files[-1].values.append(value)
        return Typed(source, Kind.INT, apply(value, *arguments or (), position=name.position))

    # Expressions

    def _expression(self, source: syntax.Expression) -> Typed:
        with self._deeper(source.position):
            match source:
                case syntax.Name():
                    return self._name(source)
                case syntax.Index():
                    return self._use(source, self._member(source))
                case syntax.Call():
                    return self._call(source)
                case syntax.Binary():
                    return self._chain(source)
                case syntax.Assignment():
                    variable = self._assign(source.target, self._expression(source.value))
                    return Typed(source, variable.kind, variable.meaning)
            value = self._operation(source)
            return Typed(source, value.kind, value)

    def _operation(
        self, source: syntax.Number | syntax.SizeOf | syntax.Unary | syntax.Conditional
    ) -> Expression:
        match source:
            case syntax.Number():
                return number(source.value)
            case syntax.SizeOf():
                return number(len(self._array(source.array).members))
            case syntax.Unary():
                return operators.unary(source, self._expression(source.operand), self._warnings)
        condition = self._expression(source.condition)
        if_true = None if source.if_true is None else self._expression(source.if_true)
        return operators.conditional(condition, if_true, self._expression(source.if_false))

    def _chain(self, last: syntax.Binary) -> Typed:
        """Operators that group from the left, of which there may be thousands."""
        links = [last]
        while isinstance(links[-1].left, syntax.Binary):
            links.append(links[-1].left)
        result = self._expression(links[-1].left)
        for link in reversed(links):
            value = operators.binary(link, result, self._expression(link.right), self._warnings)
            if not self._is_trial:
                self.comparisons.consider(value)
            if size(value) > (_LONGEST_CHAIN if is_pure(value) else MAX_NESTING):
                value = self.wiring.shared(value, link.position)
            result = Typed(link, value.kind, value)
        return result

    def _name(self, name: syntax.Name) -> Typed:
        found = self.names.find(name.text)
        if isinstance(found, syntax.CName) and found.parameter_count is None:
            return self._c_value(name, name, None)
        symbol = self.names.resolve(name)
        if isinstance(symbol, Array):
            return Typed(name, symbol.kind, symbol)
        return self._use(name, symbol)

    def _use(self, source: syntax.Expression, variable: Variable) -> Typed:
        if not self._is_trial:
            variable.first_use = variable.first_use or source.position
        return Typed(source, variable.kind, variable.meaning)

    def _array(self, name: syntax.Name) -> Array:
        found = self.names.find(name.text)
        if found is None:
            raise self.names.undeclared(name)
        if not isinstance(found, Array):
            raise CompileError(name.position, f"'{name.text}' is not an immC array")
        return found

    def _member(self, source: syntax.Index) -> Variable:
        array, name = self._array(source.array), source.array.text
        if not array.is_sized:
            message = f"the parameter '{name}' has no size, so only C code can index it"
            raise CompileError(source.position, message)
        index = self._constant(self._expression(source.index))
        if 0 <= index < len(array.members):
            return array.members[index]
        if self._is_trial:
            return array.members[0]
        message = f"the index {index} is outside '{name}', which has {len(array.members)} members"
        raise CompileError(source.index.position, message)

    def _assign(self, target: syntax.Name | syntax.Index, value: Typed) -> Variable:
        name = target if isinstance(target, syntax.Name) else target.array
        variable = self.names.target(name, Kind.BIT if value.kind is Kind.VOID else value.kind)
        variable.bind(value.as_kind(variable.kind), name.position)
        self._check_fit(variable, value, name)
        if variable.is_implied and variable.kind is Kind.BIT and _may_exceed_a_bit(value):
            message = f"this int is cut to a bit, as '{name.text}' is used before it is declared"
            hint = f"declare 'imm int {name.text};' before its first use"
            self._warnings.add(name.position, message, hint, trap=Trap.CONVERSION)
        return variable

    def _check_fit(self, variable: Variable, value: Typed, name: syntax.Name) -> None:
        if variable.signal and not self._is_trial:
            check_fit(value.value(), variable.signal, name.position, self._warnings)

    def _constant(self, given: Typed, kind: Kind = Kind.INT) -> int:
        value = given.value(kind)
        if isinstance(value, Constant):
            return value.value
        if self._is_trial:
            return 1  # The stand-ins may hide a constant. Each call is checked.
        raise CompileError(given.source.position, "expected a constant expression")

    @contextmanager
    def _deeper(self, position: Position) -> Iterator[None]:
        if self._depth >= MAX_NESTING:
            message = f"expressions and function blocks nest more than {MAX_NESTING} deep"
            raise LimitError(position, message)
        self._depth += 1
        yield
        self._depth -= 1


def _declared_by(statements: list[syntax.Statement]) -> dict[str, Position]:
    names: list[syntax.Name] = []
    for each in statements:
        if isinstance(each, syntax.Declaration):
            names += (declarator.name for declarator in each.declarators)
        elif isinstance(each, syntax.BlockDefinition):
            names.append(each.name)
    return {name.text: name.position for name in reversed(names)}


def _is_lax_c(statement: syntax.Statement) -> bool:
    return isinstance(statement, syntax.Trigger | syntax.LiteralBlock) and not statement.is_strict


def _may_exceed_a_bit(value: Typed) -> bool:
    match value.meaning:
        case Constant(value=0 | 1) | Operation(operator="int"):
            return False
    return value.kind is Kind.INT


def _signature(builtin: Builtin, arguments: Sequence[Typed]) -> str:
    """Four of the built-in blocks have two forms."""
    if builtin is BUILTINS["CHANGE"] and arguments and arguments[0].kind is Kind.INT:
        return INT_INPUT
    inputs = sum(argument.is_value for argument in arguments) - count_delays(arguments)
    return TWO_INPUTS if inputs > 1 and not builtin.result.is_value else builtin.signature
