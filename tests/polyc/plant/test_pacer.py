"""Long runs, against a clock that passes only while the simulation sleeps."""

import io
import random

import pytest

import polyc
from polyc.device.bridges.hub import Hub
from polyc.interactive.commentary import Commentary
from polyc.plant.joining import simulated_image
from polyc.plant.pacer import Pacer
from polyc.sim.run import Forgetter
from tests.helpers.programs import compile_text
from tests.helpers.sweeps import how_many


class OversleepingHub(Hub):
    def __init__(self, program):
        super().__init__(simulated_image(program.shared_module(None), {}))
        self.now, self.naps, self.published, self.dice = 1000.0, 0, [], random.Random(1)
        self.clock = lambda: self.now

    def pause(self, seconds):
        if seconds:
            self.now += seconds + self.dice.uniform(0, 0.003)
            self.naps += 1

    def publish(self, outputs):
        if outputs != self.image.output_values:
            self.published.append((self.now - 1000, dict(outputs)))
        super().publish(outputs)


def paced(text, extension, seconds, engine="vm", others=()):
    program = compile_text(text, extension)
    hub = OversleepingHub(program)
    observers = [Pacer(hub, is_event_driven=program.language.is_event_driven), *others]
    return hub, polyc.simulate(program, duration=f"{seconds}s", engine=engine, observers=observers)


@pytest.mark.parametrize("engine", ["native", "vm"])
def test_lateness_does_not_add_up_and_an_idle_program_seldom_wakes(engine):
    seconds = how_many(200, 3 * 3600)
    hub, result = paced("QX0.0 = T1sec;", "ic", seconds, engine)
    assert len(hub.published) == len(result.trace) == 2 * seconds
    for (wall, _), change in zip(hub.published, result.trace, strict=True):
        assert 0 <= wall - change.time / 1e6 < 0.007
    assert hub.naps < 25 * seconds


@pytest.mark.parametrize("body", ["Pause 1", ""])
def test_a_program_that_polls_is_run_in_stretches(body):
    hub, _ = paced(f"Sub Main()\nDo\nIf In(1) Then High 0\n{body}\nLoop\nEnd Sub", "inb", 5)
    assert hub.naps <= 120 * 5 and hub.now == pytest.approx(1005, abs=0.01)


def test_outputs_are_not_published_from_the_middle_of_a_long_event():
    text = """%{ volatile int spent; %}
        immC int first, second;
        if (T1sec) { first++; for (spent = 0; spent < 20000; spent++); second++; }
        QB1 = first; QB2 = second;"""
    hub, _ = paced(text, "ic", 3)
    assert [outputs for _, outputs in hub.published] == [{"QB1": n, "QB2": n} for n in (1, 2, 3)]


def test_native_code_is_optimised_before_the_run_and_not_in_the_middle_of_it():
    seen = []
    look = polyc.every("1s", lambda bench: seen.append(bench.board.is_plain))
    paced("QX0.0 = IX0.0;", "ic", 1, "native", [look])
    assert seen == [False, False]


def test_a_run_that_forgets_keeps_little_and_still_counts_all():
    text = 'QX0.0 = T10ms; if (T10ms) { printf("."); }'
    commentary = Commentary(screen := io.StringIO())
    _, result = paced(text, "ic", 50, others=[commentary, Forgetter()])
    commentary.finish()
    assert len(result.output_log) <= 4096 and len(result.console) <= 1
    assert "Outputs changed 9,999 times" in screen.getvalue()
