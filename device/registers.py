"""The pins that a program reaches through a PIC's own registers, with no signal operation."""

from polyc.device.boards import Board
from polyc.device.pin_map import Connection, Kind
from polyc.ir import Const, Instruction, Module, Op, Value
from polyc.ir.ops import LATCH_OF_PORT
from polyc.support.diagnostics import CompileError

_FIRST_PORT, _PORT_LETTERS = 5, "ABCDE"
_WITHOUT_DIRECTION = 0x17F
"""Makes the address of a direction register that of its port."""
_DIRECTION = 0x80
_OPTION, _PULL_UPS_OFF = 0x81, 0x80


def reached_by_registers(
    module: Module, board: Board, wanted: dict[str, Connection], i2c_pins: tuple[str, ...]
) -> dict[str, Connection]:
    """Each signal that is named after a pin is that pin, whatever the pin map wants."""
    uses = [e for e in module.instructions() if e.op in (Op.REGISTER_READ, Op.REGISTER_WRITE)]
    if not uses:
        return {}
    for each in uses:
        if isinstance(address := each.operands[0], Const):
            port = (address.bits & _WITHOUT_DIRECTION) - _FIRST_PORT
            if 0 <= port < len(_PORT_LETTERS) and f"R{_PORT_LETTERS[port]}0" not in board.pins:
                message = f"the {board.name} has no port {_PORT_LETTERS[port]}"
                raise CompileError(each.position, message, "only the 40-pin chips have")
    reached = {}
    for name, signal in module.signals.items():
        if name in board.pins and name not in i2c_pins:
            reached[name] = Connection(Kind.PIN, name)
        elif signal.bits > 1 and (pin := signal.shares_pin_with) and pin in board.analog:
            reached[name] = Connection(Kind.ADC, pin)
    for name in sorted(reached.keys() & wanted.keys()):
        real, asked = reached[name], wanted[name]
        if (asked.kind, asked.pin, asked.invert) != (real.kind, real.pin, False):
            message = (
                f"{name} cannot be moved or inverted, as the {board.name}'s registers are real"
            )
            raise CompileError(asked.position, message)
        reached[name] = asked
    return reached


def inputs_by_registers(module: Module, board: Board) -> set[str]:
    """The pins that it reads, and neither makes outputs nor pulls up, as far as constants show."""
    if board.reserved_registers is None:
        return set()
    read: dict[int, int] = {}
    cleared: dict[int, int] = {}
    users: dict[Value, list[Instruction]] = {}
    for each in module.instructions():
        for operand in each.operands:
            users.setdefault(operand, []).append(each)
    for each in module.instructions():
        if each.op in (Op.REGISTER_READ, Op.REGISTER_WRITE) and isinstance(each.operands[0], Const):
            address = each.operands[0].bits
            if each.op is Op.REGISTER_WRITE:
                cleared[address] = cleared.get(address, 0) | ~_bits_let_through(each.operands[1])
            elif not address & LATCH_OF_PORT:
                for user in users.get(each, ()):
                    read[address] = read.get(address, 0) | _bits_let_through(user)
    pulled_up = board.pull_ups if cleared.get(_OPTION, 0) & _PULL_UPS_OFF else frozenset()
    return {
        name
        for name, (port, bit) in board.pins.items()
        if read.get(_FIRST_PORT + port, 0) >> bit & 1
        and not cleared.get(_FIRST_PORT + port + _DIRECTION, 0) >> bit & 1
    } - pulled_up


def _bits_let_through(value: Value) -> int:
    masks = value.operands if isinstance(value, Instruction) and value.op is Op.AND else [value]
    return next((mask.bits for mask in masks if isinstance(mask, Const)), 0xFF)
