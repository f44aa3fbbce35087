"""The options of `monitor` that `upload --monitor` has too."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from polyc.building import Build
from polyc.commands.groups import Group
from polyc.commands.sim import FAULT
from polyc.interactive import terminal
from polyc.support.errors import UsageError

if TYPE_CHECKING:
    from polyc.device.session import News, Pace
    from polyc.interactive.monitor import Monitor


@dataclass(frozen=True)
class Watching:
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=NUMBER", help="A linked input's first value."),
    ] = None
    duration: Annotated[
        str | None, typer.Option("--for", metavar="TIME", help="How long to watch, such as 10s.")
    ] = None
    gap: Annotated[
        str | None,
        typer.Option(
            "--pace", metavar="TIME", help="Between typed bytes, after 16. [default: 10ms]"
        ),
    ] = None

    @property
    def is_given(self) -> bool:
        return any(vars(self).values())

    @property
    def pace(self) -> "Pace":
        from polyc.device.session import Pace

        return Pace() if self.gap is None else Pace(seconds_per_byte=terminal.seconds_of(self.gap))

    def check(self, built: Build | None) -> None:
        """Finds their mistakes before the board is touched."""
        from polyc.device.session import settable_inputs
        from polyc.device.signals import parse_settings

        if self.settings and not built:
            raise UsageError("--set needs the program's file, which tells where its inputs lie")
        if self.settings and built:
            parse_settings(" ".join(self.settings), settable_inputs(built.binding))
        for time in (self.duration, self.gap):
            if time is not None:
                terminal.seconds_of(time)

    def watch(
        self,
        monitor: "Monitor",
        port_name: str,
        baud: int,
        turn: "Callable[[], list[News]] | None" = None,
    ) -> None:
        if self.settings:
            monitor.set(" ".join(self.settings))
        if terminal.is_interactive():
            print(f"On {port_name} at {baud} baud. /help helps; Ctrl-C leaves.", file=sys.stderr)
        seconds = math.inf if self.duration is None else terminal.seconds_of(self.duration)
        if monitor.watch(terminal.typed_lines(), seconds, turn):
            raise typer.Exit(FAULT)


WatchFlags = Annotated[Watching, Group(Watching)]
