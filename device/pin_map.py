"""Reads pin maps: TOML files that say where on a board each signal goes."""

from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from polyc.device.boards import Board
from polyc.support.diagnostics import CompileError, suggest
from polyc.support.source import Position, Source
from polyc.support.times import parse_time
from polyc.support.toml import parse_toml, place_of

FORMAT_VERSION = 1
_FLAGS = ("invert", "pull_up")
_TYPES = {
    **dict.fromkeys(("pin", "adc", "pwm"), (str, "a pin's name in quotes")),
    **dict.fromkeys(("link", *_FLAGS), (bool, "true or false")),
    "timeout": (str, 'a time in quotes, such as "500ms"'),
    "safe": (int, "a whole number"),
}
_TIMEOUT_MILLIS = range(100, 24 * 3600 * 1000 + 1)
"""A computer and its USB adapter cannot be relied on to send more often."""


class Kind(Enum):
    PIN = "pin"
    ADC = "adc"
    PWM = "pwm"
    LINK = "link"


@dataclass(frozen=True)
class Connection:
    kind: Kind
    pin: str = ""
    invert: bool = False
    pull_up: bool = False
    position: Position | None = None
    timeout_millis: int | None = None
    safe: int | None = None
    """What a linked input reads after its time-out."""

    def __str__(self) -> str:
        place = self.pin if self.kind is Kind.PIN else f"{self.kind.value} {self.pin}".rstrip()
        if self.timeout_millis:
            return f"{place}, {self.safe} after {self.timeout_millis}ms of silence"
        return ", ".join([place, *["inverted"] * self.invert, *["pull-up"] * self.pull_up])


class PinMap(NamedTuple):
    connections: dict[str, Connection]
    is_default: bool = False


def default_pin_map(board: Board, language: str) -> PinMap:
    """A default serves a whole family of chips, so it may name pins that this one lacks."""
    path = Path(__file__).parent / "maps" / board.family / f"{language}.toml"
    connections = _Reader(Source.read(path)).connections() if path.exists() else {}
    present = {name: each for name, each in connections.items() if not _problem(each, board)}
    return PinMap(present, is_default=True)


def read_pin_map(path: Path, board: Board | None) -> PinMap:
    """With no board, any name will do for a pin."""
    connections = _Reader(Source.read(path)).connections()
    for connection in connections.values():
        if board and (problem := _problem(connection, board)):
            raise CompileError(connection.position, *problem)
    return PinMap(connections)


def _problem(connection: Connection, board: Board) -> tuple[str, str | None] | None:
    """Why the board cannot do this, and a hint."""
    pin, kind = connection.pin, connection.kind
    if kind is Kind.LINK:
        return None
    if pin in board.console_pins:
        return f"{pin} carries the console, so no signal can have it", None
    able, job = {
        Kind.PIN: (board.pins, "be a digital pin"),
        Kind.ADC: (board.analog, "measure a voltage"),
        Kind.PWM: (board.pwm, "give PWM"),
    }[kind]
    if pin not in able:
        exists = pin in board.pins or pin in board.analog
        problem = f"{pin} cannot {job}" if exists else f"the {board.name} has no pin '{pin}'"
        return problem, f"these can {job}: {' '.join(able)}"
    if connection.pull_up and pin not in board.pull_ups:
        return f"{pin} has no pull-up", "fit a resistor, and leave pull_up out"
    return None


def _timeout_millis(name: str, text: str | None, at: Position) -> int | None:
    if text is None:
        return None
    millis = (parse_time(text.strip()) or 0) // 1000
    if millis not in _TIMEOUT_MILLIS:
        raise CompileError(at, f"'timeout' of {name} must be a time from 100ms to 24h")
    return millis


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source

    def connections(self) -> dict[str, Connection]:
        document = parse_toml(self.source, "pin map")
        for key in document.keys() - {"signals", "version"}:
            hint = suggest(key, ["signals"]) or "signals go below a line that says [signals]"
            raise CompileError(place_of(self.source, key), f"a pin map has no '{key}'", hint)
        if document.get("version", FORMAT_VERSION) != FORMAT_VERSION:
            message = f"this polyc reads pin maps of version {FORMAT_VERSION} only"
            raise CompileError(place_of(self.source, "version"), message)
        signals = document.get("signals", {})
        if not isinstance(signals, dict):
            raise CompileError(
                place_of(self.source, "signals"), "'signals' must be a table: [signals]"
            )
        entries: dict[str, object] = {}
        for name, entry in signals.items():
            # Without quotes, TOML takes IX0.3 for the key 3 of a table IX0.
            is_dotted = isinstance(entry, dict) and entry and all(map(str.isdigit, entry))
            entries |= (
                {f"{name}.{bit}": entry[bit] for bit in entry} if is_dotted else {name: entry}
            )
        return {name: self.connection(name, entry) for name, entry in entries.items()}

    def connection(self, name: str, entry: object) -> Connection:
        at = place_of(self.source, name)
        if isinstance(entry, str):
            entry = {"link": True} if entry.lower() == "link" else {"pin": entry}
        if not isinstance(entry, dict):
            raise CompileError(at, f'{name} needs a pin in quotes, such as "D2", or a table')
        for key, value in entry.items():
            if key not in _TYPES:
                hint = suggest(key, _TYPES) or f"the keys are {', '.join(_TYPES)}"
                raise CompileError(at, f"unknown key '{key}' for {name}", hint)
            expected, wanted = _TYPES[key]
            if type(value) is not expected:
                raise CompileError(at, f"'{key}' of {name} must be {wanted}")
        kinds = [kind for kind in Kind if entry.get(kind.value)]
        if len(kinds) != 1:
            raise CompileError(at, f"{name} needs exactly one of pin, adc, pwm and link")
        kind, (invert, pull_up) = kinds[0], (entry.get(flag, False) for flag in _FLAGS)
        if (pull_up and kind is not Kind.PIN) or (invert and kind is Kind.LINK):
            flag = "pull_up" if pull_up else "invert"
            raise CompileError(at, f"'{flag}' has no meaning with '{kind.value}'")
        pin = "" if kind is Kind.LINK else entry[kind.value].strip().upper()
        millis = _timeout_millis(name, entry.get("timeout"), at)
        if millis and kind is not Kind.LINK:
            raise CompileError(at, f"'timeout' has no meaning with '{kind.value}'")
        if "safe" in entry and not millis:
            raise CompileError(at, f"'safe' of {name} needs a 'timeout'")
        return Connection(kind, pin, invert, pull_up, at, millis, entry.get("safe"))
