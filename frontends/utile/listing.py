"""Reads listings with line numbers, as the original's editor shows them: `000 A0.   008 KEY`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from polyc.frontends.utile.program import MAX_WORDS, Program, Step, without_padding
from polyc.frontends.utile.words import BY_TEXT, look_up
from polyc.support.diagnostics import CompileError, Warnings
from polyc.support.source import Position, Source

_ENTRY = re.compile(r"\s*([0-9]{1,3})(?::\s*|\s+)(?![0-9]+(?:\s|$))(\S+)")
_TIMER = re.compile(r"\s*(T[0-9A-F])\s*=", re.IGNORECASE)
_TIMER_VALUE = re.compile(r"\s*([0-9]+)\s*(?:,.*)?")
_UNUSED = "....."
"""How the editor shows a line that holds no word."""


@dataclass(frozen=True)
class _Entry:
    text: str
    position: Position


def is_listing(source: Source) -> bool:
    """Whether the first word of the program has a number before it."""
    for _, line in _lines(source):
        if _starts_with_word(line):
            return False
        if (entry := _ENTRY.match(line)) and (len(entry[1]) == 3 or entry[2].upper() in BY_TEXT):
            return True
    return False


def read(source: Source, warnings: Warnings) -> Program:
    """Text that is neither a numbered word nor a timer's setting is taken for the screen's."""
    program = Program()
    entries: dict[int, _Entry] = {}
    for row, line in _lines(source):
        if timer := _TIMER.match(line):
            position = source.at(row, timer.start(1) + 1)
            value = _TIMER_VALUE.fullmatch(line, timer.end())
            if not value:
                raise CompileError(position, f"expected only a whole number after '{timer[1]} ='")
            program.set_timer(int(timer[1][1], 16), value[1], position, warnings)
        else:
            _add_entries(source, row, line, entries)
    program.steps = without_padding(list(_steps(entries)))
    return program


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    return ((row, re.sub(r"[;\\].*", "", line)) for row, line in enumerate(source.lines, 1))


def _starts_with_word(text: str) -> bool:
    return any(first.upper() in BY_TEXT for first in text.split()[:1])


def _add_entries(source: Source, row: int, line: str, entries: dict[int, _Entry]) -> None:
    done = 0
    while found := _ENTRY.match(line, done):
        number, entry = int(found[1]), _Entry(found[2], source.at(row, found.start(2) + 1))
        if number >= MAX_WORDS:
            message = f"line numbers end at {MAX_WORDS - 1}"
            raise CompileError(source.at(row, found.start(1) + 1), message)
        earlier = entries.setdefault(number, entry)
        if earlier.text.upper() != entry.text.upper():
            raise CompileError(entry.position, f"line {number:03} is already '{earlier.text}'")
        done = found.end()
    if _starts_with_word(rest := line[done:].lstrip()):
        position = source.at(row, len(line) - len(rest) + 1)
        hint = "a listing numbers every word; start a comment with ';'"
        raise CompileError(position, f"'{rest.split()[0]}' has no line number", hint)


def _steps(entries: dict[int, _Entry]) -> Iterator[Step]:
    """Up to the first END, since old words and junk follow it."""
    used = sorted(number for number, entry in entries.items() if entry.text != _UNUSED)
    for expected, number in enumerate(used):
        entry = entries[number]
        if number != expected:
            raise CompileError(entry.position, f"the listing has no word for line {expected:03}")
        step = Step(look_up(entry.text, entry.position), entry.position)
        yield step
        if step.word.text == "END":
            return
