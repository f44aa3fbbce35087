"""Time, the white button and `when`: all that happens between a program's own commands.

A polling loop sleeps once a whole turn of it has changed nothing, since every further turn would be
the same until an input, the console or the timer moves. Its code is *watched*: it clears `quiet`
when it changes anything, and brings `alarm` forward to when the timer could next give it another
answer. Code that is not watched only ever runs with `quiet` clear.
"""

from polyc.frontends.logo.routines import Routines
from polyc.frontends.logo.survey import Survey
from polyc.ir import I1, I8, I16, I32, Builder, Direction, Op, Signal, Value, Variable

POLL_WHEN = "logo.poll_when"

_BUTTON = Signal("BUTTON", Direction.INPUT)
_BOUNCE_MS = 20
_TIMER_PERIOD = 0x8000
_LONGEST_SLEEP_MS = 30000
"""Within half the range of a 16-bit deadline."""
_CATCH_UP_MS = 5
"""A `wait` that starts this soon after the last one ended counts from that end."""


class Scheduler:
    def __init__(self, routines: Routines, survey: Survey, *, may_sleep: bool) -> None:
        self._routines = routines
        self._survey = survey
        self.may_sleep = may_sleep
        self._has_alarm = survey.uses("timer") or (
            survey.uses("when") and survey.uses("wait", "mwait")
        )
        routines.module.add_signal(_BUTTON)

    # Sleeping in polling loops

    @property
    def quiet(self) -> Variable:
        return self._routines.variable("quiet", I1)

    @property
    def _alarm(self) -> Variable:
        return self._routines.variable("alarm", I16)

    def note_change(self, code: Builder, condition: Value | None = None) -> None:
        if condition is None:
            code.set(self.quiet, 0)
        else:
            with code.when(condition):
                code.set(self.quiet, 0)

    def end_turn(self, code: Builder) -> None:
        """Sleep if this turn of a polling loop changed nothing, and start watching the next."""

        def write(code: Builder) -> None:
            with code.when(code.get(self.quiet)):
                if self._has_alarm:
                    code.op(Op.WAIT_MILLIS, code.get(self._alarm))
                else:
                    code.op(Op.IDLE)
            code.set(self.quiet, 1)
            if self._has_alarm:
                code.set(self._alarm, code.op(Op.ADD, now(code), _LONGEST_SLEEP_MS))

        self._routines.call(code, "end_turn", write)

    def wake_after(self, code: Builder, start: Value, delay: Value) -> None:
        def write(code: Builder, start: Value, delay: Value) -> None:
            room = code.op(Op.SUB, code.get(self._alarm), start)
            with code.when(code.op(Op.SLT, 0, room)), code.when(code.op(Op.ULT, delay, room)):
                code.set(self._alarm, code.op(Op.ADD, start, delay))

        self._routines.call(code, "wake_after", write, start, delay)

    def wake_at_crossing(self, code: Builder, instant: Value, bound: Value) -> None:
        """Wake when the timer, last read at `instant`, next reaches or passes `bound`, or wraps."""

        def write(code: Builder, instant: Value, bound: Value) -> None:
            reading = self._reading(code, instant)
            target = code.select(code.op(Op.SLT, bound, reading), _TIMER_PERIOD, bound)
            delay = code.op(Op.SUB, target, reading)
            self.wake_after(code, instant, code.select(code.is_nonzero(delay), delay, 1))

        self._routines.call(code, "wake_at_crossing", write, instant, bound)

    # The timer

    def timer(self, code: Builder, instant: Value) -> Value:
        self._forget_last_wait(code)
        return self._reading(code, instant)

    def reset_timer(self, code: Builder) -> None:
        self._forget_last_wait(code)
        code.set(self._routines.variable("timer.zero", I16), now(code))

    def _reading(self, code: Builder, instant: Value) -> Value:
        zero = code.get(self._routines.variable("timer.zero", I16))
        return code.op(Op.AND, code.op(Op.SUB, instant, zero), _TIMER_PERIOD - 1)

    def _forget_last_wait(self, code: Builder) -> None:
        """A `wait` that the program is timing must take its full time."""
        if self._survey.uses("wait"):
            code.set(self._routines.variable("wait.follows", I1), 0)

    # Waiting

    def wait(self, code: Builder, milliseconds: Value, *, polls_when: bool) -> None:
        """Wait for an i32 of milliseconds, keeping to the beat of the `wait` before."""

        def write(code: Builder, milliseconds: Value) -> None:
            last_end = self._routines.variable("wait.end", I16)
            follows = self._routines.variable("wait.follows", I1)
            start = code.variable("start", I32, code.op(Op.MILLIS))
            late = code.op(Op.SUB, code.resize(code.get(start), I16), code.get(last_end))
            with code.when(code.get(follows)), code.when(code.op(Op.ULE, late, _CATCH_UP_MS)):
                code.set(start, code.op(Op.SUB, code.get(start), code.resize(late, I32)))
            deadline = code.op(Op.ADD, code.get(start), milliseconds)
            self.wait_until(code, deadline, polls_when=polls_when)
            code.set(last_end, code.resize(deadline, I16))
            code.set(follows, 1)

        self._routines.call(code, "wait.polling" if polls_when else "wait", write, milliseconds)

    def wait_until(self, code: Builder, deadline: Value, *, polls_when: bool) -> None:
        def write(code: Builder, deadline: Value) -> None:
            with code.loop() as loop:
                instant = code.op(Op.MILLIS)
                left = code.op(Op.SUB, deadline, instant)
                code.jump_if(code.op(Op.SLE, left, 0), loop.after)
                is_near = code.op(Op.SLT, left, _LONGEST_SLEEP_MS)
                delay = code.select(is_near, code.resize(left, I16), _LONGEST_SLEEP_MS)
                if not polls_when:
                    code.op(Op.WAIT_MILLIS, code.op(Op.ADD, code.resize(instant, I16), delay))
                elif self.may_sleep:
                    self.wake_after(code, code.resize(instant, I16), delay)
                    self.end_turn(code)
                self.poll_button(code)
                if polls_when:
                    code.call(POLL_WHEN)
            if polls_when and self.may_sleep:
                self.note_change(code)

        name = "wait_until.polling" if polls_when else "wait_until"
        self._routines.call(code, name, write, deadline)

    # The white button

    def start_button(self, code: Builder) -> None:
        """A button that is held at power-up has not been pressed."""
        code.op(Op.SAMPLE)
        code.set(self._routines.variable("button.was_down", I1), code.input(_BUTTON))

    def button_pressed(self, code: Builder) -> Value:
        def write(code: Builder) -> Value:
            was_down = self._routines.variable("button.was_down", I1)
            released = self._routines.variable("button.released", I32, -_BOUNCE_MS)
            code.op(Op.SAMPLE)
            is_down = code.input(_BUTTON)
            with code.when(code.op(Op.EQ, is_down, code.get(was_down))):
                code.ret(0)
            code.set(was_down, is_down)
            instant = code.op(Op.MILLIS)
            with code.when(code.invert(is_down)):
                code.set(released, instant)
            return code.op(Op.ULE, _BOUNCE_MS, code.op(Op.SUB, instant, code.get(released)))

        return self._routines.call(code, "button_pressed", write, result=I1)

    def poll_button(self, code: Builder) -> None:
        if self._survey.has_button:
            with code.when(self.button_pressed(code)):
                code.restart()

    def stop_all(self, code: Builder) -> None:
        if self._survey.has_button:
            code.restart()
        else:
            code.halt()

    # `when`

    @property
    def current_when(self) -> Variable:
        """Its number among the program's, from 1, or 0 for none."""
        return self._routines.variable("when.current", I8 if len(self._survey.whens) < 256 else I16)

    @property
    def when_was_true(self) -> Variable:
        return self._routines.variable("when.was_true", I1)


def now(code: Builder) -> Value:
    return code.resize(code.op(Op.MILLIS), I16)
