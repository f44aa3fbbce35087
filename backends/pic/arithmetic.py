"""Arithmetic on numbers of several bytes, low byte first.

A result either is an operand or lies apart from it. `POINTER` holds what must be put aside.
"""

from collections.abc import Sequence

from polyc.backends.pic.code import HAS_CARRY, IS_ZERO, NOUGHT, Bit, Byte, Literal, literals
from polyc.backends.pic.emitter import Emitter
from polyc.backends.pic.firmware import POINTER, SECOND
from polyc.backends.pic.instructions import TO_F, TO_W, bank_of

Number = Sequence[Byte]

_ALL_ONES = Literal(0xFF)
_MOST_WORDS_UNROLLED = {False: 10, True: 28}
"""In cold code and in hot."""


def value_of(number: Number) -> int | None:
    values = [each.value for each in number if isinstance(each, Literal)]
    return int.from_bytes(bytes(values), "little") if len(values) == len(number) else None


def in_register(out: Emitter, byte: Byte, spare: int) -> int:
    if isinstance(byte, Literal):
        out.copy(spare, byte)
        return spare
    return byte


def add(out: Emitter, result: Sequence[int], left: Number, right: Number) -> None:
    if value_of(left) is not None or (right == result and value_of(right) is None):
        left, right = right, left
    if left == right and value_of(left) is None:
        shift(out, "shl", result, left, 1)
        return
    while right and right[0] == NOUGHT:
        out.copy(result[0], left[0])
        result, left, right = result[1:], left[1:], right[1:]
    if not (result and _counts(out, result, left, right)):
        _carry_through(out, "add", result, left, right)


def _counts(out: Emitter, result: Sequence[int], left: Number, right: Number) -> bool:
    is_up, is_down = right == literals(1, len(result)), right == literals(-1, len(result))
    if len(result) == 1 and (is_up or is_down) and isinstance(left[0], int):
        out.apply("incf" if is_up else "decf", result[0], left[0])
    elif is_up:
        out.move(result, left)
        out.emit("incf", result[0], TO_F)
        for byte in result[1:]:
            out.only_if(IS_ZERO)
            out.emit("incf", byte, TO_F)
    elif is_down and len(result) == 2:
        out.move(result, left)
        out.emit("movf", result[0], TO_F)
        out.only_if(IS_ZERO)
        out.emit("decf", result[1], TO_F)
        out.emit("decf", result[0], TO_F)
    else:
        return False
    return True


def subtract(out: Emitter, result: Sequence[int], left: Number, right: Number) -> None:
    if (constant := value_of(right)) is None:
        _carry_through(out, "sub", result, left, right)
    else:
        add(out, result, left, literals(-constant, len(result)))


def negate(out: Emitter, number: Sequence[int]) -> None:
    for byte in number:
        out.emit("comf", byte, TO_F)
    add(out, number, number, literals(1, len(number)))


def _carry_through(
    out: Emitter, operation: str, result: Sequence[int], left: Number, right: Number
) -> None:
    carries = HAS_CARRY if operation == "add" else ~HAS_CARRY
    for index, (target, a, b) in enumerate(zip(result, left, right, strict=True)):
        if 0 < index < len(result) - 1:
            if b == target:
                out.copy(b := POINTER[0], target)
            out.copy(target, a)
            chain(out, operation, target, b, TO_F)
        elif index and a == target and b in (NOUGHT, _ALL_ONES) and operation == "add":
            out.only_if(carries if b == NOUGHT else ~carries)
            out.emit("incf" if b == NOUGHT else "decf", target, TO_F)
        else:
            out.load(b)
            if index:
                out.only_if(carries)
                out.emit("addlw", 1)
            out.combine_into(target, operation, a)


def chain(out: Emitter, operation: str, register: int, other: Byte, destination: int) -> None:
    """Adds or subtracts with the carry, which the chip cannot do, and leaves the next carry.

    Where `other` and the carry make 0 or 256, the operation is skipped, and the carry stays.
    """
    carries = HAS_CARRY if operation == "add" else ~HAS_CARRY
    out.load(Literal(1) if other == NOUGHT else other)
    if other in (NOUGHT, _ALL_ONES):
        out.only_if(carries if other == NOUGHT else ~carries)
    elif isinstance(other, Literal):
        out.only_if(carries)
        out.emit("movlw", other.value + 1)
    else:
        if len({bank_of(register), bank_of(other)} - {None}) > 1:
            out.store(other := POINTER[0])
        out.only_if(carries)
        out.emit("incfsz", other, TO_W)
    out.emit(f"{operation}wf", register, destination)


def bitwise(out: Emitter, name: str, result: Sequence[int], left: Number, right: Number) -> None:
    operation = "ior" if name == "or" else name
    neutral = _ALL_ONES if name == "and" else NOUGHT
    for target, a, b in zip(result, left, right, strict=True):
        if b == target or isinstance(a, Literal):
            a, b = b, a
        changed = b.value ^ neutral.value if isinstance(b, Literal) else None
        if changed == 0:
            out.copy(target, a)
        elif changed == 0xFF and name != "xor":
            out.copy(target, b)
        elif changed == 0xFF and isinstance(a, int):
            out.apply("comf", target, a)
        elif changed and changed.bit_count() == 1 and a == target and name != "xor":
            out.set(Bit(target, changed.bit_length() - 1, name == "or"))
        else:
            loaded, other = (b, a) if a == target else (a, b)
            out.load(loaded)
            out.combine_into(target, operation, other)


def extend_sign(out: Emitter, targets: Sequence[int], top: int) -> None:
    if targets:
        out.emit("movlw", 0)
        out.only_if(Bit(top, 7))
        out.emit("movlw", 0xFF)
    for target in targets:
        out.store(target)


def shift(out: Emitter, name: str, result: Sequence[int], number: Number, count: int) -> None:
    size = len(result)
    if value_of(number) is not None:
        out.move(result, number)
        number = result
    source = [each for each in number if isinstance(each, int)]
    if name == "ashr" and count >= 8 * size - 1:
        extend_sign(out, result, source[-1])
        return
    whole, bits = divmod(min(count, 8 * size), 8)
    if name == "shl":
        kept, source, rest = result[whole:], source[: size - whole], result[:whole]
    else:
        kept, source, rest = result[: size - whole], source[whole:], result[size - whole :]
    if not bits or (whole and result == number and len(kept) > 1):
        out.move(kept, source)
        source = [*kept]
    if bits and len(kept) == 1 and name != "ashr":
        _shift_byte(out, name == "shl", kept[0], source[0], bits)
    elif bits:
        _shift_bits(out, name, kept, source, bits)
    if name == "ashr":
        extend_sign(out, rest, kept[-1])
    else:
        out.move(rest, [])


def _shift_byte(out: Emitter, is_left: bool, target: int, source: int, count: int) -> None:
    if count == 7:
        out.emit("movlw", 0)
        out.only_if(Bit(source, 0 if is_left else 7))
        out.emit("movlw", 0x80 if is_left else 1)
        out.store(target)
        return
    rotate = "rlf" if is_left else "rrf"
    if count == 1:
        out.set(~HAS_CARRY)
        out.apply(rotate, target, source)
        return
    *early, last = ["swapf"] * (count // 4) + [rotate] * (count % 4)
    for name in early:
        out.apply(name, target, source)
        source = target
    out.emit(last, source, TO_W)
    out.emit("andlw", (0xFF << count if is_left else 0xFF >> count) & 0xFF)
    out.store(target)


def _shift_bits(
    out: Emitter, name: str, result: Sequence[int], source: Sequence[int], count: int
) -> None:
    def once(source: Sequence[int], clears: bool) -> None:
        if name == "ashr":
            out.emit("rlf", source[-1], TO_W)
        elif clears:
            out.set(~HAS_CARRY)
        pairs = [*zip(result, source, strict=True)]
        for target, byte in pairs if name == "shl" else reversed(pairs):
            out.apply("rlf" if name == "shl" else "rrf", target, byte)

    if count > 2 and count * (len(result) + 1) > _MOST_WORDS_UNROLLED[out.is_hot]:
        out.move(result, source)
        out.copy(POINTER[0], Literal(count))
        again = out.here()
        once(result, clears=True)
        out.emit("decfsz", POINTER[0], TO_F)
        out.jump(again)
        return
    for turn in range(count):
        once(result if turn else source, clears=count <= 2)
    if count > 2 and name != "ashr":
        out.load(Literal(0xFF << count if name == "shl" else 0xFF >> count))
        out.emit("andwf", result[0 if name == "shl" else -1], TO_F)


def multiplies_in_line(out: Emitter, result: Sequence[int], number: Number, factor: int) -> bool:
    """By shifts and sums, if that is short. Says whether it has been done."""
    size = len(result)
    words = (factor.bit_length() - 1) * (size + 1) + (factor.bit_count() - 1) * (4 * size - 2)
    if not factor or words > _MOST_WORDS_UNROLLED[out.is_hot] or value_of(number) is not None:
        return False
    if result == number:
        out.move(SECOND[:size], number)
        number = SECOND[:size]
    total: Number = number
    for digit in f"{factor:b}"[1:]:
        shift(out, "shl", result, total, 1)
        total = result
        if digit == "1":
            add(out, result, result, number)
    out.move(result, total)
    return True
