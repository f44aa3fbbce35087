"""Checks statements, and turns them into a flat list of steps with labels and jumps."""

from collections.abc import Iterator
from contextlib import contextmanager

from polyc.frontends.c import build, syntax, typed
from polyc.frontends.c.check import calls, declarations, endings, expressions, traps
from polyc.frontends.c.check.context import Body, Context
from polyc.frontends.c.datatypes import INT, VOID
from polyc.frontends.c.typed import Branch, Goto, Label, Storage, Symbol
from polyc.frontends.c.unsupported import Unsupported
from polyc.support.diagnostics import CompileError, suggest
from polyc.support.mistakes import FollowOnError
from polyc.support.source import Position
from polyc.support.traps import Trap


def check_body(context: Context, body: Body, statements: list[syntax.Statement]) -> bool:
    """Gives whether the end of the statements can be reached."""
    context.body = body
    for statement in statements:
        _check(context, body, statement)
    _end_lives(context, body, 0)
    for calls_due, label in body.departures:
        spared = body.cleanups_at.get(label, [])
        calls_due.effects = [each for each in calls_due.effects if each not in spared]
    for name, position in body.gotos.items():
        if name not in body.placed and not context.damage.may_declare(name):
            hint = suggest(name, body.placed)
            context.report(CompileError(position, f"there is no label '{name}'", hint))
    context.body = None
    returns, falls_off = endings.reachable_ends(body.routine.steps)
    body.routine.may_return = returns or falls_off
    return falls_off


@contextmanager
def recovering(context: Context, node: syntax.Node | None) -> Iterator[None]:
    """A mistake ends only the body of the `with`. The node's other names are still looked up."""
    try:
        yield
    except (CompileError, FollowOnError) as error:
        context.report(error)
        if not isinstance(error, Unsupported):
            _look_up_names(context, node)


def _look_up_names(context: Context, root: syntax.Node | None) -> None:
    pending: list[object] = [root]
    while pending:
        match node := pending.pop():
            case syntax.Call(callee=syntax.Name() as name):
                pending += reversed(node.arguments)
                if context.body and not context.damage.covers(name.position):
                    with recovering(context, None):
                        calls.mention(context, name)
            case syntax.Name() if context.lookup(node.text) is None:
                with recovering(context, None):
                    context.require_intact(node.position)
                    expressions.check(context, node)
            case syntax.Node() if not isinstance(node, syntax.Typed):
                pending += reversed(vars(node).values())


def _check(context: Context, body: Body, node: syntax.Statement) -> None:
    if isinstance(node, syntax.Block | syntax.If | syntax.Loop | syntax.Switch):
        with context.nested(node.position), context.inner_scope():
            living = len(body.cleanups)
            _structure(context, body, node)
            _end_lives(context, body, living)
    elif isinstance(node, syntax.Declaration | syntax.Assertion):
        declarations.declare(context, node)
    else:
        with recovering(context, node):
            _simple(context, body, node)


def _end_lives(context: Context, body: Body, kept: int) -> None:
    while len(body.cleanups) > kept:
        call = body.cleanups.pop()
        assert isinstance(call, typed.Call)
        context.emit(typed.Evaluate(call.position, call), is_implied=True)


def _jump(context: Context, body: Body, position: Position, label: Label) -> None:
    if body.cleanups:
        calls_due = typed.Sequence(VOID, body.cleanups[::-1])
        body.departures.append((calls_due, label))
        context.emit(typed.Evaluate(position, calls_due))
    context.emit(Goto(position, label))


def _simple(context: Context, body: Body, node: syntax.Statement) -> None:
    match node:
        case syntax.Evaluation():
            _evaluate(context, node.expression)
        case syntax.Return():
            _return(context, body, node)
        case syntax.Case():
            _case(context, body, node)
        case syntax.Label():
            if node.name in body.placed:
                raise CompileError(node.position, f"there is already a label '{node.name}'")
            body.placed.add(node.name)
            context.emit(label := body.labels.setdefault(node.name, Label(node.name)))
            body.cleanups_at[label] = list(body.cleanups)
        case syntax.Goto():
            body.gotos.setdefault(node.name, node.position)
            _jump(context, body, node.position, body.labels.setdefault(node.name, Label(node.name)))
        case syntax.Leave():
            if node.keyword not in body.exits:
                place = "a loop or a switch" if node.keyword == "break" else "a loop"
                raise CompileError(node.position, f"'{node.keyword}' is not inside {place}")
            _jump(context, body, node.position, body.exits[node.keyword])


def _structure(
    context: Context, body: Body, node: syntax.Block | syntax.If | syntax.Loop | syntax.Switch
) -> None:
    match node:
        case syntax.Block():
            for item in node.items:
                _check(context, body, item)
        case syntax.If():
            _if(context, body, node)
        case syntax.Loop():
            _loop(context, body, node)
        case syntax.Switch():
            _switch(context, body, node)


def _evaluate(context: Context, node: syntax.Expression) -> None:
    value = expressions.value(context, node)
    traps.statement(context, node, value)
    context.emit(typed.Evaluate(node.position, value))


def _test(context: Context, owner: syntax.If | syntax.Loop, if_false: Label) -> None:
    """Goes on if the condition holds or there is none."""
    if node := owner.condition:
        with recovering(context, node):
            condition, if_true = expressions.condition(context, node), Label("then")
            context.emit(Branch(node.position, condition, if_true, if_false), if_true)
            traps.condition(context, node, is_loop=isinstance(owner, syntax.Loop))
            if isinstance(owner, syntax.Loop):
                traps.loop(context, owner)
            else:
                traps.empty_if(context, owner)


def _branch(context: Context, body: Body, node: syntax.Statement) -> None:
    """Even without braces it is a scope, in which a cast may define a tag or an enumerator."""
    with context.inner_scope():
        _check(context, body, node)


@contextmanager
def _exits(body: Body, exits: dict[str, Label]) -> Iterator[None]:
    outer = body.exits
    body.exits = outer | exits
    body.cleanups_at.update((label, list(body.cleanups)) for label in exits.values())
    yield
    body.exits = outer


def _if(context: Context, body: Body, node: syntax.If) -> None:
    otherwise, after = Label("else"), Label("endif")
    _test(context, node, otherwise if node.if_false else after)
    _branch(context, body, node.if_true)
    if node.if_false:
        context.emit(Goto(node.position, after), otherwise, is_implied=True)
        _branch(context, body, node.if_false)
    context.emit(after)


def _loop(context: Context, body: Body, node: syntax.Loop) -> None:
    top, again, after = Label("loop"), Label("again"), Label("endloop")
    if node.start:
        _check(context, body, node.start)
    context.emit(top)
    if node.tests_first:
        _test(context, node, after)
    with _exits(body, {"break": after, "continue": again}):
        _branch(context, body, node.body)
    context.emit(again)
    if node.step:
        with recovering(context, node.step):
            _evaluate(context, node.step)
    if not node.tests_first:
        _test(context, node, after)
    context.emit(Goto(node.position, top), after, is_implied=True)


def _switch(context: Context, body: Body, node: syntax.Switch) -> None:
    after, outer = Label("endswitch"), body.switch
    value: typed.Expression = build.constant(INT, 0)
    with recovering(context, node.value):
        value = expressions.integer(context, node.value)
    body.switch = typed.Switch(node.position, value, after)
    context.emit(body.switch)
    with _exits(body, {"break": after}):
        _check(context, body, node.body)
    body.switch = outer
    context.emit(after)


def _case(context: Context, body: Body, node: syntax.Case) -> None:
    label = Label("case" if node.value else "default")
    if body.switch is None:
        context.require_new_mistake(f"case in {body.name}")
        raise CompileError(node.position, f"'{label.name}' is not inside a switch")
    if node.value is None:
        if body.switch.default.name == label.name:
            raise CompileError(node.position, "this switch already has a default")
        body.switch.default = label
    else:
        number = expressions.integer_constant(context, node.value)
        body.switch.has_only_names &= isinstance(node.value, syntax.Name)
        if body.switch.cases.setdefault(number & INT.ir.mask, label) is not label:
            raise CompileError(node.value.position, f"this switch already has a case {number}")
    context.emit(label)


def _return(context: Context, body: Body, node: syntax.Return) -> None:
    result, value = body.routine.signature.result, None
    if node.value and result != VOID:
        value = expressions.converted(context, node.value, result)
    elif node.value:
        ignored = expressions.value(context, node.value)
        context.emit(typed.Evaluate(node.position, ignored))
        if ignored.type != VOID and not (body.is_fragment or body.is_mistaken):
            context.warnings.add(
                node.position, f"'{body.name}' is void, so this value is lost", trap=Trap.NO_RESULT
            )
    elif result != VOID:
        context.warnings.add(
            node.position, f"'{body.name}' should return '{result}'", trap=Trap.NO_RESULT
        )
    if body.cleanups:
        value = _kept(context, value, node.position) if value else None
        context.emit(typed.Evaluate(node.position, typed.Sequence(VOID, body.cleanups[::-1])))
    context.emit(typed.Return(node.position, value))


def _kept(context: Context, value: typed.Expression, position: Position) -> typed.Expression:
    """A copy of a result, which the cleanups cannot change."""
    copy = build.variable(Symbol("result", value.type, Storage.LOCAL, position, True), position)
    context.emit(typed.Evaluate(position, typed.Store(value.type, copy, value)))
    return copy
