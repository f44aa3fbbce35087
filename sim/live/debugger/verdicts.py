"""Finds a scenario's failures as they happen. A plain run judges most of them only at its end."""

from collections import deque

from polyc.sim.pictures.waves import Wave, output_waves, variable_waves
from polyc.sim.result import ChangeLog, Result
from polyc.sim.scenarios.comparisons import Expectation, failures_of
from polyc.sim.scenarios.judges import Judges
from polyc.support.diagnostics import Diagnostic


class Verdicts:
    def __init__(self, judges: Judges, result: Result) -> None:
        self._result = result
        self._claims = list(judges.claims.claims)
        self._expectations = deque(sorted(judges.expectations, key=_judged_at))
        self._outputs = _Waves(result.output_log, output_waves(result))
        self._variables = _Waves(result.variable_log, variable_waves(result))
        self._told: set[Diagnostic] = set()
        self._failures_seen = 0

    def next_time(self, now: int) -> int | None:
        """When something may fail even though the program does nothing."""
        times = [each.start + 1 for each in self._claims if each.start >= now]
        return min([*times, *map(_judged_at, [*self._expectations][:1])], default=None)

    def news(self, now: int, *, is_over: bool = False) -> list[Diagnostic]:
        result = self._result
        found: list[Diagnostic] = [*result.failures[0 if is_over else self._failures_seen :]]
        self._failures_seen = len(result.failures)
        for claim in self._claims[:]:
            claim.reach(now - 1)
            if claim.broken_at is not None:
                self._claims.remove(claim)
                found.append(claim.failure(claim.broken_at))
        while self._expectations and _judged_at(self._expectations[0]) <= now:
            expectation = self._expectations.popleft()
            pairs = [
                (each, (self._variables if each.is_variable else self._outputs)[each.subject])
                for each in expectation.comparisons
            ]
            found += failures_of(expectation, pairs)
        found = [each for each in filter(None, [result.fault, *found]) if each not in self._told]
        self._told.update(found)
        return found


def _judged_at(expectation: Expectation) -> int:
    """What happens at the very end of a `within` still counts, and so does a first value."""
    return expectation.deadline + (expectation.line.within is not None or not expectation.deadline)


class _Waves:
    """They grow with the log, which is read only once."""

    def __init__(self, log: ChangeLog, waves: dict[str, Wave]) -> None:
        self._log, self._waves, self._done = log, waves, 0
        self._begun: set[str] = set()

    def __getitem__(self, name: str) -> Wave:
        log = self._log
        for index in range(self._done, len(log)):
            if wave := self._waves.get(signal := log.signals[index]):
                is_first = wave.is_variable and signal not in self._begun
                self._begun.add(signal)
                wave.steps.append((0 if is_first else log.times[index], log.values[index]))
        self._done = len(log)
        return self._waves[name]
