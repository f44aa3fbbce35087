"""Writes files so that a reader sees the old content or the new, never a part."""

import os
from contextlib import suppress
from pathlib import Path

from polyc.support.errors import UsageError


def replace_file(path: Path, data: bytes) -> None:
    """Raises OSError, and then leaves everything as it was."""
    if _is_stream(path):
        with path.open("ab") as stream:
            stream.write(data)
        return
    path = Path(os.path.realpath(path))
    partial = path.with_name(f".polyc-{os.urandom(6).hex()}.part")
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            partial.chmod(path.stat().st_mode)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """It must not be renamed over. /dev/stdout is one even when it leads to a file."""
    is_descriptor = path.parent in (Path("/dev"), Path("/dev/fd"))
    return path.exists() and (is_descriptor or not path.is_file())


def write_output(path: Path, data: bytes) -> None:
    try:
        replace_file(path, data)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None
