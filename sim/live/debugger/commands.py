"""What can be typed to the debugger, in the panel or in an editor's console."""

import re
from collections.abc import Callable
from pathlib import Path

from polyc.sim.live.debugger.debugger import Debugger
from polyc.sim.live.debugger.scope import Frame
from polyc.sim.live.variables import spelt
from polyc.sim.times import format_time, microseconds
from polyc.support.errors import UsageError
from polyc.support.source import Source

_ASSIGNMENT = re.compile(r"([^=!<>]+(?:->\w+)?)=(?!=)(.+)", re.DOTALL)
_LINE = re.compile(r"(?:(.+):)?([0-9]{1,9})")
_CONDITION = re.compile(r"\s+if\b")


class Commands:
    """Each gives a line to show, or raises UsageError."""

    def __init__(self, debugger: Debugger, frame: Frame, source: Source | None = None) -> None:
        self._debugger, self._scope, self._frame = debugger, debugger.scope, frame
        self._source = source or debugger.builds.sources[0]
        self._known: dict[str, tuple[str, Callable[[str], str]]] = {
            "print": ("EXPRESSION", self.print),
            "set": ("NAME=VALUE", self.set),
            "last": ("NAME", self.last),
            "watch": ("NAME [if CONDITION]", self.watch),
            "break": ("[FILE:]LINE [if CONDITION]", self.break_),
            "at": ("TIME", self.at),
            "send": ("TEXT", self.send),
        }

    def run(self, line: str) -> str:
        """The program's own names come first, so `last + 1` may be a sum."""
        word, _, rest = line.strip().partition(" ")
        if _ASSIGNMENT.fullmatch(line) and self._scope.find(line.partition("=")[0], self._frame):
            return self.set(line)
        try:
            return self.print(line)
        except UsageError:
            if word.lower() in ("help", "?", ""):
                return ", ".join(f"{name} {form}" for name, (form, _) in self._known.items())
            if word.lower() not in self._known:
                raise
        form, command = self._known[word.lower()]
        if not rest.strip():
            raise UsageError(f"write {word.lower()} {form}")
        return command(rest.strip())

    def print(self, text: str) -> str:
        return spelt(self._scope.evaluate(text, self._frame))

    def set(self, text: str) -> str:
        if not (found := _ASSIGNMENT.fullmatch(text)):
            raise UsageError("write set NAME=VALUE")
        subject = self._scope.require(found[1], self._frame)
        subject = self._debugger.assign(subject, found[2], self._frame)
        return f"{subject.name} is {spelt(self._scope.memory.read(subject))}"

    def last(self, name: str) -> str:
        stop = self._debugger.go_to_last_change(self._scope.require(name, self._frame))
        return f"at {format_time(self._debugger.bench.now)} {stop.description}"

    def watch(self, text: str) -> str:
        """Without a condition, a second one takes the first away."""
        debugger, (name, condition) = self._debugger, _with_condition(text)
        subject = self._scope.require(name, self._frame)
        others = [each for each in debugger.watchpoints if each.subject != subject]
        if condition or others == debugger.watchpoints:
            debugger.watchpoints = [*others, debugger.add_watchpoint(subject, condition)]
            return f"it will stop when {subject.name} changes" + f", if {condition}" * bool(
                condition
            )
        debugger.watchpoints = others
        return f"{subject.name} is no longer watched"

    def break_(self, text: str) -> str:
        """Likewise."""
        debugger, (place, condition) = self._debugger, _with_condition(text)
        if not (found := _LINE.fullmatch(place)):
            raise UsageError(f"expected a line's number, or FILE:LINE, found '{place}'")
        before = list(debugger.breakpoints)
        new = debugger.add_breakpoint(self._source_named(found[1]), int(found[2]), condition)
        if not new.position:
            raise UsageError(new.problem)
        others = [each for each in before if each.position != new.position]
        is_kept = bool(condition) or others == before
        debugger.breakpoints = others + [new] * is_kept
        line = f"line {new.position.line}" + f", if {condition}" * bool(condition)
        return f"it will stop at {line}" if is_kept else f"{line} has no breakpoint any more"

    def at(self, time: str) -> str:
        stop = self._debugger.go_to_time(microseconds(time))
        return stop.description or f"it is {format_time(self._debugger.bench.now)}"

    def send(self, text: str) -> str:
        self._debugger.act(lambda bench: bench.send(text.encode(errors="replace") + b"\r"))
        return "sent to the console"

    def _source_named(self, name: str | None) -> Source | None:
        builds = self._debugger.builds
        named = (each for each in builds.sources if Path(each.name).name == name)
        return builds.source_at(name) or next(named, None) if name else self._source


def _with_condition(text: str) -> tuple[str, str]:
    subject, *condition = _CONDITION.split(text, maxsplit=1)
    return subject, "".join(condition).strip()
