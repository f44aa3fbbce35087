"""Timers and clocks, as milliseconds left to run.

They count in program time, which moves only from one event to the next. A timer that the scans
after an event start is timed from that event, so a chain of timers loses nothing to the scans in
between.
"""

from polyc.frontends.utile.network import Network
from polyc.frontends.utile.program import Program
from polyc.frontends.utile.state import State
from polyc.ir import I16, I32, Builder, Op, Value, Variable

HALF_PERIODS_MS = {"CLKA": 200, "CLKB": 600, "CLKC": 1800}
_LONGEST_STEP_MS = 30000
"""Within half the range of a 16-bit deadline."""
_LONGEST_LAG_MS = 40
"""How far program time may fall behind while the scans go on changing things."""


class Timing:
    def __init__(self, state: State, program: Program, network: Network) -> None:
        self._state = state
        self._clocks = {name: ms for name, ms in HALF_PERIODS_MS.items() if name in network.reads}
        self._timers = {
            name[-1]: program.duration_ms(int(name[-1], 16))
            for name in sorted(network.updates)
            if name.startswith("TK")
        }
        self.is_needed = bool(self._clocks or self._timers)
        self._time = state.variable("time", I16)
        self._due = state.variable("due", I16, min([_LONGEST_STEP_MS, *self._clocks.values()]))
        """From program time to the next event, or less."""

    def trigger_changed(self, code: Builder, timer: str, is_held: Value) -> None:
        """A timer stands still while its trigger is held, and runs from the release."""
        duration = self._timers[timer]
        code.set(self._left(timer), 0)
        with code.when(code.invert(is_held)):
            code.set(self._left(timer), duration)
            if duration < _LONGEST_STEP_MS:
                with code.when(code.op(Op.ULT, duration, code.get(self._due))):
                    code.set(self._due, duration)

    def wait(self, code: Builder) -> None:
        code.op(Op.WAIT_MILLIS, code.op(Op.ADD, code.get(self._time), code.get(self._due)))

    def poll(self, code: Builder, has_new_input: Value) -> None:
        """Move program time up to the next event if that has come, or to an input's change."""
        step = code.variable("step", I16, code.get(self._due))
        elapsed = code.op(Op.SUB, code.resize(code.op(Op.MILLIS), I16), code.get(self._time))
        advance, after = code.new_block("advance"), code.new_block("timed")
        code.jump_if(code.op(Op.ULE, code.get(step), elapsed), advance)
        code.set(step, elapsed)
        code.jump_if(has_new_input, advance)
        code.jump_if(code.invert(code.get(self._state.must_scan)), after)
        code.branch(code.op(Op.ULT, _LONGEST_LAG_MS, elapsed), advance, after)
        code.enter(advance)
        self._advance(code, code.get(step))
        code.enter(after)

    def _advance(self, code: Builder, step: Value) -> None:
        state = self._state
        code.set(self._time, code.op(Op.ADD, code.get(self._time), step))
        code.set(self._due, _LONGEST_STEP_MS)
        for name, half_period in self._clocks.items():
            left = state.variable(f"{name}.left", I16, half_period)
            with code.when(self._runs_out(code, left, step)):
                code.set(left, half_period)
                code.set(state.variable(name), code.invert(code.get(state.variable(name))))
                code.set(state.must_scan, 1)
            self._schedule(code, left)
        for timer in self._timers:
            left, done = self._left(timer), code.new_block("counted")
            code.jump_if(code.op(Op.EQ, code.get(left), 0), done)
            with code.when(self._runs_out(code, left, step)):
                code.set(state.variable(f"TQ{timer}"), 0)
                code.set(state.must_scan, 1)
                code.jump(done)
            self._schedule(code, left)
            code.enter(done)

    def _left(self, timer: str) -> Variable:
        """0 unless it is running."""
        type = I16 if self._timers[timer] <= I16.mask else I32
        return self._state.variable(f"T{timer}.left", type)

    def _runs_out(self, code: Builder, left: Variable, step: Value) -> Value:
        code.set(left, code.op(Op.SUB, code.get(left), code.resize(step, left.type)))
        return code.op(Op.EQ, code.get(left), 0)

    def _schedule(self, code: Builder, left: Variable) -> None:
        due = code.resize(code.get(self._due), left.type)
        with code.when(code.op(Op.ULT, code.get(left), due)):
            code.set(self._due, code.resize(code.get(left), I16))
