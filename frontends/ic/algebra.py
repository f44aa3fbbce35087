"""Makes, folds and inspects the network's expressions.

The operators are C's, on ints of 32 bits. `&`, `|`, `^`, `~` and `?:` take bits too, `int` makes
an int of a bit, and `force` is the FORCE block. The operands of `&&` and `||` are bits.
"""

import operator as python
from collections.abc import Callable, Hashable, Iterator, Mapping

from polyc.frontends.ic.network import (
    HI,
    LO,
    Constant,
    CValue,
    Expression,
    Kind,
    Node,
    Operation,
)
from polyc.ir import I32
from polyc.support.source import Position

COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})
DIVISIONS = frozenset({"/", "%"})
_GIVE_BITS = COMPARISONS | {"&&", "||"}
_GATES = frozenset({"&", "|", "^", "~", "force"})


def quotient(dividend: int, divisor: int) -> int:
    magnitude = abs(dividend) // abs(divisor)
    return magnitude if (dividend < 0) == (divisor < 0) else -magnitude


_ARITHMETIC: dict[str, Callable[..., int]] = {
    "+": python.add, "-": python.sub, "*": python.mul, "&": python.and_, "|": python.or_,
    "^": python.xor, "~": python.invert, "<": python.lt, "<=": python.le, ">": python.gt,
    ">=": python.ge, "==": python.eq, "!=": python.ne, "&&": python.and_, "||": python.or_,
    "/": quotient,
    "%": lambda a, b: a - b * quotient(a, b),
    "<<": lambda a, b: a << (b & 31),
    ">>": lambda a, b: a >> (b & 31),
    "int": int,
    "?": lambda a, b: a or b,
    "force": lambda value, on, off: value if on == off else on,
}  # fmt: skip


def number(value: int) -> Constant:
    return Constant(Kind.INT, I32.signed(value))


def apply(
    operator: str | CValue, *operands: Expression, position: Position | None = None
) -> Expression:
    """The operation, or something simpler with the same value. `?` is `a ? : b`."""
    if isinstance(operator, CValue) or operator == "int":
        kind = Kind.INT
    else:
        kind = Kind.BIT if operator in _GIVE_BITS else operands[-1].kind
    if isinstance(operator, str) and (folded := _fold(operator, kind, operands)) is not None:
        return folded
    has_effect = isinstance(operator, CValue) or (
        operator in DIVISIONS and not (isinstance(operands[1], Constant) and operands[1].value)
    )
    result = Operation(kind, operator, operands, position, 1, not has_effect)
    for operand in operands:
        if isinstance(operand, Operation):
            result.size += operand.size
            result.is_pure &= operand.is_pure
    return result


def _fold(operator: str, kind: Kind, operands: tuple[Expression, ...]) -> Expression | None:
    first = operands[0]
    if operator == "?:":
        return operands[1 if first.value else 2] if isinstance(first, Constant) else None
    values = [operand.value for operand in operands if isinstance(operand, Constant)]
    if len(values) == len(operands):
        if operator in DIVISIONS and values[1] == 0:
            return None
        value = int(_ARITHMETIC[operator](*values))
        return Constant(kind, value & 1) if kind is Kind.BIT else number(value)
    if operator == "~" and isinstance(first, Operation) and first.operator == "~":
        return first.operands[0]
    if kind is Kind.BIT and values and operator in ("&", "|", "&&", "||"):
        deciding = HI if "|" in operator else LO
        other = operands[1] if isinstance(first, Constant) else first
        if deciding.value != values[0]:
            return other
        if is_pure(other) or (first == deciding and operator in ("&&", "||")):
            return deciding
    return None


def convert(value: Expression, kind: Kind) -> Expression:
    if value.kind is kind:
        return value
    if kind is Kind.INT:
        return apply("int", value)
    if isinstance(value, Operation) and value.operator == "int":
        return value.operands[0]
    return apply("!=", value, number(0))


def substitute(value: Expression, replacements: Mapping[Node, Expression]) -> Expression:
    if isinstance(value, Operation) and not any(map(replacements.__contains__, value.nodes)):
        return value
    return _substituted(value, replacements)


def _substituted(value: Expression, replacements: Mapping[Node, Expression]) -> Expression:
    if isinstance(value, Node):
        return replacements.get(value, value)
    if isinstance(value, Constant):
        return value
    operands = [_substituted(operand, replacements) for operand in value.operands]
    if all(map(python.is_, operands, value.operands)):
        return value
    return apply(value.operator, *operands, position=value.position)


def parts(value: Expression) -> Iterator[Expression]:
    """The expression and all that it is made of, from left to right."""
    unvisited = [value]
    while unvisited:
        part = unvisited.pop()
        yield part
        if isinstance(part, Operation):
            unvisited.extend(reversed(part.operands))


def nodes_of(value: Expression) -> list[Node]:
    """Each as often as it occurs."""
    if isinstance(value, Operation):
        return [*value.nodes]
    return [value] if isinstance(value, Node) else []


def structure(value: Expression) -> Hashable:
    """Equal for expressions that are written alike."""
    if isinstance(value, Operation):
        return value.operator, *map(structure, value.operands)
    return value


def c_values_of(value: Expression) -> list[CValue]:
    if is_pure(value):
        return []
    operators = (part.operator for part in parts(value) if isinstance(part, Operation))
    return [operator for operator in operators if isinstance(operator, CValue)]


def size(value: Expression) -> int:
    return value.size if isinstance(value, Operation) else 0


def is_pure(value: Expression) -> bool:
    return not isinstance(value, Operation) or value.is_pure


def is_logic(value: Expression) -> bool:
    """Whether the outermost operation is a gate on bits."""
    return isinstance(value, Operation) and value.kind is Kind.BIT and value.operator in _GATES


def is_same_gate(outer: Operation, operand: Expression) -> bool:
    """A gate is a run of one operator on bits, or else a whole piece of arithmetic."""
    if not isinstance(operand, Operation) or outer.operator == "force":
        return False
    return operand.operator == outer.operator if is_logic(outer) else not is_logic(operand)


def uninverted(value: Expression) -> Expression:
    if isinstance(value, Operation) and value.kind is Kind.BIT and value.operator == "~":
        return value.operands[0]
    return value


def is_alias(value: Expression) -> bool:
    """Whether a variable with this value is only another name for something."""
    return not isinstance(uninverted(value), Operation)


def settles_at_once(node: Node, value: Expression) -> bool:
    """Whether a bit that feeds back into its own value is stable after one evaluation.

    That is so if no path inverts it, as in a latch.
    """
    paths = [(value, False)]
    while paths:
        part, is_inverted = paths.pop()
        if not isinstance(part, Operation):
            if part is node and (is_inverted or node.kind is Kind.INT):
                return False
        elif is_logic(part) and part.operator != "^":
            for place, operand in enumerate(part.operands):
                inverts = (part.operator, place) in (("~", 0), ("force", 2))
                paths.append((operand, is_inverted != inverts))
        elif node in nodes_of(part):
            return False
    return True
