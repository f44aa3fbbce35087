"""Compiles the C that an engine needs, once, and loads a copy of it that has its own state."""

import ctypes
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path

from polyc.support.cache import cached
from polyc.support.errors import MissingToolError, UsageError

_FLAGS = ("-O2", "-Wall", "-Wextra", "-shared", "-fPIC")


def load_library(
    name: str,
    sources: Sequence[Path],
    flags: Sequence[str],
    needs: str,
    compiler: str = "cc",
    included: Sequence[Path] = (),
) -> ctypes.CDLL:
    """`needs` tells the user what to install if it cannot be built."""
    folders = sorted({source.parent for source in (*sources, *included)})
    files = [path for folder in folders for path in sorted(folder.glob("*.[ch]*"))]
    command = shlex.split(os.environ.get("CC" if compiler == "cc" else "CXX") or compiler)
    command += [*_FLAGS, *["-Werror"] * ("POLYC_VERIFY" in os.environ)]
    ingredients: list[str | bytes] = [platform.machine(), *command, *flags]
    ingredients += map(Path.read_bytes, files)

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = Path(folder, f"{name}.so")

        def build() -> bytes:
            if not shutil.which(command[0]):
                raise MissingToolError(f"{needs}, but {command[0]} was not found")
            includes = [f"-I{each}" for each in folders]
            arguments = [*command, *includes, *map(str, sources), "-o", str(library), *flags]
            done = subprocess.run(arguments, capture_output=True, text=True, check=False)
            if done.returncode:
                reasons = [line for line in done.stderr.splitlines() if "error" in line]
                raise UsageError(f"{needs}; the compiler said: {[*reasons, done.stderr][0]}")
            return library.read_bytes()

        library.write_bytes(cached(name, ingredients, build))
        try:
            return ctypes.CDLL(str(library))
        except OSError as error:
            raise UsageError(f"{needs}; loading failed: {error}") from None


def unload_after(user: object, library: ctypes.CDLL) -> None:
    """A process has room for only some ten thousand copies."""
    if os.name == "posix":
        handle = ctypes.c_void_p(library._handle)
        weakref.finalize(user, ctypes.CDLL(None).dlclose, handle).atexit = False
