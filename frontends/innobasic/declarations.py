"""Checks declarations, and gives memory and first values to what they declare."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from polyc.frontends.innobasic import symbols, syntax, traps
from polyc.frontends.innobasic.datatypes import (
    BOOLEAN,
    BY_NAME,
    DWORD,
    FLOAT,
    LONG,
    MAX_STRING_LENGTH,
    STRING,
    DataType,
    Typed,
    whole_number,
)
from polyc.frontends.innobasic.expressions import Context
from polyc.frontends.innobasic.pieces import address_in, piece_sizes
from polyc.frontends.innobasic.symbols import Layout, Place
from polyc.ir import ADDRESS, I8, I16, VOID, Const, Space, Watch
from polyc.support.diagnostics import CompileError
from polyc.support.mistakes import FollowOnError, note, recovering

MAX_ELEMENTS = 100
MAX_DIMENSIONS = 2

_PERSISTENT = "Persistent"


@contextmanager
def declaring(context: Context, name: syntax.Name, *parts: syntax.Node | None) -> Iterator[None]:
    """The name is in scope afterwards, even if its declaration has a mistake."""
    with context.checking(*parts):
        yield
    context.scope.excuse([name])


def declare_global(context: Context, declaration: syntax.Declaration) -> None:
    if declaration.initial:
        message = "a global variable cannot have an initial value"
        hint = "assign to it at the start of Main"
        if declaration.type.name.startswith(_PERSISTENT):
            hint = "a new chip holds &HFF in every byte, which Main can test for"
        elif declaration.bounds:
            hint = "a table that never changes can be a Const"
        note(CompileError(declaration.position, message, hint))
    layout, name = _layout(context, declaration), declaration.name
    unit, hint = context.unit, f"dim.{name.text}"
    pieces = [unit.module.add_global(hint, n, space=layout.space) for n in _sizes(context, layout)]
    variable = symbols.Variable(name, layout, pieces[0], pieces=pieces)
    unit.globals.declare(variable)
    unit.module.watches.append(watch_of(context, variable))
    if layout.space is Space.EEPROM:
        unit.eeprom.declare(variable)


def _sizes(context: Context, layout: Layout) -> list[int]:
    """Of the pieces that a variable lies in."""
    is_too_long = layout.size > (context.unit.room.longest_object or layout.size)
    if is_too_long and layout.bounds and layout.space is Space.RAM:
        return piece_sizes(layout.size)
    return [layout.size]


def watch_of(context: Context, variable: symbols.Variable) -> Watch:
    layout = variable.layout
    is_text = layout.type is STRING
    type = I8 if is_text else layout.type.ir
    cells = tuple(
        piece.plus(offset)
        for piece, size in zip(variable.pieces, _sizes(context, layout), strict=True)
        for offset in range(0, size, type.size)
    )
    return Watch(variable.name.text, type, cells, layout.type.is_signed, is_text=is_text)


def declare_local(context: Context, declaration: syntax.Declaration) -> symbols.Variable:
    """Stores the initial value, if there is one. It is evaluated before the name comes in scope."""
    layout, name = _layout(context, declaration), declaration.name
    if layout.space is Space.EEPROM:
        message = "a Persistent variable must be declared outside every procedure"
        raise CompileError(declaration.position, message)
    function = context.builder.function
    pieces = [function.add_local(name.text, size) for size in _sizes(context, layout)]
    if len(pieces) > 1:
        context.unit.local_pieces.setdefault(function.name, []).extend(pieces)
    variable = symbols.Variable(name, layout, pieces[0], pieces=pieces)
    if declaration.initial and layout.bounds:
        _fill_array(context, variable, _elements(context, layout, declaration.initial))
    elif declaration.initial:
        context.store(Place(variable.address, layout), context.value(declaration.initial))
    context.scope.declare(variable)
    return variable


def clear(context: Context, variable: symbols.Variable) -> None:
    layout = variable.layout
    if layout.bounds:
        for piece, size in zip(variable.pieces, _sizes(context, layout), strict=True):
            context.builder.call("basic_clear", [piece, Const(I16, size)])
    else:
        type = I8 if layout.type is STRING else layout.type.ir
        context.builder.store(variable.address, Const(type, 0))


def declare_constant(context: Context, declaration: syntax.Declaration) -> None:
    name, unit = declaration.name, context.unit
    if declaration.initial is None:
        raise CompileError(name.position, f"the constant '{name.text}' needs a value, after '='")
    layout = _layout(context, declaration, default_capacity=MAX_STRING_LENGTH)
    if layout.space is Space.EEPROM:
        raise CompileError(declaration.type.position, "a constant cannot be Persistent")
    if layout.bounds:
        elements = _elements(context, layout, declaration.initial)
        constants = [_constant_element(context, element, layout.type) for element in elements]
        address = unit.module.add_constant(f"const.{name.text}", _encoded(constants))
        layout = replace(layout, space=Space.CONSTANT)
        unit.globals.declare(symbols.Variable(name, layout, address, constants, [address]))
        return
    typed = context.constant(declaration.initial)
    value = context.builder.fit(typed, layout.type)
    if (text := context.text_of(typed)) is not None:
        traps.check_length(unit.warnings, text, layout.capacity, typed.position)
        value = unit.string(text[: layout.capacity])
    constant = Typed(value, layout.type, name.position, is_pattern=typed.is_pattern)
    unit.globals.declare(symbols.Constant(name, constant))


def declare_enum(context: Context, enum: syntax.Enum) -> None:
    """A member's value may use the members before it, with or without the Enum's name."""
    outer, members = context.scope, symbols.Scope()
    with recovering():
        if enum.name.text:
            context.unit.globals.declare(symbols.Enumeration(enum.name, members))
    context.scope = symbols.Scope(outer)
    allowed, number = range(LONG.lowest, DWORD.highest + 1), 0
    for line in enum.body:
        names = line.names if isinstance(line, syntax.Unreadable) else []
        with recovering():
            name, given = _enum_member(line)
            names = [name]
            if given:
                number = context.constant_number(given, "the value of an Enum member", allowed)
            elif number not in allowed:
                message = f"'{name.text}' would be larger than {allowed[-1]}"
                raise CompileError(name.position, message)
            for scope in (members, context.scope):
                scope.declare(symbols.Constant(name, whole_number(number, name.position)))
        for scope in (members, context.scope):
            scope.excuse(names)
        number += 1
    context.scope = outer


def declare_routine(context: Context, procedure: syntax.Procedure) -> symbols.Routine:
    parameters = [_parameter(each) for each in procedure.parameters]
    result = _passable_type(procedure.result, "a Function's result") if procedure.result else None
    function_name = f"{procedure.kind.lower()}.{procedure.name.text}"
    routine = symbols.Routine(procedure.name, function_name, parameters, result)
    context.unit.globals.declare(routine)
    types = [ADDRESS if each.by_reference else each.type.ir for each in parameters]
    context.unit.module.add_function(function_name, types, result.ir if result else VOID)
    return routine


def _parameter(declaration: syntax.Declaration) -> symbols.Parameter:
    if declaration.bounds:
        hint = "make the array global"
        raise CompileError(declaration.position, "a parameter cannot be an array", hint)
    type = _passable_type(declaration.type, "a parameter")
    return symbols.Parameter(declaration.name, type, declaration.by_reference)


def _passable_type(type_name: syntax.TypeName, what: str) -> DataType:
    if type_name.name == STRING.name:
        hint = "use a global String"
        raise CompileError(type_name.position, f"{what} cannot be a String", hint)
    if type_name.name.startswith(_PERSISTENT):
        raise CompileError(type_name.position, f"{what} cannot be Persistent")
    return _data_type(type_name)


def _data_type(type_name: syntax.TypeName) -> DataType:
    type = BY_NAME[type_name.name.removeprefix(_PERSISTENT)]
    if type_name.length and type is not STRING:
        raise CompileError(type_name.position, "only a String has a length")
    return type


def _layout(context: Context, declaration: syntax.Declaration, default_capacity: int = 0) -> Layout:
    type_name, position = declaration.type, declaration.position
    type, capacity = _data_type(type_name), default_capacity
    if declaration.bounds and type in (BOOLEAN, STRING):
        raise CompileError(position, f"an array cannot hold the type {type.name}")
    if type_name.length:
        lengths = range(1, MAX_STRING_LENGTH + 1)
        capacity = context.constant_number(type_name.length, "a String's length", lengths)
    elif type is STRING and not capacity:
        raise CompileError(type_name.position, "a String needs its length, as in 'String * 16'")
    if len(declaration.bounds) > MAX_DIMENSIONS:
        raise CompileError(position, "an array has one or two dimensions")
    bounds = tuple(
        context.constant_number(bound, "an array's highest index", range(DWORD.highest + 1))
        for bound in declaration.bounds
    )
    space = Space.EEPROM if type_name.name.startswith(_PERSISTENT) else Space.RAM
    layout = Layout(type, bounds, capacity, space)
    if layout.elements > MAX_ELEMENTS:
        message = f"an array has at most {MAX_ELEMENTS} elements, and this has {layout.elements}"
        is_off_by_one = math.prod(bounds) <= MAX_ELEMENTS
        raise CompileError(position, message, "each index starts at 0" if is_off_by_one else None)
    return layout


def _elements(context: Context, layout: Layout, initial: syntax.Expression) -> list[Typed]:
    """One value for each element: from a list, a list of rows or a string, and then zeros."""
    zero = whole_number(0, initial.position)
    if not isinstance(initial, syntax.Items):
        text = context.text_of(context.value(initial))
        if text is None or layout.type is FLOAT:
            message = "an array's initial value is a list in braces, as in {1, 2, 3}"
            raise CompileError(syntax.start_of(initial), message)
        values = [whole_number(character, initial.position) for character in text]
    elif len(layout.bounds) > 1 and isinstance(initial.items[0], syntax.Items):
        row = replace(layout, bounds=layout.bounds[1:])
        values = [value for item in initial.items for value in _elements(context, row, item)]
    else:
        values = [context.value(item) for item in initial.items]
    if len(values) > layout.elements:
        message = f"there are {len(values)} values for {layout.elements} elements"
        raise CompileError(initial.position, message)
    return values + [zero] * (layout.elements - len(values))


def _constant_element(context: Context, element: Typed, type: DataType) -> Const:
    value = context.builder.fit(element, type)
    if not isinstance(value, Const):
        raise CompileError(element.position, "expected a constant value")
    return value


def _fill_array(context: Context, variable: symbols.Variable, elements: list[Typed]) -> None:
    builder, type = context.builder, variable.layout.type
    values = [builder.fit(element, type) for element in elements]
    known = [value if isinstance(value, Const) else Const(type.ir, 0) for value in values]
    source = context.unit.module.add_constant("initial", _encoded(known))
    for piece, size in zip(variable.pieces, _sizes(context, variable.layout), strict=True):
        builder.call("basic_copy", [piece, source, Const(I16, size)])
        source = source.plus(size)
    for index, value in enumerate(values):
        if not isinstance(value, Const):
            builder.store(
                address_in(builder, variable.pieces, Const(I16, index * type.ir.size)), value
            )


def _encoded(constants: list[Const]) -> bytes:
    return b"".join(each.bits.to_bytes(each.type.size, "little") for each in constants)


def _enum_member(line: syntax.Node) -> tuple[syntax.Name, syntax.Expression | None]:
    match line:
        case syntax.Reference(name=name, member=None, arguments=None) | syntax.Label(name=name):
            return name, None
        case syntax.Assignment(
            target=syntax.Reference(name=name, member=None, arguments=None), operator=None
        ):
            return name, line.value
        case syntax.Unreadable():
            raise FollowOnError
        case syntax.Builtin(name=keyword):
            raise CompileError(line.position, f"'{keyword}' is a keyword, so it cannot be a name")
    raise CompileError(line.position, "expected the name of an Enum member, or 'End Enum'")
