"""`polyc sim --icserver` and `--modbus`, each with a bare peer on this computer. It needs Linux.

A round trip changes an input and gets the output that follows from it, which is checked.
"""

import os
import socket
import struct
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from benchmarks.on_host import POLYC, TIMERS
from benchmarks.tables import print_table

_PROGRAM = "QL1 = IL1 + 1;"
_EVENTS = 1_000_000
_IDLE_SECONDS = 10

Trip = Callable[[int], None]
Peer = Callable[[Path], AbstractContextManager[tuple[int, Trip]]]


@contextmanager
def _simulation(source: Path, *flags: str) -> Iterator[tuple[int, str]]:
    """Gives the process's number, and its first line."""
    line = [str(POLYC), "sim", str(source), *flags]
    with subprocess.Popen(line, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            assert process.stderr
            yield process.pid, process.stderr.readline().decode()
        finally:
            process.terminate()
            process.communicate()


def _expect(link: socket.socket, sent: bytes, wanted: bytes) -> None:
    link.sendall(sent)
    if (seen := link.recv(len(wanted), socket.MSG_WAITALL)) != wanted:
        raise SystemExit(f"expected {wanted!r}, and got {seen!r}")


@contextmanager
def _icserver(source: Path) -> Iterator[tuple[int, Trip]]:
    def framed(text: str) -> bytes:
        return struct.pack(">I", len(text)) + text.encode()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        flags = "--icserver", str(listener.getsockname()[1])
        with _simulation(source, *flags) as (pid, _), listener.accept()[0] as link:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            _expect(link, b"", framed(f"N{source.stem}.ic,RIL1,SQL1,Z"))
            _expect(link, framed("1,2"), framed("2:1"))
            yield pid, lambda n: _expect(link, framed(f"1:{n}"), framed(f"2:{n + 1}"))


@contextmanager
def _modbus(source: Path) -> Iterator[tuple[int, Trip]]:
    def framed(layout: str, *fields: int) -> bytes:
        return struct.pack(f">IHB{layout}", 0, struct.calcsize(f">B{layout}"), 1, *fields)

    def trip(n: int) -> None:
        _expect(link, framed("BHHBi", 16, 0, 2, 4, n), framed("BHH", 16, 0, 2))
        _expect(link, framed("BHH", 4, 0, 2), framed("BBi", 4, 4, n + 1))

    with _simulation(source, "--modbus", "0") as (pid, line):
        port = int(line.partition(",")[0].rpartition(":")[2])
        with socket.create_connection(("127.0.0.1", port)) as link:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            yield pid, trip


def _megabytes(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def _processor_seconds(pid: int) -> float:
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def bridges(folder: Path, events: str = str(_EVENTS)) -> None:
    source = folder / "add.ic"
    source.write_text(_PROGRAM)
    tenth = int(events) // 10

    def row(name: str, peer: Peer) -> list[object]:
        with peer(source) as (pid, trip):
            start, used, sizes = time.monotonic(), _processor_seconds(pid), []
            for part in range(10):
                for value in range(part * tenth, (part + 1) * tenth):
                    trip(value + 1)
                sizes.append(_megabytes(pid))
            rate = round(10 * tenth / (time.monotonic() - start))
            micros = round((_processor_seconds(pid) - used) * 1e6 / (10 * tenth))
        return [name, rate, micros, sizes[0], sizes[4], sizes[-1]]

    headings = ["", "round trips a second", "µs of processor each", "MB at 10%", "50%", "100%"]
    rows = (row(*each) for each in (("iCserver", _icserver), ("Modbus", _modbus)))
    print_table(f"{10 * tenth:,} events through a bridge", headings, rows)


def idling(folder: Path) -> None:
    def row(source: Path) -> list[object]:
        with _simulation(source, "--modbus", "0") as (pid, _):
            time.sleep(1)
            used = _processor_seconds(pid)
            time.sleep(_IDLE_SECONDS)
            return [source.name, 100 * (_processor_seconds(pid) - used) / _IDLE_SECONDS]

    print_table("Idle, with --modbus", ["", "% of a core"], map(row, sorted(TIMERS.iterdir())))
