"""How long the debugger takes to open, to run a scenario, and to step back from its end."""

import time
from collections.abc import Callable
from pathlib import Path

import polyc
from benchmarks.tables import print_table
from polyc.interactive.debugging import debug
from polyc.sim.live.debugger.debugger import Debugger, Motion

EXAMPLES = Path(__file__).parents[1] / "examples"
BUSY = "global [n] on-startup [loop [setn n + 1]]"


def debugging(folder: Path) -> None:
    (busy := folder / "busy.logo").write_text(BUSY)
    busy.with_suffix(".scn").write_text("10s end")
    programs = (EXAMPLES / "ic/lift.ic", EXAMPLES / "innobasic/code_lock.inb", busy)
    headings = ["program", "simulated", "open", "run", "step back"]
    print_table("The debugger, in seconds", headings, map(_row, programs))


def _row(path: Path) -> list[object]:
    opened: list[Debugger] = []

    def open_() -> None:
        opened.append(debug(polyc.compile(path), path.with_suffix(".scn")))

    opening = min(_seconds(open_) for _ in range(2))
    opened[0].close()
    debugger = opened[1]
    running = _seconds(lambda: debugger.move(Motion.RUN))
    simulated, going_back = debugger.bench.now / 1e6, _seconds(debugger.step_back)
    debugger.close()
    return [path.name, simulated, opening, running, going_back]


def _seconds(action: Callable[[], object]) -> float:
    started = time.process_time()
    action()
    return time.process_time() - started
