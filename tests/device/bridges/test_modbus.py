"""The Modbus server, byte for byte."""

import random
import socket
from contextlib import suppress

import pytest

from polyc.device.bridges.address import Address
from polyc.device.bridges.modbus import MOST_CLIENTS, ModbusBridge
from polyc.support.errors import UsageError
from tests.helpers.icserver import reset
from tests.helpers.modbus import answer, connect, request
from tests.helpers.sweeps import how_many

SIGNALS = "IX10.0 IX2.1 IX2.0 IW3 IL4 IB10 IB9 QX0.1 QX0.0 QW1 QL2"
READ_COILS = "01 0000 0003"


@pytest.fixture
def rig(rig_for):
    rig = rig_for(SIGNALS, IW3=(500, -40))
    rig.bridge = ModbusBridge(rig.hub, Address("127.0.0.1", 0))
    rig.hub.bridges.append(rig.bridge)
    rig.hub.start()
    rig.port = rig.bridge.listener.getsockname()[1]
    rig.link = join(rig)
    return rig


def join(rig):
    link = connect(rig.port)
    known = set(rig.bridge.connections)
    rig.until(lambda: set(rig.bridge.connections) - known)
    return link


def ask(rig, pdu, link=None, **header):
    (link or rig.link).sendall(request(pdu, **header))
    return answer(rig.until_readable(link or rig.link))


def test_each_table_counts_from_0_in_natural_order(rig):
    assert rig.lines == [
        f"Modbus on 127.0.0.1:{rig.port}, unit 1",
        "  coil 0                IX2.0",
        "  coil 1                IX2.1",
        "  coil 2                IX10.0",
        "  holding register 0    IB9     0 to 255",
        "  holding register 1    IB10    0 to 255",
        "  holding register 2-3  IL4     -2147483648 to 2147483647, high word first",
        "  holding register 4    IW3     -32768 to 32767",
        "  discrete input 0      QX0.0",
        "  discrete input 1      QX0.1",
        "  input register 0-1    QL2     -2147483648 to 2147483647, high word first",
        "  input register 2      QW1     -32768 to 32767",
    ]


@pytest.mark.parametrize(
    ("pdu", "reply", "event"),
    [
        ("05 0002 ff00", "05 0002 ff00", {"IX10.0": 1}),
        ("0f 0000 0003 01 05", "0f 0000 0003", {"IX2.0": 1, "IX10.0": 1}),
        ("06 0004 8000", "06 0004 8000", {"IW3": -32768}),
        (
            "10 0001 0004 08 00ff fffe 0001 0007",
            "10 0001 0004",
            {"IB10": 255, "IL4": -131071, "IW3": 7},
        ),
        ("16 0004 00f0 0001", "16 0004 00f0 0001", {"IW3": 0xD1}),
        ("17 0000 0002 0001 0001 02 0009", "17 04 0000 0009", {"IB10": 9}),
    ],
)
def test_a_write_is_one_event(rig, pdu, reply, event):
    assert ask(rig, pdu) == reply.replace(" ", "")
    assert rig.events == [event]


def test_reads_give_signed_and_long_values(rig):
    rig.hub.publish({"QX0.1": 1, "QW1": -2, "QL2": -65537})
    assert ask(rig, "02 0000 0002") == "020102"
    assert ask(rig, "04 0000 0003") == "0406fffefffffffe"
    assert ask(rig, "04 0001 0001") == "0402ffff"
    assert ask(rig, "03 0004 0001") == "0302ffd8"


@pytest.mark.parametrize(
    ("pdu", "exception"),
    [
        ("01 0001 0003", 2),
        ("02 ffff 0002", 2),
        ("03 0005 0001", 2),
        ("04 0000 0004", 2),
        ("05 0003 ff00", 2),
        ("0f 0001 0003 01 07", 2),
        ("10 0004 0002 04 0001 0001", 2),
        ("06 0002 0001", 2),  # Half of IL4, here and below.
        ("06 0003 0001", 2),
        ("10 0001 0002 04 0001 0001", 2),
        ("10 0003 0002 04 0001 0001", 2),
        ("17 0005 0001 0000 0001 02 0009", 2),  # The write is good, and the read is not.
        ("06 0000 0100", 3),
        ("10 0000 0002 04 0001 0100", 3),
        ("16 0000 0000 0100", 3),
        ("05 0000 0001", 3),
        ("01 0000 0000", 3),
        ("03 0000 007e", 3),
        ("0f 0000 0000 00", 3),
        ("0f 0000 0003 02 0707", 3),
        ("10 0000 0002 04 0001", 3),
        ("10 0000 0001 02 0001 0001", 3),
        ("10 0000 0000 00", 3),
        ("06 0000 0001 00", 3),
        ("06 0000 01", 3),
        ("10", 3),
        ("08 0004 0000", 1),
        ("2b 0e 01 00", 1),
        ("00", 1),
        ("86 02", 1),
    ],
)
def test_a_refused_request_changes_nothing(rig, pdu, exception):
    assert ask(rig, pdu) == f"{int(pdu[:2], 16) | 0x80:02x}{exception:02x}"
    assert ask(rig, "03 0000 0005") == "030a" + "0000" * 4 + "ffd8"
    assert rig.events == []


def test_another_unit_is_not_there_and_nor_is_a_silent_board(rig):
    rig.link.sendall(request("05 0000 ff00", transaction=0xBEEF, unit=2))
    assert rig.until_readable(rig.link).recv(99).hex() == "beef0000000302850b"
    rig.image.is_stale = True
    assert ask(rig, "02 0000 0001") == "820b"
    assert rig.events == []


def test_a_write_is_answered_only_once_it_has_settled(rig):
    rig.link.sendall(request("05 0000 ff00"))
    rig.until(lambda: rig.events)
    rig.hub.listen(0)
    with pytest.raises(BlockingIOError):
        rig.link.recv(1, socket.MSG_DONTWAIT)
    assert answer(rig.until_readable(rig.link)) == "050000ff00"


def test_a_split_request(rig):
    rig.dribble(rig.link, request("10 0002 0002 04 0001 0002"))
    assert answer(rig.until_readable(rig.link)) == "1000020002"
    assert rig.events == [{"IL4": 0x10002}]


def test_joined_requests_are_answered_in_order_even_after_a_half_close(rig):
    pdus = [f"06 0000 {value % 255 + 1:04x}".replace(" ", "") for value in range(500)]
    rig.link.sendall(b"".join(map(request, pdus)))
    rig.link.shutdown(socket.SHUT_WR)
    assert [answer(rig.until_readable(rig.link)) for _ in range(501)] == [*pdus, None]
    assert rig.events == [{"IB9": value % 255 + 1} for value in range(500)]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (request("10" + "00" * 253), "a frame of 255 bytes, and the limit is 254"),
        (bytes.fromhex("0001 0000 ffff"), "a frame of 65,535 bytes"),
        (bytes(12), "a frame of 0 bytes"),
        (bytes.fromhex("0001 0001 0006 01 05 0000 ff00"), "it speaks another protocol"),
        (b"GET / HTTP/1.1\r\n\r\n", "a frame of 12,064 bytes"),
    ],
)
def test_a_client_that_loses_the_framing_is_dropped(rig, data, reason):
    link = join(rig)
    link.sendall(data + request("05 0000 ff00"))
    assert answer(rig.until_readable(link)) is None
    assert rig.has_said(reason) and rig.events == []
    assert ask(rig, READ_COILS) == "010100"


def test_random_requests_are_all_answered_and_only_accepted_ones_count(rig):
    dice = random.Random(1)
    for _ in range(how_many(300, 5000)):
        function = dice.choice([1, 2, 3, 4, 5, 6, 15, 16, 22, 23, dice.randrange(256)])
        words = [dice.choice([0, 1, 1, 2, 3, 0x0200, 0xFF00]) for _ in range(dice.randrange(6))]
        pdu = f"{function:02x}" + "".join(f"{word:04x}" for word in words) + dice.choice(["", "01"])
        before, reply = dict(rig.inputs), ask(rig, pdu)
        assert int(reply[:2], 16) | 0x80 == function | 0x80
        assert reply < "80" or rig.inputs == before
    assert rig.events and rig.inputs["IB9"] in (0, 1, 2, 3)


def test_a_client_that_stops_in_a_frame_holds_up_no_other(rig):
    link = join(rig)
    rig.dribble(link, request("05 0000 ff00")[:-1])
    assert ask(rig, READ_COILS) == "010100"
    assert answer(rig.until_readable(link, seconds_a_turn=1)) is None
    assert rig.events == []


def test_a_client_that_reads_no_answers_holds_up_no_other_and_takes_no_memory(rig):
    link = join(rig)
    served = rig.bridge.connections[-1]
    with socket.fromfd(served.fileno(), socket.AF_INET, socket.SOCK_STREAM) as ours:
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1)
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    link.setblocking(False)
    while not served.unsent:
        with suppress(BlockingIOError):
            if not served.frames:
                link.send(request("03 0000 0005") * 100)
        rig.turn()
    assert ask(rig, READ_COILS) == "010100"
    assert len(served.unsent) < 20 and len(served.frames) < 400


def test_silent_clients_make_room_for_others(rig):
    assert ask(rig, READ_COILS)
    silent = []
    for _ in range(MOST_CLIENTS + 4):
        rig.now += 0.01
        silent.append(join(rig))
    assert len(rig.bridge.connections) == MOST_CLIENTS
    assert [answer(link) for link in silent[:5]] == [None] * 5
    assert ask(rig, READ_COILS) and ask(rig, READ_COILS, join(rig))
    assert sum("dropped a Modbus client" in line for line in rig.lines) == 1


@pytest.mark.parametrize("leave", [lambda link: None, socket.socket.close, reset])
def test_an_input_is_safe_once_its_writer_is_silent_whoever_else_reads(rig, leave):
    writer = join(rig)
    assert ask(rig, "10 0000 0005 0a 0001 0000 0000 0000 0007", writer)
    for rig.now in (0.4, 0.8):
        assert ask(rig, READ_COILS, writer)
    leave(writer)
    rig.now = 1.29
    assert ask(rig, "03 0004 0001") == "03020007"
    rig.now = 1.31
    assert ask(rig, "03 0004 0001") == "0302ffd8"
    assert rig.events == [{"IB9": 1, "IW3": 7}, {"IW3": -40}]
    assert rig.has_said("safe values, as their sender is silent: IW3=-40")


def test_a_port_that_is_in_use(rig):
    with pytest.raises(UsageError, match=f"127.0.0.1:{rig.port}: Address already in use"):
        ModbusBridge(rig.hub, Address("127.0.0.1", rig.port))
