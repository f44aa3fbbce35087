"""The typed tree: C with names resolved, conversions explicit, and statements made into jumps."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NoReturn, TypeAlias

from polyc.frontends.c.datatypes import FLOAT, BitField, Signature, Type, is_signed
from polyc.frontends.c.host import HostArray, HostBuffer, HostFunction, HostVariable
from polyc.frontends.c.unsupported import Unsupported
from polyc.ir import Const, Op
from polyc.support.mistakes import FollowOnError
from polyc.support.source import Position


class Storage(Enum):
    LOCAL = auto()
    STATIC = auto()
    EXTERNAL = auto()
    """Other files may name it too."""
    LIBRARY = auto()
    """The runtime library has it, under its own name."""


@dataclass(eq=False, repr=False)
class Symbol:
    """A variable or a function, as one file sees it."""

    name: str
    type: Type
    storage: Storage
    position: Position
    is_defined: bool = False
    is_inline: bool = False
    is_weak: bool = False
    obstacles: list[Unsupported] = field(default_factory=list)
    """The errors that using it brings."""
    contents: list[Initial] | None = None
    """The initialiser of a variable that is not local."""
    routine: Routine | None = None
    constant: Constant | None = None
    """The value of a `const` number."""
    text: bytes | None = None
    """The characters of a string literal."""
    host: HostBuffer | None = None
    original: Symbol | None = None
    """For a static in a fragment that is used again: that of the first use, which it shares."""


@dataclass(eq=False, repr=False)
class Unusable:
    """The meaning of a name whose declaration is mistaken, or needs what is not supported."""

    is_type: bool
    obstacle: Unsupported | None = None

    def refuse(self, name: str, use: Position) -> NoReturn:
        raise self.obstacle.needed_by(name, use) if self.obstacle else FollowOnError


@dataclass(eq=False, repr=False)
class Expression:
    type: Type


@dataclass(eq=False, repr=False)
class Constant(Expression):
    value: Const

    @property
    def integer(self) -> int:
        return self.value.signed if is_signed(self.type) else self.value.bits

    @property
    def number(self) -> float:
        return self.value.as_float if self.type == FLOAT else self.integer


@dataclass(eq=False, repr=False)
class SymbolAddress(Expression):
    symbol: Symbol
    position: Position
    offset: int = 0


@dataclass(eq=False, repr=False)
class Operation(Expression):
    """One instruction of the IR."""

    op: Op
    operands: list[Expression]
    position: Position | None = None
    detail: str | None = None


@dataclass(eq=False, repr=False)
class Resize(Expression):
    """An integer or pointer as another. The operand's type says how it extends."""

    operand: Expression


@dataclass(eq=False, repr=False)
class Conditional(Expression):
    condition: Expression
    if_true: Expression
    if_false: Expression


@dataclass(eq=False, repr=False)
class Sequence(Expression):
    effects: list[Expression]
    value: Expression | None = None


@dataclass(eq=False, repr=False)
class Saved(Expression):
    """Evaluated where it first appears in the tree. Later appearances have that value."""

    operand: Expression


@dataclass(eq=False, repr=False)
class Alternatives(Expression):
    """Two ways to the same effects. The cheaper one gives no value."""

    with_value: Expression
    without_value: Expression


@dataclass(eq=False, repr=False)
class Call(Expression):
    callee: Expression
    arguments: list[Expression]
    position: Position


@dataclass(eq=False, repr=False)
class HostCall(Expression):
    function: HostFunction
    arguments: list[Expression]


@dataclass(eq=False, repr=False)
class VariableArguments(Expression):
    """Where the arguments lie that stand for the function's `...`."""


@dataclass(eq=False, repr=False)
class Place(Expression):
    """What may be assigned. As an operand, it stands for its contents."""

    position: Position


@dataclass(eq=False, repr=False)
class Memory(Place):
    address: Expression
    bits: BitField | None = None
    is_temporary: bool = False
    """Part of a value, such as a struct that a call returned, and so not for assigning."""


@dataclass(eq=False, repr=False)
class HostCell(Place):
    name: str
    variable: HostVariable


@dataclass(eq=False, repr=False)
class HostElement(Place):
    name: str
    array: HostArray
    index: Expression


@dataclass(eq=False, repr=False)
class Store(Expression):
    """Its value is what the place then holds."""

    place: Place
    value: Expression


@dataclass(eq=False, repr=False)
class Initial:
    """One part of an initialiser: a scalar or a whole struct."""

    offset: int
    value: Expression
    position: Position
    bits: BitField | None = None


@dataclass(eq=False, repr=False)
class Label:
    name: str


@dataclass(eq=False, repr=False)
class Evaluate:
    position: Position
    expression: Expression


@dataclass(eq=False, repr=False)
class Goto:
    position: Position
    target: Label


@dataclass(eq=False, repr=False)
class Branch:
    position: Position
    condition: Expression
    if_true: Label
    if_false: Label


@dataclass(eq=False, repr=False)
class Switch:
    position: Position
    value: Expression
    default: Label
    cases: dict[int, Label] = field(default_factory=dict)
    has_only_names: bool = True
    """Its cases are all named constants, so they may well be all that there are."""


@dataclass(eq=False, repr=False)
class Return:
    position: Position
    value: Expression | None


Statement: TypeAlias = Evaluate | Goto | Branch | Switch | Return
Step: TypeAlias = Label | Statement


@dataclass(eq=False, repr=False)
class Routine:
    """The body of a function."""

    signature: Signature
    parameters: list[Symbol] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    may_return: bool = True
    title: str = ""
    visible: dict[Statement, list[Symbol]] = field(default_factory=dict)
    """For a debugger: the statements that the user wrote, with the variables in their scope."""
