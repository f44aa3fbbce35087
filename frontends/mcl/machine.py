"""The PDP-11's registers and condition codes, as locals of the one function that holds the code.

Promotion makes SSA values of them, so a flag that nothing tests is never computed.
"""

from collections.abc import Mapping

from polyc.frontends.mcl.program import SP, STACK_TOP
from polyc.ir import I1, I16, Address, Block, Builder, Op, Operand, Value, Variable

FLAGS = "NZVC"


class Machine:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self._registers: dict[int, Variable] = {}
        self.flags = {name: builder.variable(name, I1) for name in FLAGS}

    def get(self, register: int) -> Value:
        return self.builder.get(self.register(register))

    def set(self, register: int, value: Operand) -> None:
        self.builder.set(self.register(register), value)

    def flag(self, name: str) -> Value:
        return self.builder.get(self.flags[name])

    def set_flags(self, **values: Operand) -> None:
        for name, value in values.items():
            self.builder.set(self.flags[name], value)

    def clear(self) -> None:
        """Give what the language leaves undefined a value, the same on every engine."""
        for register in range(SP):
            self.set(register, 0)
        self.set(SP, STACK_TOP)
        self.set_flags(N=0, Z=0, V=0, C=0)

    def live_variables(self, resumptions: Mapping[Block, Block]) -> dict[Block, list[Variable]]:
        """What is needed at each block that is resumed, after the block where a task stops."""
        variables = [*self._registers.values(), *self.flags.values()]
        bits = {variable.address: 1 << index for index, variable in enumerate(variables)}
        blocks = self.builder.function.blocks
        effects = {block: _uses_and_definitions(block, bits) for block in blocks}
        successors = {block: block.successors if block.is_terminated else [] for block in blocks}
        for stop, resumed in resumptions.items():
            successors[stop].append(resumed)
        sources: dict[Block, list[Block]] = {block: [] for block in blocks}
        for block in blocks:
            for successor in successors[block]:
                sources[successor].append(block)
        live = {block: uses for block, (uses, _) in effects.items()}
        pending = list(blocks)
        while pending:
            block = pending.pop()
            for source in sources[block]:
                if news := live[block] & ~effects[source][1] & ~live[source]:
                    live[source] |= news
                    pending.append(source)
        return {
            block: [variable for variable in variables if live[block] & bits[variable.address]]
            for block in resumptions.values()
        }

    def register(self, number: int) -> Variable:
        if number not in self._registers:
            name = "SP" if number == SP else f"R{number}"
            self._registers[number] = self.builder.variable(name, I16)
        return self._registers[number]


def _uses_and_definitions(block: Block, bits: Mapping[Address, int]) -> tuple[int, int]:
    uses = definitions = 0
    for instruction in block.instructions:
        if instruction.op in (Op.LOAD, Op.STORE) and isinstance(instruction.operands[0], Address):
            bit = bits.get(instruction.operands[0], 0)
            if instruction.op is Op.STORE:
                definitions |= bit
            else:
                uses |= bit & ~definitions
    return uses, definitions
