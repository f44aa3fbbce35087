"""An interactive run: time keeps pace with the wall clock, and the keyboard is the console."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue

from polyc.sim.bench import Bench
from polyc.sim.run import Observer

_TURN_MICROS = 10_000


@contextmanager
def interactive() -> Iterator[Observer]:
    started: list[float] = []

    def keep_pace(bench: Bench) -> int:
        if not started:
            started.append(time.monotonic())
        time.sleep(max(0, started[0] + bench.now / 1e6 - time.monotonic()))
        pass_on_keys(bench)
        return _TURN_MICROS

    with keyboard() as pass_on_keys:
        yield keep_pace


@contextmanager
def keyboard() -> Iterator[Callable[[Bench], None]]:
    """Gives a function that sends the console what has been typed."""
    typed: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read_input, args=[typed], daemon=True).start()

    def pass_on(bench: Bench) -> None:
        while bench.board and not typed.empty():
            bench.board.send(typed.get())

    with _keys_at_once():
        yield pass_on


def _read_input(typed: SimpleQueue[bytes]) -> None:
    with suppress(OSError):
        while data := os.read(0, 4096):
            # Enter sends CR, as it does in a serial terminal.
            typed.put(data.replace(b"\n", b"\r") if os.isatty(0) else data)


@contextmanager
def _keys_at_once() -> Iterator[None]:
    if sys.platform == "win32" or not os.isatty(0):
        yield
        return
    import termios

    before, during = termios.tcgetattr(0), termios.tcgetattr(0)
    during[3] &= ~termios.ICANON
    termios.tcsetattr(0, termios.TCSANOW, during)
    try:
        yield
    finally:
        termios.tcsetattr(0, termios.TCSANOW, before)
