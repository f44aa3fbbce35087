"""Writes files so that a reader sees the old content or the new, never a part."""

import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from itertools import filterfalse
from pathlib import Path
from typing import TextIO

from polyc.support.errors import UsageError


def replace_file(path: Path, data: bytes | Iterable[bytes]) -> None:
    """Raises OSError, and then leaves everything as it was. Long data may come in pieces."""
    pieces = [data] if isinstance(data, bytes | bytearray) else data
    if standard := _standard_stream(path):
        standard.flush()
        standard.buffer.writelines(pieces)
        standard.buffer.flush()
        return
    if _is_stream(path):
        with path.open("ab") as stream:
            stream.writelines(pieces)
        return
    path = Path(os.path.realpath(path))
    partial = path.with_name(f".polyc-{os.urandom(6).hex()}.part")
    try:
        with partial.open("xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            partial.chmod(path.stat().st_mode)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _standard_stream(path: Path) -> TextIO | None:
    """The one that leads to this file. A second opening would write over what the first does."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError, ValueError):
            if os.path.samestat(path.stat(), os.fstat(stream.fileno())):
                return stream
    return None


def _is_stream(path: Path) -> bool:
    """It must not be renamed over. /dev/fd/3 is one even when it leads to a file."""
    is_descriptor = path.parent in (Path("/dev"), Path("/dev/fd"))
    return path.exists() and (is_descriptor or not path.is_file())


def write_output(path: Path, data: bytes | Iterable[bytes]) -> None:
    try:
        replace_file(path, data)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None


def create_files(contents: Mapping[Path, bytes]) -> None:
    """All or none, with their folders, and never in place of anything that is there."""
    for path in filter(os.path.lexists, contents):
        raise UsageError(f"nothing is written, as {path} is there already")
    with ExitStack() as undo:
        try:
            for path, data in contents.items():
                for folder in filterfalse(Path.is_dir, reversed(path.parents)):
                    folder.mkdir()
                    undo.callback(folder.rmdir)
                with path.open("xb") as file:
                    undo.callback(path.unlink)
                    file.write(data)
        except OSError as error:
            raise UsageError(f"cannot write {error.filename or path}: {error.strerror}") from None
        undo.pop_all()


def discard_standard_output() -> None:
    """Once it has failed. Or else Python would try again as it exits, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
