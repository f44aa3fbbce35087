"""polyc sim --live"""

import sys
from collections.abc import Callable
from pathlib import Path

from polyc.program import Program
from polyc.sim.panel import Panel
from polyc.sim.result import Result
from polyc.sim.session import Session
from polyc.support.errors import UsageError

_FOR_EVER = "1000000h"


def start_session(
    simulate: Callable[..., Result],
    program: Program,
    scenario: Path | None,
    duration: str | None,
    *,
    watch: bool = True,
    is_paused: bool = False,
) -> Session:
    """With no scenario, the parts that the program declares are attached."""
    script = scenario or "".join(f"0s attach {part}\n" for part in program.module_for(None).parts)
    return Session(
        lambda observer: simulate(
            program, script, duration=duration or _FOR_EVER, observers=[observer], watch=watch
        ),
        is_paused=is_paused,
    )


def require_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise UsageError("--live needs a terminal")


def show_panel(session: Session, title: str) -> Result:
    try:
        Panel(session, title).run()
    finally:
        result = session.finish()
    return result
