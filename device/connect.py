"""Decides where each signal that a program uses goes, and checks that it can go there."""

from dataclasses import replace

from polyc.device.boards import Board
from polyc.device.pin_map import Connection, Kind, PinMap
from polyc.device.registers import reached_by_registers
from polyc.device.timeouts import Timeout
from polyc.ir import Direction, Module, Op, Signal
from polyc.ir.names import SignalNames
from polyc.ir.ops import SIGNAL_OPS
from polyc.support.diagnostics import CompileError, Warnings, suggest
from polyc.support.source import Position
from polyc.support.traps import Trap

_I2C_OPS = {Op.I2C_START, Op.I2C_STOP, Op.I2C_READ, Op.I2C_WRITE}
_PWM_BITS = 8


def first_uses(module: Module) -> dict[str, Position | None]:
    """The signals that the program uses, each with a place where it does."""
    uses: dict[str, Position | None] = {}
    for each in module.instructions():
        if each.op in SIGNAL_OPS and not uses.get(each.detail):
            uses[each.detail] = each.position
    return uses


def used_signals(module: Module) -> list[Signal]:
    used = first_uses(module)
    return [signal for name, signal in module.signals.items() if name in used]


def connect(
    module: Module, board: Board, pin_map: PinMap, warnings: Warnings
) -> dict[str, Connection]:
    """A signal that the map leaves out goes over the link."""
    uses_i2c = any(each.op in _I2C_OPS for each in module.instructions())
    taken = board.i2c_pins if uses_i2c else ()
    used = used_signals(module)
    if pin_map.is_default:
        connections = _without_clashes(module, pin_map, {each.name for each in used}, taken)
        _warn_of_displaced(module, pin_map, connections, warnings)
    else:
        connections = _by_declared_name(module, pin_map, warnings)
        _check_pins_differ(module, connections, taken)
    result = {}
    for signal in module.signals.values():
        if signal.name in connections:
            _check_fits(signal, connections[signal.name])
    for signal in module.signals.values():
        connection = connections.get(signal.name)
        if connection and connection.timeout_millis and connection.safe is None:
            connection = replace(connection, safe=signal.rest)
        # An output that nothing sets still has its pin held in the start state.
        if signal in used or (connection and signal.direction is Direction.OUTPUT):
            result[signal.name] = connection or Connection(Kind.LINK)
    return result | reached_by_registers(module, board, connections, taken)


def timeouts_in(module: Module, pin_map: PinMap, warnings: Warnings) -> dict[str, Timeout]:
    """By the name of the input. For a run with no board, to which the rest of a map is nothing."""
    timeouts = {}
    for name, to in _by_declared_name(module, pin_map, warnings).items():
        if to.timeout_millis and (signal := module.signals.get(name)):
            _check_fits(signal, to)
            timeouts[name] = Timeout(to.timeout_millis, signal.rest if to.safe is None else to.safe)
    return timeouts


def _share_by_design(module: Module, *names: str) -> bool:
    signals = (module.signals[name] for name in names if name in module.signals)
    return any(signal.shares_pin_with in names for signal in signals)


def _without_clashes(
    module: Module, pin_map: PinMap, used: set[str], i2c_pins: tuple[str, ...]
) -> dict[str, Connection]:
    """A default map may offer one pin to several signals. The last that is used gets it."""
    listed = [pair for pair in pin_map.connections.items() if pair[1].pin not in i2c_pins]
    owners = {to.pin: name for name, to in listed if name in used}
    return {
        name: to
        for name, to in listed
        if (owner := owners.get(to.pin, name)) == name or _share_by_design(module, name, owner)
    }


def _warn_of_displaced(
    module: Module, pin_map: PinMap, kept: dict[str, Connection], warnings: Warnings
) -> None:
    """One warning for each part that takes pins. A keypad's signals start with its name."""
    uses = first_uses(module)
    takers = {to.pin: name.split("_")[0] for name, to in kept.items() if name in uses}
    lost: dict[str, dict[str, str]] = {}
    for name, to in pin_map.connections.items():
        if name in uses and name not in kept:
            lost.setdefault(takers.get(to.pin, "I2C"), {})[name] = to.pin
    for taker, pins in lost.items():
        warnings.add(
            next(filter(None, map(uses.get, pins)), None),
            f"{taker} takes {', '.join(dict.fromkeys(pins.values()))}, "
            f"so {', '.join(pins)} will be on the serial link and on no pin",
            "use other pins, or place them with --pins",
            trap=Trap.PIN_TAKEN,
        )


def _by_declared_name(module: Module, pin_map: PinMap, warnings: Warnings) -> dict[str, Connection]:
    names = SignalNames(module.signals.values())
    listed = set(map(str.upper, pin_map.connections))
    connections: dict[str, Connection] = {}
    for written, connection in pin_map.connections.items():
        signal = names.find(written)
        is_own_name = signal and written.upper() != signal.name.upper()
        if signal and is_own_name and signal.name.upper() in listed:
            message = f"{written} is {signal.name}, which has a line of its own"
            warnings.add(connection.position, message, trap=Trap.UNKNOWN_SIGNAL)
            continue
        name = signal.name if signal else written
        if name in connections:
            raise CompileError(connection.position, f"{name} is listed twice")
        if name not in module.signals:
            unlisted = {*names} - pin_map.connections.keys()
            message = f"the program has no signal {name}"
            warnings.add(
                connection.position, message, suggest(name, unlisted), trap=Trap.UNKNOWN_SIGNAL
            )
        connections[name] = connection
    return connections


def _check_pins_differ(
    module: Module, connections: dict[str, Connection], i2c_pins: tuple[str, ...]
) -> None:
    owners: dict[str, list[str]] = {}
    for name, connection in connections.items():
        pin = connection.pin
        if pin in i2c_pins:
            raise CompileError(
                connection.position, f"{pin} is taken by I2C, which the program uses"
            )
        for other in owners.setdefault(pin, []) if pin else ():
            if not _share_by_design(module, name, other):
                message = f"{pin} is used twice: for {other} and for {name}"
                raise CompileError(connection.position, message)
        owners.setdefault(pin, []).append(name)


def _check_fits(signal: Signal, connection: Connection) -> None:
    is_input, is_output = (signal.direction is way for way in (Direction.INPUT, Direction.OUTPUT))
    problem = None
    if connection.kind is Kind.PIN and signal.bits > 1:
        better = "adc" if is_input else "pwm"
        problem = f"has {signal.bits} bits, and a digital pin carries one; use {better} or link"
    elif connection.kind is Kind.ADC and not (is_input and signal.bits > 1):
        problem = "is not a numeric input, so it cannot come from the ADC"
    elif connection.kind is Kind.PWM and not (is_output and signal.bits >= _PWM_BITS):
        problem = "is not a numeric output, so it cannot go to PWM"
    elif connection.pull_up and is_output:
        problem = "is an output, so a pull-up has no meaning"
    elif connection.timeout_millis and is_output:
        problem = "is an output, so a time-out has no meaning"
    elif connection.safe is not None and connection.safe not in signal.values:
        lowest, highest = signal.values[0], signal.values[-1]
        problem = f"goes from {lowest} to {highest}, so its safe value cannot be {connection.safe}"
    if problem:
        raise CompileError(connection.position, f"{signal.name} {problem}")
