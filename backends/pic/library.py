"""Routines that the functions of a program share. Each is written when it is first asked for.

One that can fault takes the low byte of its caller's site in W.
"""

from collections.abc import Callable, Sequence
from typing import Concatenate, ParamSpec

from polyc.backends.faults import Fault
from polyc.backends.pic.arithmetic import Number, add, negate
from polyc.backends.pic.code import (
    FETCH,
    HAS_CARRY,
    IS_ZERO,
    RESUME,
    Bit,
    Byte,
    Code,
    Label,
    Literal,
    literals,
)
from polyc.backends.pic.conditions import evaluate
from polyc.backends.pic.emitter import Emitter
from polyc.backends.pic.firmware import FIRST, POINTER, ROUTINES, SECOND, SITE, SMALL, WIDTH
from polyc.backends.pic.instructions import BANK_END, FSR, INDF, IRP, PCLATH, STATUS, TO_F, TO_W
from polyc.backends.pic.layout import Ram

P = ParamSpec("P")

_IN_FLASH = Bit(POINTER[1], 7)


def levels_within(code: Code) -> int:
    """How much of the hardware stack it takes. The firmware's two stops take it all anew."""
    levels = [0]
    for each in code.instructions():
        for target in each.targets:
            if each.name == "call" or target.routine:
                levels.append(target.levels - (each.name != "call"))
    return max(levels)


def choose_banks(out: Emitter, address: int) -> None:
    """For FSR to lead there."""
    out.set(Bit(STATUS, IRP, address >= 0x100))


class Library:
    def __init__(self, ram: Ram, data: range) -> None:
        self.ram = ram
        self.data = data
        """The words of flash that are each a `retlw`."""
        self.routines: dict[str, Code] = {}

    def get(
        self,
        write: Callable[Concatenate["Library", Emitter, P], None],
        *options: P.args,
        **named: P.kwargs,
    ) -> Label:
        name = "_".join(map(str, (write.__name__, *options)))
        if name not in self.routines:
            code = self.routines[name] = Code(f"${name}", is_shared=True)
            write(self, Emitter(code), *options, **named)
            code.entry.levels = 1 + levels_within(code)
        return self.routines[name].entry


def fault(_: Library, out: Emitter, kind: Fault) -> None:
    out.store(SITE[0])
    _stop(out, kind)


def _stop(out: Emitter, kind: Fault) -> None:
    out.load(Literal(kind))
    out.jump(ROUTINES["port_fault"])


def through(_: Library, out: Emitter, name: str) -> None:
    """Changes the bank and the page, and back, for all who call that routine of the firmware."""
    out.call(ROUTINES[name])
    out.emit("return")


# Arithmetic on FIRST and SECOND, with the result in FIRST


def shift_by_w(_: Library, out: Emitter, name: str, size: int) -> None:
    out.store(SMALL)
    out.move(FIRST[size:], [])
    out.copy(WIDTH, Literal(size))
    out.call(ROUTINES[name])
    out.emit("return")


def divide(_: Library, out: Emitter, size: int, mode: int) -> None:
    out.store(SITE[0])
    out.move(FIRST[size:] + SECOND[size:], [])
    out.move([SMALL, WIDTH], [Literal(mode), Literal(size)])
    out.call(ROUTINES["divide"])
    out.emit("return")


def multiply(_: Library, out: Emitter, size: int) -> None:
    if size == 1:
        out.move(SECOND[1:2], [])
    else:
        # It takes a step for each bit of SECOND up to the highest, so a negative one is slow.
        with out.when(Bit(SECOND[size - 1], 7)):
            for number in (FIRST[:size], SECOND[:size]):
                negate(out, number)
    out.call(ROUTINES["multiply_long" if size == 4 else "multiply_word"])
    out.emit("return")


# Memory at POINTER. What is loaded comes in FIRST, but for its top byte, which is in W.


def _read_and_return(out: Emitter, size: int, read: Callable[[int], None]) -> None:
    for index in range(size):
        read(index)
        if index < size - 1:
            out.store(FIRST[index])
    out.emit("return")


def _read_next(out: Emitter, index: int) -> None:
    if index:
        out.emit("incf", FSR, TO_F)
    out.load(INDF)


def read_bytes(out: Emitter, targets: Sequence[int]) -> None:
    for index, target in enumerate(targets):
        _read_next(out, index)
        out.store(target)


def write_bytes(out: Emitter, value: Number) -> None:
    for index, byte in enumerate(value):
        if index:
            out.emit("incf", FSR, TO_F)
        out.copy(INDF, byte)


def fetch(_: Library, out: Emitter) -> None:
    out.copy(PCLATH, POINTER[1])
    out.load(POINTER[0])
    out.emit(FETCH)


def load_constant(library: Library, out: Emitter, size: int) -> None:
    def read(index: int) -> None:
        if index:
            add(out, POINTER, POINTER, literals(1, 2))
        out.call(library.get(fetch))

    _read_and_return(out, size, read)


def load_from_table(library: Library, out: Emitter, start: int, size: int) -> None:
    """W is the offset."""
    low, high = literals(start, 2)
    out.combine_into(POINTER[0], "add", low)
    out.load(high)
    out.only_if(HAS_CARRY)
    out.emit("addlw", 1)
    out.store(POINTER[1])
    out.jump(library.get(load_constant, size))


def load_checked(library: Library, out: Emitter, size: int) -> None:
    out.store(SITE[0])
    with out.when(~_IN_FLASH):
        out.load(Literal(BANK_END - size))
        out.call(library.get(aim, "load"))
        _read_and_return(out, size, lambda index: _read_next(out, index))
    out.set(~_IN_FLASH)
    bad, data = Label(), library.data
    out.jump(bad, evaluate(out, "ult", [POINTER, literals(data.start, 2)]))
    is_inside = evaluate(out, "ult", [POINTER, literals(data.stop - size + 1, 2)])
    out.jump(library.get(load_constant, size), is_inside)
    out.place(bad)
    _stop(out, Fault.BAD_ADDRESS)


def doubling(library: Library, out: Emitter, is_store: bool, size: int, is_odd: int) -> None:
    """POINTER holds half of the address."""
    out.set(HAS_CARRY if is_odd else ~HAS_CARRY)
    for byte in POINTER:
        out.emit("rlf", byte, TO_F)
    out.jump(library.get(aim_store if is_store else load_checked, size))


def aim_store(library: Library, out: Emitter, size: int) -> None:
    out.store(SITE[0])
    out.load(Literal(BANK_END - size))
    out.jump(library.get(aim, "store"))


def aim(library: Library, out: Emitter, purpose: str) -> None:
    """Sets FSR, or faults. W is the last place in a bank that will do."""
    ram, bad = library.ram, Label()

    def lowest(address: int) -> Byte:
        piece = ram.piece_of(address)
        if purpose == "load":
            return Literal(piece.start & 0xFF)
        if ram.locals_pointer and piece == ram.piece_of(ram.layout.stack.start):
            return ram.locals_pointer
        return Literal(ram.reachable[piece].start & 0xFF)

    def return_unless_below() -> None:
        out.combine("sub", POINTER[0])
        out.only_if(HAS_CARRY)
        out.emit("return")

    spare, lower, upper = sorted(piece.start for piece in ram.reachable)
    out.store(FIRST[0])
    out.copy(FSR, POINTER[0])
    out.emit("andlw", 0x7F)
    out.combine("sub", FIRST[0])
    out.jump(bad, ~HAS_CARRY)
    out.emit("decf", POINTER[1], TO_W)
    with out.when(IS_ZERO):
        choose_banks(out, lower)
        out.load(lowest(lower))
        out.only_if(Bit(POINTER[0], 7))
        out.load(lowest(upper))
        return_unless_below()
    out.emit("movf", POINTER[1], TO_F)
    out.jump(bad, ~IS_ZERO)
    choose_banks(out, spare)
    out.load(lowest(spare))
    return_unless_below()
    out.place(bad)
    _stop(out, Fault.BAD_ADDRESS)


# Calls that keep their return address in RAM


def move_stack_pointer(out: Emitter, ram: Ram, distance: int, follows_push: bool = False) -> None:
    """FSR then leads to the first of the bytes that were passed."""
    assert ram.stack_pointer
    if follows_push:
        out.emit("incf", FSR, TO_F)
    elif distance > 0:
        out.copy(FSR, ram.stack_pointer)
    add(out, [ram.stack_pointer], [ram.stack_pointer], literals(distance, 1))
    if distance < 0:
        out.copy(FSR, ram.stack_pointer)
    if not follows_push:
        choose_banks(out, ram.layout.stack.start)


def keep_return_address(library: Library, out: Emitter) -> None:
    """Its high byte is in W, and its low byte in POINTER."""
    out.store(POINTER[1])
    move_stack_pointer(out, library.ram, 2)
    write_bytes(out, POINTER[::-1])
    out.emit("return")


def go_back(library: Library, out: Emitter) -> None:
    move_stack_pointer(out, library.ram, -2)
    out.copy(PCLATH, INDF)
    _read_next(out, 1)
    out.emit(RESUME)
