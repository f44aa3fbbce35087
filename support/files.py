"""Writes files so that a reader sees the old content or the new, never a part."""

import os
from pathlib import Path

from polyc.support.errors import UsageError


def replace_file(path: Path, data: bytes) -> None:
    """Raises OSError, and then leaves everything as it was."""
    if path.exists() and not path.is_file():
        path.write_bytes(data)  # A device or a pipe cannot be renamed over.
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}.part")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_output(path: Path, data: bytes) -> None:
    try:
        replace_file(path, data)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None
