"""The control application, against a server whose every byte the test chooses."""

import socket
import threading
from contextlib import closing

import pytest

from polyc.device.bridges.address import Address
from polyc.device.bridges.icserver import ICserverBridge
from tests.helpers.icserver import ReservedPort, framed, receive_frame, reset

OVERSIZE = b"\xff\xff\xff\xff1:9"
SIGNALS = "IX0.0 IX0.1 IX0.2 IB1 IW2 IL4 QX0.0 QX0.7 QW2"
NUMBERS = "1,4,2,3,6,5"
"""For IB1, IL4, IW2, IX0, QW2 and QX0."""


@pytest.fixture
def start(rig_for):
    with closing(ReservedPort()) as port:

        def start(signals=SIGNALS, instance=None):
            rig = rig_for(signals, IW2=(500, -40))
            address = Address("127.0.0.1", port.number)
            rig.hub.bridges.append(ICserverBridge(rig.hub, address, "my tank.v2", instance))
            rig.hub.start()
            rig.port, rig.listener = port, port.listen()
            return rig

        yield start


def accept(rig):
    """Gives the connection, and its first frame."""
    link = rig.until_readable(rig.listener, seconds_a_turn=0.1).accept()[0]
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return link, receive_frame(rig.until_readable(link))


def admit(rig, numbers=NUMBERS, first=b""):
    link, _ = accept(rig)
    rig.lines.clear()
    link.sendall(framed(numbers) + first)
    rig.until(lambda: rig.has_said("joined"))
    return link


def events_of(rig, link, data):
    """IL4 marks the end."""
    rig.events.clear()
    link.sendall(data + framed("4:12345"))
    rig.until(lambda: {"IL4": 12345} in rig.events)
    return rig.events[:-1]


def test_it_waits_for_the_server_and_registers(start):
    rig = start()
    assert rig.lines[-1] == f"polyc: waiting for iCserver at 127.0.0.1:{rig.port.number}"
    assert accept(rig)[1] == "Nmy_tank_v2.ic,RIB1,RIL4,RIW2,RIX0(7),SQW2,SQX0(129),Z"


def test_an_instance_is_in_every_name(start):
    rig = start(" ".join(f"QX1.{bit}" for bit in range(8)) + " IX0.1", instance="12")
    assert accept(rig)[1] == "Nmy_tank_v2-12.ic,RIX0-12(2),SQX1-12,Z"
    assert rig.lines[1] == "  IX0.1-12  IX0.1"


def test_long_registrations_and_events_are_split(start):
    rig = start(" ".join(f"QL{n}" for n in range(400)))
    link, text = accept(rig)
    items = []
    while True:
        signals = [item for item in text.split(",") if item[0] == "S"]
        numbers = ",".join(str(len(items) + n + 1) for n in range(len(signals)))
        link.sendall(framed("7:1") + framed(numbers))
        items += signals
        if text.endswith(",Z"):
            break
        text = receive_frame(rig.until_readable(link))
    assert items == [f"SQL{n}" for n in range(400)]
    rig.hub.publish({f"QL{n}": -(10**9) - n for n in range(400)})
    sent = []
    while len(sent) < 400:
        sent += receive_frame(rig.until_readable(link)).split(",")
    assert sent == [f"{n + 1}:{-(10**9) - n}" for n in range(400)]


def test_a_frame_is_one_event_whether_split_or_joined(start):
    rig = start()
    link = admit(rig)
    rig.dribble(link, framed("3:5,1:255,2:-32768,4:-2147483648"))
    assert rig.events == [{"IX0.0": 1, "IX0.2": 1, "IB1": 255, "IW2": -32768, "IL4": -(2**31)}]
    joined = b"".join(framed(f"3:{4 + n % 2}") for n in range(1000))
    assert events_of(rig, link, joined) == [{"IX0.0": n % 2} for n in range(1000)]


def test_inputs_that_the_server_has_joined_change_together(start):
    rig = start("IB1 IB2 IL4")
    assert events_of(rig, admit(rig, "9,-9,4"), framed("9:7")) == [{"IB1": 7, "IB2": 7}]


def test_only_changed_outputs_are_sent_and_at_first_those_that_are_not_0(start):
    rig = start()
    rig.hub.publish({"QX0.7": 1})
    link = admit(rig)
    assert receive_frame(link) == "5:128"
    for outputs in ({"QX0.7": 1}, {"QX0.0": 1, "QW2": -14}, {"QX0.0": 1}):
        rig.hub.publish(outputs)
    assert [receive_frame(link), receive_frame(link)] == ["6:-14,5:1", "6:0"]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "hello",
            "1",
            "1:",
            ":1",
            "1:2,",
            "1:2,,3:1",
            "1:2:3",
            "1: 2",
            "1:0x10",
            "1:1_0",
            "1:2.5",
        ),
        *(
            "1:+2",
            "1:2\n",
            "1:2\0",
            "-1:2",
            "1:\xb2",
            "\xff\xfe\x1b[2J",
            "1:2,3:x",
            "1:" + "9" * 5000,
        ),
        *("1:256", "1:-1", "3:257", "2:32768", "2:70000", "4:2147483648"),
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_nonsense_and_values_out_of_range_set_nothing(start, text):
    rig = start()
    assert events_of(rig, admit(rig), framed(text) * 3) == []
    (warning,) = rig.lines[1:]
    assert warning.startswith("polyc: warning: ignored") and warning.isascii()
    assert len(warning) < 120


def test_the_rest_of_a_frame_outlives_a_value_out_of_range_or_a_foreign_channel(start):
    rig = start()
    frame = framed("0:a warning; of some kind,2:70000,5:1,99:1,1:3")
    assert events_of(rig, admit(rig), frame) == [{"IB1": 3}]


@pytest.mark.parametrize(
    ("end", "reason"),
    [
        (lambda link: link.sendall(OVERSIZE), "and the limit is 16,384"),
        (lambda link: link.sendall(framed("1:99")[:-1]), "it stopped in the middle of a frame"),
    ],
)
def test_inputs_are_safe_while_a_server_is_dropped_and_it_is_joined_again(start, end, reason):
    rig = start()
    link = admit(rig)
    events_of(rig, link, framed("1:5,2:7"))
    rig.hub.publish({"QW2": 3})
    rig.now += 3600
    rig.events.clear()
    rig.turn()
    assert rig.events == []
    end(link)
    rig.until(lambda: rig.events, seconds_a_turn=1)
    assert rig.events == [{"IW2": -40}] and rig.has_said(reason)
    link = admit(rig, "11,14,12,13,16,15", framed("11:5"))
    assert receive_frame(link) == "16:3"
    rig.until(lambda: len(rig.events) == 2)
    assert rig.events[1] == {"IL4": 0}  # IB1 is still 5, and has not been 0 in between.


def test_silence_after_a_new_registration_means_0(start):
    rig = start()
    link = admit(rig)
    events_of(rig, link, framed("3:1"))
    link.sendall(OVERSIZE)
    with admit(rig):
        rig.until(lambda: not rig.inputs["IX0.0"], seconds_a_turn=0.1)


@pytest.mark.parametrize("reply", ["", "1,2,3", "1,2,3,4,5,6,7", "1,2,3,4,5,0", "-0", "OK"])
def test_a_server_that_is_silent_or_answers_wrongly_is_tried_again(start, reply):
    rig = start()
    link, _ = accept(rig)
    link.sendall(framed(reply) * bool(reply))
    rig.until(lambda: rig.has_said("cannot register"), seconds_a_turn=not reply)
    assert rig.has_said(f"it answered '{reply}'" if reply else "it does not answer")
    assert events_of(rig, admit(rig), framed("1:1")) == [{"IB1": 1}]


def test_a_server_that_has_been_joined_once_is_never_given_up(start):
    rig = start()
    for _ in range(2):
        accept(rig)[0].close()
    (link := admit(rig)).sendall(OVERSIZE)
    for _ in range(4):
        accept(rig)[0].close()
    assert rig.has_said("warning: iCserver at") and rig.has_said("refuses my_tank_v2.ic")
    assert not rig.hub.is_over and receive_frame(link) is None


@pytest.mark.parametrize(
    "end",
    [
        lambda link: link.sendall(framed("")),
        socket.socket.close,
        reset,
        lambda link: (link.sendall(framed("1:99")[:-1]), link.close()),
    ],
)
def test_a_server_that_stops_or_is_killed_ends_the_run_once_the_inputs_are_safe(start, end):
    rig = start()
    link = admit(rig)
    link.sendall(framed("2:7"))
    rig.until(lambda: rig.events)
    end(link)
    rig.until(lambda: rig.hub.is_over)
    assert rig.events == [{"IW2": 7}, {"IW2": -40}]


def test_a_server_that_does_not_read_gets_the_latest_outputs_in_the_end(start):
    rig = start("IW2 QL1")
    link = admit(rig, "1,2")
    (connection,) = rig.hub.bridges[0].connections
    with socket.fromfd(connection.fileno(), socket.AF_INET, socket.SOCK_STREAM) as ours:
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1)
    value = 10**9
    while not connection.unsent:
        rig.hub.publish({"QL1": (value := value + 1)})
    for value in range(1000):
        rig.hub.publish({"QL1": value})
    assert len(connection.unsent) < 20
    reader = threading.Thread(target=lambda: [*iter(lambda: receive_frame(link), "2:999")])
    reader.start()
    rig.until(lambda: not reader.is_alive())


def test_it_leaves_with_an_empty_frame_even_if_data_is_unread(start):
    rig = start()
    link = admit(rig)
    link.sendall(framed("1:1"))
    link.shutdown(socket.SHUT_WR)
    rig.hub.publish({"QW2": 1})
    rig.hub.close()
    assert [receive_frame(link) for _ in range(3)] == ["6:1", "", None]
