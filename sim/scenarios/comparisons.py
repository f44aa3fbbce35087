"""Judges the `expect` lines that compare, allow time or name a variable, once a run is over."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from polyc.sim.pictures.waves import Wave, output_waves, variable_waves
from polyc.sim.result import Failure, Result, shortfall
from polyc.sim.scenarios.parser import Assignment, Line
from polyc.sim.times import format_time

_RELATIONS = {
    "=": operator.eq, "==": operator.eq, "!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


class Comparison(NamedTuple):
    written: Assignment
    subject: str
    """The name of an output or a variable."""
    is_variable: bool
    value: int

    def holds(self, seen: int) -> bool:
        return bool(_RELATIONS[self.written.operator](seen, self.value))


class Expectation(NamedTuple):
    line: Line
    comparisons: list[Comparison]

    @property
    def deadline(self) -> int:
        return self.line.time + (self.line.within or 0)


@dataclass(frozen=True, kw_only=True)
class UnmetComparison(Failure):
    """What is expected is a text, such as `>= 3 within 1s`."""


def judge(expectations: Iterable[Expectation], result: Result) -> None:
    """One that the run was cut short of is left alone, as any other `expect` is."""
    waves = output_waves(result), variable_waves(result)
    for expectation in expectations:
        if expectation.deadline <= result.time:
            pairs = [
                (each, waves[each.is_variable][each.subject]) for each in expectation.comparisons
            ]
            result.failures += failures_of(expectation, pairs)
    result.failures.sort(key=lambda failure: failure.time)


def failures_of(expectation: Expectation, pairs: list[tuple[Comparison, Wave]]) -> list[Failure]:
    """All must hold at one moment. A line comes before what the program does at its very time."""
    line, deadline = expectation.line, expectation.deadline
    start = max(line.time - 1, 0)
    end = start if line.within is None else deadline
    moments = {time for _, wave in pairs for time, _ in wave.between(start, end)}
    if any(all(each.holds(wave.at(time)) for each, wave in pairs) for time in moments):
        return []
    limit = "" if line.within is None else f" within {format_time(line.within)}"
    limit += f" of {format_time(line.time)}" * bool(limit)
    failures: list[Failure] = []
    for each, wave in pairs:
        if not each.holds(seen := wave.at(end)):
            name, value, sign = each.written
            wanted = f"{sign} {value}{limit}".lstrip("= ")
            failure = UnmetComparison(
                "error",
                name.position,
                f"at {format_time(deadline)} {shortfall(wave.signal, name.text, seen, wanted)}",
                time=deadline,
                subject=each.subject,
                expected=wanted,
                seen=seen,
            )
            failures.append(failure)
    return failures
