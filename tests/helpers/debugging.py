"""Drives the debugger in short words, and tells where it stands."""

import pytest

import polyc
from polyc.interactive.debugging import debug
from polyc.sim.live.debugger.commands import Commands
from polyc.sim.live.debugger.debugger import Motion
from polyc.sim.live.variables import spelt
from tests.helpers.programs import saved

_MOTIONS = {"in": Motion.IN, "over": Motion.OVER, "out": Motion.OUT, "run": Motion.RUN}


class Driver:
    def __init__(self, debugger):
        self.debugger = debugger

    def do(self, *orders):
        """Each is a motion, `back`, `run back` or a typed command. Gives the last one's answer."""
        debugger = self.debugger
        for order in orders:
            if order in _MOTIONS:
                answer = debugger.move(_MOTIONS[order]).description
            elif order in ("back", "run back"):
                answer = (
                    debugger.step_back if order == "back" else debugger.run_back
                )().description
            else:
                answer = Commands(debugger, debugger.frames()[0]).run(order)
        return answer

    @property
    def stack(self):
        """As in `inner:3 outer:7`."""
        frames = self.debugger.frames()
        return " ".join(f"{each.name}:{each.position and each.position.line}" for each in frames)

    def trail(self, order, times):
        """The innermost frame after each."""
        return " ".join((self.do(order), self.stack.split()[0])[1] for _ in range(times))

    def locals(self, depth=0):
        scope = self.debugger.scope
        variables = scope.locals(self.debugger.frames()[depth])
        return {each.name: spelt(scope.memory.read(each)) for each in variables}

    def finish(self):
        while not self.debugger.result:
            self.do("run")
        return self.debugger.result


@pytest.fixture
def debugged():
    """Opens the debugger on a text, and ends its run after the test."""
    opened = []

    def open_(text, extension, scenario=None, files=None, **options):
        with saved(text, extension, files) as path:
            opened.append(debug(polyc.compile(path), scenario, **options))
        return Driver(opened[-1])

    yield open_
    for each in opened:
        each.close()
