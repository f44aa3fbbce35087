"""Keeps what is slow to make in the user's cache folder.

An entry is named by a hash of all that it was made from, so it cannot be stale, and carries a
checksum, so damage is seen. A cache that is damaged or cannot be written only costs time.
"""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from polyc.support.files import replace_file

try:
    from _blake2 import blake2s  # hashlib has it from there, and loads 3 MB of OpenSSL besides.
except ImportError:
    from hashlib import blake2s

_CHECKSUM_BYTES = 32


def cache_folder() -> Path:
    if chosen := os.environ.get("POLYC_CACHE"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("polyc", appauthor=False)


def fingerprint(parts: Iterable[bytes | str]) -> str:
    digest = blake2s()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        digest.update(len(data).to_bytes(8, "little") + data)
    return digest.hexdigest()[:24]


def cached(name: str, ingredients: Iterable[bytes | str], make: Callable[[], bytes]) -> bytes:
    """What `make` returns, from the cache if these ingredients have been seen before."""
    path = cache_folder() / f"{name}-{fingerprint(ingredients)}"
    with suppress(OSError):
        entry = path.read_bytes()
        checksum, data = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
        if blake2s(data).digest() == checksum:
            return data
    data = make()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, blake2s(data).digest() + data)
    return data
