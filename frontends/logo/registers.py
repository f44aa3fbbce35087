"""The register words: their checks, and their meaning on a PIC, where the registers are real."""

from dataclasses import dataclass
from itertools import groupby

from polyc.frontends.logo.possible import Possible
from polyc.frontends.logo.routines import Routines, require
from polyc.frontends.logo.tree import Number, Primitive
from polyc.frontends.logo.vocabulary import BIT_WORDS, CONSTANTS
from polyc.ir import I1, I8, Builder, Const, Op, Value
from polyc.ir.ops import LATCH_OF_PORT
from polyc.support.diagnostics import CompileError

ALL_ADDRESSES = frozenset(range(0x200))
ALL_BITS = frozenset(range(8))
ALL_BYTES = frozenset(range(0x100))
ADCON1_ALL_DIGITAL = 0x06


@dataclass(frozen=True)
class Access:
    """All that one use of a register word may do."""

    word: str
    addresses: frozenset[int]
    operands: frozenset[int]
    """The bit numbers, or the bytes that `write-reg` writes."""

    @classmethod
    def of(cls, node: Primitive, possible: Possible) -> "Access":
        addresses = possible.values(node.inputs[_address_index(node)]) or ALL_ADDRESSES
        operands: frozenset[int] = frozenset()
        if node.name in BIT_WORDS:
            operands = (possible.values(node.inputs[0]) or ALL_BITS) & ALL_BITS
        elif node.name == "write-reg":
            values = possible.values(node.inputs[1]) or ALL_BYTES
            operands = frozenset(value & 0xFF for value in values)
        return cls(node.name, addresses & ALL_ADDRESSES, operands)


def checked_inputs(
    code: Builder, node: Primitive, inputs: list[Value], possible: Possible
) -> tuple[Value, Value]:
    """The register's address, and as an i8 the bit number or the byte to write."""

    def check(index: int, valid: frozenset[int], message: str) -> None:
        source = node.inputs[index]
        if isinstance(source, Number) and source.value not in valid:
            raise CompileError(source.position, message)
        values = possible.values(source)
        if values is None or not values <= valid:
            require(code, code.op(Op.ULT, inputs[index], len(valid)), message)

    index = _address_index(node)
    if node.name in BIT_WORDS:
        check(0, ALL_BITS, "a bit number must be from 0 to 7")
    check(index, ALL_ADDRESSES, "a register address must be from 0 to $1ff")
    operand = Const(I8, 0) if node.name == "read-reg" else code.resize(inputs[1 - index], I8)
    return inputs[index], operand


def _address_index(node: Primitive) -> int:
    return 1 if node.name in BIT_WORDS else 0


def tested_bit(code: Builder, byte: Value, bit: Value) -> Value:
    return code.is_nonzero(code.op(Op.AND, byte, code.op(Op.SHL, Const(I8, 1), bit)))


def with_bit_changed(code: Builder, word: str, byte: Value, bit: Value) -> Value:
    mask = code.op(Op.SHL, Const(I8, 1), bit)
    if word == "clear-bit":
        return code.op(Op.AND, byte, code.invert(mask))
    return code.op(Op.OR if word == "set-bit" else Op.XOR, byte, mask)


class PicRegisters:
    def __init__(self, routines: Routines, reserved: frozenset[int]) -> None:
        self._routines = routines
        self._reserved = reserved

    def power_up(self, code: Builder) -> None:
        code.op(Op.REGISTER_WRITE, CONSTANTS["adcon1"], ADCON1_ALL_DIGITAL)

    def access(self, code: Builder, access: Access, address: Value, operand: Value) -> Value | None:
        self._protect_reserved(code, access, address)
        if access.word == "write-reg":
            code.op(Op.REGISTER_WRITE, address, operand)
            return None
        if access.word in ("read-reg", "test-bit"):
            byte = code.op(Op.REGISTER_READ, address)
            return byte if access.word == "read-reg" else tested_bit(code, byte, operand)
        # Reading a port's levels would copy those of its inputs into their latches.
        byte = code.op(Op.REGISTER_READ, code.op(Op.OR, address, LATCH_OF_PORT))
        code.op(Op.REGISTER_WRITE, address, with_bit_changed(code, access.word, byte, operand))
        return None

    def _protect_reserved(self, code: Builder, access: Access, address: Value) -> None:
        if access.addresses.isdisjoint(self._reserved):
            return
        if len(access.addresses) == 1:
            message = f"register ${min(access.addresses):02x} belongs to the virtual machine"
            raise CompileError(code.position, message, "keep data in globals")
        is_free = self._routines.call(code, "is_free_register", self._is_free, address, result=I1)
        require(code, is_free, "this register belongs to the virtual machine")

    def _is_free(self, code: Builder, address: Value) -> Value:
        """Climbs through the runs of reserved and free addresses, so the ports are found early."""
        *runs, (last_is_reserved, _) = (
            (is_reserved, max(run))
            for is_reserved, run in groupby(sorted(ALL_ADDRESSES), self._reserved.__contains__)
        )
        for is_reserved, end in runs:
            with code.when(code.op(Op.ULE, address, end)):
                code.ret(int(not is_reserved))
        return Const(I1, not last_is_reserved)
