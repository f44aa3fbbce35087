"""Matches the arguments of a call to its parameters, filling in the clocks that are left out."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, islice, pairwise
from typing import TypeAlias

from polyc.frontends.ic import syntax
from polyc.frontends.ic.algebra import convert
from polyc.frontends.ic.network import LO, Expression, Kind, Timing
from polyc.frontends.ic.symbols import Array, a_or_an
from polyc.frontends.ic.syntax import Parameter, Passing
from polyc.frontends.ic.wiring import Wiring
from polyc.support.diagnostics import CompileError
from polyc.support.source import Position

Meaning: TypeAlias = Expression | Timing | Array | None
"""What an expression stands for. None is the result of a void function block."""


@dataclass(eq=False, repr=False)
class Typed:
    source: syntax.Expression
    kind: Kind
    meaning: Meaning

    @property
    def is_value(self) -> bool:
        return self.kind.is_value and not isinstance(self.meaning, Array)

    @property
    def is_timing(self) -> bool:
        return isinstance(self.meaning, Timing)

    def describe(self) -> str:
        return "an array" if isinstance(self.meaning, Array) else a_or_an(self.kind)

    def value(self, kind: Kind | None = None) -> Expression:
        """The bit or the int, converted to `kind` if that is given."""
        if isinstance(self.meaning, Expression):
            return convert(self.meaning, kind or self.kind)
        match self.source, self.meaning:
            case syntax.Call(callee=callee), None:
                raise CompileError(callee.position, f"'{callee.text}' is void, and has no value")
            case _, Array():
                hint = "choose a member with an index"
            case _:
                hint = "clocks and timers can only be passed to function blocks"
        subject = f"'{self.source.text}'" if isinstance(self.source, syntax.Name) else "this"
        message = f"{subject} is {self.describe()}, where a bit or an int is needed"
        raise CompileError(self.source.position, message, hint)

    def timing(self, kind: Kind) -> Timing:
        if self.kind is not kind or not isinstance(self.meaning, Timing):
            message = f"expected {a_or_an(kind)}, found {self.describe()}"
            raise CompileError(self.source.position, message)
        return self.meaning

    def as_kind(self, kind: Kind) -> Expression | Timing:
        return self.value(kind) if kind.is_value else self.timing(kind)


def is_clock(parameter: Parameter) -> bool:
    return parameter.kind is Kind.CLOCK and parameter.passing is Passing.VALUE


def match_arguments(
    callee: syntax.Name, parameters: Sequence[Parameter], arguments: list[Typed], wiring: Wiring
) -> list[Typed]:
    """One argument for each parameter. A timer's delay becomes part of its meaning."""
    return _Matcher(callee, parameters, arguments, wiring).match()


def assigned_kinds(
    callee: syntax.Name, parameters: Sequence[Parameter], given: Sequence[Typed | syntax.Name]
) -> list[tuple[syntax.Name, Kind]]:
    """Which of the arguments that are only names, of no type yet, go to `assign` parameters."""
    untyped = [each for each in given if isinstance(each, syntax.Name)]
    kinds = [each.kind for each in parameters if each.passing is Passing.ASSIGN]
    if not untyped or not kinds:
        return []
    # The types decide which clocks are left out, so the matching needs a guess.
    guesses = dict(zip(untyped, kinds, strict=True)) if len(untyped) == len(kinds) else {}
    trial = [
        each if isinstance(each, Typed) else Typed(each, guesses.get(each, Kind.BIT), LO)
        for each in given
    ]
    matched = zip(parameters, match_arguments(callee, parameters, trial, Wiring()), strict=True)
    return [
        (argument.source, parameter.kind)
        for parameter, argument in matched
        if parameter.passing is Passing.ASSIGN
        if isinstance(argument.source, syntax.Name) and argument.source in untyped
    ]


class _Matcher:
    def __init__(
        self,
        callee: syntax.Name,
        parameters: Sequence[Parameter],
        arguments: list[Typed],
        wiring: Wiring,
    ) -> None:
        self._callee = callee
        self._parameters = parameters
        self._unread = deque(arguments)
        self._wiring = wiring
        self._default = Typed(callee, Kind.CLOCK, Timing())
        self._matched: list[Typed] = []
        self._left_out: list[int] = []
        """The places of the clocks that the next clock on the right will fill."""
        self._kinds_unread = Counter(each.kind for each in arguments)
        self._kinds_wanted = Counter(each.kind for each in parameters if not is_clock(each))
        self._delays_unread = count_delays(arguments)

    def match(self) -> list[Typed]:
        for are_clocks, run in groupby(self._parameters, is_clock):
            if are_clocks:
                self._match_clocks([*run])
                continue
            for parameter in run:
                if not self._unread:
                    raise self._missing(parameter)
                self._kinds_wanted[parameter.kind] -= 1
                self._matched.append(self._take())
        if self._unread:
            message = f"'{self._callee.text}' has no parameter for this argument"
            raise CompileError(self._unread[0].source.position, message, self._usage())
        return self._matched

    def _take(self) -> Typed:
        taken = self._unread.popleft()
        self._kinds_unread[taken.kind] -= 1
        self._delays_unread -= count_delays([taken, *islice(self._unread, 1)])
        return taken

    def _match_clocks(self, run: Sequence[Parameter]) -> None:
        """Of clocks that stand together, only the first may be left out."""
        given: list[Typed] = []
        while len(given) < len(run) and self._clock_is_next():
            given.append(self._take_clock())
        if len(given) < len(run) - 1:
            raise self._missing(run[-1])
        if not given:
            self._left_out.append(len(self._matched))
            self._matched.append(self._default)
            return
        if len(given) < len(run):
            given.insert(0, self._default)
        for place in self._left_out:
            self._matched[place] = given[0]
        self._left_out.clear()
        self._matched += given

    def _spare(self, kind: Kind) -> int:
        """How many more arguments of a kind are left than the later parameters need."""
        return self._kinds_unread[kind] - self._kinds_wanted[kind]

    def _clock_is_next(self) -> bool:
        if not self._unread or not self._unread[0].is_timing:
            return False
        return self._spare(self._unread[0].kind) > 0

    def _take_clock(self) -> Typed:
        clock = self._take()
        timing = clock.timing(clock.kind)
        if clock.kind is Kind.TIMER and self._delay_is_next():
            delay = self._take()
            shared = self._wiring.shared(delay.value(Kind.INT), delay.source.position)
            timing = Timing(timing.clock, shared)
        return Typed(clock.source, Kind.CLOCK, timing)

    def _delay_is_next(self) -> bool:
        """A value after a timer is a delay if the later parameters can do without it."""
        if not self._unread or not self._unread[0].is_value:
            return False
        spare = self._spare(Kind.BIT) + self._spare(Kind.INT)
        return spare > (0 if self._unread[0].kind is Kind.INT else self._delays_unread)

    def _missing(self, parameter: Parameter) -> CompileError:
        message = f"'{self._callee.text}' needs an argument for '{parameter.name.text}'"
        return CompileError(self._callee.position, message, self._usage())

    def _usage(self) -> str:
        listed = ", ".join(f"{each.kind.value} {each.name.text}" for each in self._parameters)
        return f"its parameters are ({listed})"


def count_delays(arguments: Sequence[Typed]) -> int:
    """How many ints directly follow a timer."""
    pairs = pairwise(arguments)
    return sum(first.kind is Kind.TIMER and second.kind is Kind.INT for first, second in pairs)


def parameters_of(signature: str, position: Position) -> list[Parameter]:
    """The parameters that a text such as "bit in, clock c" lists."""
    pairs = map(str.split, signature.split(","))
    return [Parameter(syntax.Name(position, name), Kind[kind.upper()]) for kind, name in pairs]
