"""What each computation gives for constant operands: the definition that the engines must meet."""

import math
import operator
from collections.abc import Callable, Sequence

from polyc.ir.ops import DIVISIONS, Op
from polyc.ir.values import Const, Type


def quotient(dividend: int, divisor: int) -> int:
    magnitude = abs(dividend) // abs(divisor)
    return magnitude if (dividend < 0) == (divisor < 0) else -magnitude


def _float_quotient(dividend: float, divisor: float) -> float:
    return dividend / divisor if divisor else dividend * math.copysign(math.inf, divisor)


_ON_UNSIGNED: dict[Op, Callable[[int, int], int]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.AND: operator.and_,
    Op.OR: operator.or_,
    Op.XOR: operator.xor,
    Op.UDIV: operator.floordiv,
    Op.UREM: operator.mod,
    Op.SHL: operator.lshift,
    Op.LSHR: operator.rshift,
    Op.EQ: operator.eq,
    Op.NE: operator.ne,
    Op.ULT: operator.lt,
    Op.ULE: operator.le,
}
_ON_SIGNED: dict[Op, Callable[[int, int], int]] = {
    Op.SDIV: quotient,
    Op.SREM: lambda dividend, divisor: dividend - quotient(dividend, divisor) * divisor,
    Op.SLT: operator.lt,
    Op.SLE: operator.le,
}
# A double is wide enough that rounding its result again gives the correctly rounded single.
_FLOAT_ARITHMETIC: dict[Op, Callable[[float, float], float]] = {
    Op.FADD: operator.add,
    Op.FSUB: operator.sub,
    Op.FMUL: operator.mul,
    Op.FDIV: _float_quotient,
}
_FLOAT_COMPARISONS: dict[Op, Callable[[float, float], bool]] = {
    Op.FEQ: operator.eq,
    Op.FLT: operator.lt,
    Op.FLE: operator.le,
}


def evaluate(op: Op, type: Type, operands: Sequence[Const]) -> Const | None:
    """The result, or None if the operation faults."""
    first, last = operands[0], operands[-1]
    if op in DIVISIONS and not last.bits:
        return None
    if op in _ON_UNSIGNED:
        return Const(type, _ON_UNSIGNED[op](first.bits, last.bits))
    if op in _ON_SIGNED:
        return Const(type, _ON_SIGNED[op](first.signed, last.signed))
    if op in _FLOAT_ARITHMETIC:
        return Const.of_float(_FLOAT_ARITHMETIC[op](first.as_float, last.as_float))
    if op in _FLOAT_COMPARISONS:
        return Const(type, _FLOAT_COMPARISONS[op](first.as_float, last.as_float))
    match op:
        case Op.ASHR:
            return Const(type, first.signed >> last.bits)
        case Op.ZEXT | Op.TRUNC | Op.BITCAST:
            return Const(type, first.bits)
        case Op.SEXT:
            return Const(type, first.signed)
        case Op.SELECT:
            return operands[1] if first.bits else last
        case Op.SITOF:
            return Const.of_float(first.signed)
        case Op.UITOF:
            return Const.of_float(first.bits)
        case Op.FTOSI:
            return Const(type, _saturate(first.as_float, -type.sign_bit, type.sign_bit - 1))
        case Op.FTOUI:
            return Const(type, _saturate(first.as_float, 0, type.mask))
    raise ValueError(f"{op} is not a computation")


def _saturate(number: float, lowest: int, highest: int) -> int:
    return 0 if math.isnan(number) else int(max(lowest, min(highest, number)))
