"""Makes nodes of the typed tree, folding constants, so that a constant expression is one node."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace

from polyc.frontends.c import typed
from polyc.frontends.c.conditions import quotient, remainder
from polyc.frontends.c.datatypes import (
    BIT,
    CHAR,
    FLOAT,
    INT,
    UINT,
    USHORT,
    VOID,
    Array,
    Integer,
    Pointer,
    Signature,
    Type,
    is_signed,
)
from polyc.frontends.c.typed import Constant, Expression, Storage, Symbol, SymbolAddress
from polyc.ir import F32, I1, Const, Op
from polyc.ir.ops import DIVISIONS
from polyc.support.source import Position


def _float_quotient(left: float, right: float) -> float:
    return left / right if right else left * math.copysign(math.inf, right)


_INTEGER_FOLDS: dict[Op, Callable[[int, int], int]] = {
    Op.ADD: operator.add, Op.SUB: operator.sub, Op.MUL: operator.mul,
    Op.AND: operator.and_, Op.OR: operator.or_, Op.XOR: operator.xor,
    Op.UDIV: quotient, Op.SDIV: quotient, Op.UREM: remainder, Op.SREM: remainder,
    Op.SHL: operator.lshift, Op.LSHR: operator.rshift, Op.ASHR: operator.rshift,
    Op.EQ: operator.eq, Op.NE: operator.ne,
    Op.ULT: operator.lt, Op.SLT: operator.lt, Op.ULE: operator.le, Op.SLE: operator.le,
}  # fmt: skip
_FLOAT_FOLDS: dict[Op, Callable[[float, float], float]] = {
    Op.FADD: operator.add, Op.FSUB: operator.sub, Op.FMUL: operator.mul, Op.FDIV: _float_quotient,
    Op.FEQ: operator.eq, Op.FLT: operator.lt, Op.FLE: operator.le,
}  # fmt: skip


def constant(type: Type, number: float) -> Constant:
    value = Const.of_float(number) if type == FLOAT else Const(type.ir, int(number))
    return Constant(type, value)


def operation(
    type: Type, op: Op, left: Expression, right: Expression, position: Position | None = None
) -> Expression:
    """The operands' types must have the sign that `op` assumes."""
    if isinstance(left, Constant) and isinstance(right, Constant):
        if op in _FLOAT_FOLDS:
            return constant(type, _FLOAT_FOLDS[op](left.number, right.number))
        if right.integer or op not in DIVISIONS:
            return constant(type, _INTEGER_FOLDS[op](left.integer, right.integer))
    return typed.Operation(type, op, [left, right], position)


def with_number(op: Op, left: Expression, number: int) -> Expression:
    return operation(left.type, op, left, constant(left.type, number))


def bitcast(value: Expression) -> Expression:
    type = UINT if value.type == FLOAT else FLOAT
    if isinstance(value, Constant):
        return Constant(type, Const(type.ir, value.value.bits))
    return typed.Operation(type, Op.BITCAST, [value])


def invert(value: Expression) -> Expression:
    return with_number(Op.XOR, value, -1)


def truth(value: Expression) -> Expression:
    """Whether a scalar is not zero, as a BIT."""
    if isinstance(value, typed.Resize) and value.operand.type.ir.bits <= value.type.ir.bits:
        return truth(value.operand)
    if value.type.ir is I1:
        return convert(value, BIT)
    if isinstance(value, SymbolAddress):
        return constant(BIT, 1)
    if value.type == FLOAT:
        value = with_number(Op.AND, bitcast(value), F32.sign_bit - 1)
    return operation(BIT, Op.NE, value, constant(value.type, 0))


def convert(value: Expression, type: Type) -> Expression:
    """Any scalar as any other, or anything as void."""
    if type == VOID:
        return typed.Sequence(VOID, [value])
    if value.type == type and not isinstance(type, Pointer):
        return value
    if type.ir is I1 and value.type.ir is not I1:
        return convert(truth(value), type)
    if type == FLOAT:
        return _to_float(promote(value))
    if value.type == FLOAT:
        return convert(_from_float(value, UINT if type == UINT else INT), type)
    if isinstance(value, Constant):
        return constant(type, value.integer)
    if isinstance(value, SymbolAddress) and isinstance(type, Pointer):
        return replace(value, type=type)
    return typed.Resize(type, value)


def _to_float(value: Expression) -> Expression:
    if isinstance(value, Constant):
        return constant(FLOAT, value.number)
    return typed.Operation(FLOAT, Op.SITOF if is_signed(value.type) else Op.UITOF, [value])


def _from_float(value: Expression, type: Integer) -> Expression:
    if not isinstance(value, Constant):
        return typed.Operation(type, Op.FTOSI if type.is_signed else Op.FTOUI, [value])
    lowest = -type.ir.sign_bit if type.is_signed else 0
    number = 0 if math.isnan(value.number) else value.number
    return constant(type, min(max(number, lowest), lowest + type.ir.mask))


def promote(value: Expression) -> Expression:
    if not isinstance(value.type, Integer):
        return value
    place = value.place if isinstance(value, typed.Store) else value
    bits = place.bits if isinstance(place, typed.Memory) else None
    is_narrow = (bits.width if bits else value.type.ir.bits) < INT.ir.bits
    return convert(value, INT) if is_narrow else value


def choose(condition: Expression, if_true: Expression, if_false: Expression) -> Expression:
    if isinstance(condition, Constant):
        return rvalue(if_true if condition.integer else if_false)
    return typed.Conditional(if_true.type, condition, if_true, if_false)


def rvalue(value: Expression) -> Expression:
    """The same value, but no longer a place or a bit-field."""
    is_placed = isinstance(value, typed.Place | typed.Store)
    return typed.Sequence(value.type, [], value) if is_placed else value


def after(effects: list[Expression], value: Expression) -> Expression:
    needed = [each for each in effects if not isinstance(each, Constant | SymbolAddress)]
    return typed.Sequence(value.type, needed, value) if needed else value


def saved(value: Expression) -> Expression:
    if isinstance(value, Constant | SymbolAddress):
        return value
    return typed.Saved(value.type, value)


def displaced(address: Expression, distance: Expression | int, type: Type) -> Expression:
    """An address plus some bytes, as a pointer of the given type."""
    distance = constant(USHORT, distance) if isinstance(distance, int) else distance
    if isinstance(distance, Constant):
        if isinstance(address, SymbolAddress):
            return replace(address, type=type, offset=address.offset + distance.value.signed)
        if distance.integer == 0:
            return convert(address, type)
    return operation(type, Op.ADD, address, distance)


def variable(symbol: Symbol, position: Position) -> typed.Memory:
    return typed.Memory(
        symbol.type, position, SymbolAddress(Pointer(symbol.type), symbol, position)
    )


def string(data: bytes, position: Position) -> typed.Memory:
    type = Array.of(CHAR, len(data) + 1)
    return variable(Symbol("string", type, Storage.STATIC, position, True, text=data), position)


def text(data: bytes, position: Position) -> Expression:
    return convert(string(data, position).address, Pointer(CHAR))


def library_call(
    name: str, arguments: list[Expression], position: Position, result: Type = VOID
) -> Expression:
    """A call of a routine that the library has for the compiler's own use."""
    signature = Signature(result, tuple(each.type for each in arguments))
    callee = variable(Symbol(name, signature, Storage.LIBRARY, position), position).address
    return typed.Call(result, callee, arguments, position)
