"""The debugger's widgets: the source with its present values, and the call stack."""

from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Protocol

from rich.text import Text
from textual import events

from polyc.sim.live.controls import DARK, FRESH, LIT, Control
from polyc.sim.live.debugged import DebuggedRun, Sight
from polyc.sim.live.steering import View
from polyc.sim.live.variables import Seen, spelt
from polyc.support.diagnostics import printable
from polyc.support.source import Position, Source
from polyc.support.spans import Kind, Span

LOW, NUMBER = "#60a5fa", "bold #e879f9"
"""A name whose value is 0. One that is 1 is lit, and any other number stands out."""
_STYLES = {Kind.COMMENT: DARK, Kind.KEYWORD: "bold", Kind.TYPE: "bold", Kind.STRING: "italic"}
_CURRENT, _STOPS = "on #3f3a12", "bold #f87171"
_GUTTER = 3
_LINES_IN_A_SCROLL = 3


class Language(Protocol):
    @property
    def is_network(self) -> bool: ...

    def spans(self, source: Source) -> list[Span]: ...


class Listing(Control):
    """It draws only the lines that fit, around a cursor that follows each stop."""

    def __init__(self, steered: DebuggedRun, language: Language) -> None:
        super().__init__("source")
        self.steered, self.language = steered, language
        self.source, self.cursor, self.top = steered.sources[0], 1, 1
        self._followed: object = None
        self._tokens = cache(self._tokens_by_line)

    def move_cursor(self, lines: int) -> None:
        self.cursor = max(1, min(self.cursor + lines, len(self.source.lines)))

    def show_next_file(self) -> None:
        sources = self.steered.sources
        index = sources.index(self.source) + 1 if self.source in sources else 0
        self.source, self.cursor = sources[index % len(sources)], 1

    def toggle_breakpoint(self) -> None:
        self.steered.command(f"break {self.cursor}", self.source)

    def on_click(self, event: events.Click) -> None:
        if offset := event.get_content_offset(self):
            self.move_cursor(self.top + offset.y - self.cursor)
            if offset.x < _GUTTER + len(str(len(self.source.lines))):
                self.toggle_breakpoint()

    def on_mouse_scroll_up(self) -> None:
        self.move_cursor(-_LINES_IN_A_SCROLL)

    def on_mouse_scroll_down(self) -> None:
        self.move_cursor(_LINES_IN_A_SCROLL)

    def text(self, view: View) -> Text:
        sight = self.steered.sight
        at = sight.frames[sight.chosen].position if sight.chosen < len(sight.frames) else None
        if at and (sight.place, at) != self._followed:
            self._followed, self.cursor = (sight.place, at), at.line
            named = (each for each in self.steered.sources if each.name == at.file)
            self.source = next(named, at.source or self.source)
        height, count = max(self.size.height, 1), len(self.source.lines)
        margin = min(2, (height - 1) // 2)
        if not self.top + margin <= self.cursor < self.top + height - margin:
            self.top = self.cursor - height // 2
        self.top = max(1, min(self.top, count - height + 1))
        self.border_title = Text(printable(Path(self.source.name).name))
        numbers = range(self.top, min(self.top + height, count + 1))
        return Text("\n").join(self._line(number, sight, at) for number in numbers)

    def _line(self, number: int, sight: Sight, at: Position | None) -> Text:
        is_current = at is not None and (at.file, at.line) == (self.source.name, number)
        written, noted = self.source.line(number), {}
        line = Text(
            "".join(each if each.isprintable() or each == "\t" else "?" for each in written)
        )
        for span, is_live in self._tokens(self.source).get(number, ()):
            start = span.position.column - 1
            end = start + span.end - span.start
            value = sight.values.get(span.name) if is_live else None
            line.stylize(_colour_of(value) or _STYLES.get(span.kind, ""), start, end)
            if at and is_current and at.column == start + 1:
                line.stylize("underline", start, end)
            if isinstance(value, int) and value not in (0, 1):
                noted[span.name] = value
        line.expand_tabs(8)
        line.append(
            "".join(f"  {name}={value}" for name, value in noted.items()), f"italic {NUMBER}"
        )
        condition = sight.breakpoints.get(self.source.at(number))
        line.append(f"  if {printable(condition)}" if condition else "", _STOPS)
        return Text.assemble(
            (" " if condition is None else "◆" if condition else "●", _STOPS),
            ("▶" if is_current else " ", FRESH),
            (
                f"{number:>{len(str(len(self.source.lines)))}}",
                "reverse" if number == self.cursor else DARK,
            ),
            " ",
            line,
            style=_CURRENT if is_current else "",
        )

    def _tokens_by_line(self, source: Source) -> dict[int, list[tuple[Span, bool]]]:
        """Each with whether it is sure to name a signal or a global."""
        spans = self.language.spans(source) if source in self.steered.sources else []
        lines, braces, brackets, follows_type = defaultdict(list), 0, 0, False
        for span in spans:
            braces = max(braces + (span.text == "{") - (span.text == "}"), 0)
            brackets = max(brackets + (span.text == "(") - (span.text == ")"), 0)
            may_be_local = braces or (brackets and follows_type) or span.role == "LITERAL"
            is_whole = span.kind is Kind.NAME and not source.text.startswith("[", span.end)
            is_global = is_whole and (not may_be_local or span.name in self.steered.signals)
            lines[span.position.line].append((span, self.language.is_network and is_global))
            follows_type = span.kind is Kind.TYPE
        return lines


def _colour_of(value: Seen) -> str:
    return {0: LOW, 1: LIT}.get(value, NUMBER) if isinstance(value, int) else ""


class Stack(Control):
    def __init__(self, steered: DebuggedRun) -> None:
        super().__init__("stack")
        self.steered = steered

    def text(self, view: View) -> Text:
        sight, lines = self.steered.sight, []
        for index, frame in enumerate(sight.frames):
            at = frame.position
            place = f"  {Path(at.file).name}:{at.line}" if at else ""
            style = FRESH if index == sight.chosen else ""
            lines.append(Text.assemble((printable(frame.name), style), (printable(place), DARK)))
            for name, value in sight.locals.items() if index == sight.chosen else ():
                lines.append(Text.assemble(f" {printable(name)} ", (spelt(value), "bold")))
        lines += (Text(f"watching {printable(name)}", _STOPS) for name in sight.watched)
        return Text("\n").join(lines)


class Message(Control):
    def __init__(self, steered: DebuggedRun) -> None:
        super().__init__("message")
        self.steered = steered

    def text(self, view: View) -> Text:
        message = self.steered.sight.message
        is_told = any(problem.endswith(message.rpartition("; ")[2]) for problem in view.problems)
        self.display = bool(message) and not is_told
        return Text(printable(message), FRESH)
