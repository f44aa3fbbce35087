"""A steered run that is the debugger's, so that it can also stop at a line and go back."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from polyc.sim.bench import Bench
from polyc.sim.live.debugger.commands import Commands
from polyc.sim.live.debugger.debugger import LONGEST_STEP_MICROS, Debugger, Motion, Stop
from polyc.sim.live.debugger.run import Place
from polyc.sim.live.debugger.scope import Frame
from polyc.sim.live.steering import TURN_SECONDS, SteeredRun
from polyc.sim.live.variables import Seen
from polyc.sim.result import Result
from polyc.sim.run import Observer
from polyc.support.errors import UsageError
from polyc.support.source import Position, Source

_MOST_FRAMES = 100


@dataclass(frozen=True)
class Sight:
    """What the debugger adds to a view."""

    place: Place
    frames: list[Frame]
    """None at all while it runs."""
    chosen: int
    locals: dict[str, Seen]
    values: dict[str, Seen]
    """Of the signals and the globals."""
    breakpoints: dict[Position, str]
    """With their conditions."""
    watched: list[str]
    message: str


class DebuggedRun(SteeredRun):
    def __init__(self, debugger: Debugger, *, is_paused: bool = False) -> None:
        self.sight: Sight
        self.sources = debugger.builds.sources
        self._debugger = debugger
        self._chosen = 0
        self._message = debugger.stop.description if debugger.stop else ""
        super().__init__(self._drive, is_paused=is_paused)

    # From the thread that steers

    def move(self, motion: Motion) -> None:
        def start(bench: Bench) -> None:
            self._pace(bench, True, self._speed)
            self._step_end = bench.now + LONGEST_STEP_MICROS
            self._start(motion)
            # Most steps end at once, and must do so before the next key is taken.
            if stop := self._debugger.advance(self._step_end):
                self._hold(stop)

        self._orders.put(start)

    def go_back(self, way: Callable[[Debugger], Stop]) -> None:
        self._order(lambda: way(self._debugger).description)

    def command(self, line: str, source: Source) -> None:
        """`source` is the file that a line's number refers to."""
        self._order(lambda: Commands(self._debugger, self._frame(), source).run(line))

    def choose_next_frame(self) -> None:
        def choose(_: Bench) -> None:
            self._chosen = (self._chosen + 1) % len(self._debugger.frames(_MOST_FRAMES))

        self._orders.put(choose)

    def _act(self, action: Callable[[Bench], object]) -> None:
        self._order(lambda: self._debugger.act(action))

    def _order(self, action: Callable[[], str | None]) -> None:
        def carry_out(_: Bench) -> None:
            stop = self._debugger.stop
            try:
                message = action()
            except UsageError as error:
                message = str(error)
            self._bench = self._debugger.bench
            if self._debugger.stop and self._debugger.stop is not stop:
                self._hold(self._debugger.stop)
            self._message = self._message if message is None else message

        self._orders.put(carry_out)

    # In the program's thread

    def _drive(self, observe: Observer) -> Result:
        debugger = self._debugger
        while (micros := observe(debugger.bench)) is not None:
            if debugger.stop:
                self._start(Motion.RUN)
            until, deadline = debugger.bench.now + micros, time.monotonic() + TURN_SECONDS
            while not (stop := debugger.advance(until)) and debugger.bench.now < until:
                if time.monotonic() > deadline:
                    break
            if stop:
                self._hold(stop)
            elif debugger.is_step_drawn_out and self._step_end:
                self._pace(debugger.bench, False, self._speed)
        return debugger.close()

    def _start(self, motion: Motion) -> None:
        self._debugger.start(motion)
        self._chosen, self._message = 0, ""

    def _hold(self, stop: Stop) -> None:
        """For a failure in the scenario, the program's own line is shown."""
        self._pace(self._debugger.bench, True, self._speed)
        self._chosen = int(stop.is_in_scenario)
        self._message = stop.description

    def _frame(self) -> Frame:
        return self._debugger.frames(self._chosen + 1)[: self._chosen + 1][-1]

    def _variables(self, bench: Bench) -> dict[str, Seen]:
        return self._globals(are_built_in=False)

    def _globals(self, *, are_built_in: bool) -> dict[str, Seen]:
        scope = self._debugger.scope
        chosen = (each for each in scope.globals if each.shown.is_built_in == are_built_in)
        return {each.name: scope.memory.read(each) for each in chosen}

    def _publish(self, bench: Bench, state: str) -> None:
        debugger, scope = self._debugger, self._debugger.scope
        is_held = state not in ("running", "halted")
        if is_held:
            debugger.pause()
        if state != "failed" and (bench.result.fault or debugger.result):
            state = "faulted" if bench.result.fault else "ended"
        view = self._view(bench, state)
        frame = self._frame() if is_held else Frame("", None)
        levels = {name: scope.memory.read(each) for name, each in bench.result.signals.items()}
        self.sight = Sight(
            debugger.place,
            debugger.frames(_MOST_FRAMES) if is_held else [],
            self._chosen,
            {each.name: scope.memory.read(each) for each in scope.locals(frame)},
            levels | self._globals(are_built_in=True) | view.variables,
            {each.position: each.condition for each in debugger.breakpoints if each.position},
            [each.subject.name for each in debugger.watchpoints],
            self._message,
        )
        self.view = view
        self._has_view.set()
