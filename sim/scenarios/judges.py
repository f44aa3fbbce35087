"""Plans a scenario, with what it needs beyond the bench: code in the program, and a last look."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from polyc.ir import Module
from polyc.sim.bench import Bench
from polyc.sim.pictures.waves import nothing_like
from polyc.sim.result import NEVER, Result
from polyc.sim.scenarios import comparisons
from polyc.sim.scenarios.actions import Script, plan_scenario
from polyc.sim.scenarios.claims import Claim, Claims, not_judged
from polyc.sim.scenarios.expressions import Expression, parse_expression
from polyc.sim.scenarios.tracking import Tracker
from polyc.sim.words import Word
from polyc.support.diagnostics import CompileError
from polyc.support.errors import UsageError
from polyc.support.mistakes import gathering_mistakes, recovering
from polyc.support.source import Position, Source


class Judges:
    def __init__(self, watched: Callable[[], Module], module: Module) -> None:
        """`watched` compiles the program with its variables, which may cost it speed."""
        self._watched, self._module = watched, module
        self._tracker, self.claims = Tracker(watched), Claims([])
        self.expectations: list[comparisons.Expectation] = []
        self._is_chip = False

    @property
    def have_code(self) -> bool:
        return bool(self._tracker.terms or self.claims.claims)

    @property
    def need_variables(self) -> bool:
        terms = (term for claim in self.claims.claims for term in claim.expression.terms)
        return not self._is_chip and bool(self._tracker.terms or any(t.watch for t in terms))

    def plan(
        self, source: Source | None, bench: Bench, patterns: Iterable[str], is_chip: bool
    ) -> Script:
        self._is_chip = is_chip
        for pattern in patterns:
            self._track(pattern, bench.result)
        with gathering_mistakes():
            script = plan_scenario(source, bench, self._tracker)
            for line in (each.line for each in script.actions if each.line.verb == NEVER):
                with recovering():
                    self.claims.claims.append(Claim(self._expression(line.words[0]), line.time))
        self.claims.listen(bench)
        if is_chip:
            self.expectations = [*_seen_from_outside(script.expectations, bench)]
        else:
            self.expectations = script.expectations
            self._tracker.listen(bench)
        return script

    def add_code(self, module: Module) -> None:
        if self.claims.claims:
            self.claims.add_code(module)
        if self._tracker.terms:
            self._tracker.add_code(module)

    def conclude(self, result: Result) -> None:
        if self.expectations:
            comparisons.judge(self.expectations, result)
        if self.claims.claims:
            self.claims.conclude(result, from_outside=self._is_chip)

    def _track(self, pattern: str, result: Result) -> None:
        if not self._tracker.follow_like(pattern):
            raise nothing_like(pattern, result.signals.values(), self._tracker.names)
        if self._is_chip:
            raise UsageError(f"'{pattern}' is a variable, which the chip engine cannot show")

    def _expression(self, text: Word) -> Expression:
        with suppress(CompileError):
            return parse_expression(text, self._module)
        return parse_expression(text, self._watched())


def _seen_from_outside(
    expectations: list[comparisons.Expectation], bench: Bench
) -> Iterator[comparisons.Expectation]:
    """A variable is taken for the output that it feeds, if there is one, and is else left out."""
    unseen: dict[str, Position] = {}
    for expectation in expectations:
        kept = []
        for each in expectation.comparisons:
            output = bench.output_names.find(each.subject)
            if not each.is_variable:
                kept.append(each)
            elif output and each.subject in output.own_names:
                value = output.number(each.value) if each.written.is_exact else each.value
                kept.append(each._replace(subject=output.name, is_variable=False, value=value))
            else:
                unseen.setdefault(each.subject, each.written.signal.position)
        yield from [expectation._replace(comparisons=kept)] * bool(kept)
    bench.result.warnings += map(not_judged, unseen, unseen.values())
