"""The program behind the command center: it waits, does one job for the host, and answers.

A job is a call of a procedure, a built-in word, or reading or setting a global. It comes in
signals, which leaves the console to the user's program. A new turn stops a job that is still
running, by the means that the white button has in other programs.
"""

from collections.abc import Sequence
from enum import IntEnum

from polyc.frontends import Options
from polyc.frontends.logo.context import Context, Mode
from polyc.frontends.logo.lowering import power_up, write_all_that_is_called
from polyc.frontends.logo.scheduler import Scheduler
from polyc.frontends.logo.tree import Call, Cell, Node, Primitive, Procedure, Program
from polyc.ir import ENTRY, I1, I8, I16, I32, Builder, Direction, Module, Op, Signal, Value

PREFIX = "PROMPT_"
TURN = Signal(f"{PREFIX}TURN", Direction.INPUT, bits=8)
JOB = Signal(f"{PREFIX}JOB", Direction.INPUT, bits=16)
"""Counts from 1. Job 0 ends a line."""
ANSWER = Signal(f"{PREFIX}ANSWER", Direction.OUTPUT, bits=32)
"""From the top: a byte for the outcome, a byte for the turn, and the value. It is one signal so
that no part of it can be lost alone."""

_LOOKING_MASK = 0xE0
"""A job looks for a new turn every 32 ms, since a sample takes a millisecond on a board."""


class Outcome(IntEnum):
    DONE = 1
    STOPPED = 2
    POWERED_UP = 3


def input_signal(index: int) -> Signal:
    return Signal(f"{PREFIX}INPUT{index}", Direction.INPUT, bits=16)


class _Scheduler(Scheduler):
    def button_pressed(self, code: Builder) -> Value:
        def write(code: Builder) -> Value:
            looked = self._routines.variable("prompt.looked", I8)
            period = code.op(Op.AND, code.resize(code.op(Op.MILLIS), I8), _LOOKING_MASK)
            with code.when(code.op(Op.EQ, period, code.get(looked))):
                code.ret(0)
            code.set(looked, period)
            code.op(Op.SAMPLE)
            turn = self._routines.variable("prompt.turn", I8)
            return code.op(Op.NE, code.input(TURN), code.get(turn))

        return self._routines.call(code, "has_new_turn", write, result=I1)


def lower_resident(jobs: Sequence[Procedure], globals: list[Cell], options: Options) -> Module:
    context = Context(Program(None, _caller_of(jobs), globals), options, _Scheduler)
    most_inputs = max(len(job.inputs) for job in jobs)
    for signal in (TURN, JOB, ANSWER, *map(input_signal, range(most_inputs))):
        context.module.add_signal(signal)
    code = Builder(context.module.add_function(ENTRY, []))
    turn = context.routines.variable("prompt.turn", I8)
    has_started = context.routines.variable("has_started", I1)
    outcome = code.variable("outcome", I8, Outcome.STOPPED)
    value = code.variable("value", I16, 0)
    with code.when(code.invert(code.get(has_started))):
        code.set(has_started, 1)
        power_up(context, code, None)
        # After a reset, the job that the host still asks for must not be done again.
        code.op(Op.SAMPLE)
        code.set(turn, code.input(TURN))
        code.set(outcome, Outcome.POWERED_UP)
    with code.loop():
        code.output(ANSWER, _joined(code, code.get(outcome), code.get(turn), code.get(value)))
        with code.loop() as waiting:
            code.op(Op.SAMPLE)
            code.jump_if(code.op(Op.NE, code.input(TURN), code.get(turn)), waiting.after)
            code.op(Op.IDLE)
        code.set(turn, code.input(TURN))
        context.scheduler.note_change(code)
        code.set(value, _do_job(context, code, jobs))
        code.set(outcome, Outcome.DONE)
    code.ret()
    write_all_that_is_called(context)
    return context.module


def _caller_of(jobs: Sequence[Procedure]) -> Procedure:
    """Never lowered. It tells the analyses that every job may be done, with any inputs."""
    position = jobs[0].position
    unknown = Primitive(position, "random", [])
    calls: list[Node] = [Call(position, job, [unknown] * len(job.inputs)) for job in jobs]
    return Procedure("", position, position, body=calls)


def _joined(code: Builder, outcome: Value, turn: Value, value: Value) -> Value:
    whole = code.resize(outcome, I32)
    for part in (turn, value):
        whole = code.op(Op.OR, code.op(Op.SHL, whole, part.type.bits), code.resize(part, I32))
    return whole


def _do_job(context: Context, code: Builder, jobs: Sequence[Procedure]) -> Value:
    mode = Mode(polls_when=bool(context.survey.whens), is_watched=False)
    result = code.variable("result", I16, 0)
    blocks = {number: code.new_block("job") for number in range(1, len(jobs) + 1)}
    end_of_line, after = code.new_block("end_of_line"), code.new_block("done")
    code.switch(code.input(JOB), blocks, end_of_line)
    for job, block in zip(jobs, blocks.values(), strict=True):
        code.enter(block)
        code.position = job.position
        inputs = [code.input(input_signal(index)) for index in range(len(job.inputs))]
        given = context.call(code, job, mode, inputs)
        if job.gives_value:
            code.set(result, given)
        code.jump(after)
    code.enter(end_of_line)
    if context.survey.whens:
        code.set(context.scheduler.current_when, 0)
    code.enter(after)
    return code.get(result)
