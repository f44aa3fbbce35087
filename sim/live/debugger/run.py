"""One run from power-up, which is held at a point while the debugger looks at it.

An engine keeps control until its run is over, so it gets a thread. That thread and the debugger's
take turns, and never run at once.
"""

from collections.abc import Callable
from threading import Semaphore, Thread
from typing import NamedTuple

from polyc.sim.live.debugger.engine import NEVER, PairedEngine, Reason
from polyc.sim.live.debugger.verdicts import Verdicts
from polyc.sim.result import Result
from polyc.sim.scenarios.stage import Stage
from polyc.support.diagnostics import Diagnostic

_LONGEST_WAIT_FOR_A_MEETING = 1000


class Place(NamedTuple):
    """The same in every run. Within a wait, only the time goes on."""

    point: int
    time: int


class Edit(NamedTuple):
    """Something that the user did. Each later run does it again."""

    place: Place
    action: Callable[[PairedEngine], object]


class Limit(NamedTuple):
    """How far to go at most."""

    place: Place | None = None
    time: int | None = None
    points: int = NEVER
    """A time or a number of points is passed, up to the first point that is good for a pause."""


class Run:
    def __init__(self, engine: PairedEngine, stage: Stage, edits: list[Edit]) -> None:
        self.engine, self.stage, self.bench, self._edits = engine, stage, stage.bench, edits
        self.reasons = Reason(0)
        """Of the point where it is."""
        self.failures: list[Diagnostic] = []
        """Those that belong to that point."""
        self.result: Result | None = None
        self._verdicts = Verdicts(stage.judges, stage.bench.result)
        self._unreported: list[Diagnostic] = []
        self._report_by: int | None = None
        self._edits_done = 0
        self._error: BaseException | None = None
        self._is_ending = False
        self._goes, self._holds = Semaphore(0), Semaphore(0)
        engine.pair.points = engine.pair.last_step = 0
        engine.on_point = self._at_point
        Thread(target=self._run, daemon=True).start()

    @property
    def place(self) -> Place:
        return Place(self.engine.pair.points, self.bench.now)

    @property
    def has_more_to_come(self) -> bool:
        """From the scenario, or from what the user did in an earlier run."""
        last = self.stage.script.last_time
        return self._edits_done < len(self._edits) or (last is not None and self.bench.now < last)

    def go(self, limit: Limit, must_hold: Callable[[], bool]) -> None:
        """`must_hold` is asked at each point that is reported, and at the end."""
        if self.result:
            return
        self._limit, self._must_hold = limit, must_hold
        self._goes.release()
        self._holds.acquire()
        if self._error:
            raise self._error
        if self.result:
            must_hold()

    def edit(self, action: Callable[[PairedEngine], object]) -> None:
        """What was done later in an earlier run no longer follows."""
        self._act(action)
        self._edits[self._edits_done :] = [Edit(self.place, action)]
        self._edits_done += 1

    def end(self) -> Result:
        if not (self.result or self._error):
            self._is_ending = self.engine.world.must_stop = True
            self.bench.end = self.bench.now
            self.go(Limit(), bool)
        if not self.result:
            raise self._error or AssertionError
        return self.result

    def _act(self, action: Callable[[PairedEngine], object]) -> None:
        action(self.engine)
        self.engine.wake()

    # In the engine's thread

    def _run(self) -> None:
        self._goes.acquire()
        try:
            result = self.stage.run(self.engine)
            self.engine.pair.points += 1
            self.reasons = Reason(0)
            self.failures = self._unreported + self._verdicts.news(result.time, is_over=True)
            self.result = result
        except BaseException as error:  # `go` raises it in the other thread.
            self._error = error
        self._holds.release()

    def _at_point(self, reasons: Reason) -> None:
        if self._is_ending:
            return
        place, self.reasons = self.place, reasons
        while (edit := self._next_edit()) and edit.place <= place:
            self._edits_done += 1
            self._act(edit.action)
            self.reasons |= Reason.HAS_CHANGED
        self._judge(place.time)
        if self._must_hold() or self._is_at_limit(place):
            self._holds.release()
            self._goes.acquire()
        self._ask_for_next_point(place)

    def _next_edit(self) -> Edit | None:
        return self._edits[self._edits_done] if self._edits_done < len(self._edits) else None

    def _judge(self, now: int) -> None:
        """The leader may be ahead. A failure waits until the follower has caught up, if it does."""
        self._unreported += self._verdicts.news(now)
        self.failures = []
        if self._unreported:
            self._report_by = self._report_by or now + _LONGEST_WAIT_FOR_A_MEETING
            if Reason.HAS_MET in self.reasons or now >= self._report_by:
                self.failures, self._unreported, self._report_by = self._unreported, [], None

    def _is_at_limit(self, place: Place) -> bool:
        target, time, points = self._limit
        is_late = place.point >= points or (time is not None and place.time >= time)
        return bool(target and place >= target) or (is_late and Reason.MAY_PAUSE in self.reasons)

    def _ask_for_next_point(self, place: Place) -> None:
        pair, edit = self.engine.pair, self._next_edit()
        times = [self._limit.time, self._report_by, self._verdicts.next_time(place.time)]
        pair.due_point, pair.pause_point = NEVER, self._limit.points
        if target := min(filter(None, [self._limit.place, edit and edit.place]), default=None):
            if target.point > place.point:
                pair.due_point = target.point
            else:
                times.append(target.time)
        earliest = min((each for each in times if each is not None), default=None)
        pair.pause_time = NEVER if earliest is None else max(earliest - self.bench.epoch, 0)
        pair.awaits_meeting = bool(self._unreported)
