"""The syntax tree of one iC file. `is_strict` is the state of that pragma where a node stands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TypeAlias

from polyc.frontends.c.text import Text
from polyc.frontends.ic.network import Kind
from polyc.support.source import Position


@dataclass(eq=False, repr=False)
class Located:
    position: Position


@dataclass(eq=False, repr=False)
class Number(Located):
    value: int


@dataclass(eq=False, repr=False)
class Name(Located):
    text: str
    is_strict: bool = True


@dataclass(eq=False, repr=False)
class Index(Located):
    array: Name
    index: Expression


@dataclass(eq=False, repr=False)
class SizeOf(Located):
    array: Name


@dataclass(eq=False, repr=False)
class Unary(Located):
    operator: str
    operand: Expression
    is_strict: bool


@dataclass(eq=False, repr=False)
class Binary(Located):
    operator: str
    left: Expression
    right: Expression
    is_strict: bool


@dataclass(eq=False, repr=False)
class Conditional(Located):
    condition: Expression
    if_true: Expression | None
    """None in `a ? : b`."""
    if_false: Expression


@dataclass(eq=False, repr=False)
class Call(Located):
    callee: Name
    arguments: list[Expression]


@dataclass(eq=False, repr=False)
class Assignment(Located):
    target: Name | Index
    value: Expression


Expression: TypeAlias = (
    Number | Name | Index | SizeOf | Unary | Binary | Conditional | Call | Assignment
)


@dataclass(eq=False, repr=False)
class Declarator:
    name: Name
    value: Expression | None = None
    is_array: bool = False
    size: Expression | None = None
    members: list[Name | Index] | None = None


@dataclass(eq=False, repr=False)
class Declaration(Located):
    kind: Kind
    declarators: list[Declarator]
    is_immc: bool
    is_extern: bool = False


@dataclass(eq=False, repr=False)
class CName:
    """A C variable, or with a count of parameters a C function or macro."""

    name: Name
    parameter_count: int | None


@dataclass(eq=False, repr=False)
class CDeclaration(Located):
    names: list[CName]


@dataclass(eq=False, repr=False)
class Trigger(Located):
    """An `if` or a `switch`: a value, perhaps a clock, and the C code that they start."""

    keyword: str
    arguments: list[Expression]
    body: Text
    otherwise: Text | None
    is_strict: bool


@dataclass(eq=False, repr=False)
class LiteralBlock(Located):
    text: Text
    is_strict: bool


@dataclass(eq=False, repr=False)
class Damaged(Located):
    """What is left of a statement whose mistake has been noted."""

    names: dict[str, str]
    """Those that it may have declared or assigned, each with the text that follows it."""
    is_passage: bool = False
    """Text is missing, which may have declared any name."""
    fragments: list[tuple[bool, Text]] = field(default_factory=list)
    """Each with whether it is that of a switch."""
    literal_blocks: list[Text] = field(default_factory=list)


class Passing(Enum):
    VALUE = auto()
    ASSIGN = auto()
    CONSTANT = auto()
    ARRAY = auto()


@dataclass(eq=False, repr=False)
class Parameter:
    name: Name
    kind: Kind
    passing: Passing = Passing.VALUE
    size: Expression | None = None


@dataclass(eq=False, repr=False)
class BlockDefinition(Located):
    name: Name
    result: Kind
    parameters: list[Parameter]
    body: list[Statement]


Statement: TypeAlias = (
    Declaration | CDeclaration | Trigger | LiteralBlock | BlockDefinition | Damaged | Expression
)


def names_in(tree: object) -> Iterator[Name]:
    """From left to right, but for the names of what is called."""
    unvisited = [tree]
    while unvisited:
        part = unvisited.pop()
        if isinstance(part, Name):
            yield part
        elif isinstance(part, Call):
            unvisited.append(part.arguments)
        elif isinstance(part, list):
            unvisited += reversed(part)
        elif isinstance(part, Located | Declarator | CName):
            unvisited.append([*vars(part).values()])
