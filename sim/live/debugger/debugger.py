"""Breakpoints, steps, and going back.

A run is the same each time, with all that the user did in it. So an earlier point is reached by
running again from power-up, and found by one more run that only takes notes.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum, auto
from itertools import count

from polyc.backends.faults import Fault
from polyc.ir import Signal
from polyc.sim.bench import Bench
from polyc.sim.live.debugger.builds import Builds
from polyc.sim.live.debugger.engine import ANY, Mode, PairedEngine, Reason
from polyc.sim.live.debugger.memory import Subject
from polyc.sim.live.debugger.run import Edit, Limit, Place, Run
from polyc.sim.live.debugger.scope import Frame, Scope
from polyc.sim.live.variables import Seen, spelt
from polyc.sim.result import JUST_BEFORE_MICROS, NEVER, Failure, Result
from polyc.sim.scenarios.stage import Stage
from polyc.support.diagnostics import Diagnostic
from polyc.support.errors import UsageError
from polyc.support.source import Position, Source

LONGEST_STEP_MICROS = 24 * 3600 * 10**6
_BUSY_STEP = Place(50_000, 10**7)
"""A step that has gone so far in both ways probably polls for something that the user must do."""
_POINTS_AT_ONCE = 20_000
_START = Place(1, 0)
_LOST = (
    "the debugger cannot follow the program beyond this point, as that depends on the layout of "
    "its memory or on a very deep stack. It runs on, and its lines and variables are unavailable"
)


class Motion(Enum):
    RUN = auto()
    IN = auto()
    OVER = auto()
    OUT = auto()


class Cause(StrEnum):
    """All but the last are the Debug Adapter Protocol's words."""

    ENTRY = "entry"
    STEP = "step"
    BREAKPOINT = "breakpoint"
    CHANGE = "data breakpoint"
    FAILURE = "exception"
    PAUSE = "pause"
    GONE_TO = "goto"
    END = "end"


@dataclass(frozen=True)
class Stop:
    cause: Cause
    description: str = ""
    failure: Diagnostic | None = None
    position: Position | None = None
    """Of the innermost frame, if that is not where it stands."""
    breakpoint: int | None = None
    has_returned: bool = False

    @property
    def is_in_scenario(self) -> bool:
        return isinstance(self.failure, Failure)


@dataclass(frozen=True)
class Breakpoint:
    number: int
    position: Position | None
    """Where it has moved to. None if it has a problem."""
    condition: str = ""
    problem: str = ""


@dataclass(frozen=True)
class Watchpoint:
    number: int
    subject: Subject
    condition: str = ""


@dataclass
class _Stepping:
    """The fields of pair.h that say where a step ends."""

    reports_steps: bool = False
    step_depth: int = ANY
    return_depth: int = 0
    step_task: int = ANY
    passed_serial: int = ANY


@dataclass
class _Lookout:
    """What a run is to stop for."""

    breakpoints: list[Breakpoint] = field(default_factory=list)
    watchpoints: list[Watchpoint] = field(default_factory=list)
    stepping: _Stepping = field(default_factory=_Stepping)
    seen: dict[int, Seen] = field(default_factory=dict)
    """The last value of each watchpoint's subject."""


class Debugger:
    """It starts at power-up. Between calls the run is held, and nothing happens."""

    def __init__(self, builds: Builds, new_stage: Callable[[], Stage]) -> None:
        self.builds, self._new_stage = builds, new_stage
        self._engine = PairedEngine(builds)
        self.scope = Scope(self._engine)
        self.breakpoints: list[Breakpoint] = []
        self.watchpoints: list[Watchpoint] = []
        self.stops_at_failures = True
        self.stop: Stop | None = Stop(Cause.ENTRY)
        """None while it is under way."""
        self._numbers = count(1)
        self._edits: list[Edit] = []
        self._stepping, self._started_at = _Stepping(), _START
        self._power_up()

    @property
    def bench(self) -> Bench:
        """Another after going back."""
        return self._run.bench

    @property
    def place(self) -> Place:
        return self._run.place

    @property
    def result(self) -> Result | None:
        """Once the run is over."""
        return self._run.result

    @property
    def scenario_end(self) -> int:
        return self._run.stage.script.last_time or 0

    @property
    def has_halted(self) -> bool:
        return not (self._engine.is_powered or self._engine.world.must_stop)

    def is_wanted(self, warning: Diagnostic) -> bool:
        return self._run.stage.is_wanted(warning)

    @property
    def is_idle(self) -> bool:
        """The program waits for an input, and none is planned."""
        engine = self._engine
        is_woken = engine.is_powered and (
            engine.world.has_news or engine.on_the_wire or self.bench.unsent
        )
        return Reason.IS_IDLE in self._run.reasons and not (is_woken or self._run.has_more_to_come)

    @property
    def is_step_drawn_out(self) -> bool:
        """It had better go on at the pace of the wall clock."""
        points, time = (now - then for now, then in zip(self.place, self._started_at, strict=True))
        is_busy = points > _BUSY_STEP.point and time > _BUSY_STEP.time
        return self._stepping.reports_steps and (is_busy or time >= LONGEST_STEP_MICROS)

    def close(self) -> Result:
        """Ends the run where it is."""
        return self._run.end()

    def frames(self, most: int | None = None) -> list[Frame]:
        """A line of the scenario that has failed comes first."""
        stop = self.stop or Stop(Cause.PAUSE)
        if self._engine.pair.mode == Mode.FOLLOWER_LOST and stop.description != _LOST:
            frames = [Frame("unavailable", None)]
        else:
            frames = self.scope.frames(most)
        if isinstance(failure := stop.failure, Failure):
            name = NEVER if failure.subject == NEVER else "expect"
            return [replace(frames[0], name=name, position=failure.position), *frames]
        return [replace(frames[0], position=stop.position or frames[0].position), *frames[1:]]

    # What to stop for

    def add_breakpoint(self, source: Source | None, line: int, condition: str = "") -> Breakpoint:
        """On a line with no code, it moves to the next that has some."""
        number, condition = next(self._numbers), condition.strip()
        try:
            position = self.builds.code_from(source, line)
        except UsageError as error:
            return Breakpoint(number, None, condition, str(error))
        if condition and (problem := self._problem_with(condition, position)):
            return Breakpoint(number, None, condition, problem)
        self.breakpoints.append(Breakpoint(number, position, condition))
        return self.breakpoints[-1]

    def add_watchpoint(self, subject: Subject, condition: str = "") -> Watchpoint:
        if condition := condition.strip():
            self.scope.parse(condition, self.frames(1)[0].locals)
        self.watchpoints.append(Watchpoint(next(self._numbers), subject, condition))
        return self.watchpoints[-1]

    def _problem_with(self, condition: str, position: Position) -> str:
        problem = ""
        for number in self.builds.lines[position.file, position.line]:
            try:
                self.scope.parse(condition, self.builds.marks.sites[number].locals)
            except UsageError as error:
                problem = str(error)
            else:
                return ""
        return problem

    # Setting things

    def assign(self, subject: Subject, text: str, frame: Frame) -> Subject:
        """Gives what was set, which for the program's name for an input is that input."""
        subject = self.scope.settable(subject)
        self._edit(self.scope.setter(subject, text, frame))
        return subject

    def act(self, action: Callable[[Bench], object]) -> None:
        """Does something to the bench, now and at this point of every later run."""
        self._edit(lambda engine: action(engine.bench))

    def _edit(self, action: Callable[[PairedEngine], object]) -> None:
        if self.result:
            raise UsageError("the run is over; go back first")
        self._run.edit(action)

    # Forwards

    def start(self, motion: Motion) -> None:
        """`advance` then carries it out."""
        self.stop, self._stepping = None, _Stepping(motion is not Motion.RUN)
        pair, self._started_at = self._engine.pair, self.place
        if pair.frame_count and motion is not Motion.RUN:
            top = pair.frames[pair.frame_count - 1]
            self._stepping.return_depth = top.depth - 1
            if motion is not Motion.IN:
                self._stepping.step_task, self._stepping.step_depth = top.task, top.depth
            if motion is Motion.OUT:
                self._stepping.step_depth = max(top.depth - 1, 1)
                self._stepping.passed_serial = top.serial

    def advance(self, until: int | None = None) -> Stop | None:
        """Goes on for a short while, and at most to about that time."""
        lookout = _Lookout(self.breakpoints, self.watchpoints, self._stepping)

        def must_stop() -> bool:
            self.stop = self._trouble() or self._found(lookout) or self._end_of_motion()
            return bool(self.stop)

        self.stop = self.stop or self._end_of_motion(has_moved=False)
        if not self.stop:
            self._go(Limit(None, until, self.place.point + _POINTS_AT_ONCE), lookout, must_stop)
        return self.stop

    def move(self, motion: Motion) -> Stop:
        self.start(motion)
        while not (stop := self.advance()):
            pass
        return stop

    def pause(self) -> None:
        self.stop = self.stop or Stop(Cause.PAUSE)

    def _trouble(self) -> Stop | None:
        if self._run.failures and self.stops_at_failures:
            first = self._run.failures[0]
            description = "; ".join(each.message for each in self._run.failures[:3])
            # The two stacks overflow at different calls.
            is_exact = not first.message.endswith(Fault.STACK_OVERFLOW.message)
            return Stop(Cause.FAILURE, description, first, first.position if is_exact else None)
        return Stop(Cause.FAILURE, _LOST) if Reason.IS_LOST in self._run.reasons else None

    def _end_of_motion(self, *, has_moved: bool = True) -> Stop | None:
        reasons = self._run.reasons if has_moved else Reason(0)
        if self.result:
            return Stop(Cause.END, "the run is over")
        if not self._stepping.reports_steps:
            return None
        if reasons & (Reason.AT_STEP | Reason.HAS_RETURNED):
            return Stop(Cause.STEP, has_returned=Reason.HAS_RETURNED in reasons)
        if self.is_idle:
            state = "waits for an input" if self._engine.is_powered else "has halted"
            return Stop(Cause.STEP, f"the program {state}")
        return None

    # Backwards

    def step_back(self, *, into_calls: bool = False) -> Stop:
        """To the step before, in this frame or in one that called it."""
        pair, stepping = self._engine.pair, _Stepping()
        if pair.frame_count and not into_calls and not (self.stop and self.stop.has_returned):
            top = pair.frames[pair.frame_count - 1]
            stepping.step_task, stepping.step_depth = top.task, top.depth
        here = self.place
        self._replay(Place(here.point - 1, 0), _Lookout(stepping=stepping))
        if not pair.last_step:
            return self._arrive_at_start(here)
        return self._arrive(Place(pair.last_step, 0), Stop(Cause.STEP))

    def run_back(self) -> Stop:
        """To the last breakpoint or watched change, or else to the start."""
        here = self.place
        last = self._last_found(_Lookout(self.breakpoints, self.watchpoints), counts_here=False)
        return self._arrive(*last) if last else self._arrive_at_start(here)

    def go_to_last_change(self, subject: Subject) -> Stop:
        stop = self.stop or Stop(Cause.PAUSE)
        lookout = _Lookout(watchpoints=[Watchpoint(0, subject)])
        if last := self._last_found(lookout, counts_here=stop.cause is not Cause.CHANGE):
            return self._arrive(last[0], replace(last[1], breakpoint=None))
        self.stop = stop  # The search has ended just where it began.
        raise UsageError(f"{subject.name} has not changed before this point")

    def go_to_time(self, time: int) -> Stop:
        """It stops for nothing on the way."""
        if time <= self.bench.now:
            self._replay(_START)
        if time > self.bench.now:
            self._go(Limit(time=time), _Lookout(), bool)
        self.stop = Stop(Cause.GONE_TO, "the run is over" if self.result else "")
        return self.stop

    def go_before_failure(self, until: int) -> Stop:
        """The first from here on: to the last step before it, or else to a millisecond before."""
        self._go(Limit(time=until + 1), _Lookout(), lambda: bool(self._run.failures))
        if not self._run.failures:
            self.stop = Stop(Cause.GONE_TO, "nothing has failed")
            return self.stop
        failure = self._run.failures[0]
        time = failure.time if isinstance(failure, Failure) else self.bench.now
        self.step_back(into_calls=True)
        is_by_a_step = not isinstance(failure, Failure) or failure.subject == NEVER
        if not (is_by_a_step and time - JUST_BEFORE_MICROS <= self.bench.now <= time):
            self.go_to_time(max(time - JUST_BEFORE_MICROS, 0))
        self.stop = Stop(Cause.GONE_TO, f"just before this: {failure.message}")
        return self.stop

    def _last_found(self, lookout: _Lookout, *, counts_here: bool) -> tuple[Place, Stop] | None:
        here, last = self.place, None

        def take_note() -> bool:
            nonlocal last
            if (stop := self._found(lookout)) and (self.place < here or counts_here):
                last = self.place, stop
            return False

        self._replay(here, lookout, take_note)
        return last

    def _arrive(self, place: Place, stop: Stop) -> Stop:
        self._replay(place)
        self.stop = stop
        return stop

    def _arrive_at_start(self, latest: Place) -> Stop:
        """At the first step, unless that has not been reached."""
        self._replay(_START)
        if latest > _START:
            lookout = _Lookout(stepping=_Stepping(reports_steps=True))
            self._go(Limit(latest), lookout, lambda: Reason.AT_STEP in self._run.reasons)
        self.stop = Stop(Cause.ENTRY, "this is the start of the run")
        return self.stop

    def _replay(
        self, place: Place, lookout: _Lookout | None = None, take_note: Callable[[], bool] = bool
    ) -> None:
        self._run.end()
        self._power_up()
        if place > self.place:
            self._go(Limit(place), lookout or _Lookout(), take_note)

    def _power_up(self) -> None:
        self._run = Run(self._engine, self._new_stage(), self._edits)
        self._run.go(Limit(_START), bool)

    # Looking out

    def _go(self, limit: Limit, lookout: _Lookout, must_hold: Callable[[], bool]) -> None:
        engine, memory = self._engine, self.scope.memory
        lines = (each.position for each in lookout.breakpoints)
        engine.break_at({n for at in lines if at for n in self.builds.lines[at.file, at.line]})
        engine.watch(lambda: [r for e in lookout.watchpoints for r in memory.ranges(e.subject)])
        lookout.seen = {each.number: memory.read(each.subject) for each in lookout.watchpoints}
        for name, value in vars(lookout.stepping).items():
            setattr(engine.pair, name, value)
        self._run.go(limit, must_hold)

    def _found(self, lookout: _Lookout) -> Stop | None:
        reasons, stops = self._run.reasons, []
        if Reason.HAS_CHANGED in reasons:
            stops += [self._change(each, lookout.seen) for each in lookout.watchpoints]
        if Reason.AT_BREAKPOINT in reasons and (at := self.scope.frames(1)[0].position):
            stops += [
                self._if_holds(each, Stop(Cause.BREAKPOINT, breakpoint=each.number))
                for each in _on_line(lookout.breakpoints, at)
            ]
        return next(filter(None, stops), None)

    def _change(self, watchpoint: Watchpoint, seen: dict[int, Seen]) -> Stop | None:
        subject = watchpoint.subject
        old, new = seen[watchpoint.number], self.scope.memory.read(subject)
        if new is None or repr(old) == repr(new):  # A NaN never equals itself.
            return None
        seen[watchpoint.number], name = new, subject.name
        if isinstance(old, list) and isinstance(new, list):
            index = [repr(a) == repr(b) for a, b in zip(old, new, strict=True)].index(False)
            name, old, new = f"{name}[{index}]", old[index], new[index]
        if new is None:
            return None
        origin = "" if old is None else f" from {spelt(old)}"
        if isinstance(subject, Signal):
            position = self.builds.marks.outputs.get(name)
        else:
            position = subject.shown.defined_at
        description = f"{name} has changed{origin} to {spelt(new)}"
        stop = Stop(Cause.CHANGE, description, None, position, watchpoint.number)
        return self._if_holds(watchpoint, stop)

    def _if_holds(self, point: Breakpoint | Watchpoint, stop: Stop) -> Stop | None:
        try:
            holds = not point.condition or self.scope.number(
                point.condition, self.scope.frames(1)[0]
            )
        except UsageError as error:
            return replace(stop, description=f"its condition cannot be judged: {error}")
        return stop if holds else None


def _on_line(breakpoints: Iterable[Breakpoint], at: Position) -> Iterable[Breakpoint]:
    for each in breakpoints:
        if each.position and (each.position.file, each.position.line) == (at.file, at.line):
            yield each
