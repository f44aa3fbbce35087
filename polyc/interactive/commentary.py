"""Tells a person at a terminal what a run is doing, since many programs print nothing."""

import shutil
import time
from collections.abc import Callable
from typing import TextIO

from polyc.sim.bench import Bench
from polyc.sim.run import Onlooker
from polyc.sim.times import format_time
from polyc.support.diagnostics import printable

_FIRST_LINES = 20
"""So many changes are listed however fast they come. The rest are summed up."""
_SECONDS_PER_LINE = 0.1
_SECONDS_BEFORE_PROGRESS = 0.5
_ERASE_LINE = "\r\x1b[K"


class Commentary(Onlooker):
    """A run with an end gets a line of progress, which is redrawn in its place."""

    def __init__(self, screen: TextIO, clock: Callable[[], float] = time.monotonic) -> None:
        self._screen, self._clock = screen, clock
        self._bench: Bench | None = None
        self._told = self._listed = 0
        """How many changes have been dealt with, and how many of those one by one."""
        self._forgotten = 0
        """Those that the log has dropped, which `_told` does not count."""
        self._next_line = clock() + _SECONDS_BEFORE_PROGRESS
        self._shows_progress = self._is_within_a_line = False

    def announce(self, title: str, engine: str, *, is_paced: bool, has_keyboard: bool) -> None:
        pace = "in real time" if is_paced else "in virtual time"
        pace += "; the keyboard is its console" * has_keyboard
        self.say(f"Running {title} on {engine}, {pace}. Ctrl-C stops it.")

    def __call__(self, bench: Bench) -> None:
        self._bench = bench
        self._list_changes(bench)
        if self._clock() >= self._next_line:
            self._next_line = self._clock() + _SECONDS_PER_LINE
            if bench.end is None:
                self._sum_up(bench)
            elif not self._is_within_a_line:
                self._draw_progress(bench, bench.end)

    def make_way(self, console: bytes) -> None:
        """Before the program prints this to the same screen."""
        if self._bench:
            self._list_changes(self._bench)
        self._erase_progress()
        self._is_within_a_line = not console.endswith(b"\n")

    def finish(self) -> None:
        if bench := self._bench:
            self._list_changes(bench)
            changes = len(bench.result.output_log) + self._forgotten
            more = f" Outputs changed {changes:,} times; --trace lists all." * (
                changes > self._listed
            )
            self.say(f"Ended at {format_time(bench.now)}.{more}")

    def _list_changes(self, bench: Bench) -> None:
        log = bench.result.output_log
        self._told = max(self._told - (log.forgotten - self._forgotten), 0)
        self._forgotten = log.forgotten
        while self._told < len(log) and self._listed < _FIRST_LINES:
            self._list(bench)

    def _list(self, bench: Bench) -> None:
        log, index = bench.result.output_log, self._told
        self.say(_line(log.times[index], _state(bench, log.signals[index], log.values[index])))
        self._told, self._listed = index + 1, self._listed + 1

    def _sum_up(self, bench: Bench) -> None:
        log = bench.result.output_log
        if len(log) == self._told + 1:
            self._list(bench)
        elif len(log) > self._told:
            latest = dict(zip(log.signals[self._told :], log.values[self._told :], strict=True))
            states = "  ".join(_state(bench, *each) for each in latest.items())
            skipped = len(log) - self._told - len(latest)
            self.say(_line(log.times[-1], states + f"  and {skipped:,} earlier" * bool(skipped)))
            self._told = len(log)

    def _draw_progress(self, bench: Bench, end: int) -> None:
        states = "  ".join(_state(bench, *each) for each in bench.driven.items())
        done = f"{bench.now // 1_000_000}s of {format_time(end)}, {bench.now / (end or 1):.0%}"
        line = f"{done}  {states}"
        self._write(_ERASE_LINE + printable(line)[: shutil.get_terminal_size().columns - 1])
        self._shows_progress = True

    def _erase_progress(self) -> None:
        if self._shows_progress:
            self._write(_ERASE_LINE)
        self._shows_progress = False

    def say(self, line: str) -> None:
        self._erase_progress()
        self._write("\n" * self._is_within_a_line + printable(line) + "\n")
        self._is_within_a_line = False

    def _write(self, text: str) -> None:
        self._screen.write(text)
        self._screen.flush()


def _state(bench: Bench, name: str, value: int) -> str:
    return f"{name}={value}" + "".join(f" ({own})" for own in bench.signals[name].own_names[:1])


def _line(micros: int, text: str) -> str:
    return f"{micros / 1e6:>9.3f}s  {text}"
