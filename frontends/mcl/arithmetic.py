"""The results and condition codes of the instructions that compute, as the PDP-11/45 gives them."""

from collections.abc import Callable

from polyc.frontends.mcl.instruction_set import FLAG_OPERATORS, REGISTER_ARITHMETIC, USES, Use
from polyc.frontends.mcl.machine import Machine
from polyc.frontends.mcl.operands import Operands
from polyc.frontends.mcl.program import Instruction, Mode
from polyc.ir import I1, I8, I16, I32, Const, Op, Operand, Value, integer_type

_COMPARISONS = {
    "BEQ": (Op.EQ, False), "BNE": (Op.NE, False),
    "BLT": (Op.SLT, False), "BGE": (Op.SLE, True), "BLE": (Op.SLE, False), "BGT": (Op.SLT, True),
}  # fmt: skip
_UNSIGNED_COMPARISONS = {
    "BLO": (Op.ULT, False), "BCS": (Op.ULT, False), "BHIS": (Op.ULE, True), "BCC": (Op.ULE, True),
    "BLOS": (Op.ULE, False), "BHI": (Op.ULT, True),
}  # fmt: skip
"""For each branch, the comparison that it makes and whether the operands are swapped."""
_OPPOSITES = {
    "BNE": "BEQ", "BPL": "BMI", "BVC": "BVS", "BCC": "BCS", "BHIS": "BCS",
    "BGE": "BLT", "BGT": "BLE", "BHI": "BLOS",
}  # fmt: skip
_SINGLE_FLAGS = {"BEQ": "Z", "BMI": "N", "BVS": "V", "BCS": "C", "BLO": "C"}


class Arithmetic:
    def __init__(self, machine: Machine, operands: Operands) -> None:
        self._machine = machine
        self._builder = machine.builder
        self._op = machine.builder.op
        self._operands = operands
        self._compared: tuple[Value, Value] | None = None
        """Two values whose difference gave N, Z and V, so that a branch can compare them itself."""
        self._carry_is_borrow = False
        self._binary: dict[str, Callable[[Value, Value], Value]] = {
            "ADD": self._add,
            "SUB": lambda source, old: self._subtract(old, source),
            "CMP": self._subtract,
            "BIT": lambda source, old: self._logical(self._op(Op.AND, old, source)),
            "BIS": lambda source, old: self._logical(self._op(Op.OR, old, source)),
            "XOR": lambda source, old: self._logical(self._op(Op.XOR, old, source)),
            "BIC": self._clear_bits,
        }
        self._unary: dict[str, Callable[[Value], Value]] = {
            "TST": lambda old: self._subtract(old, Const(old.type, 0)),
            "NEG": lambda old: self._subtract(Const(old.type, 0), old),
            "COM": lambda old: self._logical(self._builder.invert(old), C=1),
            "INC": lambda old: self._count(old, Op.ADD),
            "DEC": lambda old: self._count(old, Op.SUB),
            "ADC": lambda old: self._add(old, self._carry(old)),
            "SBC": lambda old: self._subtract(old, self._carry(old)),
            "ASL": lambda old: self._shift_left(old, 0),
            "ROL": lambda old: self._shift_left(old, self._carry(old)),
            "ASR": lambda old: self._shifted(self._op(Op.ASHR, old, 1), self._lowest_bit(old)),
            "ROR": self._rotate_right,
            "SWAB": self._swap_bytes,
        }

    def forget_comparison(self) -> None:
        """The flags may now have come from somewhere else."""
        self._compared = None

    def execute(self, instruction: Instruction) -> None:
        self.forget_comparison()
        name = instruction.name
        if not instruction.operands:
            for each in name.split("!"):
                self._machine.set_flags(**dict.fromkeys(FLAG_OPERATORS[each], each[0] == "S"))
        elif name in REGISTER_ARITHMETIC:
            source, register = instruction.operands
            self._extended(name, self._operands.read(source), register.register or 0)
        else:
            self._ordinary(instruction)

    def is_taken(self, branch: str) -> Value:
        comparisons = _COMPARISONS | (_UNSIGNED_COMPARISONS if self._carry_is_borrow else {})
        if self._compared and branch in comparisons:
            op, is_swapped = comparisons[branch]
            return self._op(op, *(self._compared[::-1] if is_swapped else self._compared))
        flag = self._machine.flag
        if branch in _OPPOSITES:
            return self._builder.invert(self.is_taken(_OPPOSITES[branch]))
        if branch == "BLT":
            return self._op(Op.XOR, flag("N"), flag("V"))
        if branch in ("BLE", "BLOS"):
            return self._op(Op.OR, flag("Z"), self.is_taken("BLT" if branch == "BLE" else "BCS"))
        return flag(_SINGLE_FLAGS[branch])

    def _ordinary(self, instruction: Instruction) -> None:
        name, type, operands = instruction.name, integer_type(instruction.size), self._operands
        *first, last = instruction.operands
        sources = [operands.read(each, type) for each in first]
        place = operands.locate(last, type)
        if name == "MOV":
            result = self._logical(sources[0])
            if last.mode is Mode.REGISTER:
                result = self._builder.resize(result, I16, signed=True)
        elif name == "CLR":
            result = self._logical(Const(type, 0), C=0)
        elif name == "SXT":
            sign = self._builder.resize(self._machine.flag("N"), I16)
            result = self._logical(self._op(Op.SUB, 0, sign))
        elif sources:
            result = self._binary[name](sources[0], operands.get(last, place, type))
        else:
            result = self._unary[name](operands.get(last, place, type))
        if USES[name][-1] is not Use.READ:
            operands.put(last, place, result)

    def _is_negative(self, value: Value) -> Value:
        return self._op(Op.SLT, value, 0)

    def _lowest_bit(self, value: Value) -> Value:
        return self._builder.resize(value, I1)

    def _carry(self, like: Value) -> Value:
        return self._builder.resize(self._machine.flag("C"), like.type)

    def _result(self, value: Value, **flags: Operand) -> Value:
        self._machine.set_flags(N=self._is_negative(value), Z=self._op(Op.EQ, value, 0), **flags)
        return value

    def _logical(self, value: Value, **flags: Operand) -> Value:
        self._compared, self._carry_is_borrow = (value, Const(value.type, 0)), False
        return self._result(value, V=0, **flags)

    def _clear_bits(self, source: Value, old: Value) -> Value:
        return self._logical(self._op(Op.AND, old, self._builder.invert(source)))

    def _add(self, left: Value, right: Value) -> Value:
        total = self._op(Op.ADD, right, left)
        signs = self._op(Op.AND, self._op(Op.XOR, total, left), self._op(Op.XOR, total, right))
        return self._result(total, V=self._is_negative(signs), C=self._op(Op.ULT, total, left))

    def _subtract(self, left: Value, right: Value) -> Value:
        self._compared, self._carry_is_borrow = (left, right), True
        if right == Const(right.type, 0):
            return self._result(left, V=0, C=0)
        rest = self._op(Op.SUB, left, right)
        overflow = self._op(Op.XOR, self._op(Op.SLT, left, right), self._is_negative(rest))
        return self._result(rest, V=overflow, C=self._op(Op.ULT, left, right))

    def _count(self, old: Value, op: Op) -> Value:
        result = self._op(op, old, 1)
        wrapped = old.type.sign_bit - (op is Op.SUB)
        return self._result(result, V=self._op(Op.EQ, result, wrapped))

    def _shifted(self, result: Value, carry: Value) -> Value:
        return self._result(result, V=self._op(Op.XOR, self._is_negative(result), carry), C=carry)

    def _shift_left(self, old: Value, incoming: Operand) -> Value:
        result = self._op(Op.OR, self._op(Op.SHL, old, 1), incoming)
        return self._shifted(result, self._is_negative(old))

    def _rotate_right(self, old: Value) -> Value:
        top = self._op(Op.SHL, self._carry(old), old.type.bits - 1)
        return self._shifted(self._op(Op.OR, self._op(Op.LSHR, old, 1), top), self._lowest_bit(old))

    def _swap_bytes(self, old: Value) -> Value:
        result = self._op(Op.OR, self._op(Op.SHL, old, 8), self._op(Op.LSHR, old, 8))
        self._result(self._builder.resize(result, I8), V=0, C=0)
        return result

    # The extended instruction set. A pair is a register and the odd one with it, which for an odd
    # register is itself.

    def _extended(self, name: str, source: Value, register: int) -> None:
        if name == "ASH":
            self._machine.set(register, self._shift(self._machine.get(register), source))
        elif name == "ASHC":
            self._set_pair(register, self._shift(self._pair(register), source))
        elif name == "MUL":
            product = self._op(Op.MUL, self._long(self._machine.get(register)), self._long(source))
            self._set_pair(register, self._result(product, V=0, C=self._exceeds_word(product)))
        else:
            self._divide(register, source)

    def _long(self, word: Value) -> Value:
        return self._builder.resize(word, I32, signed=True)

    def _exceeds_word(self, long: Value) -> Value:
        return self._op(Op.NE, long, self._long(self._builder.resize(long, I16)))

    def _pair(self, register: int) -> Value:
        high, low = (self._builder.resize(self._machine.get(register | n), I32) for n in (0, 1))
        return self._op(Op.OR, self._op(Op.SHL, high, 16), low)

    def _set_pair(self, register: int, long: Value) -> None:
        self._machine.set(register, self._builder.resize(self._op(Op.LSHR, long, 16), I16))
        self._machine.set(register | 1, self._builder.resize(long, I16))

    def _shift(self, old: Value, count: Value) -> Value:
        """The low six bits of the count are signed, and a negative count shifts right."""
        builder, op = self._builder, self._op
        left = op(Op.AND, builder.resize(count, I8), 0o77)
        right = op(Op.SUB, 0o100, left)
        is_left = op(Op.ULT, left, 0o40)
        moved_left = op(Op.SHL, old, left)
        # With a count of 0 this shifts by 255, which gives the clear carry that is wanted.
        last_out_left = self._is_negative(op(Op.SHL, old, op(Op.SUB, left, 1)))
        last_out_right = self._lowest_bit(op(Op.ASHR, old, op(Op.SUB, right, 1)))
        return self._result(
            builder.select(is_left, moved_left, op(Op.ASHR, old, right)),
            V=op(Op.AND, is_left, op(Op.NE, op(Op.ASHR, moved_left, left), old)),
            C=builder.select(is_left, last_out_left, last_out_right),
        )

    def _divide(self, register: int, source: Value) -> None:
        """If there is no quotient that fits, the registers keep their values."""
        builder, machine, op = self._builder, self._machine, self._op
        machine.set_flags(N=0, Z=1, V=1, C=1)
        with builder.when(builder.is_nonzero(source)):
            dividend, divisor = self._pair(register), self._long(source)
            quotient = op(Op.SDIV, dividend, divisor)
            signs_differ = self._is_negative(op(Op.XOR, dividend, divisor))
            is_negative = op(Op.AND, signs_differ, builder.is_nonzero(quotient))
            overflows = self._exceeds_word(quotient)
            machine.set_flags(N=is_negative, Z=op(Op.EQ, quotient, 0), V=overflows, C=0)
            with builder.when(builder.invert(overflows)):
                word = builder.resize(quotient, I16)
                machine.set(register, word)
                low = builder.resize(dividend, I16)
                machine.set(register | 1, op(Op.SUB, low, op(Op.MUL, word, source)))
