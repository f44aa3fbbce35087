"""The debugger in sim --live, driven through its keys and mouse."""

import asyncio
import shlex

import pytest

from polyc.commands import live
from polyc.sim.live.controls import LIT
from polyc.sim.live.listing import LOW, NUMBER
from tests.helpers.programs import ROOT
from tests.sim.live.debugger.test_steps import FACTORIAL
from tests.sim.live.test_panel import Driver


@pytest.fixture
def on_screen(cli, monkeypatch):
    """Runs a command, with a script in place of the terminal."""

    def call(line, files, script):
        async def drive(panel):
            async with panel.run_test(size=(100, 34)) as pilot:
                await script(Driver(pilot))

        monkeypatch.setattr(live, "require_terminal", lambda: None)
        monkeypatch.setattr(live.Panel, "run", lambda panel: asyncio.run(drive(panel)))
        return cli(line, files)

    return call


def styles_of(panel, word):
    text = panel.control("source").shown
    return {str(span.style) for span in text.spans if text.plain[span.start : span.end] == word}


async def type_in(panel, key, text):
    await panel.press(key)
    panel.pilot.app.focused.insert_text_at_cursor(text)
    await panel.press("enter")


def test_breakpoints_steps_frames_and_going_back(on_screen):
    async def script(panel):
        await panel.press("j", "j")
        await type_in(panel, "T", "n == 1")
        await panel.sees("◆ 3 if :n < 2 [output 1] if n == 1")
        await panel.press("p")
        await panel.sees("◆▶ 3", "fact f.logo:3", "n 1", "paused")
        await panel.press("f")
        await panel.sees("▶ 4", "n 2")
        await panel.press("u")
        await type_in(panel, "v", "n=10")
        await panel.sees("n is 10")
        await panel.pilot.click(panel.control("source"), offset=(1, 9))
        await panel.press("p")
        await panel.sees("●▶ 9", "0.500 s")
        await panel.press("b")
        await panel.sees("▶ 8", "0.000 s")
        await panel.press("r")
        await panel.sees("◆▶ 3")
        await type_in(panel, "e", "[b]")
        await panel.sees("expected a signal, a variable or a number, found '['")
        await panel.press("d", "question_mark")
        await panel.sees("Variables", "r run back")
        assert "fact" not in panel.screen()

    assert on_screen("sim f.logo --paused", {"f.logo": FACTORIAL}, script).status == 0


def test_names_take_the_colour_of_their_values_but_a_blocks_own_do_not(on_screen):
    text = """imm bit inverse(bit on) { this = ~on; }
    imm bit on = IX0.0; imm int twice = IB1 * 2 + 6;
    QX0.0 = inverse(~on); QW1 = twice;"""

    async def script(panel):
        await panel.sees("twice=6", "running")
        assert (styles_of(panel, "on"), styles_of(panel, "twice")) == ({LOW}, {NUMBER})
        await panel.pilot.click(panel.control("IX0.0"))
        await panel.sees("QX0.0 ● on")
        assert styles_of(panel, "on") == styles_of(panel, "QX0.0") == {LIT}
        shown = panel.control("source").shown
        assert all(each.start > shown.plain.index("}") for each in shown.spans if each.style == LIT)

    on_screen("sim c.ic --live", {"c.ic": text}, script)


def test_utile_words_and_the_released_keys(on_screen):
    async def script(panel):
        for _ in range(2):  # As quickly as a key repeats.
            panel.pilot.app.action_move("IN")
        await panel.sees("stack 1 0 0 0")
        assert (styles_of(panel, "A0."), styles_of(panel, ".U0")) == ({LIT}, {LOW})
        await panel.press("s", "s")
        await panel.sees("0.002 s speed 1x paused", "U0 0")
        await panel.press("n")
        await panel.sees("0.200 s", "paused", "U0 1")

    on_screen("sim u.utl --paused", {"u.utl": "A0. CLKA. AND .U0 U0. .Y0"}, script)


def debugging_command(cli, files):
    report = cli("test", files)
    assert report.status == 1
    return shlex.split(report.stdout.partition("to debug it: polyc ")[2].splitlines()[0])


def test_the_search_that_the_docs_describe(cli, on_screen):
    tank, name = ROOT / "examples/ic/tank.ic", "it's $a tank"
    files = {f"{name}.ic": tank.read_text().replace("~flow", "flow")}
    files[f"{name}.scn"] = tank.with_suffix(".scn").read_text()

    async def script(panel):
        await panel.sees("7.199 s", "paused", "QX0.0 pump ○ off")
        assert not panel.steered.view.problems
        await panel.press("p")
        await panel.sees("7.200 s", "paused", "QX0.0 is 0, expected 1")
        await type_in(panel, "l", "pump")
        await panel.sees("pump has changed from 1 to 0", "▶ 6")
        await type_in(panel, "l", "ranDry")
        await panel.sees("6.005 s", "ranDry has changed from 0 to 1", "▶ 7")
        assert styles_of(panel, "flow") == styles_of(panel, "T1sec") == {LIT}

    on_screen(debugging_command(cli, files), None, script)


@pytest.mark.parametrize(
    ("scenario", "line", "problem"),
    [("0s never n == 40\n1s end", "5", "n == 40 is true"), ("1s end", "6", "division by zero")],
)
def test_the_command_for_a_never_or_a_fault_opens_a_step_before(
    cli, on_screen, scenario, line, problem
):
    text = "global [n]\non-startup [wait 3\nrepeat 20 [setn n + 2]\n\nwait 1\nprint 1 / (n - 40)]"
    text = text.replace("1 / (n - 40)", "1") if "never" in scenario else text

    async def script(panel):
        await panel.sees(f"▶{line}", "just before this", "paused")
        assert not panel.steered.view.problems
        await panel.press("o")
        while "just before" in panel.screen():
            await asyncio.sleep(0.03)
        await panel.sees(problem, "paused" if "never" in scenario else "faulted")

    on_screen(debugging_command(cli, {"p.logo": text, "p.scn": scenario}), None, script)


def test_another_engine_has_no_source_but_goes_to_a_time(on_screen):
    async def script(panel):
        await panel.sees("2.500 s speed 1x paused")
        assert "Stack" not in panel.screen()

    files = {"x.ic": "QX0.0 = T1sec;", "x.scn": "3s end"}
    assert on_screen("sim x.ic --at 2.5s --engine native", files, script).status == 0
    refused = on_screen("sim x.ic --scenario x.scn --at failure --engine native", None, script)
    assert (refused.status, "needs the vm engine" in refused.stderr) == (2, True)


def test_the_command_for_a_console_that_differs_opens_before_the_first_wrong_byte(cli):
    files = {"p.logo": "on-startup [print 1 wait 5 print 3]", "p.scn": "1s end", "p.out": "1\n2\n"}
    assert debugging_command(cli, files)[-3:] == ["--live", "--at", "499ms"]


def test_without_a_c_compiler_the_panel_has_no_debugger(on_screen, monkeypatch):
    async def script(panel):
        await panel.sees("QX0.0 ● on")
        assert "Stack" not in panel.screen()

    monkeypatch.setenv("CC", "no-such-compiler")
    done = on_screen("sim x.ic --live", {"x.ic": "QX0.0 = ~IX0.0;"}, script)
    assert (done.status, "has no debugger" in done.stderr) == (0, True)
