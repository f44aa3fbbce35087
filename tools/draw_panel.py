"""Draws the live panel for the docs, into the folder that is named."""

import asyncio
import re
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import polyc
from polyc.commands.live import start_debugged
from polyc.sim.live.debug_panel import DebugPanel


async def draw(name: str, panel: DebugPanel, rows: int, keys: list[str]) -> None:
    try:
        async with panel.run_test(size=(100, rows)) as pilot:
            await pilot.press(*keys)
            await pilot.pause(2)
            svg = pilot.app.export_screenshot(title="polyc sim --live")
    finally:
        panel.steered.finish()
    # It must fetch no font from the web, and keep its spaces in every viewer.
    svg = re.sub(r"\s*@font-face \{.*?\}", "", svg, flags=re.S)
    svg = svg.replace("<text ", '<text xml:space="preserve" ')
    Path(sys.argv[1], name).write_text(svg, "utf-8")


def panel_for(source: Path, scenario: Path | None = None, at: str | None = None) -> DebugPanel:
    program = polyc.compile(source)
    return DebugPanel(start_debugged(program, scenario, None, at=at), source.name, program.language)


# A new project, a moment after its start button was pressed.
starter = Path(str(files("polyc.frontends") / "ic/starter/main.ic"))
asyncio.run(draw("panel.svg", panel_for(starter), 23, ["space"]))

# The end of the search in docs/finding-a-bug.md.
with tempfile.TemporaryDirectory() as folder:
    tank, planted = Path(str(files("polyc.examples") / "ic/tank.ic")), Path(folder, "tank.ic")
    planted.write_text(tank.read_text().replace("~flow", "flow"))
    keys = ["l", *"pump", "enter", "l", *"ranDry", "enter"]
    asyncio.run(draw("bug.svg", panel_for(planted, tank.with_suffix(".scn"), "7.199s"), 28, keys))
