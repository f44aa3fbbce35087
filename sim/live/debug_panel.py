"""The live panel with the debugger: the source, the call stack, and their keys."""

from collections.abc import Iterable
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widget import Widget
from textual.widgets import Input, Static

from polyc.sim.live.controls import FRESH
from polyc.sim.live.debugged import DebuggedRun
from polyc.sim.live.debugger.debugger import Debugger, Motion
from polyc.sim.live.listing import Language, Listing, Message, Stack
from polyc.sim.live.panel import Panel, boxed

_HINT = "? keys  i in  o over  u out  b back  t break  l last change"
_KEYS = (
    ("i", "move('IN')", "step in"),
    ("o", "move('OVER')", "over"),
    ("u", "move('OUT')", "out"),
    ("b", "step_back", "back"),
    ("r", "run_back", "run back"),
    ("l", "ask('last ')", "last change"),
    ("g", "ask('at ')", "go to a time"),
    ("t", "breakpoint", "breakpoint"),
    ("T", "ask('break {line} if ')", "with a condition"),
    ("w", "ask('watch ')", "watch"),
    ("v", "ask('set ')", "set a value"),
    ("e", "ask('print ')", "evaluate"),
    (":", "ask('')", "any command"),
    ("k", "cursor(-1)", "up"),
    ("j", "cursor(1)", "down"),
    ("K", "cursor(-10)", "ten up"),
    ("J", "cursor(10)", "ten down"),
    ("f", "frame", "next frame"),
    ("F", "file", "next file"),
    ("d", "hide", "hide the source"),
    ("?", "keys", "these keys"),
)


class DebugPanel(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [Binding(*each, show=False) for each in _KEYS]
    CSS = (
        Panel.CSS
        + """
        #debugger { height: 1fr; }
        Listing { width: 1fr; height: 100%; text-wrap: nowrap; text-overflow: ellipsis; }
        Listing.box { padding: 0; }
        #stack { width: 28%; min-width: 20; }
        Message { padding: 0 1; }
        #keys { display: none; padding: 0 1; }
        #command { display: none; padding: 0 2; }
        """
    )

    def __init__(self, steered: DebuggedRun, title: str, language: Language) -> None:
        super().__init__(steered, title)
        self.debugged = steered
        self.listing = Listing(steered, language)
        self.listing.border_subtitle = _HINT

    def beneath_signals(self) -> Iterable[Widget]:
        stack = boxed(VerticalScroll(Stack(self.debugged), id="stack"), "Stack")
        yield Horizontal(self.listing.add_class("box"), stack, id="debugger")
        keys = (
            Text.assemble((key, FRESH), f" {what}".replace(" ", "\xa0")) for key, _, what in _KEYS
        )
        yield Static(Text("  ").join(keys), id="keys")
        yield Message(self.debugged)
        yield Input(id="command", compact=True, select_on_focus=False)

    def on_ready(self) -> None:
        self.share_height()

    def share_height(self) -> None:
        """The signals take what they need, and at most their share."""
        styles, view = self.query_one("#signals").styles, self.steered.view
        boxes = self.query("#signals > .box")
        rows = max([len(view.variables), *(len(box.children) for box in boxes)])
        is_shared = self.query_one("#debugger").display
        styles.height = (rows and rows + 2) if is_shared else "1fr"
        styles.max_height = "38%" if is_shared else None

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if event.input.id == "command":
            event.prevent_default()
            self.debugged.command(event.value, self.listing.source)
            self.action_leave()

    def action_leave(self) -> None:
        super().action_leave()
        self.query_one("#command").display = False

    def action_ask(self, start: str) -> None:
        line = self.query_one("#command", Input)
        line.display, line.value = True, start.format(line=self.listing.cursor)
        line.cursor_position = len(line.value)
        self.set_focus(line)

    def action_move(self, motion: str) -> None:
        self.debugged.move(Motion[motion])

    def action_step_back(self) -> None:
        self.debugged.go_back(Debugger.step_back)

    def action_run_back(self) -> None:
        self.debugged.go_back(Debugger.run_back)

    def action_breakpoint(self) -> None:
        self.listing.toggle_breakpoint()

    def action_cursor(self, lines: int) -> None:
        self.listing.move_cursor(lines)

    def action_frame(self) -> None:
        self.debugged.choose_next_frame()

    def action_file(self) -> None:
        self.listing.show_next_file()

    def action_hide(self) -> None:
        part = self.query_one("#debugger")
        part.display = not part.display
        self.share_height()

    def action_keys(self) -> None:
        keys = self.query_one("#keys")
        keys.display = not keys.display
