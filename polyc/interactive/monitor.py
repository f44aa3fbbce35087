"""Shows what a board's program does, and passes on what is typed."""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

from polyc.building import Build
from polyc.device.loader import Loader
from polyc.device.ports import BoardError, Port
from polyc.device.session import FaultReport, News, Output, Pace, Session
from polyc.device.signals import parse_settings
from polyc.device.upload import find_loader, holds
from polyc.interactive.live_program import explain
from polyc.interactive.terminal import Screen, bytes_of, leave, obey, seconds_of
from polyc.ir import Const, Op

_TURN_SECONDS = 0.02
_LONGEST_START_SECONDS = 2
_SILENCE_SECONDS = 3
HELP = """\
A line goes to the program's console, with CR at its end. These are the monitor's own:
  /set NAME=NUMBER ...   set linked inputs, together
  /show                  list the linked signals
  /send TEXT             send with no line end; \\r, \\n and \\xNN stand for bytes
  /wait TIME             pause before the next line, as in /wait 2s
  /quit                  leave, as Ctrl-C does; the program runs on"""


def console_baud(built: Build) -> int:
    """A program that sets just one speed most likely does so before it prints."""
    changes = (each for each in built.module.instructions() if each.op is Op.CONSOLE_BAUD)
    speeds = [*{each.operands[0] for each in changes}]
    if len(speeds) == 1 and isinstance(speeds[0], Const) and not built.binding.is_linked:
        return 100 * speeds[0].bits or built.module.baud
    return built.module.baud


class Monitor:
    def __init__(
        self,
        port: Port,
        built: Build | None,
        baud: int,
        *,
        resets: bool,
        pace: Pace | None = None,
        uploaded_by: Loader | None = None,
    ) -> None:
        """A loader that has just been left stands for the reset, and for the check."""
        self._port = port
        self.screen = Screen(sys.stderr)
        self._confirmed = built if resets else None
        quiet_seconds = 0.0
        if uploaded_by:
            quiet_seconds = uploaded_by.leaving_seconds
        elif built and resets:
            quiet_seconds = self._confirm(built)
        elif resets:
            port.reset_board()
            quiet_seconds = _LONGEST_START_SECONDS
        elif built:
            self.screen.note("polyc: warning: without a reset, the board's program is not checked")
        port.set_baud(baud)
        self.session = Session(port, built.binding if built else None, quiet_seconds, pace)
        self._resume_at = 0.0
        self._frames, self._last_frame = 0, port.now()
        self.is_silent = False
        self._expects_frames = bool(built and built.binding.is_linked)

    def _confirm(self, built: Build) -> float:
        """Another program would give the link's bytes and a fault's address other meanings."""
        loader = find_loader(self._port, built.board, tell=self.screen.note)
        for warning in loader.warnings:
            self.screen.note(str(warning))
        is_there = holds(loader, built.board, built.image.data)
        loader.leave()
        if not is_there:
            raise BoardError(
                f"the board on {self._port.name} does not hold this program",
                "run polyc upload first, with the same options",
                "or name no file, to see only the console",
            )
        return loader.leaving_seconds

    def watch(
        self,
        typed: SimpleQueue[str],
        seconds: float = math.inf,
        turn: Callable[[], list[News]] | None = None,
    ) -> bool:
        """Says whether it ended in a fault. `turn` polls the session in the monitor's place."""
        end = self._port.now() + seconds
        with suppress(KeyboardInterrupt, EOFError):
            while self._port.now() < end:
                while not typed.empty() and self._is_ready_for_a_line():
                    with self.screen.showing_errors():
                        self._take(typed.get())
                for news in turn() if turn else self.session.poll(_TURN_SECONDS):
                    if isinstance(news, FaultReport):
                        self.screen.error(str(explain(news, self._confirmed)))
                        return True
                    if isinstance(news, Output):
                        self.screen.note(f"{news.name}={news.value}")
                    else:
                        self.screen.console(news)
                self._mind_silence()
        return False

    def _is_ready_for_a_line(self) -> bool:
        return self._port.now() >= self._resume_at and not self.session.is_sending

    def set(self, text: str) -> None:
        self.session.set_inputs(parse_settings(text, self.session.settable))

    def _take(self, line: str) -> None:
        commands = {
            "set": self.set,
            "show": self._show,
            "send": lambda text: self.session.send(bytes_of(text)),
            "wait": self._wait,
            "help": lambda _: self.screen.note(HELP),
            "quit": leave,
        }
        if not obey(line, commands):
            self.session.send(line.encode(errors="surrogateescape") + b"\r")

    def _show(self, _: str) -> None:
        for title, values in (("inputs", self.session.inputs), ("outputs", self.session.outputs)):
            listed = " ".join(f"{name}={value}" for name, value in sorted(values.items()))
            self.screen.note(f"{title}: {listed or 'none'}")

    def _wait(self, text: str) -> None:
        self._resume_at = self.session.ready_at() + seconds_of(text)

    def _mind_silence(self) -> None:
        now = self._port.now()
        if self.session.frames != self._frames:
            self._frames, self._last_frame = self.session.frames, now
        is_silent = self._expects_frames and now - self._last_frame > _SILENCE_SECONDS
        if is_silent and not self.is_silent:
            self.screen.note("polyc: warning: the board does not answer; the signals may be stale")
        elif self.is_silent and not is_silent:
            self.screen.note("polyc: the board answers again")
        self.is_silent = is_silent
