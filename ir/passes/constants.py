"""Folds constants, and applies the identities that make an instruction simpler or needless.

It leaves a constant operand on the right, subtraction of a constant as an addition, and an
ordering against a constant as a strict one. Later passes and the back ends rely on none of that
for correctness, only for good code.
"""

from polyc.ir.evaluate import evaluate
from polyc.ir.module import Function, Instruction, Module, Space, resolve
from polyc.ir.ops import BITWISE, COMMUTATIVE, COMPUTATIONS, EXTENSIONS, NEGATED_ORDER, Op, Shape
from polyc.ir.values import FALSE, I1, I8, TRUE, Address, Const, Type, Value

_NEUTRAL = {Op.ADD: 0, Op.OR: 0, Op.XOR: 0, Op.MUL: 1, Op.UDIV: 1, Op.SDIV: 1, Op.AND: -1}
_ABSORBING = {Op.MUL: 0, Op.AND: 0, Op.OR: -1}
_STRICT = {Op.ULE: Op.ULT, Op.SLE: Op.SLT}
_FOLDABLE = COMPUTATIONS | {Op.PHI, Op.LOAD}
_DEEPEST_LOOK = 5
_NEGATED_EQUALITY = {Op.EQ: Op.NE, Op.NE: Op.EQ}


def fold_constants(function: Function, module: Module) -> None:
    _Folder(module).run(function)


def operands_of(value: Value, op: Op) -> list[Value]:
    """The operands if `op` made the value, else nothing."""
    return value.operands if isinstance(value, Instruction) and value.op is op else []


def negated_bit(value: Value) -> Value | None:
    """The bit that the value is the inverse of."""
    if isinstance(value, Instruction) and value.op is Op.XOR and value.operands[1] is TRUE:
        return value.operands[0]
    return None


def _widened_bit(value: Value) -> Value | None:
    """The i1 that a wider value stands for."""
    if isinstance(value, Const):
        return Const(I1, value.bits) if value.bits <= 1 else None
    sources = operands_of(value, Op.ZEXT)
    return sources[0] if sources and sources[0].type is I1 else None


def _with_constant(value: Value, op: Op) -> tuple[Value, Const] | None:
    operands = operands_of(value, op)
    return (operands[0], operands[1]) if operands and isinstance(operands[1], Const) else None


class _Folder:
    """Each rule gives the value that replaces an instruction, or None to leave it."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.output: list[Instruction] = []
        self.current: Instruction

    def run(self, function: Function) -> None:
        replacements: dict[Value, Value] = {}
        replaced = replacements.keys()
        for block in function.blocks:
            output = self.output = []
            for each in block.instructions:
                if replacements and not replaced.isdisjoint(each.operands):
                    each.operands = [resolve(operand, replacements) for operand in each.operands]
                if each.op in _FOLDABLE:
                    self.current = each
                    if (simpler := self.simplify(each)) is not None:
                        replacements[each] = simpler
                        continue
                output.append(each)
            block.instructions = output
        function.substitute(replacements)

    def make(self, op: Op, type: Type, *operands: Value) -> Value:
        instruction = Instruction(op, type, list(operands), self.current.position)
        if (simpler := self.simplify(instruction)) is not None:
            return simpler
        self.output.append(instruction)
        return instruction

    def invert(self, bit: Value) -> Value:
        return self.make(Op.XOR, I1, bit, TRUE)

    def simplify(self, instruction: Instruction) -> Value | None:
        op, type, operands = instruction.op, instruction.type, instruction.operands
        if op is Op.PHI:
            inputs = set(operands) - {instruction}
            return inputs.pop() if len(inputs) == 1 else None
        if op is Op.LOAD:
            return None if instruction.detail else self.constant_load(type, operands[0])
        if not isinstance(operands[0], Instruction):
            constants = [each for each in operands if isinstance(each, Const)]
            if len(constants) == len(operands):
                return evaluate(op, type, constants)
            if op in COMMUTATIVE and _constness(operands[0]) > _constness(operands[1]):
                operands.reverse()
        match op.shape:
            case Shape.BINARY:
                return self.binary(op, type, *operands)
            case Shape.SHIFT:
                return self.shift(op, type, *operands)
            case Shape.COMPARE:
                return self.compare(op, *operands)
            case Shape.SPECIAL if op is Op.SELECT:
                return self.select(type, *operands)
            case Shape.SPECIAL:
                return self.convert(op, type, operands[0])
        return None

    def constant_load(self, type: Type, address: Value) -> Value | None:
        if not isinstance(address, Address) or address.is_local:
            return None
        source = self.module.globals.get(address.symbol)
        if not source or source.space is not Space.CONSTANT:
            return None
        start, end = address.offset, address.offset + type.size
        if start < 0 or end > source.size:
            return None
        if any(start - 2 < offset < end for offset in source.pointers):
            return source.pointers.get(start) if type is address.type else None
        return Const(type, int.from_bytes(source.data[start:end], "little"))

    def binary(self, op: Op, type: Type, left: Value, right: Value) -> Value | None:
        if left == right and op in (Op.AND, Op.OR):
            return left
        if left == right and op in (Op.SUB, Op.XOR):
            return Const(type, 0)
        first = _widened_bit(left) if op in BITWISE and type is not I1 else None
        if first and (second := _widened_bit(right)):
            return self.make(Op.ZEXT, type, self.make(op, I1, first, second))
        if isinstance(right, Const):
            return self.binary_with_constant(op, type, left, right)
        if isinstance(right, Address):
            return self.address_arithmetic(op, left, right)
        if type is I1:
            return self.logic(op, left, right)
        return None

    def binary_with_constant(self, op: Op, type: Type, left: Value, right: Const) -> Value | None:
        if op in _NEUTRAL and right.bits == _NEUTRAL[op] & type.mask:
            return left
        if op in _ABSORBING and right.bits == _ABSORBING[op] & type.mask:
            return right
        if op is Op.AND and right.bits.bit_length() <= _low_zeros(left, _DEEPEST_LOOK):
            return Const(type, 0)
        if op is Op.SUB:
            return self.make(Op.ADD, type, left, Const(type, -right.bits))
        if op in COMMUTATIVE and (inner := _with_constant(left, op)):
            return self.make(op, type, inner[0], self.make(op, type, inner[1], right))
        if op is Op.ADD:
            if isinstance(left, Address):
                return left.plus(right.bits)
            match operands_of(left, Op.ADD):
                case [index, Address() as base]:
                    return self.make(Op.ADD, type, index, base.plus(right.bits))
        if op is Op.XOR and type is I1 and isinstance(left, Instruction):
            if left.op in _NEGATED_EQUALITY:
                return self.make(_NEGATED_EQUALITY[left.op], I1, *left.operands)
            if left.op in NEGATED_ORDER:
                return self.make(NEGATED_ORDER[left.op], I1, *reversed(left.operands))
        if right.bits.bit_count() == 1:
            if op is Op.UREM:
                return self.make(Op.AND, type, left, Const(type, right.bits - 1))
            if op in (Op.MUL, Op.UDIV):
                count = Const(I8, right.bits.bit_length() - 1)
                return self.make(Op.SHL if op is Op.MUL else Op.LSHR, type, left, count)
        return None

    def address_arithmetic(self, op: Op, left: Value, base: Address) -> Value | None:
        type = base.type
        if op is Op.SUB and isinstance(left, Address):
            same = left.plus(base.offset - left.offset) == base
            return Const(type, left.offset - base.offset) if same else None
        if op is not Op.ADD:
            return None
        if inner := _with_constant(left, Op.ADD):
            return self.make(Op.ADD, type, inner[0], base.plus(inner[1].bits))
        scaled = _with_constant(left, Op.SHL)
        if scaled and (inner := _with_constant(scaled[0], Op.ADD)):
            index = self.make(Op.SHL, type, inner[0], scaled[1])
            return self.make(Op.ADD, type, index, base.plus(inner[1].bits << scaled[1].bits))
        return None

    def logic(self, op: Op, left: Value, right: Value) -> Value | None:
        """Moves inversions outwards, where a branch or another inversion swallows them."""
        first, second = negated_bit(left), negated_bit(right)
        if first is right or second is left:
            return FALSE if op is Op.AND else TRUE
        if op is Op.XOR and (first or second):
            result = self.make(op, I1, first or left, second or right)
            return result if first and second else self.invert(result)
        if first and second:
            return self.invert(self.make(Op.OR if op is Op.AND else Op.AND, I1, first, second))
        return None

    def shift(self, op: Op, type: Type, value: Value, count: Value) -> Value | None:
        if not isinstance(count, Const):
            return value if value == Const(type, 0) else None
        if count.bits == 0:
            return value
        if count.bits >= type.bits:
            if op is Op.ASHR:
                return self.make(op, type, value, Const(I8, type.bits - 1))
            return Const(type, 0)
        if inner := _with_constant(value, op):
            total = min(count.bits + inner[1].bits, type.bits)
            return self.make(op, type, inner[0], Const(I8, total))
        return None

    def compare(self, op: Op, left: Value, right: Value) -> Value | None:
        if left == right:
            return Const(I1, op in (Op.EQ, Op.ULE, Op.SLE))
        if op in NEGATED_ORDER:
            return self.order(op, left, right)
        first, second = (left, right) if left.type is I1 else map(_widened_bit, (left, right))
        if first and second:
            differ = self.make(Op.XOR, I1, first, second)
            return differ if op is Op.NE else self.invert(differ)
        if isinstance(right, Const):
            if isinstance(left, Address) and not right.bits and self.is_never_zero(left):
                return Const(I1, op is Op.NE)
            pair = operands_of(left, Op.SUB) or operands_of(left, Op.XOR)
            if pair and not right.bits:
                return self.make(op, I1, *pair)
        return None

    def is_never_zero(self, address: Address) -> bool:
        variable = None if address.is_local else self.module.globals.get(address.symbol)
        return not address.offset and not (variable and variable.space is Space.EEPROM)

    def order(self, op: Op, left: Value, right: Value) -> Value | None:
        type = left.type
        least = Const(type, 0 if op in (Op.ULT, Op.ULE) else type.sign_bit)
        greatest = Const(type, least.bits - 1)
        if op in _STRICT:
            if left == least or right == greatest:
                return TRUE
            if isinstance(right, Const):
                return self.make(_STRICT[op], I1, left, Const(type, right.bits + 1))
            if isinstance(left, Const):
                return self.make(_STRICT[op], I1, Const(type, left.bits - 1), right)
        elif right == least or left == greatest:
            return FALSE
        elif right == Const(type, least.bits + 1):
            return self.make(Op.EQ, I1, left, least)
        elif left == least:
            return self.make(Op.NE, I1, right, least)
        return None

    def select(self, type: Type, condition: Value, if_true: Value, if_false: Value) -> Value | None:
        if isinstance(condition, Const) or if_true == if_false:
            return if_true if condition == TRUE else if_false
        if plain := negated_bit(condition):
            return self.make(Op.SELECT, type, plain, if_false, if_true)
        if type is I1 and isinstance(if_false, Const):
            if if_false == TRUE:
                return self.make(Op.OR, I1, self.invert(condition), if_true)
            return self.make(Op.AND, I1, condition, if_true)
        if type is I1 and isinstance(if_true, Const):
            if if_true == TRUE:
                return self.make(Op.OR, I1, condition, if_false)
            return self.make(Op.AND, I1, self.invert(condition), if_false)
        if type.is_integer and (if_true, if_false) == (Const(type, 1), Const(type, 0)):
            return self.make(Op.ZEXT, type, condition)
        return None

    def convert(self, op: Op, type: Type, value: Value) -> Value | None:
        if not isinstance(value, Instruction) or not value.operands:
            return None
        source = value.operands[0]
        if value.op is op is Op.BITCAST:
            return source
        if value.op is op or (op is Op.SEXT and value.op is Op.ZEXT):
            return self.make(value.op, type, source)
        if op is Op.TRUNC and value.op in EXTENSIONS:
            if source.type is type:
                return source
            return self.make(value.op if source.type.bits < type.bits else Op.TRUNC, type, source)
        return None


def _low_zeros(value: Value, depth: int, assumed: frozenset[Value] = frozenset()) -> int:
    """How many low bits are sure to be 0. A phi has as many as all that feeds it from elsewhere."""
    if isinstance(value, Const):
        return (value.bits & -value.bits).bit_length() - 1 if value.bits else value.type.bits
    if value in assumed:
        return value.type.bits
    if not depth or not isinstance(value, Instruction) or len(value.operands) > _DEEPEST_LOOK:
        return 0
    if value.op is Op.SHL and isinstance(count := value.operands[1], Const):
        return count.bits
    if value.op in (Op.PHI, Op.ADD, Op.SUB, Op.TRUNC, *EXTENSIONS):
        assumed |= {value}
        return min((_low_zeros(each, depth - 1, assumed) for each in value.operands), default=0)
    return 0


def _constness(value: Value) -> int:
    return 2 if isinstance(value, Const) else isinstance(value, Address)
