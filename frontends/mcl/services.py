"""Lowers the Macro Control statements: reads their arguments, and catches their misuse."""

from collections.abc import Callable

from polyc.frontends.mcl.daemons import Daemons
from polyc.frontends.mcl.executive import Executive
from polyc.frontends.mcl.findings import Role
from polyc.frontends.mcl.instruction_set import END_STRING, START_STRING
from polyc.frontends.mcl.operands import Operands
from polyc.frontends.mcl.ports import Ports
from polyc.frontends.mcl.program import FIRST_STRING_COUNTER, SP, STACK_TOP, Instruction, Time
from polyc.ir import I8, I16, Op, Value

_ONLY_LOOK = ("SENSE", "STATUS", "NUMCH", "ENDCOND")
"""The statements that a condition may hold, and still be left alone while nothing changes."""


class Services:
    def __init__(self, executive: Executive, operands: Operands, ports: Ports) -> None:
        self._executive = executive
        self._operands = operands
        self._ports = ports
        self._builder = executive.builder
        self._findings = executive.findings
        self._clock = executive.clock
        self._console = executive.parts.console
        self._lowerings: dict[str, Callable[[Instruction, Role], None]] = {
            "START": self._start,
            "DAEMON": self._daemon,
            "ACTIVATE": lambda each, roles: self._daemons.activate(roles, self._name(each)),
            "DEACTIVATE": lambda each, _: self._daemons.deactivate(self._name(each)),
            "STATUS": self._status,
            "WAIT": self._wait,
            "PAUSE": self._pause,
            "ENDCOND": self._end_condition,
            "ENDEXPR": self._end_expression,
            "TIME": self._time,
            "SENSE": self._sense,
            "SEND": self._send,
            START_STRING: self._start_string,
            END_STRING: lambda *_: self._daemons.end_string(),
            "READCH": self._read_character,
            "NUMCH": self._count_characters,
            "WRITECH": self._write_character,
        }

    def __contains__(self, name: str) -> bool:
        return name in self._lowerings

    def execute(self, statement: Instruction) -> None:
        roles = self._findings.roles[statement.address]
        if roles & Role.IN_CONDITION and statement.name not in _ONLY_LOOK:
            self._executive.stir()
        self._lowerings[statement.name](statement, roles)

    @property
    def _daemons(self) -> Daemons:
        if not isinstance(self._executive, Daemons):
            raise TypeError("a statement about tasks was lowered without the scheduler")
        return self._executive

    def _words(self, time: Time) -> list[Value]:
        return [self._operands.read(word) for word in time.words]

    def _name(self, statement: Instruction) -> Value:
        name = self._operands.read(statement.operands[0])
        self._daemons.require_daemon(name)
        return name

    def _require_empty_stack(self, statement: Instruction) -> None:
        if not self._findings.has_empty_stack(statement.address):
            pointer = self._executive.machine.get(SP)
            with self._builder.when(self._builder.op(Op.NE, pointer, STACK_TOP)):
                self._builder.fault(f"the stack must be empty at {statement.name}")

    def _require_place(self, roles: Role, *, in_condition: bool, otherwise: str) -> None:
        builder = self._builder
        allowed = Role.IN_CONDITION if in_condition else ~Role.IN_CONDITION
        if not roles & allowed:
            builder.fault(otherwise)
        elif roles not in allowed:
            with builder.when(builder.op(Op.NE, self._executive.is_in_condition(), in_condition)):
                builder.fault(otherwise)

    def _start(self, _: Instruction, roles: Role) -> None:
        self._executive.machine.set(SP, STACK_TOP)
        self._clock.start()
        self._executive.start()

    def _daemon(self, statement: Instruction, _: Role) -> None:
        name, *code = statement.operands
        entries = [
            self._executive.computed_entry(
                each, self._operands.read(each), is_condition=each is code[0]
            )
            for each in code
        ]
        limits = [self._clock.limit(time, self._words(time)) for time in statement.times]
        self._operands.write(name, self._daemons.create(statement, entries, limits))

    def _status(self, statement: Instruction, _: Role) -> None:
        self._operands.write(statement.operands[1], self._daemons.status(self._name(statement)))

    def _wait(self, statement: Instruction, roles: Role) -> None:
        self._require_place(roles, in_condition=False, otherwise="a condition cannot WAIT")
        self._require_empty_stack(statement)
        (operand,), (time,) = statement.operands, statement.times
        address = self._operands.read(operand)
        condition = self._executive.computed_entry(operand, address, is_condition=True)
        self._executive.wait(statement, condition, self._clock.limit(time, self._words(time)))

    def _pause(self, statement: Instruction, _: Role) -> None:
        self._require_empty_stack(statement)
        (time,) = statement.times
        self._executive.pause(statement, self._clock.span(time, self._words(time)))

    def _end_condition(self, statement: Instruction, roles: Role) -> None:
        message = "ENDCOND is outside a condition: an expression ends with ENDEXPR"
        self._require_place(roles, in_condition=True, otherwise=message)
        self._require_empty_stack(statement)
        holds = self._builder.op(Op.SLE, 0, self._executive.machine.get(0))
        self._executive.end_condition(roles, holds)

    def _end_expression(self, statement: Instruction, roles: Role) -> None:
        message = "ENDEXPR is inside a condition, which ends with ENDCOND"
        self._require_place(roles, in_condition=False, otherwise=message)
        self._require_empty_stack(statement)
        self._executive.end_expression(roles)

    def _time(self, statement: Instruction, _: Role) -> None:
        builder, ticks = self._builder, self._clock.time_of_day()
        high, low = statement.operands
        self._operands.write(high, builder.resize(builder.op(Op.LSHR, ticks, 16), I16))
        self._operands.write(low, builder.resize(ticks, I16))

    def _noticing(self, has_changed: Value, roles: Role) -> None:
        """Other code than a condition has stirred the program just by running."""
        if roles & Role.IN_CONDITION:
            self._executive.stir_if(has_changed)

    def _sense(self, statement: Instruction, roles: Role) -> None:
        port, destination = statement.operands
        number = self._operands.read(port)
        self._noticing(self._builder.op(Op.SAMPLE), roles)
        self._operands.write(destination, self._ports.sense(port, number))

    def _send(self, statement: Instruction, _: Role) -> None:
        port, value = map(self._operands.read, statement.operands)
        self._ports.send(statement.operands[0], port, value)

    def _start_string(self, statement: Instruction, roles: Role) -> None:
        port, count = map(self._operands.read, statement.operands[:2])
        entry = statement.operands[2].word.number
        with self._builder.when(self._builder.is_nonzero(count)):
            self._executive.machine.set(FIRST_STRING_COUNTER, count)
            self._daemons.start_string(roles, self._ports.number(port), entry)

    def _read_character(self, statement: Instruction, _: Role) -> None:
        with self._builder.loop() as loop:
            self._console.receive()
            self._builder.jump_if(self._console.has_character(), loop.after)
            self._builder.op(Op.IDLE)
        self._operands.write(statement.operands[0], self._console.take())

    def _count_characters(self, statement: Instruction, roles: Role) -> None:
        self._noticing(self._console.receive(), roles)
        count = self._builder.resize(self._console.has_character(), I16)
        self._operands.write(statement.operands[0], count)

    def _write_character(self, statement: Instruction, _: Role) -> None:
        word = self._operands.read(statement.operands[0])
        self._builder.op(Op.CONSOLE_PUT, self._builder.resize(word, I8))
