"""Runs or records one test, and says what went wrong in words that need no second run."""

import difflib
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from polyc.device.boards import find_board
from polyc.projects.settings import Settings
from polyc.sim.bench import Bench
from polyc.sim.result import JUST_BEFORE_MICROS, NEVER, Failure, Result
from polyc.sim.scenarios.actions import with_plain_line_ends
from polyc.sim.scenarios.editing import ScenarioFile
from polyc.sim.scenarios.recording import Recorder
from polyc.sim.times import format_time
from polyc.simulating import simulate
from polyc.support.code_form import CodeForm
from polyc.support.decoding import plain_text
from polyc.support.diagnostics import CompileError, in_line_order, printable
from polyc.support.errors import UsageError, WarningsError
from polyc.support.source import Source
from polyc.testing.coverage import Coverage, measure
from polyc.testing.discovery import console_file, program_of

_MOST_FAILURES, _MOST_DIFF_LINES, _CONSOLE_BYTES = 10, 40, 16384
_MOST_LOOKS = 10_000
_EXPECTATION = re.compile(r"^[^\S\n]*[^\s#]+[^\S\n]+(expect|never)\b", re.MULTILINE | re.IGNORECASE)


class Setup(NamedTuple):
    engine: str
    target: str | None

    def __str__(self) -> str:
        return f"{self.engine} {find_board(self.target).name}" if self.target else self.engine


class Test(NamedTuple):
    scenario: Path
    setup: Setup

    def __str__(self) -> str:
        return f"{self.scenario} on {self.setup}"


@dataclass(frozen=True)
class Verdict:
    problems: list[str]
    warnings: list[str]
    console: str
    checks_nothing: bool
    files: list[Path]
    """All that the program was made from."""


@dataclass(frozen=True)
class Recording:
    files: dict[Path, bytes]
    """The new contents of those that change."""
    inputs: list[Path]
    notes: list[str]


@dataclass(frozen=True)
class Tester:
    flags: Settings
    project: Settings

    @property
    def pin_maps(self) -> list[Path | None]:
        return [self.flags.pins, self.project.pins]

    def settings_for(self, scenario: Path) -> Settings:
        any_extension = bool(self.flags.options.language or self.project.options.language)
        files = program_of(scenario, self.project.files, any_extension=any_extension)
        return replace(self.flags, files=files).over(self.project)

    def run(self, test: Test) -> Verdict:
        scenario, setup = test
        job = self.settings_for(scenario)
        program = job.options.compile(job.files)
        result = _simulator(job, setup)(program, scenario)
        problems = _problems(result)
        at = _just_before(result, setup) if problems else None
        console = console_file(scenario)
        if console and (difference := _console_difference(console, result.console)):
            problems += difference
            run = partial(_simulator(job, setup), program, scenario)
            at = at or _before_first_difference(run, console, result.time)
        warnings = [*in_line_order(program.warnings), *result.warnings]
        if warnings and job.options.warnings_as_errors:
            problems.append(WarningsError(len(warnings)).report())
        if problems:
            plot = "--plot", f"{scenario.stem}.svg"
            problems.append(f"to see it: {_command(job, test, *plot)}")
        if at:
            problems.append(f"to debug it: {_command(job, test, '--live', '--at', at)}")
        return Verdict(
            problems,
            [*map(str, warnings)],
            with_plain_line_ends(result.console[-_CONSOLE_BYTES:]).decode(errors="replace"),
            not console and not _EXPECTATION.search(Source.read(scenario).text),
            program.files,
        )

    def cover(self, scenario: Path) -> Coverage:
        job = self.settings_for(scenario)
        return measure(job.options.compile(job.files), scenario)

    def record(self, path: Path, setups: list[Setup], margin: int, end: int | None) -> Recording:
        job = self.settings_for(path)
        program = job.options.compile(job.files)
        scenario = ScenarioFile(path)
        recorder = Recorder(scenario, margin, end)
        for setup in setups:
            result = recorder.run(partial(_simulator(job, setup), program))
            if result.fault:
                raise CompileError(result.fault.position, f"on {setup}, {result.fault.message}")
        notes = recorder.write_expectations()
        files = {path: scenario.encoded()} if scenario.has_changed else {}
        console = console_file(path)
        if console and _console_difference(console, result.console):
            files[console] = with_plain_line_ends(result.console)
            notes.append(f"rewrote {console}")
        return Recording(files, program.files, notes)


def _simulator(job: Settings, setup: Setup) -> Callable[..., Result]:
    return partial(simulate, engine=setup.engine, target=setup.target, pins=job.pins, code=job.form)


def _command(job: Settings, test: Test, *flags: str) -> str:
    engine, target = test.setup
    words: list[object] = ["polyc", "sim", *job.files, "--scenario", test.scenario]
    words += ["--engine", engine] * (engine != "native") + ["-t", target] * bool(target)
    words += ["--pins", job.pins] * bool(job.pins and target)
    words += ["--code", job.code] * (engine == "chip" and job.code is CodeForm.MACHINE)
    words += job.options.as_flags()
    return shlex.join(map(str, [*words, *flags]))


def _just_before(result: Result, setup: Setup) -> str:
    """When a fault or a `never` comes depends on the engine, so the debugger must look for it."""
    first = result.failures[0] if result.failures else None
    if setup.engine != "chip" and (result.fault or (first and first.subject == NEVER)):
        return "failure"
    time = min(first.time if first else result.time, result.fault_time or result.time)
    return format_time(max(time - JUST_BEFORE_MICROS, 0))


def _before_first_difference(run: Callable[..., Result], saved: Path, end: int) -> str:
    """A result does not say when each byte was printed, so that takes a second run."""
    expected, period = plain_text(saved.read_bytes()).encode(), max(end // _MOST_LOOKS, 1000)
    agreed_at = agreed_bytes = 0

    def look(bench: Bench) -> int | None:
        nonlocal agreed_at, agreed_bytes
        is_new = len(bench.console) > agreed_bytes
        if is_new and not expected.startswith(with_plain_line_ends(bytes(bench.console))):
            return None
        agreed_at, agreed_bytes = bench.now, len(bench.console)
        return period

    run(observers=[look])
    return format_time(max(agreed_at - JUST_BEFORE_MICROS, 0))


def _problems(result: Result) -> list[str]:
    """After a fault the outputs rest, so the expectations that then fail say nothing new."""
    problems = [str(result.fault)] if result.fault else []
    shown = result.failures[: 1 if result.fault else _MOST_FAILURES]
    problems += (str(replace(each, hint=_history(each, result))) for each in shown)
    if left_out := len(result.failures) - len(shown):
        problems.append(f"and {left_out} more not met")
    return problems


def _history(failure: Failure, result: Result) -> str | None:
    """Tells a value that comes early or late from one that never does."""
    signal = result.signals.get(failure.subject)
    if isinstance(failure.expected, str):
        return None
    if not signal:
        return "the program never sets it"
    steps = [(time, value) for time, name, value in result.trace if name == signal.name]
    before = [step for step in steps if step[0] <= failure.time]
    while before and before[-1][0] == failure.time and before[-1][1] != failure.seen:
        before.pop()  # It changed in the same microsecond, just after the check.
    wanted = signal.number(failure.expected)
    due = next((time for time, value in steps[len(before) :] if value == wanted), None)
    since = format_time(before[-1][0]) if before else "the start"
    later = f"is not {wanted} by the end" if due is None else f"is {wanted} at {format_time(due)}"
    return f"it has been {failure.seen} since {since}, and {later}"


def _console_difference(path: Path, printed: bytes) -> list[str]:
    try:
        saved = path.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    expected, seen = plain_text(saved).encode(), with_plain_line_ends(printed)
    if seen in (expected, with_plain_line_ends(saved)):  # A console need not print text.
        return []
    old, new = (each.decode(errors="backslashreplace").split("\n") for each in (expected, seen))
    difference = difflib.unified_diff(old, new, "expected", "seen", lineterm="")
    lines = [f"  {printable(line)}" for line in islice(difference, _MOST_DIFF_LINES)]
    return ["\n".join([f"{path}: error: the console differs from this file", *lines])]
