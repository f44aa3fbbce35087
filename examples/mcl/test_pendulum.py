"""Closes the loop: pendulum.mac balances a model of the cart and pole that its header describes.

Run it with `pytest examples/mcl`.
"""

import math
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import pytest

import polyc

STEP = timedelta(milliseconds=4)
GRAVITY, LENGTH = 9.81, 0.5
START_BUTTON = "0ms set IN3=1\n100ms set IN3=0\n"


@dataclass
class CartAndPole:
    """In metres, radians and seconds."""

    angle: float
    position: float = 0
    turning: float = 0
    speed: float = 0
    history: list[tuple[float, float]] = field(default_factory=list)

    def step(self, bench: polyc.Bench) -> None:
        if bench.outputs["OUT2"]:  # While the lamp is off, a hand holds the pole.
            self.move(push=(bench.outputs["OUT1"] - 512) / 50, seconds=STEP.total_seconds())
        self.history.append((abs(self.angle), abs(self.position)))
        bench.set_inputs({"IN1": reading(self.angle), "IN2": reading(self.position)})

    def move(self, push: float, seconds: float) -> None:
        torque = GRAVITY * math.sin(self.angle) - push * math.cos(self.angle)
        self.turning += torque / LENGTH * seconds
        self.speed += push * seconds
        self.angle += self.turning * seconds
        self.position += self.speed * seconds


def reading(value: float) -> int:
    """What a sensor of 10 bits makes of it."""
    return min(1023, max(0, 512 + round(value * 1000)))


@pytest.fixture(scope="module")
def controller() -> polyc.Program:
    return polyc.compile(Path(__file__).with_name("pendulum.mac"))


def balance(controller: polyc.Program, plant: CartAndPole, engine: str = "native") -> polyc.Result:
    observers = [polyc.every(STEP, plant.step)]
    return polyc.simulate(
        controller, START_BUTTON, duration="5s", engine=engine, observers=observers
    ).check()


@pytest.mark.parametrize("engine", ["native", "vm", "chip"])
def test_it_rights_the_pole_and_centres_the_cart(controller: polyc.Program, engine: str) -> None:
    plant = CartAndPole(angle=0.1, position=-0.1)
    result = balance(controller, plant, engine)
    assert (result.outputs["OUT2"], result.warnings) == (1, [])
    assert max(position for _, position in plant.history) < 0.4
    last_second = plant.history[-round(1 / STEP.total_seconds()) :]
    assert max(angle for angle, _ in last_second) < 0.01
    assert max(position for _, position in last_second) < 0.02


def test_it_stops_the_motor_when_the_pole_is_past_saving(controller: polyc.Program) -> None:
    result = balance(controller, CartAndPole(angle=0.2, turning=4))
    assert [change.value for change in result.trace if change.signal == "OUT2"][:2] == [1, 0]
    assert result.outputs == {"OUT1": 512, "OUT2": 0}


def test_it_fits_the_smaller_chip(controller: polyc.Program) -> None:
    summary = polyc.build(controller, "pic16f877").summary()
    assert summary["ram_bytes"] < summary["ram_capacity"]
