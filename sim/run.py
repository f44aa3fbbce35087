"""One run: plays a scenario against an engine, in virtual time."""

from __future__ import annotations

import signal
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol, runtime_checkable

from polyc.sim.bench import Bench, Board
from polyc.sim.result import Result
from polyc.sim.scenarios.actions import Script, plan_scenario
from polyc.sim.scenarios.cues import Cues

_KEPT_CHANGES = 2048
_LONGEST_STRETCH = 10_000_000
"""Python gets control at least this often, in virtual microseconds, so that Ctrl-C works."""

Clock = Callable[[int], int | None]
"""An engine gives its time. It gets the time at which to call again, or None to stop."""

Observer = Callable[[Bench], int | None]
"""Looks at the bench, and may act on it. Gives the microseconds until its next turn, or None to
end the run."""


class Onlooker(ABC):
    """An observer that asks for no turns, so that it cannot shift the run's timing at all."""

    @abstractmethod
    def __call__(self, bench: Bench) -> None:
        """Called whenever the engine has stopped for another reason."""


class Forgetter(Onlooker):
    """Keeps a run from growing, when nobody will ask for its history."""

    def __init__(self, *, keeps_outputs: bool = False) -> None:
        self._keeps_outputs = keeps_outputs

    def __call__(self, bench: Bench) -> None:
        logs = [bench.result.input_log]
        if not self._keeps_outputs:
            logs.append(bench.result.output_log)
            bench.console.clear()
        for log in logs:
            if len(log) > 2 * _KEPT_CHANGES:
                log.forget(len(log) - _KEPT_CHANGES)


@runtime_checkable
class Prepares(Protocol):
    """An observer that sets the bench up, before the scenario's first line and the power."""

    def prepare(self, bench: Bench) -> None: ...


class Engine(Board, Protocol):
    def run(self, bench: Bench, clock: Clock) -> None:
        """Power up and run, until the clock says to stop or the program halts or faults."""


@runtime_checkable
class PlaysCues(Protocol):
    """An engine that needs the clock only for what is not a cue."""

    def take_cues(self, cues: Cues) -> None: ...


def run_scenario(
    engine: Engine,
    bench: Bench,
    script: Script | None,
    duration: int | None,
    observers: Sequence[Observer] = (),
) -> Result:
    """With no duration it lasts as long as the scenario, or with no lines either as the program."""
    run = _Run(bench, script or plan_scenario(None, bench), duration, observers)
    if isinstance(engine, PlaysCues):
        engine.take_cues(run.cues)
        run.engine_plays_cues = True
    for observer in observers:
        if isinstance(observer, Prepares):
            observer.prepare(bench)
    with deferred_interrupt() as run.interrupted:
        while True:
            run.play_until(bench.now)
            bench.board, bench.epoch = engine, bench.now
            engine.run(bench, run.clock)
            bench.board = None
            if not run.wants_power_cycle and not run.interrupted:
                run.coast()
            if not run.wants_power_cycle or bench.result.fault:
                break
            run.cycle_power()
    result = bench.result
    result.console, result.eeprom, result.time = (
        bytes(bench.console),
        bytes(bench.eeprom),
        bench.now,
    )
    result.outputs, result.variables = dict(bench.outputs), bench.variables
    result.was_interrupted = bool(run.interrupted)
    return result


class _Run:
    def __init__(
        self,
        bench: Bench,
        script: Script,
        duration: int | None,
        observers: Sequence[Observer],
    ) -> None:
        self.bench = bench
        self.actions, self.cues = deque(script.actions), script.cues
        self.engine_plays_cues = False
        bench.end = script.last_time if duration is None else duration
        if script.has_end and duration is not None:
            bench.end = min(duration, script.actions[-1].line.time)
        self.onlookers = [each for each in observers if isinstance(each, Onlooker)]
        self.observers = [each for each in observers if not isinstance(each, Onlooker)]
        self.turns = [0] * len(self.observers)
        self.wants_power_cycle = False
        self.interrupted: list[int] = []

    @property
    def end(self) -> int | None:
        return self.bench.end

    def play_until(self, time: int) -> None:
        time = time if self.end is None else min(time, self.end)
        while not self.wants_power_cycle:
            self.cues.limit = self.actions[0].cues_before if self.actions else len(self.cues)
            self.cues.play_until(time)
            if not self.actions or self.actions[0].line.time > time:
                break
            line, action, _ = self.actions.popleft()
            self.bench.now = max(self.bench.now, line.time)
            if action:
                action()
            self.bench.send(line.text if line.verb == "send" else b"")
            self.wants_power_cycle = line.verb == "power-cycle"
        if not self.wants_power_cycle:
            self.bench.now = max(self.bench.now, time)

    def clock(self, engine_time: int) -> int | None:
        bench = self.bench
        now = bench.epoch + engine_time
        self.play_until(now)
        self.observe(now)
        if bench.unsent and bench.board:
            bench.board.send(bench.unsent)
        bench.unsent = b""
        if self.interrupted or self.wants_power_cycle or (self.end is not None and now >= self.end):
            return None
        times = [now + _LONGEST_STRETCH, *self.turns]
        times += [self.actions[0].line.time] if self.actions else []
        if not (self.engine_plays_cues and bench.board) and self.cues.next_time is not None:
            times.append(self.cues.next_time)
        times += [] if self.end is None else [self.end]
        return min(times) - bench.epoch

    def observe(self, now: int) -> None:
        """An engine may come late, and a model of a plant must still get every one of its steps."""
        for onlooker in self.onlookers:
            onlooker(self.bench)
        for index, observer in enumerate(self.observers):
            while self.turns[index] <= (now if self.end is None else min(now, self.end)):
                pause = observer(self.bench)
                if pause is None:
                    self.bench.end, self.turns[index] = now, now + 1
                else:
                    self.turns[index] += max(round(pause), 1)

    def coast(self) -> None:
        """After a halt, the scenario and the observers go on to the end."""
        bench = self.bench
        time: int | None = bench.now - bench.epoch
        while self.end and self.observers and not bench.result.fault and time is not None:
            time = self.clock(time)
        if not self.interrupted:
            self.play_until(self.end or bench.now)

    def cycle_power(self) -> None:
        bench = self.bench
        self.wants_power_cycle, bench.unsent = False, b""
        bench.rest_outputs(bench.now - bench.epoch, list(bench.driven))
        bench.i2c.stop()
        for part in bench.parts.values():
            part.attached()


@contextmanager
def deferred_interrupt() -> Iterator[list[int]]:
    """An exception cannot pass through native code, so Ctrl-C is noted, and ends the run."""
    received: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield received
        return
    previous = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield received
    finally:
        signal.signal(signal.SIGINT, previous)
