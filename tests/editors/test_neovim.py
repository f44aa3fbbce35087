"""Neovim, with the set-up that users are given, edits a program in each language."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.helpers.edited_programs import EDITED, SLIP
from tests.helpers.editing import unmarked
from tests.helpers.programs import ROOT


def test_neovim_edits_each_language(tmp_path):
    (folder := tmp_path / "a b%c").mkdir()
    plan = {}
    for name, program in EDITED.items():
        text, marks = unmarked(program.marked, "utf-8")  # Its cursor counts bytes.
        (folder / name).write_text(text, encoding="utf-8", newline="\r\n")
        plan[name] = {mark: list(places[0]) for mark, places in marks.items()} | {"word": SLIP}
    (folder / "plan.json").write_text(json.dumps(plan))
    homes = {f"XDG_{each}_HOME": str(tmp_path) for each in ("CONFIG", "DATA", "STATE")}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    set_up, script = ROOT / "editors/neovim/polyc.lua", Path(__file__).with_name("drive.lua")
    done = subprocess.run(
        ["nvim", "--headless", "-n", "-i", "NONE", "-u", set_up, "-S", script],
        cwd=folder,
        env=os.environ | homes | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    seen = json.loads((folder / "seen.json").read_text())
    for name, program in EDITED.items():
        found = seen[name]
        assert (found["slip"], found["defined"]) == (plan[name]["slip"], plan[name]["defined"])
        assert program.described in found["hover"] and program.name in found["outline"]
        assert any(program.name in each for each in found["offered"])
        assert found["references"] == 2 and found["tokens"] > 5
