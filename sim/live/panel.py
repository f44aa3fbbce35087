"""The live panel: a program's inputs, outputs, parts, variables and console, in the terminal."""

from collections.abc import Iterable
from typing import ClassVar

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Horizontal, HorizontalGroup, VerticalScroll
from textual.widget import Widget
from textual.widgets import Footer, Input

from polyc.ir import Direction
from polyc.sim.live import controls
from polyc.sim.live.steering import SteeredRun
from polyc.support.diagnostics import printable

_LEAST_NAME_WIDTH = 6
_FRAME_SECONDS = 0.05
_KEYS = 16


class Panel(App[None]):
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = "Switch, Slider, Key"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("p", "pause", "Pause"),
        Binding("s", "step", "Step"),
        Binding("n", "next", "Next change"),
        Binding("minus", "speed(-1)", "Slower"),
        Binding("plus,equals_sign", "speed(1)", "Faster"),
        Binding("c", "focus('typing')", "Type"),
        Binding("q", "quit", "Quit"),
        Binding("ctrl+c", "quit", show=False, priority=True),
        Binding("escape", "leave", show=False),
        Binding("up", "focus_previous", show=False, priority=True),
        Binding("down", "focus_next", show=False, priority=True),
    ]
    CSS = """
    Status { padding: 0 1; background: $panel; }
    #signals { height: 1fr; }
    .box { border: round $primary; border-title-color: $text; padding: 0 1; }
    .box { scrollbar-size-vertical: 1; }
    #signals > .box { width: 1fr; }
    #signals > .wide { min-width: 36; }
    #console { height: auto; max-height: 33%; }
    SignalControl { height: 1; text-wrap: nowrap; }
    Control:focus { background: $primary 35%; }
    #parts > .box { width: auto; height: auto; }
    #parts > Grid.box { grid-size: 4; grid-rows: 1; width: 20; height: 6; }
    #typing { padding: 0 2; }
    """

    def __init__(self, steered: SteeredRun, title: str) -> None:
        super().__init__()
        self.steered, self.program_name = steered, title
        self.parts_shown: set[str] = set()

    def compose(self) -> ComposeResult:
        yield controls.Status(self.program_name)
        with Horizontal(id="signals"):
            yield from self.column("Inputs", Direction.INPUT, controls.Switch, controls.Slider)
            yield from self.column("Outputs", Direction.OUTPUT, controls.Lamp, controls.Gauge)
            if self.steered.view.variables:
                yield boxed(VerticalScroll(controls.Variables()), "Variables")
        yield from self.beneath_signals()
        yield HorizontalGroup(id="parts")
        yield boxed(VerticalScroll(controls.Console("console"), id="console"), "Console")
        hint = "Enter sends a line to the console; Esc leaves"
        yield Input(placeholder=hint, id="typing", compact=True)
        yield Footer(compact=True)

    def beneath_signals(self) -> Iterable[Widget]:
        return ()

    def column(
        self,
        title: str,
        direction: Direction,
        for_bit: type[controls.SignalControl],
        for_number: type[controls.SignalControl],
    ) -> Iterable[Widget]:
        signals = self.steered.signals.values()
        chosen = [each for each in signals if each.direction in (direction, Direction.PIN)]
        width = max([_LEAST_NAME_WIDTH, *(len(each.label) for each in chosen)])
        kinds = [for_bit if each.bits == 1 else for_number for each in chosen]
        rows = [kind(each, self.steered, width) for kind, each in zip(kinds, chosen, strict=True)]
        if rows:
            box = VerticalScroll(*rows, can_focus=direction is Direction.OUTPUT)
            yield boxed(box.set_class(any(each.bits > 1 for each in chosen), "wide"), title)

    async def on_mount(self) -> None:
        self.query_one("#console").anchor()
        await self.show_view()
        self.set_interval(_FRAME_SECONDS, self.show_view)

    async def show_view(self) -> None:
        view = self.steered.view
        if view.state == "failed":
            self.exit()
        for name in (*view.displays, *view.keypads):
            if name not in self.parts_shown:
                self.parts_shown.add(name)
                keys = (controls.Key(name, str(key), self.steered) for key in range(_KEYS))
                part = Grid(*keys) if name in view.keypads else controls.Display(name)
                await self.query_one("#parts").mount(boxed(part, name))
        for control in self.query(controls.Control):
            control.show(view)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.steered.send(event.value.encode(errors="replace") + b"\r")
        event.input.clear()

    def action_pause(self) -> None:
        self.steered.toggle_pause()

    def action_step(self) -> None:
        self.steered.step()

    def action_next(self) -> None:
        self.steered.step_to_change()

    def action_speed(self, notches: int) -> None:
        self.steered.change_speed(notches)

    def action_leave(self) -> None:
        self.set_focus(None)


def boxed(widget: Widget, title: str) -> Widget:
    widget.border_title = Text(printable(title))
    return widget.add_class("box")
