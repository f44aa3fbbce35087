"""polyc sim --live"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from polyc.interactive.debugging import FOR_EVER, debug, declared_parts
from polyc.program import Program
from polyc.sim.live.debug_panel import DebugPanel
from polyc.sim.live.debugged import DebuggedRun
from polyc.sim.live.panel import Panel
from polyc.sim.live.steering import SteeredRun
from polyc.sim.result import Result
from polyc.sim.times import microseconds
from polyc.simulating import simulate
from polyc.support.errors import MissingToolError, TooLargeError, UsageError

FAILURE = "failure"
"""What `--at` takes beside a time."""


def open_panel(
    program: Program,
    scenario: Path | None,
    duration: str | None,
    title: str,
    *,
    engine: str,
    is_engine_named: bool,
    is_paused: bool,
    at: str | None,
    **setting: Any,
) -> Panel:
    """The debugger needs the vm engine. `setting` has the arguments for the run."""
    time = 0 if at in (None, FAILURE) else microseconds(str(at))
    if at == FAILURE and not (scenario or duration):
        raise UsageError(f"--at {FAILURE} needs --scenario or --for, to know how far to look")
    if engine == "vm" or not is_engine_named:
        try:
            debugged = start_debugged(
                program, scenario, duration, is_paused=is_paused, at=at, **setting
            )
        except (MissingToolError, TooLargeError) as error:
            if at == FAILURE:
                raise
            print(f"polyc: the panel has no debugger, as {error}", file=sys.stderr)
        else:
            assert program.language
            return DebugPanel(debugged, title, program.language)
    if at == FAILURE:
        raise UsageError(f"--at {FAILURE} needs the vm engine; on {engine}, give a time")
    run = partial(simulate, engine=engine, **setting)
    is_paused, watch = is_paused or at is not None, engine != "chip"
    steered = start_steered(run, program, scenario, duration, watch=watch, is_paused=is_paused)
    if time:
        steered.step(time)
    return Panel(steered, title)


def start_debugged(
    program: Program,
    scenario: Path | None,
    duration: str | None,
    *,
    is_paused: bool = False,
    at: str | None = None,
    **setting: Any,
) -> DebuggedRun:
    script = scenario or declared_parts(program)
    debugger = debug(program, script, duration=duration or FOR_EVER, **setting)
    if at == FAILURE:
        debugger.go_before_failure(microseconds(duration) if duration else debugger.scenario_end)
    elif at is not None:
        debugger.go_to_time(microseconds(at))
    return DebuggedRun(debugger, is_paused=is_paused or at is not None)


def start_steered(
    simulate: Callable[..., Result],
    program: Program,
    scenario: Path | None,
    duration: str | None,
    *,
    watch: bool = True,
    is_paused: bool = False,
) -> SteeredRun:
    script = scenario or declared_parts(program)
    return SteeredRun(
        lambda observer: simulate(
            program, script, duration=duration or FOR_EVER, observers=[observer], watch=watch
        ),
        is_paused=is_paused,
    )


def require_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise UsageError("--live needs a terminal")


def show_panel(panel: Panel) -> Result:
    try:
        panel.run()
    finally:
        result = panel.steered.finish()
    return result
