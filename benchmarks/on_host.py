"""The simulator and the compiler on this computer.

Times are processor time, and for a command the least of a few runs.
"""

import gc
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import polyc
from benchmarks.programs import CLASSIC, CONTROLLERS, KERNELS, write_program
from benchmarks.shapes import SHAPES, belt
from benchmarks.tables import print_table
from polyc.cli import GC_THRESHOLDS

POLYC = Path(sys.executable).with_name("polyc")
TIMERS = Path(__file__).parent / "timers"
_CACHING = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}

# A child's peak memory starts at its parent's, so a small process must be the parent.
_LAUNCHER = """
import os, sys
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, used = os.wait4(child, 0)
print(os.waitstatus_to_exitcode(status), used.ru_utime + used.ru_stime, used.ru_maxrss)
"""

_HOST_MAIN = """
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
uint16_t kernel(void);
int main(int count, char **words) {
    unsigned checksum = 0;
    for (int left = atoi(words[1]); left > 0; left--) checksum += kernel();
    printf("%u", checksum);
}
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(command: Sequence[object], repeats: int = 3, allowed: Sequence[int] = (0,)) -> Cost:
    """The first run, which fills the caches, is not counted."""
    costs = []
    for _ in range(repeats + 1):
        launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
        report = subprocess.run(launch, capture_output=True, env=_CACHING, check=True).stdout
        status, seconds, kilobytes = map(float, report.split())
        if status not in allowed:
            raise SystemExit(f"{command} failed")
        costs.append(Cost(seconds, kilobytes / 1024))
    return min(costs[1:])


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _native_row(name: str, folder: Path) -> tuple[str, int, float, float, float]:
    main, binary = folder / "main.c", folder / name
    main.write_text(_HOST_MAIN)
    subprocess.run(["gcc", "-O2", main, KERNELS / f"{name}.c", "-o", binary], check=True)
    repeats = 10_000
    while (theirs := cost_of([binary, repeats], 1).seconds) < 1:
        repeats = int(repeats * min(1.2 / max(theirs, 1e-3), 100))
    wanted = subprocess.run([binary, str(repeats)], capture_output=True, check=True).stdout
    program = polyc.compile(write_program(name, "ic", folder))

    def run(count: int) -> None:
        result = polyc.simulate(program, f"1ms set IL0={count} IX0.1=1\n1000h end")
        if count and result.console != wanted:
            raise SystemExit(f"{name} gives {result.console!r}, not {wanted!r}")

    run(repeats)  # LLVM optimises only for a run that lasts.
    ours = _seconds(lambda: run(repeats)) - _seconds(lambda: run(0))
    return name, repeats, theirs, ours, ours / theirs


def native(folder: Path) -> None:
    rows: list[tuple[object, ...]] = []
    for group, names in (("classic", CLASSIC), ("controller", CONTROLLERS)):
        measured = [_native_row(name, folder) for name in names]
        rows += [*measured, (f"{group} mean", "", "", "", geometric_mean(r[-1] for r in measured))]
    print_table("Native engine, in seconds", ("kernel", "runs", "gcc -O2", "polyc", "ratio"), rows)


def day(_: Path) -> None:
    rows = []
    for path in sorted(TIMERS.iterdir()):
        whole_day = cost_of([POLYC, "sim", path, "--for", "24h"], 2).seconds
        minute = cost_of([POLYC, "sim", path, "--for", "60s", "--engine", "chip"], 2).seconds
        rows.append((path.name, whole_day, minute, whole_day / minute))
    print_table("A day, in seconds", ("program", "24 h native", "60 s chip", "ratio"), rows)


def network(gates: int) -> str:
    """An iC program of that many gates, a fifth of them clocked, all of which reach an output."""
    rng = random.Random(1)
    inputs = [f"IX{number // 8}.{number % 8}" for number in range(16)]
    names, lines = list(inputs), ["imm timer tick = TIMER(T100ms);"]
    forms = ["{} & {}", "{} | {}", "{} & ~{}", "{} ^ {}"] * 2 + [
        "SR({}, {})",
        "D({} | {}, tick, 3)",
    ]
    for number in range(gates):
        other = rng.choice(names[-40:-1] + inputs[:-1])
        lines.append(f"imm bit g{number} = {rng.choice(forms).format(names[-1], other)};")
        names.append(f"g{number}")
    lines += (f"QX0.{bit} = {names[-1 - bit * (gates // 8)]};" for bit in range(8))
    return "\n".join(lines)


def compiling(folder: Path, *programs: str) -> None:
    """The commands take turns, so that a slow spell of the machine falls on all of them."""
    commands: dict[str, list[object]] = {
        path.name: [POLYC, "build", path, "-t", "uno", "-o", folder / "a.hex"]
        for path in [*map(Path, programs)] or sorted(TIMERS.iterdir())
    }
    baseline: list[object] = [sys.executable, "-c", "import typer, ply.yacc"]
    turns = [
        [cost_of(each, 1).seconds for each in (baseline, *commands.values())] for _ in range(8)
    ]
    least, *times = map(min, zip(*turns, strict=True))
    rows: list[tuple[object, ...]] = [("import typer, ply.yacc", least, 1.0)]
    rows += ((name, time, time / least) for name, time in zip(commands, times, strict=True))
    rows.append(("mean", "", geometric_mean(times) / least))
    print_table("polyc build of 50 lines", ("program", "seconds", "ratio"), rows)


def scaling(folder: Path) -> None:
    costs = {}
    for gates in (400, 4000):
        (folder / "network.ic").write_text(network(gates))
        costs[gates] = cost_of([POLYC, "build", folder / "network.ic", "-t", "uno"], 2, (0, 3))
    ratios = (large / small for small, large in zip(*costs.values(), strict=True))
    rows = [*((gates, *cost) for gates, cost in costs.items()), ("ratio", *ratios)]
    print_table("polyc build of an iC network", ("gates", "seconds", "MB"), rows)


def shapes(folder: Path) -> None:
    """Within one process, as the start of a command would hide the growth."""

    def seconds(name: str, size: int) -> float:
        (folder / name).write_text(SHAPES[name](size))
        gc.collect()  # Or one build would pay for the garbage of those before it.
        return _seconds(partial(_build, folder / name))

    def in_turns(name: str) -> list[float]:
        turns = [(seconds(name, 50), seconds(name, 500)) for _ in range(5)]
        return [*map(median, zip(*turns, strict=True))]

    gc.set_threshold(*GC_THRESHOLDS)
    times = {name: in_turns(name) for name in SHAPES}
    rows = [(name, small, large, large / small) for name, (small, large) in times.items()]
    print_table("Ten times the source, in seconds", ("shape", "50", "500", "ratio"), rows)


def _build(path: Path) -> None:
    with suppress(polyc.TooLargeError):
        polyc.build(polyc.compile(path), "uno")


def refusals(folder: Path) -> None:
    texts = {name: shape(20_000) for name, shape in SHAPES.items() if name.startswith("chain")}
    texts["brackets.ic"] = f"QX0.0 = {'(' * 200_000}IX0.0{')' * 200_000};"
    texts["belt.ica"] = belt(90_000)
    rows = []
    for name, text in texts.items():
        (folder / name).write_text(text)
        rows.append(
            (name, len(text), *cost_of([POLYC, "build", folder / name, "-t", "uno"], 1, [1]))
        )
    print_table("Refusing input beyond a limit", ("program", "bytes", "seconds", "MB"), rows)
