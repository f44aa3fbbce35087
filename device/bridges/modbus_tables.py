"""Where each signal lies in Modbus's four tables, and what a request may do to them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from pymodbus.constants import ExcCodes

from polyc.device.bridges.image import ProcessImage
from polyc.ir import Signal

_REGISTER_BITS = 16
_REGISTER_MASK = 0xFFFF


class _Cell(NamedTuple):
    signal: Signal
    shift: int


def _shifts(signal: Signal) -> tuple[int, ...]:
    return (_REGISTER_BITS, 0) if signal.bits > _REGISTER_BITS else (0,)


class Table:
    def __init__(self, noun: str, signals: Iterable[Signal], *, holds_inputs: bool) -> None:
        self.noun, self.holds_inputs = noun, holds_inputs
        self._cells = [_Cell(signal, shift) for signal in signals for shift in _shifts(signal)]

    def rows(self) -> Iterator[tuple[str, Signal]]:
        for signal, cells in groupby(enumerate(self._cells), lambda pair: pair[1].signal):
            yield f"{self.noun} {'-'.join(str(address) for address, _ in cells)}", signal

    def read(self, address: int, count: int, values: Mapping[str, int]) -> list[int] | ExcCodes:
        if address + count > len(self._cells):
            return ExcCodes.ILLEGAL_ADDRESS
        cells = self._cells[address : address + count]
        return [values[signal.name] >> shift & _REGISTER_MASK for signal, shift in cells]

    def values_of(self, address: int, words: Sequence[int]) -> dict[str, int] | ExcCodes:
        """Half of a number is refused, since with the old half it is a value that nobody sent."""
        cells = self._cells[address : address + len(words)]
        if len(cells) < len(words):
            return ExcCodes.ILLEGAL_ADDRESS
        if cells[0].shift != _shifts(cells[0].signal)[0] or cells[-1].shift:
            return ExcCodes.ILLEGAL_ADDRESS
        bits: dict[Signal, int] = {}
        for (signal, shift), word in zip(cells, words, strict=True):
            bits[signal] = bits.get(signal, 0) | word << shift
        if any(value >> signal.bits for signal, value in bits.items()):
            return ExcCodes.ILLEGAL_VALUE
        return {signal.name: signal.number(value) for signal, value in bits.items()}


class Tables:
    """pymodbus's requests take this for their datastore.

    What they write is only gathered in `written`, so that one which fails later changes nothing.
    """

    def __init__(self, image: ProcessImage) -> None:
        def table(noun: str, *, of_inputs: bool, of_bits: bool) -> Table:
            signals = image.inputs if of_inputs else image.outputs
            fitting = (signal for signal in signals if (signal.bits == 1) == of_bits)
            return Table(noun, fitting, holds_inputs=of_inputs)

        self._image = image
        self._tables = {
            (1, 5, 15): table("coil", of_inputs=True, of_bits=True),
            (3, 6, 16, 22, 23): table("holding register", of_inputs=True, of_bits=False),
            (2,): table("discrete input", of_inputs=False, of_bits=True),
            (4,): table("input register", of_inputs=False, of_bits=False),
        }
        self.by_function = {code: each for codes, each in self._tables.items() for code in codes}
        self.written: dict[str, int] = {}

    def lines(self) -> list[str]:
        rows = [row for table in self._tables.values() for row in table.rows()]
        places = max(len(place) for place, _ in rows)
        labels = max(len(signal.label) for _, signal in rows)
        return [
            f"  {place:<{places}}  {signal.label:<{labels}}  {_range_of(signal)}".rstrip()
            for place, signal in rows
        ]

    async def async_getValues(
        self, unit: int, function: int, address: int, count: int = 1
    ) -> list[int] | ExcCodes:
        table, image = self.by_function[function], self._image
        if not table.holds_inputs:
            return table.read(address, count, image.output_values)
        return table.read(address, count, {**image.input_values, **self.written})

    async def async_setValues(
        self, unit: int, function: int, address: int, words: Sequence[int]
    ) -> ExcCodes | None:
        values = self.by_function[function].values_of(address, words)
        if isinstance(values, ExcCodes):
            return values
        self.written = values
        return None


def _range_of(signal: Signal) -> str:
    limits = f"{signal.values[0]} to {signal.values[-1]}" * (signal.bits > 1)
    return limits + ", high word first" * (signal.bits > _REGISTER_BITS)
