"""Addresses, and the iC names of the other languages' signals."""

import pytest

from polyc.device.bridges.address import parse_address
from polyc.device.bridges.ic_names import ic_names
from polyc.ir import Direction, Signal
from polyc.support.errors import UsageError


@pytest.mark.parametrize(
    ("text", "address"),
    [("502", "127.0.0.1:502"), ("plc.lan:65535", "plc.lan:65535"), ("[::1]:1", "[::1]:1")],
)
def test_an_address(text, address):
    assert str(parse_address(text, "--icserver", lowest_port=1)) == address


@pytest.mark.parametrize("text", ["", "0", "65536", "-1", ":502", "host", "host:", "::1:502"])
def test_a_wrong_address(text):
    with pytest.raises(UsageError, match="--icserver takes PORT or HOST:PORT"):
        parse_address(text, "--icserver", lowest_port=1)


@pytest.mark.parametrize(
    ("signals", "names"),
    [
        ("AN3:10 BUTTON RA4 RB0 RE2", "IW3 IX8.0 IX0.4 IX1.0 IX4.2"),
        ("A0 A5 D9", "IX0.0 IX0.5 IX1.1"),
        ("IN1:10 IN31:10", "IW1 IW31"),
        ("KEYPAD_COL1 KEYPAD_COL2 P1 P23", "IX8.0 IX8.1 IX0.1 IX2.7"),
        ("A1 B1 C64", "IX0.1 IX8.0 IX8.1"),
    ],
)
def test_a_signal_keeps_its_number_and_no_two_share_a_name(signals, names):
    parts = (each.partition(":") for each in signals.split())
    inputs = [Signal(name, Direction.INPUT, int(bits or 1)) for name, _, bits in parts]
    assert [*ic_names(inputs, "I").values()] == names.split()
