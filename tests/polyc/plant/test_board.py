"""`polyc monitor` with the bridges, and a simulated board on a pseudo-terminal."""

from contextlib import ExitStack
from queue import SimpleQueue

import pytest

import polyc
from polyc.device import ports
from polyc.interactive import terminal
from tests.helpers.icserver import Server
from tests.helpers.lockstep import on_a_pty, port_class
from tests.helpers.modbus import ask, connect
from tests.helpers.plant import MIXER, SAFE_MAP, box_for_mixer, work_by_icserver, work_by_modbus


@pytest.fixture
def monitor(beside, monkeypatch, tmp_path):
    monkeypatch.setattr(terminal, "typed_lines", SimpleQueue)
    monkeypatch.setattr("polyc.plant.relay._NAP_SECONDS", 0.001)
    with ExitStack() as stack:

        def run(name, text, pins, flags, user, target="nano", **options):
            (tmp_path / name).write_text(text)
            (tmp_path / "p.toml").write_text(pins)
            built = polyc.build(polyc.compile(tmp_path / name), target, tmp_path / "p.toml")
            run.pty = stack.enter_context(on_a_pty(target, built.hex()))
            monkeypatch.setattr(ports, "SerialPort", port_class(run.pty))
            line = f"monitor {name} -t {target} --pins p.toml --port {run.pty.name} {flags}"
            return beside(line, {}, user, **options)

        yield run


@pytest.mark.parametrize("target", ["nano", "pic16f877"])
def test_mbpoll_works_a_board(monitor, target):
    user = lambda said: work_by_modbus(said.modbus_port(), pulses=5)  # noqa: E731
    done = monitor("mixer.ic", MIXER, SAFE_MAP.format("24h"), "--modbus 0", user, target)
    assert done.status == 0 and "QL10=-100001\n" in done.stderr


def test_a_board_joins_iCserver_and_is_safe_without_it(monitor, port):
    def user(said):
        said.line_with("waiting for iCserver")
        server, box = Server(port), box_for_mixer(port)
        said.line_with("joined")
        work_by_icserver(box, pulses=5)
        box.send({"IW11": 4})
        box.wait_for({"QW11": 8})
        server.kill()

    flags = f"--icserver {port.number}"
    done = monitor("mixer.ic", MIXER, SAFE_MAP.format("24h"), flags, user, ends_by_itself=True)
    seen = [line for line in done.stderr.splitlines() if line.startswith("QW11=")]
    assert done.status == 0 and seen[:2] == ["QW11=-80", "QW11=-6"]
    assert seen[-2:] == ["QW11=8", "QW11=-80"]


def test_only_linked_signals_are_offered_and_a_read_waits_for_the_debouncing(monitor):
    def user(said):
        link, read = connect(said.modbus_port()), "02 0000 0001"
        replies = ask(link, *["05 0000 0000", read, "05 0000 ff00", read] * 2)
        assert replies[1::2] == ["020100", "020101"] * 2

    pins = '[signals]\nA0 = "A0"\nY0 = "D2"\nD9 = { pin = "D12", pull_up = true }'
    done = monitor("two.utl", "A0. .Y0 A1. .Y1", pins, "--modbus 0", user)
    assert "  coil 0            A1\n  discrete input 0  Y1\n" in done.stderr


def test_a_board_that_does_not_answer_is_not_passed_off_as_running(monitor):
    def user(said):
        link = connect(said.modbus_port())
        assert ask(link, "02 0000 0001") == ["020101"]
        monitor.pty.board.receive = lambda data, baud: None
        while ask(link, "02 0000 0001") != ["820b"]:
            pass

    assert monitor("not.ic", "QX0.0 = ~IX0.0;", "", "--modbus 0", user).status == 0


def test_a_fault_rests_the_outputs_before_it_leaves(monitor, port):
    server, box = Server(port), box_for_mixer(port)

    def user(said):
        box.wait_for({"QB9": 7})
        box.send({"IX8": 1})

    text = "QB9 = 7;\n%{ volatile int zero; %}\nif (IX8.0) { zero = 1 / zero; }"
    done = monitor("bad.ic", text, "", f"--icserver {port.number}", user, ends_by_itself=True)
    server.wait_for(lambda: server.left)
    assert (done.status, server.value("QB9")) == (4, 0)
