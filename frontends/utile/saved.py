"""Reads the Intel hex files that the original's WRITE command saves."""

import io
import re
from collections.abc import Iterator

from polyc.frontends.utile.program import MAX_WORDS, TIMER_UNITS_MS, Program, Step, without_padding
from polyc.frontends.utile.words import BY_CODE, look_up
from polyc.support.diagnostics import CompileError
from polyc.support.source import Position, Source

_CODES = range(0x100, 0x100 + 2 * MAX_WORDS, 2)
_TIMERS = range(_CODES.stop, _CODES.stop + len(TIMER_UNITS_MS))
_FILE = range(_CODES.start, _TIMERS.stop)

_RECORD = re.compile(r":[0-9A-Fa-f]{10,}")
_ADDRESS_FIELD = slice(3, 7)
_DATA_COLUMN = 9


def is_hex(source: Source) -> bool:
    has_record = re.search(rf"^[ \t]*{_RECORD.pattern}", source.text, re.MULTILINE)
    return bool(has_record) or source.name.lower().endswith(".hex")


def read(source: Source) -> Program:
    """A capture of a terminal may have the screen's text around the records."""
    records = list(_RECORD.finditer(source.text))
    if not records:
        raise CompileError(source.at(1), "this file holds no Intel hex records")
    memory = _load(source, records)
    places = _places(source, records)
    if any(address not in places for address in memory):
        message = "this hex file is not a program saved by uTile"
        hint = "WRITE saves addresses 0100 to 030F only; this may be an image for a chip"
        raise CompileError(source.position(records[0].start()), message, hint)
    if missing := [address for address in _FILE if address not in memory]:
        message = f"this saved program is incomplete: it has nothing at address {missing[0]:04X}"
        raise CompileError(source.position(records[-1].start()), message)
    timers = {timer: memory[address] for timer, address in enumerate(_TIMERS) if memory[address]}
    return Program(without_padding(list(_steps(memory, places))), timers)


def _load(source: Source, records: list[re.Match[str]]) -> dict[int, int]:
    import intelhex

    try:
        image = intelhex.IntelHex(io.StringIO("\n".join(record[0] for record in records)))
    except intelhex.HexReaderError as error:
        problems = {
            intelhex.RecordChecksumError: "has a wrong checksum",
            intelhex.AddressOverlapError: "repeats an earlier address",
        }
        position = source.position(records[error.line - 1].start())
        problem = problems.get(type(error), "is damaged")
        raise CompileError(position, f"this hex record {problem}") from None
    return {address: image[address] for address in image.addresses()}


def _places(source: Source, records: list[re.Match[str]]) -> dict[int, Position]:
    """Where in the text each byte of the user file stands."""
    places = {}
    for record in records:
        first = int(record[0][_ADDRESS_FIELD], 16)
        offsets = range(record.start() + _DATA_COLUMN, record.end() - 2, 2)
        for address, offset in enumerate(offsets, first):
            if address in _FILE:
                places[address] = source.position(offset)
    return places


def _steps(memory: dict[int, int], places: dict[int, Position]) -> Iterator[Step]:
    """Up to the first END, since old words and junk follow it."""
    for line, address in enumerate(_CODES):
        code, position = memory[address] << 8 | memory[address + 1], places[address]
        if code not in BY_CODE:
            message = f"line {line:03} of the saved program has the unknown code {code:04X}"
            hint = "only files saved by Version 0.0 of 2019/12/09 can be read"
            raise CompileError(position, message, hint)
        step = Step(look_up(BY_CODE[code].text, position), position)
        yield step
        if step.word.text == "END":
            return
