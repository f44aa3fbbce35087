"""Shows a debugger the instructions, the subroutines and the registers.

A subroutine's frame lasts for as long as its return address is on the stack, however it is left.
"""

from bisect import bisect_right

from polyc.frontends.mcl.machine import Machine
from polyc.frontends.mcl.program import SP, Instruction, Program
from polyc.ir import I1, I16, Value
from polyc.ir.marks import Kind, Marks, Shown, Site


class Marker:
    def __init__(self, marks: Marks, machine: Machine, program: Program) -> None:
        self._marks, self._machine, self._builder = marks, machine, machine.builder
        self._names = {address: name for name, address in reversed(program.names.items())}
        self._starts = sorted(self._names)
        self._registers = [
            *(Shown(f"R{n}", I16, (machine.register(n).address,), True) for n in range(SP)),
            Shown("SP", I16, (machine.register(SP).address,), is_settable=False),
            # A program may well have a label N or C.
            *(
                Shown(f"PS.{name}", I1, (flag.address,), is_settable=False, whole="PS")
                for name, flag in machine.flags.items()
            ),
        ]
        marks.frame(self._builder.function, "start", program.code[program.start].position)

    def step(self, instruction: Instruction) -> None:
        before = bisect_right(self._starts, instruction.address)
        self._marks.step(
            self._builder,
            instruction.position,
            self._registers,
            routine=self._names[self._starts[before - 1]] if before else "",
            value=self._machine.get(SP),
        )

    def call(self, instruction: Instruction) -> None:
        site = Site(Kind.CALL, instruction.position, "subroutine")
        self._marks.emit(self._builder, site, self._machine.get(SP))

    def switch_to(self, task: Value) -> None:
        self._marks.emit(self._builder, Site(Kind.TASK, routine="task"), task)
