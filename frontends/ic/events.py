"""Generates the function that works through one event."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from polyc.frontends.ic.bank_steps import BankSteps
from polyc.frontends.ic.banks import Bank
from polyc.frontends.ic.changes import Changes
from polyc.frontends.ic.flags import Flags
from polyc.frontends.ic.network import Cell, Kind, Node
from polyc.frontends.ic.outputs import OutputWriter
from polyc.frontends.ic.ports import Ports
from polyc.frontends.ic.queues import Queues
from polyc.frontends.ic.schedule import Schedule
from polyc.frontends.ic.tables import Tables
from polyc.frontends.ic.tasks import (
    Commit,
    Evaluate,
    Run,
    RunFirst,
    RunQueue,
    Section,
    Step,
    Task,
    Tick,
    cells_written,
    effort_of,
    registers_of,
)
from polyc.frontends.ic.values import Values
from polyc.ir import I16, I32, TRUE, Builder, Module, Op, Value, Variable

if TYPE_CHECKING:
    from polyc.frontends.ic.marking import Marker

MAX_ROUNDS = 10_000
MAX_SWEEPS = 1000
"""How often a feedback loop is evaluated, beyond once for each of its gates."""
_MOST_WOKEN_IN_PLACE = 8
_MOST_IN_ONE_FUNCTION = 1000
"""The effort of a stage. The work on a function grows faster than its size."""


class Events:
    def __init__(
        self, module: Module, schedule: Schedule, values: Values, marker: "Marker | None"
    ) -> None:
        self._module, self.marker = module, marker
        self._schedule = schedule
        self._values = values
        self._flags = Flags(module, schedule)
        self.changes = Changes(schedule, values, self._flags)
        self._queues = Queues(module, schedule.runs.queues)
        self._ports = Ports(schedule, values, self._flags, self.changes, self._queues)
        self._banks = BankSteps(module, values, schedule.banks)
        self._wakers: dict[Cell, str] = {}
        self._tables = Tables(module, self._task)
        self.process = self._event()
        """The name of the function that goes round until nothing is pending."""
        self.write_outputs = OutputWriter(module, schedule, values, self._flags).generate()

    def _function(self, hint: str) -> Builder:
        return Builder(self._module.add_function(self._module.fresh_name(f"ic.{hint}"), []))

    def _event(self) -> str:
        builder = self._function("event")
        rounds = builder.variable("rounds", I16, MAX_ROUNDS)
        marker, (gates, steps, commits, runs) = self.marker, self._schedule.phases
        if marker:
            marker.begin_event(builder)
        with builder.loop() as loop:
            if marker:
                marker.enter(builder, "settling")
            self._stage(builder, gates)
            if marker:
                marker.begin_clock(builder)
            self._stage(builder, steps)
            if self._schedule.restless:
                with builder.when(_runs_out(builder, rounds)):
                    builder.call(self._blame())
            self._stage(builder, commits)
            if marker:
                marker.end_commits(builder)
            self._stage(builder, runs)
            if marker:
                marker.leave(builder)
            builder.set(self._values.is_starting, 0)
            builder.jump_if(builder.invert(builder.get(self._flags.next_round)), loop.after)
            builder.set(self._flags.next_round, 0)
        if marker:
            marker.leave(builder)
        builder.ret()
        return builder.function.name

    def _blame(self) -> str:
        """A function that faults, in the name of something that is about to act once more."""
        builder, restless = self._function("blame"), self._schedule.restless

        def accuse(node: Node, acts: Value) -> None:
            builder.position = node.position
            with builder.when(acts):
                builder.fault(
                    f"'{node.name}' oscillates: it still changes after {MAX_ROUNDS} clocks "
                    "in one event"
                )

        for task, flag in self._flags.of_task.items():
            if isinstance(task, Run) and task.node in restless:
                accuse(task.node, builder.get(flag))
        for node in (commit.node for commit in self._schedule.commits.values()):
            suspects = [each for each in enumerate(registers_of(node)) if each[1] in restless]
            if suspects:
                present, future = self._values.variable(node), self._values.future(node)
                flips = builder.op(Op.XOR, builder.get(present), builder.get(future))
            for place, register in suspects:
                own = builder.op(Op.AND, flips, 1 << place if isinstance(node, Bank) else -1)
                accuse(register, builder.is_nonzero(own))
        builder.fault(f"the network oscillates: it still changes after {MAX_ROUNDS} clocks")
        return builder.function.name

    def _stage(self, builder: Builder, sections: list[Section]) -> None:
        effort = sum(effort_of(task) for section in sections for task in section.tasks)
        for section in sections:
            flag = self._flags.of_section.get(section)
            with builder.when(builder.get(flag) if flag and self._flags.has_sleepers else TRUE):
                if effort <= _MOST_IN_ONE_FUNCTION:
                    self._section(builder, section, flag)
                else:
                    inner = self._function("section")
                    self._section(inner, section, flag)
                    inner.ret()
                    builder.call(inner.function.name)

    def _section(self, builder: Builder, section: Section, flag: Variable | None) -> None:
        first = section.tasks[0]
        if flag and section.is_loop and isinstance(first, Evaluate):
            self._feedback(builder, section, flag, first.node)
            return
        if flag:
            builder.set(flag, 0)
            commits = filter(None, map(self._schedule.commits.get, section.tasks))
            self._flags.wake(builder, commits)
        if section.is_table:
            self._tables.go_through(builder, section.tasks)
        else:
            self._tasks(builder, section.tasks)

    def _feedback(self, builder: Builder, section: Section, flag: Variable, node: Node) -> None:
        sweeps = builder.variable("sweeps", I32, MAX_SWEEPS + len(section.tasks))
        with builder.loop() as loop:
            builder.position = node.position
            builder.set(flag, 0)
            with builder.when(_runs_out(builder, sweeps)):
                builder.fault(f"'{node.name}' oscillates: the feedback through it never settles")
            self._tasks(builder, section.tasks)
            builder.jump_if(builder.invert(builder.get(flag)), loop.after)

    def _tasks(self, builder: Builder, tasks: Sequence[Task]) -> None:
        for task in tasks:
            if flag := self._flags.of_task.get(task):
                builder.position = task.node.position
                with builder.when(builder.get(flag)):
                    builder.set(flag, 0)
                    self._task(builder, task)
            else:
                self._task(builder, task)

    def _task(self, builder: Builder, task: Task) -> None:
        builder.position = task.node.position
        match task:
            case Evaluate(gate):
                self.changes.update(builder, gate, self._values.compute(builder, gate.value), task)
                self._after_c_code(builder, task)
            case Tick():
                self._ports.tick(builder, task)
            case Step(node):
                if isinstance(node, Bank):
                    self._banks.step(builder, node)
                else:
                    self._ports.step(builder, task, node)
            case Commit():
                self.changes.commit(builder, task)
            case Run():
                self._run(builder, task)
                self._after_c_code(builder, task)
            case RunFirst():
                self._tasks(builder, task.runs)
            case RunQueue():
                self._queues.go_through(builder, task, lambda run: self._tasks(builder, [run]))

    def _run(self, builder: Builder, task: Run) -> None:
        control, functions = task.node.control, task.node.functions
        if control is None:
            builder.call(functions[0])
        elif control.kind is Kind.INT:
            builder.call(functions[0], [self._values.compute(builder, control)])
        else:
            *branches, after = map(builder.new_block, ("if", "else", "endif"))
            self._values.branch(builder, control, *branches)
            for branch, function in zip(branches, functions, strict=True):
                builder.enter(branch)
                builder.call(function)
                builder.jump(after)
            builder.enter(after)

    def _after_c_code(self, builder: Builder, task: Evaluate | Run) -> None:
        readers: list[Task] = []
        for cell in cells_written(task.node):
            if len(self._schedule.readers[cell]) <= _MOST_WOKEN_IN_PLACE:
                readers += self._schedule.readers[cell]
            else:
                builder.call(self._waker(cell))
                self._flags.go_back_from(builder, task)
        self._flags.wake(builder, readers, task)

    def _waker(self, cell: Cell) -> str:
        """One function for all the writers of a variable that has many readers."""
        if cell not in self._wakers:
            builder = self._function("wake")
            self._flags.wake(builder, self._schedule.readers[cell])
            builder.ret()
            self._wakers[cell] = builder.function.name
        return self._wakers[cell]


def _runs_out(builder: Builder, counter: Variable) -> Value:
    left = builder.op(Op.SUB, builder.get(counter), 1)
    builder.set(counter, left)
    return builder.op(Op.EQ, left, 0)
