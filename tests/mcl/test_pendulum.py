"""The example balances the plant that its header describes."""

import math

import polyc
from harness import ROOT, on_every_engine

STEP = 0.002
GRAVITY, LENGTH = 9.81, 0.5


class CartAndPole:
    def __init__(self):
        self.angle, self.position = 0.1, -0.1
        self.turning = self.speed = 0.0
        self.history = []

    def __call__(self, bench):
        if bench.outputs["OUT2"]:  # Until the lamp lights, a hand holds the pole.
            push = (bench.outputs["OUT1"] - 512) / 50
            torque = GRAVITY * math.sin(self.angle) - push * math.cos(self.angle)
            self.turning += torque / LENGTH * STEP
            self.speed += push * STEP
            self.angle += self.turning * STEP
            self.position += self.speed * STEP
        self.history.append((abs(self.angle), abs(self.position)))
        if len(self.history) % 2:  # The sensors report every 4 ms.
            readings = {"IN1": reading(self.angle), "IN2": reading(self.position), "IN3": 1}
            bench.set_inputs(readings)
        return round(STEP * 1e6)


def reading(value):
    return min(1023, max(0, 512 + round(value * 1000)))


@on_every_engine
def test_it_rights_the_pole_and_centres_the_cart(engine):
    program = polyc.compile([ROOT / "examples/mcl/pendulum.mac"])
    plant = CartAndPole()
    result = polyc.simulate(program, duration="5s", engine=engine, observers=[plant])
    assert (result.fault, result.warnings) == (None, [])
    assert max(position for _, position in plant.history) < 0.4
    last_second = plant.history[-round(1 / STEP) :]
    assert max(angle for angle, _ in last_second) < 0.01
    assert max(position for _, position in last_second) < 0.02
