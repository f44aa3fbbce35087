"""What can be seen where a run is held: its frames, and the names and expressions in each."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property

from polyc.ir import F32, I1, I32, Const, Direction, Module, Signal, Watch
from polyc.ir.marks import Kind, Shown, Site
from polyc.ir.module import unique_name
from polyc.ir.names import SignalNames
from polyc.sim.bench import out_of_range
from polyc.sim.live.debugger.engine import Mode, PairedEngine
from polyc.sim.live.debugger.memory import Cell, Memory, Subject, Variable
from polyc.sim.live.variables import Seen
from polyc.sim.scenarios.expressions import Expression, parse_expression
from polyc.sim.words import Word
from polyc.support.diagnostics import CompileError, suggest
from polyc.support.errors import UsageError
from polyc.support.source import Position

_ELEMENT = re.compile(r"(.+?)\s*\[\s*([0-9]{1,9})\s*\]")


@dataclass(frozen=True)
class Frame:
    name: str
    position: Position | None
    locals: tuple[Shown, ...] = ()
    base: int = 0
    serial: int = 0


class Scope:
    def __init__(self, engine: PairedEngine) -> None:
        self._engine, self._pair = engine, engine.pair
        self._sites = [Site(Kind.RESET), *engine.builds.marks.sites]
        self.memory = Memory(engine)
        self.parse = cache(self._parse)

    # Frames

    def frames(self, most: int | None = None) -> list[Frame]:
        """Those of the task that runs, from the innermost. There is always one."""
        pair, count = self._pair, self._pair.frame_count
        last = self._sites[pair.last_site].position
        if not count:
            state = "waiting" if self._engine.is_powered else "stopped"
            return [Frame(state if pair.last_site else "power-up", last)]
        frames: list[Frame] = []
        depth = pair.frames[count - 1].depth
        for index in range(count - 1, count - 1 - min(depth, most or depth), -1):
            raw, owner = pair.frames[index], index
            site, beginning = self._sites[raw.site], self._sites[raw.beginning]
            while pair.frames[owner].stack_pointer:
                owner -= 1
            is_overwritten = bool(frames and pair.frames[index + 1].stack_pointer)
            locals = () if is_overwritten else site.locals
            name, serial = site.routine or beginning.routine, pair.frames[owner].serial
            frames.append(Frame(name, site.position or last, locals, raw.base, serial))
        return frames

    def locals(self, frame: Frame) -> list[Variable]:
        return [self.memory.locate(each, frame.base, frame.serial) for each in frame.locals]

    @property
    def globals(self) -> list[Variable]:
        return [
            replace(self.memory.locate(each.shown), name=each.name) if each.shown.pointer else each
            for each in self._globals
        ]

    @cached_property
    def _globals(self) -> list[Variable]:
        named: dict[str, Variable] = {}
        for each in map(self.memory.locate, self._engine.builds.marks.variables):
            name = unique_name(each.name, named, 2)
            named[name] = replace(each, name=name)
        return [*named.values()]

    def signals(self, direction: Direction) -> list[Signal]:
        used = self._engine.bench.result.signals.values()
        wanted = (direction, Direction.PIN)
        return [replace(each, direction=direction) for each in used if each.direction in wanted]

    # Names

    def find(self, name: str, frame: Frame) -> Subject | None:
        """A local hides a global, and that a signal. Letter case counts only if it must."""
        name = name.strip().removeprefix(":")
        variables = [*self.locals(frame), *self.globals]
        for spelling in (str, str.upper):
            for each in variables:
                if spelling(each.name) == spelling(name):
                    return each
            if signal := self._signal_names.find_by_value(name):
                return signal
        if found := _ELEMENT.fullmatch(name):
            array, index = self.find(found[1], frame), int(found[2])
            if isinstance(array, Variable) and array.shown.is_array:
                if index >= len(array.cells):
                    raise UsageError(f"the last element of {array.name} is {len(array.cells) - 1}")
                return array.element(index)
        return None

    def require(self, name: str, frame: Frame) -> Subject:
        if subject := self.find(name, frame):
            return subject
        known = [*(each.name for each in self.locals(frame) + self._globals), *self._signal_names]
        problem = f"there is no signal or variable '{name.strip()}' here"
        raise UsageError("; ".join(filter(None, [problem, suggest(name, known)])))

    @cached_property
    def _signal_names(self) -> SignalNames:
        bench = self._engine.bench
        declared = (each for name, each in bench.signals.items() if name in self._engine.numbers)
        return SignalNames(bench.result.signals.get(each.name, each) for each in declared)

    # Expressions

    def evaluate(self, text: str, frame: Frame) -> Seen:
        if subject := self.find(text, frame):
            return self.memory.read(subject)
        return self.number(text, frame)

    def number(self, text: str, frame: Frame) -> int:
        expression, numbers = self.parse(text, frame.locals), {}
        if expression.is_fault:
            return int(bool(self._engine.bench.result.fault))
        for term in expression.terms:
            value = self.memory.read(self.require(term.name, frame))
            value = value[0] if isinstance(value, list) else value
            if not isinstance(value, int):
                raise UsageError(f"{term.name} is unavailable")
            numbers[term.name] = value
        return expression.value(numbers)

    def _parse(self, text: str, locals: tuple[Shown, ...]) -> Expression:
        shown = {each.name: each.shown for each in self._globals}
        shown |= {each.name: each for each in locals}
        watches = [
            Watch(name, e.type, (Const(I1, 0),) * len(e.cells), e.is_signed, is_text=e.is_text)
            for name, e in shown.items()
        ]
        signals = {
            name: replace(each, own_names=tuple(n for n in each.own_names if n not in shown))
            for name, each in self._engine.bench.signals.items()
            if name not in shown
        }
        # Logo writes an input as `:n`.
        plain = text if "?" in text else text.replace(":", " ")
        try:
            word = Word(plain, Position("", 1, 1))
            return parse_expression(word, Module(signals=signals, watches=watches))
        except CompileError as error:
            problem = error.diagnostic
            raise UsageError("; ".join(filter(None, [problem.message, problem.hint]))) from None

    # Setting

    def settable(self, subject: Subject) -> Subject:
        is_fixed = isinstance(subject, Variable) and not (
            subject.shown.is_settable or subject.serial
        )
        return (is_fixed and self._engine.bench.input_names.find(subject.name)) or subject

    def setter(self, subject: Subject, text: str, frame: Frame) -> Callable[[PairedEngine], None]:
        """What gives it the value of the text. Raises UsageError if that cannot be done."""
        if isinstance(subject, Signal):
            if subject.direction is Direction.OUTPUT:
                raise UsageError(f"{subject.name} is an output, so it cannot be set")
            values = {subject.name: self.number(text, frame)}
            if problem := out_of_range(subject, values[subject.name]):
                raise UsageError(problem)
            return lambda engine: engine.bench.set_inputs(values)
        variable, shown = subject, subject.shown
        if shown.is_array:
            raise UsageError(f"set one element, such as {variable.name}[0]")
        if self._pair.mode == Mode.FOLLOWER_LOST or not all(variable.cells):
            raise UsageError(f"{variable.name} is unavailable")
        if not (shown.is_settable and all(isinstance(each, Cell) for each in variable.cells)):
            raise UsageError(f"{variable.name} cannot be set")
        bits = self._bits(variable, text.strip(), frame)
        return lambda _: self.memory.write(variable, [*bits])

    def _bits(self, variable: Variable, text: str, frame: Frame) -> Sequence[int]:
        shown = variable.shown
        if shown.is_text:
            with suppress(ValueError):
                text = json.loads(text) if text.startswith('"') else text
            if len(text) >= len(variable.cells) or max(text, default="") > "\xff":
                room = len(variable.cells) - 1
                raise UsageError(f"{variable.name} holds at most {room} characters of Latin-1")
            return [len(text), *text.encode("latin-1")]
        if shown.type is F32:
            with suppress(ValueError):
                return [Const.of_float(float(text)).bits]
            return [Const.of_float(self.number(text, frame)).bits]
        is_signed = shown.is_signed and shown.type is not I1
        number = self.number(text, frame)
        as_signal = Signal(variable.name, Direction.INPUT, shown.type.bits, is_signed)
        if shown.type is not I32 and (problem := out_of_range(as_signal, number)):
            raise UsageError(problem)
        return [number ^ shown.is_inverted]
