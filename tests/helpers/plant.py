"""A program for the bridges, and what must hold of it both in a simulation and on a board."""

from tests.helpers.icserver import Box
from tests.helpers.modbus import (
    COILS,
    DISCRETE_INPUTS,
    HOLDING_REGISTERS,
    INPUT_REGISTERS,
    ask,
    connect,
    mbpoll,
)

# No default pin map has these signals. QX8.1 latches if the two bits ever differ.
MIXER = """
imm int count = SH(count + 1, CLOCK(IX8.0));
QX8.0 = IX8.0 & IX8.1;
QX8.1 = LATCH(IX8.0 ^ IX8.1, LO);
QB9 = count;
QL10 = IL10 - 1;
QW11 = IW11 * 2;
"""
SAFE_MAP = '[signals]\nIW11 = {{ link = true, timeout = "{}", safe = -40 }}'


def work_by_mbpoll(port):
    assert mbpoll(port, COILS, 0, 1, 1) == []
    assert mbpoll(port, DISCRETE_INPUTS, 0, count=2) == [1, 0]
    assert mbpoll(port, HOLDING_REGISTERS + ":int", 0, -100_000) == []
    assert mbpoll(port, HOLDING_REGISTERS, 2, 0xFFFD) == []
    assert mbpoll(port, INPUT_REGISTERS + ":int", 1) == [-100_001]
    assert mbpoll(port, INPUT_REGISTERS, 3) == [-6]
    assert mbpoll(port, COILS, 2, 1) == "Illegal data address"


def pulse_by_modbus(link, pulses):
    """Each read directly follows its write, and all are sent at once."""
    first = int(ask(link, "04 0000 0001")[0][4:], 16)
    pulse = ["0f 0000 0002 01 00", "0f 0000 0002 01 03", "04 0000 0001"]
    counts = [int(each[4:], 16) for each in ask(link, *pulse * pulses)[2::3]]
    assert counts == [first + n + 1 for n in range(pulses)]
    assert ask(link, "02 0000 0002") == ["020101"]


def work_by_modbus(port, pulses):
    work_by_mbpoll(port)
    with connect(port) as link:
        pulse_by_modbus(link, pulses)


def box_for_mixer(port):
    return Box(port, ["IX8", "IL10", "IW11"], ["QX8", "QB9", "QL10", "QW11"])


def work_by_icserver(box, pulses):
    """Each event's outputs must come in one frame, with no others."""
    box.send({"IL10": -100_000, "IW11": -3})
    box.wait_for({"QL10": -100_001, "QW11": -6})
    box.send(*[{"IX8": 3}, {"IX8": 0}] * pulses)
    for count in range(pulses):
        assert [box.receive(), box.receive()] == [{"QX8": 1, "QB9": count + 1}, {"QX8": 0}]
