"""What the lowering of all of a program's procedures shares."""

from dataclasses import dataclass

from polyc.frontends import Options
from polyc.frontends.logo.memory import Globals, Strings
from polyc.frontends.logo.ports import SIGNALS, MappedRegisters
from polyc.frontends.logo.possible import Possible
from polyc.frontends.logo.registers import Access, PicRegisters
from polyc.frontends.logo.routines import Routines
from polyc.frontends.logo.scheduler import Scheduler
from polyc.frontends.logo.survey import Survey
from polyc.frontends.logo.tail_calls import TailCalls
from polyc.frontends.logo.tree import Procedure, Program
from polyc.frontends.logo.vocabulary import REGISTER_WORDS
from polyc.ir import I16, VOID, Builder, Const, Function, Module, Value

_FIRST_BAUD = 2400


@dataclass(frozen=True)
class Mode:
    """How code is compiled. A procedure gets a function for each mode that it is called in."""

    polls_when: bool
    """False within a `when`, so that the call graph has no cycle through the poll."""
    is_watched: bool
    """It is part of a turn of a polling loop; see the scheduler."""


class Context:
    def __init__(
        self, program: Program, options: Options, scheduler: type[Scheduler] = Scheduler
    ) -> None:
        self.module = Module(baud=_FIRST_BAUD)
        for signal in SIGNALS:
            self.module.add_signal(signal)
        self.warnings, self.marks = options.warnings, options.marks
        self.survey = Survey(program)
        self.tail_calls = TailCalls(self.survey.procedures)
        self.possible = Possible(self.survey)
        self.routines = Routines(self.module)
        self.globals = Globals(self.module, program, self.survey, self.possible)
        self.strings = Strings(self.module, self.survey)
        # A real register can change at any time, and that ends no sleep.
        may_sleep = not options.has_pic_registers
        self.scheduler = scheduler(self.routines, self.survey, may_sleep=may_sleep)
        self.accesses = {
            node: Access.of(node, self.possible) for node in self.survey.uses_of(*REGISTER_WORDS)
        }
        self.registers = (
            PicRegisters(self.routines, options.reserved_registers)
            if options.has_pic_registers
            else MappedRegisters(self.routines, self.scheduler, list(self.accesses.values()))
        )
        self.unwritten: list[tuple[list[Procedure], Mode, Function]] = []

    def call(self, code: Builder, procedure: Procedure, mode: Mode, inputs: list[Value]) -> Value:
        """The procedures of a circle share a function, whose last input says where to start."""
        circle = self.tail_calls.circle[procedure]
        if len(circle) > 1:
            spare = max(len(each.inputs) for each in circle) - len(inputs)
            inputs = [*inputs, *[Const(I16, 0)] * spare, Const(I16, circle.index(procedure))]
        name = f"to.{circle[0].name}"
        # No name of Logo's holds a bracket.
        name += "(in-when)" * (bool(self.survey.whens) and not mode.polls_when)
        name += "(watched)" * mode.is_watched
        result = I16 if procedure.gives_value else VOID
        if name not in self.module:
            function = self.module.add_function(name, [I16] * len(inputs), result)
            self.unwritten.append((circle, mode, function))
        return code.call(name, inputs, result)
