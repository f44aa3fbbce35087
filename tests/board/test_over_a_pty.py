"""The commands as users run them, against `polyc sim --pty`, in real time."""

import os
import re
import subprocess
from contextlib import suppress
from itertools import pairwise

import pytest
from intelhex import IntelHex

from desk import blinker, command, offered, polyc_run
from harness import ROOT

SPEEDS = {"optiboot": "115200", "old": "57600"}
DIVIDER = """QB8 = IB8 + 1;
%{ int zero; %}
if (IX9.0) {
    printf("%d\\n", 7 / zero);
}
"""
ECHO = "on-startup [setbaud-9600 loop [waituntil [new-serial?] put-serial get-serial + 1]]"


@pytest.fixture
def save(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def avrdude(port, bootloader, operation):
    line = ["avrdude", "-q", "-p", "m328p", "-c", "arduino", "-P", port, "-b", SPEEDS[bootloader]]
    done = subprocess.run([*line, "-D", *operation], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr


def blinks(board, pin):
    changes = (line.split()[1] for line in board.stdout)
    levels = (change for change in changes if change.startswith(f"{pin}="))
    return [next(levels, None) for _ in range(3)] == [f"{pin}=1", f"{pin}=0", f"{pin}=1"]


@pytest.mark.parametrize("bootloader", SPEEDS)
def test_avrdude_reads_back_what_upload_wrote(bootloader, save, tmp_path):
    source = save("one.logo", blinker("one", 0))
    assert polyc_run("build", source, "-t", "nano").returncode == 0
    with offered("--bootloader", bootloader) as board:
        done = polyc_run("upload", source, "-t", "nano", "--port", board.port)
        assert done.returncode == 0, done.stderr
        assert f"at {SPEEDS[bootloader]} baud" in done.stdout
        assert blinks(board, "D2")
        avrdude(board.port, bootloader, ["-U", f"flash:r:{tmp_path}/read.bin:r"])
    written = IntelHex(str(source.with_suffix(".hex"))).tobinstr()
    assert (tmp_path / "read.bin").read_bytes()[: len(written)] == written


def test_avrdude_flashes_the_file_that_build_wrote(save):
    source = save("two.logo", blinker("two", 1))
    assert polyc_run("build", source, "-t", "nano").returncode == 0
    with offered() as board:
        avrdude(board.port, "optiboot", ["-U", f"flash:w:{source.with_suffix('.hex')}:i"])
        assert blinks(board, "D3")
        done = polyc_run("upload", source, "-t", "nano", "--port", board.port)
    assert "pages were right already" in done.stdout


def test_a_terminal_gets_progress_bars(save):
    source, (ours, theirs) = save("one.logo", blinker("one", 0)), os.openpty()
    with offered(save("two.logo", blinker("two", 1))) as board:
        line = command("upload", source, "-t", "nano", "--port", board.port)
        with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=theirs):
            os.close(theirs)
            shown = b""
            with suppress(OSError):
                while more := os.read(ours, 1000):
                    shown += more
    os.close(ours)
    assert re.search(rb"(?s)Comparing.* 5.%.*100%.*Writing.*100%", shown)


def test_two_uploads_to_a_pic(save):
    with offered("-t", "pic16f877a") as board:
        for bit, name in enumerate(["one", "two"]):
            source = save(f"{name}.logo", blinker(name, bit))
            done = polyc_run("upload", source, "-t", "pic16f877a", "--port", board.port)
            assert done.returncode == 0, done.stderr
            assert blinks(board, f"RB{bit}")


@pytest.mark.parametrize("target", ["nano", "pic16f877"])
def test_monitor_shows_signals_sets_inputs_and_names_the_line_of_a_fault(target, save):
    source = save("divider.ic", DIVIDER)
    typed = "/wait 500ms\n/set ib8=9\n/set QB8=1\n/wait 500ms\n/show\n/set IX9.0=1\n"
    with offered(source, "-t", target) as board:
        options = ["-t", target, "--port", board.port, "--set", "IB8=4", "--for", "30s"]
        done = polyc_run("monitor", source, *options, typed=typed)
    lines = done.stderr.splitlines()
    assert [line for line in lines if line.startswith("QB8")][-3:] == ["QB8=5", "QB8=10", "QB8=0"]
    assert "QB8 is not an input" in done.stderr
    assert "inputs: IB8=9 IX9.0=0" in lines
    assert f"{source}:4:22: error: fault: division by zero" in lines
    assert done.returncode == 4


def test_monitor_names_no_line_of_a_program_that_it_has_not_found_on_the_board(save):
    source, other = save("divider.ic", DIVIDER), save("other.ic", DIVIDER.replace("7", "8"))
    with offered(source) as board:
        refused = polyc_run("monitor", other, "--port", board.port, "--for", "30s")
        options = ["--port", board.port, "--no-reset", "--for", "30s"]
        unchecked = polyc_run("monitor", other, *options, typed="/set IX9.0=1\n")
    assert refused.returncode == 2
    assert "does not hold this program" in refused.stderr
    assert unchecked.returncode == 4
    assert "polyc: error: fault at 0x" in unchecked.stderr
    assert "other.ic" not in unchecked.stderr


@pytest.mark.parametrize("is_named", [True, False])
def test_monitor_has_the_console_in_both_directions(is_named, save):
    source = save("echo.logo", ECHO)
    with offered(source) as board:
        how = [source] if is_named else ["--baud", "9600"]
        typed = "/send HA\\x4c\n/wait 500ms\n/quit\n"
        done = polyc_run("monitor", *how, "--port", board.port, typed=typed)
    assert (done.stdout, done.returncode) == ("IBM", 0)


def test_monitor_tells_of_a_pulled_cable(save):
    source = save("one.logo", blinker("one", 0))
    with offered(source) as board:
        line = command("monitor", source, "--port", board.port, "--for", "30s")
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        with subprocess.Popen(line, text=True, **pipes) as monitor:
            assert monitor.stdout.read(1)
            board.kill()
            assert "was the cable pulled?" in monitor.stderr.read()
    assert monitor.returncode == 2


def test_pins_of_the_offered_board_can_be_set(save):
    with offered(save("not.utl", "A0. ! .Y0 A1. .Y1"), "--for", "30s") as board:
        assert board.stdout.readline().endswith("D3=1\n")
        print("/set A0=0", file=board.stdin, flush=True)
        assert board.stdout.readline().endswith("D2=1\n")


def test_the_first_board_page_blinks_the_led(save):
    page = (ROOT / "docs/first-board.md").read_text()
    source = save("blink.logo", page.split("```logo\n")[1].split("```")[0])
    with offered() as board:
        done = polyc_run("upload", source, "-t", "nano", "--port", board.port)
        assert done.stdout.splitlines()[-1] in page
        times = (int(line.split("us")[0]) for line in board.stdout if "D13=1" in line)
        # The bootloader's blinks come first.
        assert any(abs(later - earlier - 1_000_000) < 2000 for earlier, later in pairwise(times))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sim", "--pty"], "needs --engine chip"),
        (["sim"], "no source file"),
        (["sim", "--engine", "chip", "--pty", "--bootloader", "new"], "give optiboot or old"),
        (["monitor", "--set", "A=1", "--port", "unused"], "--set needs the program's file"),
        (["repl", "--lang", "ic"], "give --lang logo or --lang utile"),
    ],
)
def test_wrong_usage(arguments, message):
    done = polyc_run(*arguments)
    assert done.returncode == 2
    assert message in done.stderr
