"""Reads TOML files, and finds the places in them that tomllib does not tell."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from polyc.support.diagnostics import CompileError, stray_character
from polyc.support.source import Position, Source

_BEFORE_KEY = re.compile(r"""(?:^[ \t]*\[?|[{,.])[ \t]*(["']?)\Z""", re.MULTILINE)
_AFTER_KEY = re.compile(r"""["']?[ \t]*[=.\]]""")


def parse_toml(source: Source, noun: str) -> dict[str, Any]:
    try:
        return tomllib.loads(source.text.replace("\f", " "))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(source, str(error)) from None
    except (RecursionError, ValueError):
        message = f"a value in this {noun} is nested too deeply, or has too many digits"
        raise CompileError(source.at(1), message) from None


def place_of(source: Source, *keys: str) -> Position:
    """Of the last key, which is within the tables that the others name."""
    text = re.sub(r"^[ \t]*#.*", lambda comment: " " * len(comment[0]), source.text, flags=re.M)
    offset = 0
    for key in keys:
        offset = next(_places(key, text, offset), offset)
    return source.position(offset)


def _places(key: str, text: str, start: int) -> Iterator[int]:
    """A pattern for each key would be shorter to write, and slow to compile."""
    found = start - 1
    while (found := text.find(key, found + 1)) >= 0:
        if _AFTER_KEY.match(text, found + len(key)):
            line_start = max(start, text.rfind("\n", 0, found) + 1)
            if before := _BEFORE_KEY.search(text, line_start, found):
                yield before.start(1)


def _syntax_error(source: Source, text: str) -> CompileError:
    found = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)", text)
    if not found or not found[1]:
        at = source.position(len(source.text))
    else:
        at = source.at(int(found[1]), int(found[2]))
    character = source.line(at.line)[at.column - 1 : at.column]
    if not character.isascii():
        return stray_character(at, character)
    reason = text[: found.start()] if found else text
    return CompileError(at, f"this is not valid TOML: {reason[0].lower()}{reason[1:]}")
