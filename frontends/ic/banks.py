"""Gathers flip-flops of one kind into banks of eight, which share a byte and all their code."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from polyc.frontends.ic.network import (
    Clock,
    Constant,
    Expression,
    Fragment,
    Kind,
    Network,
    Operation,
    Port,
    Register,
    Role,
)
from polyc.frontends.ic.requests import EDGE_ROLES, StartUp, delays_rise
from polyc.support.source import Position

FEWEST_IN_A_BANK = 4
_WIDTH = 8
_LONGEST_DELAY = 255


@dataclass(eq=False, repr=False)
class Bank:
    registers: list[Register]
    """From bit 0 up. Their ports match in role and in clock."""

    @property
    def ports(self) -> list[Port]:
        return [port for register in self.registers for port in register.ports]

    @property
    def position(self) -> Position | None:
        return self.registers[0].position


def find_banks(network: Network, start_up: StartUp) -> list[Bank]:
    controls = (node.control for node in network.nodes if isinstance(node, Fragment))
    special = {*controls, *network.visible_pulses()}
    kinds: dict[Hashable, list[Register]] = defaultdict(list)
    for node in network.nodes:
        if isinstance(node, Register) and node not in special and _is_regular(node, start_up):
            kinds[tuple(_kind(node, port) for port in node.ports)].append(node)
    groups = (
        like[at : at + _WIDTH] for like in kinds.values() for at in range(0, len(like), _WIDTH)
    )
    return [Bank(group) for group in groups if len(group) >= FEWEST_IN_A_BANK]


def latch_inputs(register: Register, port: Port) -> tuple[Expression, ...]:
    """The set and the reset of a DLATCH, or nothing."""
    value = port.input
    is_forced = isinstance(value, Operation) and value.operator == "force"
    if isinstance(value, Operation) and is_forced and value.operands[0] is register:
        return value.operands[1:]
    return ()


def ticks_to_wait(port: Port) -> int:
    """For a port of a bank that has a clock."""
    clock, delay = port.timing.clock, port.timing.delay
    is_timed = clock is not None and clock.kind is Kind.TIMER
    return max(delay.value, 1) if is_timed and isinstance(delay, Constant) else 1


def _kind(register: Register, port: Port) -> Hashable:
    role = port.role if port.timing.clock or port.role in EDGE_ROLES else Role.DATA
    return role, port.timing.clock, bool(latch_inputs(register, port))


def _is_regular(register: Register, start_up: StartUp) -> bool:
    """Whether it has data alone or edges alone, and nothing about them is a special case."""
    if register.kind is not Kind.BIT or start_up.is_contested(register):
        return False
    if len(register.ports) > 1 and any(port.role not in EDGE_ROLES for port in register.ports):
        return False
    for port in register.ports:
        if isinstance(clock := port.timing.clock, Clock):
            if port in start_up.acting or not delays_rise(port):
                return False
            if clock.kind is Kind.TIMER and not _is_simply_timed(port, clock):
                return False
    return True


def _is_simply_timed(port: Port, timer: Clock) -> bool:
    delay = port.timing.delay
    is_short = isinstance(delay, Constant) and delay.value <= _LONGEST_DELAY
    has_two_delays = port.role is Role.DATA and timer.shortest_delay > 0
    return is_short and len(timer.ports) == 1 and not has_two_delays
