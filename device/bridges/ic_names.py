"""Gives signals their iC names, and groups them as iCserver carries them.

A name follows from the signal's own, and not from its place among the others, so that a change to
a program does not rewire the plant.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from polyc.ir import Signal

RULE = (
    "A signal keeps the number in its name, so P10 is bit 1.2, IN3 and AN3 are word 3,",
    "and ports RA to RE are bytes 0 to 4. Any other bit comes from 8.0 on, in natural order.",
)
_IC_NAME = re.compile(r"[IQ](?:X\d+\.[0-7]|[BWL]\d+)")
_PORT_BIT = re.compile(r"R([A-E])([0-7])")
_NUMBERED = re.compile(r"[A-Z]+(\d+)")
_FIRST_SPARE = 64
_WHOLE_BYTE = 0xFF


@dataclass
class Channel:
    """A number, or the bits of one byte."""

    name: str
    shifts: dict[Signal, int] = field(default_factory=dict)

    @property
    def has_bits(self) -> bool:
        return self.name[1] == "X"

    @property
    def mask(self) -> int | None:
        """The bits in use, unless that is all."""
        mask = sum(1 << shift for shift in self.shifts.values())
        return mask if self.has_bits and mask != _WHOLE_BYTE else None

    @property
    def values(self) -> range:
        return range(_WHOLE_BYTE + 1) if self.has_bits else next(iter(self.shifts)).values

    def pack(self, values: Mapping[str, int]) -> int:
        return sum(values[signal.name] << shift for signal, shift in self.shifts.items())

    def unpack(self, value: int) -> dict[str, int]:
        return {signal.name: signal.number(value >> shift) for signal, shift in self.shifts.items()}


def has_ic_name(signal: Signal) -> bool:
    return bool(_IC_NAME.fullmatch(signal.name))


def ic_names(signals: Sequence[Signal], letter: str) -> dict[Signal, str]:
    """The letter is I or Q."""
    names: dict[Signal, str] = {}
    taken: set[str] = set()
    spare = count(_FIRST_SPARE)
    for signal in signals:
        names[signal] = next(n for n in _candidates(signal, letter, spare) if n not in taken)
        taken.add(names[signal])
    return names


def _candidates(signal: Signal, letter: str, spare: Iterator[int]) -> Iterator[str]:
    def named(number: int) -> str:
        if signal.bits == 1:
            return f"{letter}X{number // 8}.{number % 8}"
        return f"{letter}{'W' if signal.bits - signal.is_signed < 16 else 'L'}{number}"

    if has_ic_name(signal):
        yield signal.name
    elif found := _PORT_BIT.fullmatch(signal.name):
        yield named(8 * (ord(found[1]) - ord("A")) + int(found[2]))
    elif found := _NUMBERED.fullmatch(signal.name):
        yield named(int(found[1]))
    yield from map(named, spare)


def channels_of(names: Mapping[Signal, str]) -> list[Channel]:
    channels: dict[str, Channel] = {}
    for signal, name in names.items():
        whole, _, bit = name.partition(".")
        channels.setdefault(whole, Channel(whole)).shifts[signal] = int(bit or 0)
    return [*channels.values()]
