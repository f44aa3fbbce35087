"""A program that has been launched: its breakpoints, its pace, and the events that it gives."""

import codecs
import time
from collections.abc import Callable

from polyc.editor.dap.inspection import Inspection
from polyc.editor.dap.launching import launch
from polyc.editor.dap.places import Places
from polyc.editor.dap.protocol import Arguments, Connection, Json
from polyc.sim.live.debugger.debugger import Cause, Debugger, Motion, Stop
from polyc.sim.times import format_time
from polyc.support.diagnostics import Diagnostic
from polyc.support.errors import UsageError

THREAD = 1

_FAILED_EXPECTATION, _FAULT = 1, 4
_TURN_MICROS, _FREE_TURN_MICROS = 20_000, 10_000_000
_HEAD_START_MICROS = 60_000_000
"""So long it looks for a breakpoint at full speed, in a run that otherwise keeps real time."""


class Session:
    def __init__(self, connection: Connection, places: Places, arguments: Arguments) -> None:
        self._connection, self._places = connection, places
        self._is_debugged = not arguments.get("noDebug", bool, False)
        self._stops_on_entry = arguments.get("stopOnEntry", bool, False) and self._is_debugged
        self._has_scenario = bool(arguments.get("scenario", str, ""))
        self.debugger, warnings = launch(arguments, places)
        self.debugger.stops_at_failures = self._is_debugged
        self.inspection = Inspection(self.debugger, places)
        self.client_ids: dict[int, int] = {}
        """Of the breakpoints that the client knows by another number."""
        self._has_begun = self._is_over = False
        self._announced = self.debugger.stop
        self._motion = Motion.RUN
        self._started_at = self._printed = 0
        self._origin: tuple[float, int] | None = None
        """While it keeps real time: a wall time, and the virtual time that belongs to it."""
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._told: set[Diagnostic] = set()
        self._tell(warnings)

    # Requests

    def set_breakpoints(self, arguments: Arguments) -> list[Json]:
        debugger, (path, lines) = self.debugger, wanted_breakpoints(arguments)
        source = debugger.builds.source_at(str(self._places.path(path)))
        debugger.breakpoints = [
            each
            for each in debugger.breakpoints
            if not (source and each.position and each.position.file == source.name)
        ]
        answers = []
        for line, condition in lines:
            new = debugger.add_breakpoint(source, self._places.own_line(line), condition)
            answer: Json = {"id": new.number, "verified": bool(new.position), "line": line}
            answer |= self._places.described(new.position) or {"message": new.problem}
            answer.pop("column", None)
            answers.append(answer | {"source": {"path": path}})
        return answers

    def set_data_breakpoints(self, arguments: Arguments) -> Json:
        wanted = [
            (
                each.get("dataId", str),
                each.get("condition", str, ""),
                each.get("accessType", str, ""),
            )
            for each in arguments.each("breakpoints")
        ]
        self.debugger.watchpoints = []
        answers: list[Json] = []
        for key, condition, access in wanted:
            try:
                if access not in ("", "write"):
                    raise UsageError("polyc can stop only at a change")
                new = self.debugger.add_watchpoint(self.inspection.subject_with(key), condition)
                answers.append({"id": new.number, "verified": True})
            except UsageError as error:
                answers.append({"verified": False, "message": str(error)})
        return {"breakpoints": answers}

    def move(self, motion: Motion) -> Json:
        self._require_life()
        if not self._is_debugged:
            self.debugger.breakpoints, self.debugger.watchpoints = [], []
        self.debugger.start(motion)
        self.inspection.forget()
        self._motion, self._started_at, self._origin = motion, self.debugger.bench.now, None
        return {"allThreadsContinued": True}

    def go_back(self, way: Callable[[Debugger], Stop]) -> None:
        self._require_life()
        way(self.debugger)

    def exception_info(self) -> Json:
        stop = self.debugger.stop
        if not stop or stop.cause is not Cause.FAILURE:
            raise UsageError("the program has not stopped at a failure")
        kind = "failed scenario" if stop.is_in_scenario else "fault" if stop.failure else "debugger"
        return {"exceptionId": kind, "description": stop.description, "breakMode": "always"}

    def terminate(self) -> None:
        self.debugger.close()
        self.debugger.stop, self._has_begun = Stop(Cause.END), True

    def _require_life(self) -> None:
        if self._is_over:
            raise UsageError("the run is over")

    # Running

    def patience(self) -> float | None:
        """How many seconds the program can wait for a request."""
        if self.debugger.stop:
            return None
        if not self._origin:
            return 0
        wall, virtual = self._origin
        return max(wall + (self.debugger.bench.now - virtual) / 1e6 - time.monotonic(), 0)

    def go_on(self, *, may_run: bool) -> None:
        debugger = self.debugger
        if not self._has_begun:
            self._has_begun = True
            self.move(Motion.IN if self._stops_on_entry else Motion.RUN)
        if may_run and not debugger.stop:
            debugger.advance(self._end_of_turn())
            if debugger.has_halted and not self._has_scenario and not debugger.stop:
                self.terminate()
        if not self._is_over:
            self._pass_on_output()
            if debugger.stop and debugger.stop is not self._announced:
                self._announce(debugger.stop)

    def _end_of_turn(self) -> int | None:
        """A scenario runs at full speed. Without one, time would pass before anyone could act."""
        debugger, now = self.debugger, self.debugger.bench.now
        if self._has_scenario:
            return None
        if self._motion is Motion.RUN:
            has_goal = debugger.breakpoints or debugger.watchpoints
            is_free = bool(has_goal) and now < self._started_at + _HEAD_START_MICROS
        else:
            is_free = not debugger.is_step_drawn_out
        if is_free and not debugger.is_idle:
            self._origin = None
            return now + _FREE_TURN_MICROS
        self._origin = self._origin or (time.monotonic(), now)
        return now + _TURN_MICROS

    def _pass_on_output(self) -> None:
        """What is printed again after going back is passed on again."""
        bench = self.debugger.bench
        if text := self._decoder.decode(bench.console[self._printed :]):
            self._connection.print(text, "stdout")
        self._printed = len(bench.console)
        result = bench.result
        self._tell([*filter(self.debugger.is_wanted, result.warnings)])

    def _announce(self, stop: Stop) -> None:
        self._announced, bench = stop, self.debugger.bench
        self.inspection.forget()
        if stop.cause is Cause.END:
            result, self._is_over = self.debugger.close(), True
            self._tell([*filter(None, [result.fault]), *result.failures])
            status = _FAULT if result.fault else _FAILED_EXPECTATION if result.failures else 0
            self._connection.tell("exited", exitCode=status)
            self._connection.tell("terminated")
            return
        self._tell([stop.failure] if stop.failure else [])
        is_entry, self._stops_on_entry = (
            self._stops_on_entry and stop.cause in (Cause.STEP, Cause.BREAKPOINT),
            False,
        )
        cause = Cause.ENTRY if is_entry else stop.cause
        hit = [self.client_ids.get(each, each) for each in filter(None, [stop.breakpoint])]
        description = stop.description
        if not stop.failure:
            description = f"{description or cause} at {format_time(bench.now)}"
        self._connection.tell(
            "stopped",
            reason=cause,
            threadId=THREAD,
            allThreadsStopped=True,
            description=description,
            hitBreakpointIds=hit,
            **({"text": description} if cause is Cause.FAILURE else {}),
        )

    def _tell(self, diagnostics: list[Diagnostic]) -> None:
        for each in diagnostics:
            if each not in self._told:
                self._told.add(each)
                self._connection.print(
                    f"{each}\n", "stderr", **self._places.described(each.position)
                )


def wanted_breakpoints(arguments: Arguments) -> tuple[str, list[tuple[int, str]]]:
    old_style = [Arguments({"line": line}) for line in arguments.get("lines", list, [])]
    wanted = arguments.each("breakpoints") or old_style
    lines = [(each.get("line", int), each.get("condition", str, "")) for each in wanted]
    return arguments.inner("source").get("path", str), lines
