"""Outputs appear whole or not at all, and the cache never gives what was not put in."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from polyc.support.cache import cached
from polyc.support.errors import UsageError
from polyc.support.files import write_output


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a.hex").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_is_full)
    with pytest.raises(UsageError, match=r"a\.hex: No space left"):
        write_output(path, b"new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_reader_never_sees_a_part(tmp_path):
    path, contents = tmp_path / "a.hex", [bytes([each]) * 300_000 for each in range(4)]

    def write_then_read(data):
        write_output(path, data)
        return path.read_bytes() in contents

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write_then_read, contents * 10))


def test_a_link_and_the_permissions_are_kept(tmp_path):
    (real := tmp_path / ("r" * 255)).touch(0o600)
    (link := tmp_path / "link").symlink_to(real)
    write_output(link, b"new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


def test_an_open_descriptor_is_written_through(tmp_path):
    with (path := tmp_path / "log").open("ab", buffering=0) as log:
        log.write(b"console ")
        write_output(Path(f"/dev/fd/{log.fileno()}"), b"trace")
    assert path.read_text() == "console trace"


@pytest.mark.parametrize("damage", [lambda _: b"", lambda d: d[:-1], lambda d: d[:-1] + b"?"])
def test_a_damaged_entry_is_made_again_and_mended(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("POLYC_CACHE", str(tmp_path))
    cached("table", ["a"], lambda: b"first")
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert cached("table", ["a"], lambda: b"second") == b"second"
    assert cached("table", ["a"], lambda: b"third") == b"second"


def test_other_ingredients_give_another_entry(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYC_CACHE", str(tmp_path))
    cached("table", ["ab", "c"], lambda: b"first")
    assert cached("table", ["a", "bc"], lambda: b"second") == b"second"
