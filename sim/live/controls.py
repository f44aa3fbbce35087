"""The widgets of the live panel. Each shows one part of a view, and none reads text as markup."""

import re
from typing import ClassVar

from rich.text import Text
from textual import events
from textual.binding import Binding, BindingType
from textual.widgets import Static

from polyc.ir import Signal
from polyc.sim.live.screen import as_on_a_terminal
from polyc.sim.live.steering import SteeredRun, View
from polyc.sim.live.variables import spelt
from polyc.support.diagnostics import printable, printable_lines

_WIDEST_NAME, _TRACK_WIDTH = 16, 13
_FRESH_FRAMES = 8
LIT, DARK, MOVED, FRESH = "bold #4ade80", "#6b7280", "bold #38bdf8", "bold #facc15"


class Control(Static):
    def __init__(self, name: str) -> None:
        super().__init__(name=name, markup=False)
        self.label = printable(name)
        self.shown: Text | None = None

    def show(self, view: View) -> None:
        if (text := self.text(view)) != self.shown:
            self.shown = text
            self.update(text)

    def text(self, view: View) -> Text:
        raise NotImplementedError


class SignalControl(Control):
    def __init__(self, signal: Signal, steered: SteeredRun, width: int) -> None:
        super().__init__(signal.name)
        self.signal, self.steered = signal, steered
        self.label = f"{printable(signal.label)[:_WIDEST_NAME]:<{min(width, _WIDEST_NAME)}} "
        self.lowest = signal.values[0]
        self.span = (1 << signal.bits) - 1

    def notch(self, value: int) -> int:
        return round((value - self.lowest) * (_TRACK_WIDTH - 1) / self.span)


class Lamp(SignalControl):
    def text(self, view: View) -> Text:
        is_lit = view.outputs[self.signal.name]
        return Text.assemble(self.label, ("● on", LIT) if is_lit else ("○ off", DARK))


class Gauge(SignalControl):
    def text(self, view: View) -> Text:
        value = view.outputs[self.signal.name]
        lit = self.notch(value) + (value > self.lowest)
        bar = ("■" * lit, LIT), ("·" * (_TRACK_WIDTH - lit), DARK)
        return Text.assemble(self.label, *bar, f" {value}")


class Switch(SignalControl, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("space,enter", "flip", "Flip")]

    def text(self, view: View) -> Text:
        is_on = view.inputs[self.signal.name]
        return Text.assemble(self.label, ("━━● 1", MOVED) if is_on else ("○── 0", DARK))

    def action_flip(self) -> None:
        self.steered.set_input(self.signal.name, lambda value: 1 - value)

    def on_click(self) -> None:
        self.action_flip()


class Slider(SignalControl, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1)", "Less"),
        Binding("right", "move(1)", "More"),
        Binding("pagedown", "slide(-0.0625)", show=False),
        Binding("pageup", "slide(0.0625)", show=False),
        Binding("home", "slide(-1)", show=False),
        Binding("end", "slide(1)", show=False),
    ]
    typed = ""

    def text(self, view: View) -> Text:
        value = view.inputs[self.signal.name]
        notch = self.notch(value)
        track = ("━" * notch + "●", MOVED), ("─" * (_TRACK_WIDTH - 1 - notch), DARK)
        number = (f"{self.typed}_", "bold") if self.typed else str(value)
        return Text.assemble(self.label, *track, " ", number)

    def within_range(self, value: int) -> int:
        return max(self.lowest, min(value, self.lowest + self.span))

    def set_to(self, value: int) -> None:
        self.steered.set_input(self.signal.name, lambda _: self.within_range(value))

    def action_move(self, distance: int) -> None:
        self.steered.set_input(self.signal.name, lambda value: self.within_range(value + distance))

    def action_slide(self, share: float) -> None:
        self.action_move(round(share * (self.span + 1)))

    def on_key(self, event: events.Key) -> None:
        """A number is typed, and Enter sets it. A minus after its digits changes its sign."""
        if re.fullmatch("[0-9]", event.key):
            self.typed = (self.typed + event.key)[:11]
        elif not self.typed:
            return
        elif event.key == "minus":
            self.typed = str(-int(self.typed))
        elif event.key in ("enter", "escape", "backspace"):
            if event.key == "enter":
                self.set_to(int(self.typed))
            self.typed = self.typed[:-1].rstrip("-") if event.key == "backspace" else ""
        else:
            return
        event.stop()

    def on_blur(self) -> None:
        self.typed = ""

    def on_mouse_down(self, event: events.MouseEvent) -> None:
        notch = event.x - len(self.label)
        if event.button and 0 <= notch < _TRACK_WIDTH:
            self.set_to(self.lowest + round(notch * self.span / (_TRACK_WIDTH - 1)))

    on_mouse_move = on_mouse_down


class Variables(Control):
    def __init__(self) -> None:
        super().__init__("variables")
        self.readings: dict[str, str] = {}
        self.freshness: dict[str, int] = {}

    def text(self, view: View) -> Text:
        """A value stands out for a moment after it changes, and for as long as a pause lasts."""
        readings = {name: spelt(value) for name, value in view.variables.items()}
        if view.state != "paused":
            self.freshness = {name: left - 1 for name, left in self.freshness.items() if left}
        changed = [name for name, old in self.readings.items() if readings[name] != old]
        if changed:
            kept = {} if view.state == "paused" else self.freshness
            self.freshness = kept | dict.fromkeys(changed, _FRESH_FRAMES)
        self.readings, width = readings, max(map(len, readings), default=0)
        return Text("\n").join(
            Text.assemble(
                f"{printable(name):<{width}}  ",
                (reading, FRESH if name in self.freshness else "bold"),
            )
            for name, reading in readings.items()
        )


class Display(Control):
    def text(self, view: View) -> Text:
        rows = view.displays[self.name or ""].split("\n")
        return Text.assemble(("\n".join(map(printable, rows)), "#0b1d0b on #9acd32"))


class Key(Control, can_focus=True):
    """One of a keypad's. It stays down until it is pressed again."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("space,enter", "flip", "Press")]

    def __init__(self, keypad: str, key: str, steered: SteeredRun) -> None:
        super().__init__(f"{keypad} {key}")
        self.keypad, self.key, self.steered = keypad, key, steered

    def text(self, view: View) -> Text:
        is_down = self.key in view.keypads[self.keypad]
        return Text.assemble((f" {self.key:>2} ", f"reverse {MOVED}" if is_down else ""))

    def action_flip(self) -> None:
        self.steered.toggle_key(self.keypad, self.key)

    def on_click(self) -> None:
        self.action_flip()


class Console(Control):
    def text(self, view: View) -> Text:
        return Text(printable_lines(as_on_a_terminal(view.console)))


class Status(Control):
    def text(self, view: View) -> Text:
        style = {"running": LIT, "faulted": "bold #f87171"}.get(view.state, FRESH)
        return Text.assemble(
            (self.label, "bold"),
            f"   {view.time / 1e6:.3f} s   speed {view.speed:g}x   ",
            (view.state, style),
            *((f"\n{printable(problem)}", "#f87171") for problem in view.problems),
        )
