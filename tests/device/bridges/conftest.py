"""A bridge on real sockets, with a clock that the test moves and no program behind it."""

import select

import pytest

from polyc.device.bridges.hub import Hub
from polyc.device.bridges.image import ProcessImage
from polyc.device.timeouts import Timeout
from polyc.ir import Direction, Signal

SIZES = {"X": (1, False), "B": (8, False), "W": (16, True), "L": (32, True)}


def ic_signal(name):
    return Signal(name, Direction.INPUT if name[0] == "I" else Direction.OUTPUT, *SIZES[name[1]])


class Rig:
    def __init__(self, names, **timeouts):
        signals = [ic_signal(name) for name in names.split()]
        self.image = ProcessImage(
            [each for each in signals if each.direction is Direction.INPUT],
            [each for each in signals if each.direction is Direction.OUTPUT],
            {name: Timeout(*each) for name, each in timeouts.items()},
        )
        self.inputs = self.image.input_values = dict(self.image.first_values)
        self.events, self.lines, self.now = [], [], 0
        self.hub = Hub(self.image)
        self.hub.clock, self.hub.show = lambda: self.now, self.lines.append

    def turn(self):
        self.hub.listen(0.001)
        if changes := self.hub.next_event():
            self.events.append(changes)
            self.inputs |= changes

    def until(self, holds, seconds_a_turn=0):
        while not holds():
            self.now += seconds_a_turn
            self.turn()

    def until_readable(self, link, seconds_a_turn=0):
        self.until(lambda: select.select([link], [], [], 0)[0], seconds_a_turn)
        return link

    def dribble(self, link, data):
        """Each byte is read by itself."""
        connection = self.hub.bridges[0].connections[-1]
        for byte in data:
            link.sendall(bytes([byte]))
            select.select([connection], [], [])
            self.turn()

    def has_said(self, text):
        return any(text in line for line in self.lines)


@pytest.fixture
def rig_for():
    rigs = []

    def make(names, **timeouts):
        rigs.append(Rig(names, **timeouts))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.hub.close()
