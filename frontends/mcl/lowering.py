"""Translates the instructions that can run into one IR function, a block for each."""

from polyc.frontends import Options
from polyc.frontends.mcl.arithmetic import Arithmetic
from polyc.frontends.mcl.clock import Clock
from polyc.frontends.mcl.daemons import Daemons
from polyc.frontends.mcl.executive import Executive, Parts
from polyc.frontends.mcl.facts import numbers
from polyc.frontends.mcl.findings import Findings, Role
from polyc.frontends.mcl.instruction_set import (
    CONDITIONAL_BRANCHES,
    MARK,
    SKIP_IF_ZERO,
    START_STRING,
)
from polyc.frontends.mcl.loops import checkpoints, most_tasks
from polyc.frontends.mcl.machine import Machine
from polyc.frontends.mcl.memory import Memory
from polyc.frontends.mcl.operands import Operands
from polyc.frontends.mcl.ports import Console, Ports
from polyc.frontends.mcl.program import PC, SP, Instruction, Mode
from polyc.frontends.mcl.services import Services
from polyc.frontends.mcl.solo import Solo
from polyc.ir import ENTRY, I16, Block, Builder, Const, Module, Op, Value

_TASK_STATEMENTS = ("DAEMON", "ACTIVATE", "DEACTIVATE", "STATUS", START_STRING)


def lower_program(findings: Findings, options: Options) -> Module:
    module, code = _Lowering(findings, options).run(), findings.program.code
    module.dormant = [code[at].position for at in code.keys() - findings.roles.keys()]
    return module


class _Lowering:
    def __init__(self, findings: Findings, options: Options) -> None:
        self.findings = findings
        self.module = module = Module()
        self.builder = builder = Builder(module.add_function(ENTRY, []))
        self.machine = Machine(builder)
        self.marker = None
        if options.marks:
            from polyc.frontends.mcl.marking import Marker

            self.marker = Marker(options.marks, self.machine, findings.program)
        self.memory = memory = Memory(module, builder, findings)
        self.operands = Operands(self.machine, memory)
        self.arithmetic = Arithmetic(self.machine, self.operands)
        self.blocks = {at: builder.new_block(f"at{at:o}") for at in sorted(findings.roles)}
        has_tasks = findings.uses(*_TASK_STATEMENTS)
        self.checkpoints = checkpoints(findings) if has_tasks else set()
        clock, console = Clock(module, builder, findings), Console(module, builder)
        parts = Parts(
            module,
            findings,
            self.machine,
            clock,
            console,
            self.code_at,
            self.checkpoints,
            self.marker,
        )
        self.daemons = Daemons(parts, memory, 1 + most_tasks(findings)) if has_tasks else None
        self.executive: Executive = self.daemons or Solo(parts)
        ports = Ports(module, builder, findings)
        self.services = Services(self.executive, self.operands, ports)

    def run(self) -> Module:
        builder, program = self.builder, self.findings.program
        self.machine.clear()
        builder.jump(self.blocks[program.start])
        joins = {program.start}.union(self.checkpoints, *self.findings.targets.values())
        follower = None
        for address, block in self.blocks.items():
            instruction = program.code[address]
            builder.block, builder.position = block, instruction.position
            if address != follower or address in joins:
                self.arithmetic.forget_comparison()
            self.instruction(instruction)
            follower = instruction.follower
            if not builder.block.is_terminated:
                builder.jump(self.code_at(follower))
        builder.position = None
        self.executive.finish()
        self.module.watches += self.memory.watches()
        return self.module

    def code_at(self, address: int) -> Block:
        if address in self.blocks:
            return self.blocks[address]
        is_data = self.findings.program.run_at(address)
        return self.fault(f"the program runs on {'into data' if is_data else 'beyond its end'}")

    def fault(self, message: str) -> Block:
        builder = self.builder
        current = builder.block
        faulting = builder.block = builder.new_block("fault")
        builder.fault(message)
        builder.block = current
        return faulting

    def instruction(self, instruction: Instruction) -> None:
        name, address = instruction.name, instruction.address
        roles = self.findings.roles[address]
        if self.daemons and address in self.checkpoints:
            self.daemons.checkpoint(roles)
        stack_pointer, *others = self.findings.stack_pointers[address]
        if stack_pointer is not None and not others:
            self.machine.set(SP, stack_pointer)
        if self.marker:
            self.marker.step(instruction)
        self.operands.on_change = self.executive.stir if roles & Role.IN_CONDITION else None
        if name in CONDITIONAL_BRANCHES:
            self.branch_if(self.arithmetic.is_taken(name), instruction)
            return
        self.arithmetic.forget_comparison()
        if name in self.services:
            self.services.execute(instruction)
        elif name in ("SOB", SKIP_IF_ZERO):
            self.count(instruction)
        elif name in ("BR", "JMP", "JSR"):
            self.jump_or_call(instruction)
        elif name == "RTS":
            self.return_from_call(instruction)
        elif name == "MARK":
            self.mark(instruction)
        else:
            self.arithmetic.execute(instruction)
            last = instruction.operands[-1:]
            if last and last[0].mode is Mode.REGISTER and last[0].register == PC:
                self.computed_jump(instruction, self.machine.get(PC))

    def branch_if(self, condition: Value, branch: Instruction) -> None:
        self.builder.jump_if(condition, self.code_at(branch.operands[-1].word.number))

    def count(self, branch: Instruction) -> None:
        counter = branch.operands[0]
        count = self.operands.read(counter)
        if branch.name == "SOB":
            count = self.builder.op(Op.SUB, count, 1)
            self.operands.write(counter, count)
        self.branch_if(self.builder.op(Op.NE if branch.name == "SOB" else Op.EQ, count, 0), branch)

    def jump_or_call(self, instruction: Instruction) -> None:
        operands = self.operands
        where = instruction.operands[instruction.name == "JSR"]
        address = operands.address(where)
        if instruction.name == "JSR":
            link, _, push = instruction.operands
            back = Const(I16, instruction.follower)
            operands.write(push, back if link.register == PC else operands.read(link))
            operands.write(link, back)
            if self.marker:
                self.marker.call(instruction)
        if where.is_fixed_address:
            self.builder.jump(self.code_at(where.word.number))
        else:
            self.computed_jump(instruction, address)

    def mark(self, instruction: Instruction) -> None:
        op = self.builder.op
        count = op(Op.SUB, self.operands.read(instruction.operands[0]), MARK)
        with self.builder.when(op(Op.ULT, 0o77, count)):
            self.builder.fault("the program runs a word of its stack that is not a MARK")
        self.machine.set(SP, op(Op.ADD, op(Op.SHL, count, 1), instruction.follower))
        self.return_from_call(instruction)

    def return_from_call(self, instruction: Instruction) -> None:
        link, pop = instruction.operands[-2:]
        linked = None if link.register == PC else self.operands.read(link)
        popped = self.operands.read(pop)
        self.operands.write(link, popped)
        self.computed_jump(instruction, linked or popped)

    def computed_jump(self, instruction: Instruction, address: Value) -> None:
        targets = sorted(self.findings.targets[instruction])
        if targets and numbers(self.findings.jumps[instruction]) == set(targets):
            default = self.code_at(targets.pop())
        else:
            default = self.fault("this does not lead to an instruction that it can jump to")
        self.builder.switch(address, {target: self.code_at(target) for target in targets}, default)
