"""`polyc sim` with the bridges, in real time."""

import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from tests.helpers.commands import command
from tests.helpers.icserver import Box, Server
from tests.helpers.modbus import COILS, DISCRETE_INPUTS, HOLDING_REGISTERS, ask, connect, mbpoll
from tests.helpers.plant import (
    MIXER,
    SAFE_MAP,
    box_for_mixer,
    work_by_icserver,
    work_by_modbus,
)
from tests.helpers.programs import on_every_engine

FOLLOWERS = {
    "logo": """on-startup [clear-bit 0 portb + $80
        loop [ifelse test-bit 1 portb [set-bit 0 portb] [clear-bit 0 portb]]]""",
    "utl": "A1. .Y0",
    "mac": """
        START
AGAIN:  SENSE #2,R0
        SEND #3,R0
        PAUSE <#5,:MSEC>
        BR AGAIN
        FINISH
""",
    "inb": "Sub Main()\nDo\nIf In(9) = 1 Then High 0 Else Low 0\nLoop\nEnd Sub",
}


@on_every_engine
def test_mbpoll_and_an_iCbox_work_the_same_program(beside, port, engine):
    server, box = Server(port), box_for_mixer(port)

    def user(said):
        modbus = said.modbus_port()
        said.line_with("joined")
        work_by_icserver(box, pulses=4)
        work_by_modbus(modbus, pulses=4)
        box.wait_for({"QB9": 9})

    line = f"sim mixer.ic --engine {engine} --modbus 0 --icserver {port.number}"
    done = beside(line, {"mixer.ic": MIXER}, user)
    assert done[:2] == (0, "")
    server.wait_for(lambda: server.left == ["mixer.ic"])


@pytest.mark.parametrize(
    ("extension", "input", "value", "output", "row"),
    [
        ("logo", "IX1", 2, "QX1", "IX1.1  RB1"),
        ("utl", "IX0", 2, "QX0", "IX1.1  D9"),
        ("mac", "IW2", 1, "QW3", "QW3  OUT3"),
        ("inb", "IX1", 2, "QX0", "IX1.1  P9"),
    ],
)
def test_the_other_languages(beside, port, extension, input, value, output, row):
    write, read, off, on = "05 0000 {:02x}00", "02 0000 0001", "020100", "020101"
    if extension == "logo":  # It reads the pin that it writes, which so is coil 0.
        write = "05 0001 {:02x}00"
    if extension == "mac":
        write, read, off, on = "06 0000 00{:02x}", "04 0000 0001", "04020000", "040200ff"
    Server(port)
    box = Box(port, [input], [output])

    def user(said):
        link = connect(said.modbus_port())
        said.line_with("joined")
        box.send({input: value})
        box.wait_for({output: 1})
        box.send({input: 0})
        box.wait_for({output: 0})
        replies = ask(link, *[write.format(0xFF), read, write.format(0), read] * 2)
        assert replies[1::2] == [on, off, on, off]

    line = f"sim f.{extension} --engine vm --modbus 0 --icserver {port.number}"
    done = beside(line, {f"f.{extension}": FOLLOWERS[extension]}, user)
    assert done.status == 0 and f"  {row}\n" in done.stderr and "keeps the number" in done.stderr


def test_safe_values_hold_from_the_start_and_come_back(beside, tmp_path):
    def user(said):
        modbus = said.modbus_port()
        assert mbpoll(modbus, HOLDING_REGISTERS, 2, 5) == []
        said.line_with("IW11=-40")
        assert mbpoll(modbus, HOLDING_REGISTERS, 2) == [-40]

    files = {"mixer.ic": MIXER, "p.toml": SAFE_MAP.format("100ms") + '\nIW12 = "D2"'}
    done = beside("sim mixer.ic --engine vm --modbus 0 --pins p.toml --trace t", files, user)
    trace = [line.split()[1] for line in (tmp_path / "t").read_text().splitlines()]
    assert [each for each in trace if "QW11" in each] == ["QW11=-80", "QW11=10", "QW11=-80"]
    assert done.stderr.startswith("p.toml:3:1: warning: the program has no signal IW12")


def test_a_scenario_judges_what_a_panel_does(beside):
    def user(said):
        assert mbpoll(said.modbus_port(), COILS, 0, 1) == []

    files = {"mixer.ic": MIXER, "s.scn": "0s never QX8.1\n1h end"}
    done = beside("sim mixer.ic --engine vm --modbus 0 --scenario s.scn", files, user)
    assert done.status == 1 and "s.scn:1:" in done.stderr


@pytest.mark.parametrize(
    ("ending", "flags", "status", "last_value"),
    [("", "", 0, 1), ("", "--for 200ms", 0, 1), ("wait 1 print 1 / timer-zero", "", 4, 0)],
)
def test_it_leaves_with_its_last_outputs(cli, port, monkeypatch, ending, flags, status, last_value):
    monkeypatch.setattr("polyc.device.bridges.hub._LONGEST_START_SECONDS", 900)
    server = Server(port)
    text = f"global [timer-zero] on-startup [clear-bit 0 portb + $80 set-bit 0 portb {ending}]"
    done = cli(f"sim on.logo --engine vm --icserver {port.number} {flags}", {"on.logo": text})
    server.wait_for(lambda: server.left)
    assert (done.status, server.left, server.value("QX1")) == (status, ["on.ic"], last_value)


@pytest.mark.parametrize(("flags", "status"), [("", 0), ("--for 1h", 0), ("--scenario s.scn", 130)])
def test_a_server_that_stops_ends_the_run(beside, port, flags, status):
    server = Server(port)
    line = f"sim main.ic --engine vm --icserver {port.number} {flags}"
    files = {"main.ic": "QX0.0 = IX0.0;", "s.scn": "1h expect QX0.0=1"}
    user = lambda said: (said.line_with("joined"), server.stop())  # noqa: E731
    done = beside(line, files, user, ends_by_itself=True)
    assert done.status == status and ", as test_a_server" in done.stderr


def test_an_output_that_another_client_sends_is_an_error_that_loses_no_file(cli, port, tmp_path):
    Server(port)
    _box = Box(port, ["QX0"])
    line = f"sim on.ic --engine vm --icserver {port.number} --for 1h --trace t"
    done = cli(line, {"on.ic": "QX0.0 = ~IX0.0;"})
    assert done.status == 2 and "refuses on.ic: another client has that name" in done.stderr
    assert "QX0.0=1" in (tmp_path / "t").read_text()


@contextmanager
def started(folder, *arguments):
    pipes = {"stdin": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    line = command("sim", "--engine", "vm", *arguments)
    with subprocess.Popen(line, cwd=folder, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(process, text):
    assert any(text in line for line in process.stderr)


@pytest.mark.parametrize("is_killed", [False, True])
def test_two_programs_talk_through_a_server_that_comes_late(tmp_path, port, is_killed):
    (tmp_path / "add.ic").write_text("QW1 = IW0 + 1;")
    with ExitStack() as stack:
        line = tmp_path, "add.ic", "--icserver", str(port.number), "--instance"
        programs = [stack.enter_context(started(*line, number)) for number in "12"]
        for each in programs:
            wait_for(each, "waiting for iCserver")
        server = Server(port, {"IW0-2": "QW1-1"})
        box = Box(port, ["IW0-1"], ["QW1-2"])
        for value in (40, -7):
            box.send({"IW0-1": value})
            box.wait_for({"QW1-2": value + 2})
        if is_killed:
            server.kill()
        for each, number in zip(programs, (signal.SIGINT, signal.SIGTERM), strict=True):
            if not is_killed:
                each.send_signal(number)
            assert "Traceback" not in each.stderr.read() and each.wait() == 0
    server.wait_for(lambda: is_killed or sorted(server.left) == ["add-1.ic", "add-2.ic"])


def test_a_killed_modbus_server_can_start_again_at_once(tmp_path, port):
    (tmp_path / "not.ic").write_text("QX0.0 = ~IX0.0;")
    with ExitStack() as links:
        for _ in range(2):
            with started(tmp_path, "not.ic", "--modbus", str(port.number)) as process:
                wait_for(process, "Modbus on 127.0.0.1:")
                assert mbpoll(port.number, DISCRETE_INPUTS, 0) == [1]
                assert ask(links.enter_context(connect(port.number)), "05 0000 ff00")[0]


@pytest.mark.parametrize(
    ("flags", "status", "is_warned"),
    [
        ("127.0.0.2:0", 0, True),
        ("127.0.0.2:0 --warnings-as-errors", 1, True),
        ("127.0.0.2:0 --no-warn open-port", 0, False),
        ("0", 0, False),
    ],
)
def test_another_host_gets_a_warning(cli, flags, status, is_warned):
    done = cli(f"sim a.ic --engine vm --for 1ms --modbus {flags}", {"a.ic": "QX0.0 = IX0.0;"})
    assert (done.status, "has no passwords" in done.stderr) == (status, is_warned)
    assert (f"Modbus on 127.0.0.{1 + (':' in flags)}:" in done.stderr) == (status == 0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sim a.ic --modbus 0 --live", "--modbus does not go with the live panel"),
        ("sim a.ic --modbus 0 --engine chip --pty", "give it to a polyc monitor"),
        ("sim a.ic --modbus 0 --instance 1", "--instance goes with --icserver"),
        ("sim a.ic --modbus 65536", "with a port from 0 to 65535"),
        ("sim a.ic --icserver 0", "with a port from 1 to 65535"),
        ("sim a.ic --icserver {} --instance 1000", "--instance takes 1 to 3 digits"),
        ("sim a.logo --modbus 0", "the program has no inputs or outputs"),
        ("monitor --modbus 0 --port none", "--modbus needs the program's file"),
        ("monitor a.ic --modbus 0 --port none", "none is linked"),
    ],
)
def test_wrong_usage(cli, port, line, message):
    files = {"a.ic": "QX0.0 = IX0.0;", "a.logo": "on-startup [print 1]"}
    done = cli(line.format(port.number), files)
    assert done.status == 2 and message in done.stderr


def test_other_commands_load_no_bridge():
    look = "import polyc.cli, sys; assert 'polyc.device.bridges' not in sys.modules; "
    look += "import polyc.plant.joining; assert 'pymodbus' not in sys.modules"
    subprocess.run([sys.executable, "-c", look], check=True)
