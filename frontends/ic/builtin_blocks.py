"""The built-in function blocks, each made of gates, registers and clocks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from polyc.frontends.ic.algebra import apply
from polyc.frontends.ic.network import (
    Clock,
    Expression,
    Gate,
    Kind,
    Port,
    Register,
    Role,
    Timing,
)
from polyc.frontends.ic.wiring import Wiring
from polyc.support.source import Position


@dataclass(eq=False, repr=False)
class Site:
    """One call. The arguments that the functions below get may be used more than once."""

    wiring: Wiring
    name: str
    position: Position | None

    def register(self, kind: Kind = Kind.BIT) -> Register:
        return self.wiring.add(Register(kind, self.name, self.position))

    def pulse(self, value: Expression, ended_by: Register) -> Gate:
        return self.wiring.add(Gate(Kind.BIT, self.name, self.position, value, ended_by))


def _unless(value: Expression, mask: Expression) -> Expression:
    return apply("&", value, apply("~", mask))


def _data(q: Register, data: Expression, timing: Timing, hold: Expression | None = None) -> Port:
    value = data if hold is None else apply("?:", hold, q, data)
    return Port(Role.DATA if q.kind is Kind.BIT else Role.SAMPLE, value, timing)


def _masked(set: Expression, sc: Timing, reset: Expression, rc: Timing) -> list[Port]:
    return [Port(Role.RESET, _unless(reset, set), rc), Port(Role.SET, _unless(set, reset), sc)]


def _force(_: Site, value: Expression, on: Expression, off: Expression) -> Expression:
    return apply("force", value, on, off)


def _latch(site: Site, set: Expression, reset: Expression) -> Expression:
    q = site.wiring.add(Gate(Kind.BIT, site.name, site.position))
    q.value = apply("force", q, set, reset)
    return q


def _dlatch(site: Site, set: Expression, reset: Expression, c: Timing) -> Expression:
    q = site.register()
    q.ports = [_data(q, apply("force", q, set, reset), c)]
    return q


def _sr(site: Site, set: Expression, sc: Timing, reset: Expression, rc: Timing) -> Register:
    q = site.register()
    q.ports = [Port(Role.RESET, reset, rc), Port(Role.SET, set, sc)]
    return q


def _srr(
    site: Site,
    set: Expression,
    sc: Timing,
    reset: Expression,
    rc: Timing,
    second_reset: Expression,
    rc2: Timing,
) -> Expression:
    q = _sr(site, set, sc, reset, rc)
    q.ports.insert(0, Port(Role.RESET, second_reset, rc2))
    return q


def _srx(site: Site, set: Expression, sc: Timing, reset: Expression, rc: Timing) -> Expression:
    q = site.register()
    q.ports = _masked(set, sc, reset, rc)
    return q


def _jk(site: Site, j: Expression, sc: Timing, k: Expression, rc: Timing) -> Expression:
    q = site.register()
    q.ports = [Port(Role.RESET, apply("&", k, q), rc), Port(Role.SET, _unless(j, q), sc)]
    return q


def _st(site: Site, set: Expression, sc: Timing, tc: Timing) -> Expression:
    q = site.register()
    q.ports = [Port(Role.RESET, q, tc), Port(Role.SET, set, sc)]
    return q


def _srt(
    site: Site, set: Expression, sc: Timing, reset: Expression, rc: Timing, tc: Timing
) -> Expression:
    q = _sr(site, set, sc, reset, rc)
    q.ports.insert(0, Port(Role.RESET, q, tc))
    return q


def _d(site: Site, data: Expression, c: Timing) -> Expression:
    q = site.register(data.kind)
    q.ports = [_data(q, data, c)]
    return q


def _dr(site: Site, data: Expression, c: Timing, reset: Expression, rc: Timing) -> Expression:
    q = site.register(data.kind)
    q.ports = [_data(q, data, c, hold=reset), Port(Role.RESET, reset, rc)]
    return q


def _ds(site: Site, data: Expression, c: Timing, set: Expression, sc: Timing) -> Expression:
    q = site.register()
    q.ports = [_data(q, data, c, hold=_d(site, set, sc)), Port(Role.SET, set, sc)]
    return q


def _dsr(
    site: Site,
    data: Expression,
    c: Timing,
    set: Expression,
    sc: Timing,
    reset: Expression,
    rc: Timing,
) -> Expression:
    q = site.register(data.kind)
    setting = _d(site, set, sc) if data.kind is Kind.BIT else set
    q.ports = [_data(q, data, c, hold=apply("|", setting, reset)), *_masked(set, sc, reset, rc)]
    return q


def _plain(*roles: Role) -> Callable[..., Expression]:
    """Data, and then inputs of these roles. None of them masks another."""

    def make(site: Site, data: Expression, c: Timing, *others: Any) -> Expression:
        q = site.register(data.kind)
        q.ports = [replace(_data(q, data, c), needs_change=True)]
        q.ports += map(Port, roles, others[::2], others[1::2])
        return q

    return make


def _rise(site: Site, value: Expression, c: Timing) -> Expression:
    seen = site.register()
    seen.ports = [Port(Role.FOLLOW, value, c)]
    return site.pulse(_unless(value, seen), seen)


def _fall(site: Site, value: Expression, c: Timing) -> Expression:
    return _rise(site, apply("~", value), c)


def change(site: Site, value: Expression, c: Timing) -> Expression:
    taken = site.register(value.kind)
    taken.ports = [Port(Role.SAMPLE, value, c)]
    return site.pulse(apply("^" if value.kind is Kind.BIT else "!=", value, taken), taken)


def _clock(kind: Kind, shortest_delay: int = 0) -> Callable[..., Timing]:
    def make(
        site: Site,
        first: Expression,
        c: Timing,
        second: Expression | None = None,
        c2: Timing | None = None,
    ) -> Timing:
        ports = [Port(Role.EDGE, first, c)]
        if second is not None and c2 is not None:
            ports.append(Port(Role.EDGE, second, c2))
        return Timing(site.wiring.add(Clock(kind, site.name, site.position, ports, shortest_delay)))

    return make


@dataclass(eq=False, repr=False)
class Builtin:
    result: Kind
    signature: str
    make: Callable[..., Expression | Timing]


_SET_RESET = "bit set, clock sc, bit reset, clock rc"
_ONE_INPUT = "bit in, clock c"
TWO_INPUTS = "bit in1, clock c1, bit in2, clock c2"
"""The other signature of CLOCK, TIMER and TIMER1."""
INT_INPUT = "int in, clock c"
"""The other signature of CHANGE."""

BUILTINS = {
    "FORCE": Builtin(Kind.BIT, "bit in, bit on, bit off", _force),
    "LATCH": Builtin(Kind.BIT, "bit set, bit reset", _latch),
    "DLATCH": Builtin(Kind.BIT, "bit set, bit reset, clock c", _dlatch),
    "SR": Builtin(Kind.BIT, _SET_RESET, _sr),
    "SRR": Builtin(Kind.BIT, f"{_SET_RESET}, bit reset2, clock rc2", _srr),
    "SRX": Builtin(Kind.BIT, _SET_RESET, _srx),
    "JK": Builtin(Kind.BIT, _SET_RESET, _jk),
    "ST": Builtin(Kind.BIT, "bit set, clock sc, clock tc", _st),
    "SRT": Builtin(Kind.BIT, f"{_SET_RESET}, clock tc", _srt),
    "D": Builtin(Kind.BIT, _ONE_INPUT, _d),
    "DR": Builtin(Kind.BIT, f"{_ONE_INPUT}, bit reset, clock rc", _dr),
    "DS": Builtin(Kind.BIT, f"{_ONE_INPUT}, bit set, clock sc", _ds),
    "DSR": Builtin(Kind.BIT, f"{_ONE_INPUT}, {_SET_RESET}", _dsr),
    "SH": Builtin(Kind.INT, INT_INPUT, _d),
    "SHR": Builtin(Kind.INT, f"{INT_INPUT}, bit reset, clock rc", _dr),
    "SHSR": Builtin(Kind.INT, f"{INT_INPUT}, {_SET_RESET}", _dsr),
    "RISE": Builtin(Kind.BIT, _ONE_INPUT, _rise),
    "FALL": Builtin(Kind.BIT, _ONE_INPUT, _fall),
    "CHANGE": Builtin(Kind.BIT, _ONE_INPUT, change),
    "CLOCK": Builtin(Kind.CLOCK, _ONE_INPUT, _clock(Kind.CLOCK)),
    "TIMER": Builtin(Kind.TIMER, _ONE_INPUT, _clock(Kind.TIMER)),
    "TIMER1": Builtin(Kind.TIMER, _ONE_INPUT, _clock(Kind.TIMER, shortest_delay=1)),
}

PRIMITIVES = {
    "SR_": BUILTINS["SR"],
    "SRR_": BUILTINS["SRR"],
    "DR_": replace(BUILTINS["DR"], make=_plain(Role.RESET)),
    "DS_": replace(BUILTINS["DS"], make=_plain(Role.SET)),
    "DSR_": replace(BUILTINS["DSR"], make=_plain(Role.SET, Role.RESET)),
    "SHR_": replace(BUILTINS["SHR"], make=_plain(Role.RESET)),
    "SHSR_": replace(BUILTINS["SHSR"], make=_plain(Role.SET, Role.RESET)),
}
"""What the original builds the others from. These names are not reserved."""
