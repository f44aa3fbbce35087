"""A run that someone steers: paced to the wall clock, paused, stepped and given inputs.

The program runs in a thread of its own, and only that thread touches the bench. Orders reach it
through a queue, and it answers with views that nothing changes afterwards.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Event, Thread

from polyc.ir import Signal
from polyc.sim.bench import Bench
from polyc.sim.live.variables import Seen
from polyc.sim.parts.keypad import Keypad
from polyc.sim.result import Result
from polyc.sim.run import Observer

SPEEDS = (0.001, 0.01, 0.1, 0.25, 0.5, 1, 2, 5, 10, 60, 600, 3600)
STEP_MICROS = 1000
TURN_SECONDS = 0.02
_LONGEST_LAG_SECONDS = 0.25
_LONGEST_SEARCH_MICROS = 60_000_000
_CONSOLE_BYTES = 8192


@dataclass(frozen=True)
class View:
    time: int
    state: str
    speed: float
    inputs: dict[str, int]
    outputs: dict[str, int]
    variables: dict[str, Seen]
    displays: dict[str, str]
    keypads: dict[str, frozenset[str]]
    """The keys that are down."""
    console: bytes
    """The end of it."""
    problems: list[str]


class SteeredRun:
    def __init__(self, run: Callable[[Observer], Result], *, is_paused: bool = False) -> None:
        """Starts `run`, and raises what that does if the program cannot start."""
        self.view: View
        self.signals: dict[str, Signal] = {}
        """Those that the program uses, and no part has."""
        self._orders: SimpleQueue[Callable[[Bench], object]] = SimpleQueue()
        self._outcome: Future[Result] = Future()
        self._has_view = Event()
        self._bench: Bench | None = None
        self._speed: float = 1
        self._is_paused, self._must_stop = is_paused, False
        self._step_end = 0
        self._next_view = 0.0
        self._awaited_change: object = None
        self._origin = (time.monotonic(), 0)
        """A wall time, and the virtual time that belongs to it."""
        self._turn = (time.monotonic(), STEP_MICROS)
        """When the program last went on, and for how long."""
        Thread(target=self._run, args=[run], daemon=True).start()
        self._has_view.wait()
        if self._outcome.done():
            self._outcome.result()

    # From the thread that steers

    def set_input(self, name: str, change: Callable[[int], int]) -> None:
        """`change` gets the present value, which may be newer than that of the view."""
        self._act(lambda bench: bench.set_inputs({name: change(bench.inputs[name])}))

    def send(self, data: bytes) -> None:
        self._act(lambda bench: bench.send(data))

    def toggle_key(self, name: str, key: str) -> None:
        def toggle(bench: Bench) -> None:
            bench.parts[name].set_key(key, key not in _keys_down(bench)[name])

        self._act(toggle)

    def toggle_pause(self) -> None:
        self._orders.put(lambda bench: self._pace(bench, not self._is_paused, self._speed))

    def change_speed(self, notches: int) -> None:
        def change(bench: Bench) -> None:
            index = max(0, min(SPEEDS.index(self._speed) + notches, len(SPEEDS) - 1))
            self._pace(bench, self._is_paused, SPEEDS[index])

        self._orders.put(change)

    def step(self, micros: int = STEP_MICROS) -> None:
        def start(bench: Bench) -> None:
            owed = self._step_end if self._awaited_change is None else 0
            self._pace(bench, True, self._speed)
            self._step_end = max(owed, bench.now) + micros

        self._orders.put(start)

    def step_to_change(self) -> None:
        def start(bench: Bench) -> None:
            self._pace(bench, True, self._speed)
            self._step_end = bench.now + _LONGEST_SEARCH_MICROS
            self._awaited_change = self._visible_state(bench)

        self._orders.put(start)

    def finish(self) -> Result:
        self._must_stop = True
        self._orders.put(lambda _: None)
        return self._outcome.result()

    def _act(self, action: Callable[[Bench], object]) -> None:
        """For an order that the program can notice."""
        self._orders.put(action)

    # In the program's thread

    def _run(self, run: Callable[[Observer], Result]) -> None:
        try:
            self._outcome.set_result(result := run(self._observe))
            state = "faulted" if result.fault else "ended"
        except BaseException as error:  # `finish` raises it in the other thread.
            self._outcome.set_exception(error)
            state = "failed"
        if self._bench:
            self._publish(self._bench, state)
        self._has_view.set()

    def _observe(self, bench: Bench) -> int | None:
        if not self._bench:
            self._bench = bench
            taken = {line for part in bench.parts.values() for line in part.lines}
            self.signals = {n: s for n, s in bench.result.signals.items() if n not in taken}
            self._origin = time.monotonic(), bench.now
        affordable = self._affordable_turn()
        if self._awaited_change and self._awaited_change != self._visible_state(bench):
            self._step_end, self._awaited_change = 0, None
        while not self._must_stop:
            bench = self._bench  # An order may have gone back, to another run.
            is_stepping = bench.now < self._step_end
            is_held = self._is_paused and not is_stepping
            if not is_stepping or time.monotonic() > self._next_view:
                self._next_view = time.monotonic() + TURN_SECONDS
                self._publish(
                    bench, "paused" if is_held else "running" if bench.board else "halted"
                )
            try:
                wait = None if is_held else 0 if is_stepping else self._seconds_ahead(bench)
                self._orders.get(timeout=wait)(bench)
            except Empty:
                wanted = TURN_SECONDS * self._speed * 1e6
                if is_stepping:
                    wanted = STEP_MICROS if self._awaited_change else self._step_end - bench.now
                self._turn = time.monotonic(), math.ceil(min(wanted, affordable))
                return self._turn[1]
        return None

    def _affordable_turn(self) -> float:
        """Orders wait while the program runs, so a slow engine gets short turns at any speed."""
        began, micros = self._turn
        seconds = max(time.monotonic() - began, TURN_SECONDS)
        return max(micros * 2 * TURN_SECONDS / seconds, STEP_MICROS)

    def _pace(self, bench: Bench, is_paused: bool, speed: float) -> None:
        self._is_paused, self._speed = is_paused, speed
        self._origin = time.monotonic(), bench.now
        self._step_end, self._awaited_change = 0, None

    def _seconds_ahead(self, bench: Bench) -> float:
        """A program that cannot keep up runs slowly, and does not race afterwards."""
        wall, virtual = self._origin
        ahead = wall + (bench.now - virtual) / 1e6 / self._speed - time.monotonic()
        if ahead < -_LONGEST_LAG_SECONDS:
            self._origin = time.monotonic(), bench.now
        return max(ahead, 0)

    def _variables(self, bench: Bench) -> dict[str, Seen]:
        return {**bench.variables}

    def _visible_state(self, bench: Bench) -> object:
        """The variables are compared as text, since a NaN never equals itself."""
        variables = repr(self._variables(bench))
        return len(bench.result.output_log), len(bench.console), bench.displays, variables

    def _publish(self, bench: Bench, state: str) -> None:
        self.view = self._view(bench, state)
        self._has_view.set()

    def _view(self, bench: Bench, state: str) -> View:
        result = bench.result
        problems = [*result.warnings, *result.failures, *filter(None, [result.fault])]
        return View(
            bench.now,
            state,
            self._speed,
            dict(bench.inputs),
            dict(bench.outputs),
            self._variables(bench),
            bench.displays,
            _keys_down(bench),
            bytes(bench.console[-_CONSOLE_BYTES:]),
            [f"{each.position or 'polyc'}: {each.message}" for each in problems[-3:]],
        )


def _keys_down(bench: Bench) -> dict[str, frozenset[str]]:
    parts = bench.parts.items()
    return {name: frozenset(part.pressed) for name, part in parts if isinstance(part, Keypad)}
