"""Reads text files however they were saved, and names places in them.

Every text that polyc reads comes through here. All other code sees lines that end in LF.
"""

from __future__ import annotations

import re
import unicodedata
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, product
from pathlib import Path

from polyc.support.decoding import plain_text
from polyc.support.errors import UsageError

MAX_FILE_BYTES = 4 * 1024 * 1024

_files_read: ContextVar[list[Path]] = ContextVar("files_read")
_unsaved: ContextVar[Callable[[Path], bytes | None]] = ContextVar("unsaved", default=lambda _: None)


@dataclass(slots=True, unsafe_hash=True)  # A frozen one takes thrice as long to make.
class Position:
    """A place in a file. Lines and columns count characters from 1."""

    file: str
    line: int
    column: int
    source: Source | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(eq=False)
class Source:
    """The text of one file, which always ends in a newline."""

    name: str
    text: str

    def __post_init__(self) -> None:
        if not self.text.endswith("\n"):
            self.text += "\n"

    @classmethod
    def read(cls, path: Path) -> Source:
        try:
            if (data := _unsaved.get()(path)) is None:
                with path.open("rb") as file:
                    data = file.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise UsageError(f"cannot read {path}: {error.strerror}") from None
        _files_read.get([]).append(path)
        if len(data) > MAX_FILE_BYTES:
            raise UsageError(f"{path} is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
        text = plain_text(data)
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise UsageError(f"{path} is not a text file: line {line} has a NUL byte")
        return cls(str(path), text)

    @property
    def folder(self) -> Path:
        return Path(self.name).parent

    def position(self, offset: int) -> Position:
        """The place of `text[offset]`. Beyond the text, that is the end of its last line."""
        offset = min(offset, len(self.text) - 1)
        line = bisect_right(self._line_starts, offset)
        return Position(self.name, line, offset - self._line_starts[line - 1] + 1, self)

    def offset(self, position: Position) -> int:
        return self._line_starts[position.line - 1] + position.column - 1

    def at(self, line: int, column: int = 1) -> Position:
        return Position(self.name, line, column, self)

    def line(self, number: int) -> str:
        starts = self._line_starts
        return (
            self.text[starts[number - 1] : starts[number] - 1] if 0 < number < len(starts) else ""
        )

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")[:-1]

    @cached_property
    def _line_starts(self) -> Sequence[int]:
        return array("L", chain([0], map(re.Match.end, re.finditer("\n", self.text))))


@contextmanager
def noting_files_read(paths: list[Path]) -> Iterator[None]:
    """Adds each file that is read, includes too, to the list, so that no output replaces one."""
    token = _files_read.set(paths)
    try:
        yield
    finally:
        _files_read.reset(token)


@contextmanager
def reading_unsaved(content_of: Callable[[Path], bytes | None]) -> Iterator[None]:
    """What an editor holds takes the place of a file, even of one that does not exist yet."""
    token = _unsaved.set(content_of)
    try:
        yield
    finally:
        _unsaved.reset(token)


def find_include(name: str, folders: Iterable[Path]) -> Path | None:
    """Either kind of slash will do. So will any letter case, if no folder has the exact one."""
    parts = Path(name.replace("\\", "/")).parts
    for spelling, folder in product((_composed, _folded), folders):
        with suppress(OSError):
            if _unsaved.get()(folder.joinpath(*parts)) is not None:
                return folder.joinpath(*parts)
            if path := next(_spelt_like(folder, parts, spelling), None):
                return path
    return None


def _spelt_like(
    folder: Path, parts: Sequence[str], spelling: Callable[[str], str]
) -> Iterator[Path]:
    """By the folder's own list, since some file systems would open a name in any case."""
    if not parts:
        yield from [folder] * folder.is_file()
        return
    first, *rest = parts
    entries = [folder / first]
    if first != ".." and not Path(first).anchor:
        with suppress(PermissionError):
            listed = sorted(folder.iterdir()) if folder.is_dir() else []
            entries = [each for each in listed if spelling(each.name) == spelling(first)]
    for entry in entries:
        yield from _spelt_like(entry, rest, spelling)


def _composed(name: str) -> str:
    """macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", name)


def _folded(name: str) -> str:
    return _composed(name).casefold()
