"""The last commit beside the first release, both installed from the history in git."""

import json
import random
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

from benchmarks.on_host import cost_of
from benchmarks.programs import ROOT
from benchmarks.shapes import belt
from benchmarks.tables import print_table

RELEASE = "5636aca"
_TURNS, _TURNS_OF_A_BUILD = 3, 15
_CHANGES = 100_000
_MIXER = "QX0.0 = IX0.0 & ~IX0.1; QX0.1 = SR(IX0.0, IX0.1); QB1 = IB1 + 1;"


def _installed(origin: str, folder: Path) -> list[object]:
    """The command that runs it. Both sides are installed alike, and share the dependencies."""
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", str(folder)]
    subprocess.run([*pip, origin], check=True, capture_output=True)
    return ["/usr/bin/env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "polyc"]


def _both_sides(folder: Path) -> list[list[object]]:
    origins = {"then": f"git+{ROOT.as_uri()}@{RELEASE}", "now": f"git+{ROOT.as_uri()}"}
    return [_installed(origin, folder / name) for name, origin in origins.items()]


def _input_changes() -> str:
    """Each line changes an input."""
    rng, values, lines = random.Random(1), {"IX0.0": 0, "IX0.1": 0, "IB1": 0}, []
    for time in range(10, 10 + _CHANGES):
        name = rng.choice(list(values))
        values[name] ^= rng.randrange(1, 256) if name == "IB1" else 1
        lines.append(f"{time}ms set {name}={values[name]}\n")
    return "".join(lines)


def release(folder: Path, *wide_programs: str) -> None:
    """The two take turns, so that a slow spell of the machine falls on both."""
    sides = _both_sides(folder)
    for name, text in {"a.ic": _MIXER, "a.scn": _input_changes(), "belt.ica": belt(600)}.items():
        (folder / name).write_text(text)
    lift, scenario = ROOT / "examples/ic/lift.ic", ["--scenario", folder / "a.scn"]
    jobs: dict[str, list[object]] = {
        "build the lift": ["build", lift, "-t", "uno", "-o", folder / "a.hex"],
        f"{_CHANGES:,} input changes": ["sim", folder / "a.ic", *scenario, "--trace", folder / "t"],
    }
    for path in (folder / "belt.ica", *map(Path, wide_programs)):
        jobs[f"sim {path.name} --for 1s"] = ["sim", path, "--for", "1s"]
    rows = []
    for title, job in jobs.items():
        count = _TURNS_OF_A_BUILD if job[0] == "build" else _TURNS
        turns = [[cost_of([*side, *job], 1) for side in sides] for _ in range(count)]
        then, now = (min(costs) for costs in zip(*turns, strict=True))
        ratio = now.seconds / then.seconds
        rows.append((title, then.seconds, now.seconds, ratio, then.megabytes, now.megabytes))
    headings = ("command", f"{RELEASE}, s", "HEAD, s", "ratio", f"{RELEASE}, MB", "HEAD, MB")
    print_table("Beside the first release", headings, rows)


def bytecode(folder: Path, *files: str) -> None:
    """Bytes on the ATmega328, for the files named or else the iC examples."""
    sides, rows = _both_sides(folder / "bytecode"), []
    for path in [*map(Path, files)] or sorted(ROOT.glob("examples/ic/*.ic*")):
        job = ["build", path, "-t", "atmega328", "-o", folder / "a.hex", "--json"]
        runs = [subprocess.run([*map(str, side + job)], capture_output=True) for side in sides]
        if any(run.returncode for run in runs):
            print(f"{path} does not build with both, and is left out", file=sys.stderr)
            continue
        then, now = (json.loads(run.stdout)["bytecode_bytes"] for run in runs)
        rows.append((path.name, then, now, now / then))
    mean = [("mean", "", "", geometric_mean(row[-1] for row in rows))] if rows else []
    print_table("Bytes of bytecode", ("program", RELEASE, "HEAD", "ratio"), [*rows, *mean])
