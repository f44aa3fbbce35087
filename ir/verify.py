"""Checks that a module is well formed. A failure is a fault of polyc's, never of the user's."""

from polyc.ir.flow import Dominators, predecessors
from polyc.ir.module import Block, Direction, Function, Instruction, Module
from polyc.ir.ops import BITWISE, PIN_OPS, Op, Shape
from polyc.ir.values import ADDRESS, F32, I1, I8, I32, VOID, Address, Const, Type, Value

_BLOCK_COUNTS = {Op.JUMP: 1, Op.BRANCH: 2}


class InvalidIRError(Exception):
    pass


def verify(module: Module, stage: str, *, linked: bool = True) -> None:
    """`stage` names what made the module. Until it is linked, it may use names that it lacks."""
    for function in module.functions.values():
        _Verifier(module, function, stage, linked).run()
    for each in module.globals.values():
        if len(each.data) > each.size or any(at + 2 > each.size for at in each.pointers):
            raise InvalidIRError(f"after {stage}: the contents of {each.name} exceed its size")
        if linked and any(to.symbol not in module.globals for to in each.pointers.values()):
            raise InvalidIRError(f"after {stage}: {each.name} points to an unknown global")


class _Verifier:
    def __init__(self, module: Module, function: Function, stage: str, linked: bool) -> None:
        self.module = module
        self.function = function
        self.stage = stage
        self.linked = linked
        self.current: Instruction | None = None
        self.definitions: dict[Value, tuple[Block, int]] = {}

    def require(self, condition: object, problem: str) -> None:
        if not condition:
            where = f"after {self.stage}: in {self.function.name}"
            if self.current:
                types = ", ".join(str(operand.type) for operand in self.current.operands)
                where += f": {self.current.op} {self.current.type} ({types})"
                where += f" from {self.current.position}" if self.current.position else ""
            raise InvalidIRError(f"{where}: {problem}")

    def run(self) -> None:
        self.check_structure()
        sources = predecessors(self.function)
        self.require(not sources[self.function.blocks[0]], "the entry block is jumped to")
        dominators = Dominators(self.function)
        for block in dominators.order:
            for index, instruction in enumerate(block.instructions):
                self.current = instruction
                if instruction.op is Op.PHI:
                    self.check_phi(instruction, sources[block], dominators)
                else:
                    for operand in instruction.operands:
                        self.check_available(operand, block, index, dominators)
                self.require(self.is_well_typed(instruction), "the types are wrong")

    def check_structure(self) -> None:
        blocks = set(self.function.blocks)
        self.require(blocks, "there are no blocks")
        self.definitions = dict.fromkeys(self.function.parameters, (self.function.blocks[0], -1))
        for block in self.function.blocks:
            self.current = None
            self.require(block.is_terminated, f"block {block.name} has no terminator")
            phi_count = len(block.phis)
            for index, each in enumerate(block.instructions):
                self.current = each
                self.require(each not in self.definitions, "it is defined twice")
                self.definitions[each] = block, index
                self.require(blocks.issuperset(each.blocks), "it names a foreign block")
                self.require(each.op is not Op.PHI or index < phi_count, "the phi comes too late")
                ends = each.op.shape is Shape.TERMINATOR
                self.require(ends == (each is block.terminator), "it ends the block too early")
        self.current = None

    def check_phi(self, phi: Instruction, sources: list[Block], dominators: Dominators) -> None:
        matches = len(phi.operands) == len(phi.blocks) == len(sources)
        self.require(matches and set(phi.blocks) == set(sources), "inputs and predecessors differ")
        for operand, source in zip(phi.operands, phi.blocks, strict=True):
            if source in dominators.rank:
                self.check_available(operand, source, len(source.instructions), dominators)

    def check_available(self, value: Value, block: Block, index: int, tree: Dominators) -> None:
        if isinstance(value, Address):
            known = self.function.locals if value.is_local else self.module.globals
            may_be_missing = not value.is_local and not self.linked
            self.require(value.symbol in known or may_be_missing, f"{value.symbol} is unknown")
        elif not isinstance(value, Const):
            self.require(value in self.definitions, "an operand is not defined")
            home, place = self.definitions[value]
            in_time = home in tree.rank and tree.dominates(home, block)
            self.require(place < index if home is block else in_time, "a use is not dominated")

    def is_well_typed(self, instruction: Instruction) -> bool:
        op, result = instruction.op, instruction.type
        types = [operand.type for operand in instruction.operands]
        if VOID in types:
            return False
        match op.shape:
            case Shape.BINARY:
                allowed = result is not I1 or op in BITWISE
                return result.is_integer and allowed and types == [result, result]
            case Shape.SHIFT:
                return result.is_integer and result is not I1 and types == [result, I8]
            case Shape.COMPARE:
                alike = len(types) == 2 and types[0] is types[1] and types[0].is_integer
                return alike and result is I1 and (types[0] is not I1 or op in (Op.EQ, Op.NE))
            case Shape.FIXED | Shape.PRIMITIVE:
                if op in PIN_OPS:
                    self.signal_type(instruction, Direction.PIN)
                return result is op.result and tuple(types) == op.operands
            case Shape.TERMINATOR:
                return result is VOID and self.is_good_terminator(instruction, types)
        return self.is_good_special(instruction, types)

    def is_good_terminator(self, instruction: Instruction, types: list[Type]) -> bool:
        op, targets = instruction.op, len(instruction.blocks)
        if op is Op.SWITCH:
            cases = instruction.detail
            distinct = len(set(cases)) == len(cases) == targets - 1
            return distinct and len(types) == 1 and types[0].is_integer and types[0] is not I1
        wanted = {Op.BRANCH: I1, Op.RETURN: self.function.result}.get(op, VOID)
        return targets == _BLOCK_COUNTS.get(op, 0) and (types or [VOID]) == [wanted]

    def is_good_special(self, instruction: Instruction, types: list[Type]) -> bool:
        result = instruction.type
        match instruction.op, types:
            case Op.ZEXT | Op.SEXT as op, [source]:
                widens = result.is_integer and source.bits < result.bits
                return widens and (source is not I1 or op is Op.ZEXT)
            case Op.TRUNC, [source]:
                return source.is_integer and I1.bits < result.bits < source.bits
            case Op.BITCAST, [source]:
                return {source, result} == {I32, F32}
            case Op.SELECT, _:
                return types == [I1, result, result]
            case Op.LOAD, _:
                return types == [ADDRESS] and result is not VOID
            case Op.STORE, [address, _]:
                return address is ADDRESS and result is VOID
            case Op.PHI, _:
                return all(type is result for type in types)
            case Op.INPUT, []:
                return result is self.signal_type(instruction, Direction.INPUT)
            case Op.OUTPUT, [value]:
                return value is self.signal_type(instruction, Direction.OUTPUT) and result is VOID
            case Op.CALL, _:
                callee = self.module.functions.get(instruction.detail)
                if callee is None:
                    self.require(not self.linked, f"{instruction.detail} is unknown")
                    return True
                return result is callee.result and types == [p.type for p in callee.parameters]
        return False

    def signal_type(self, instruction: Instruction, direction: Direction) -> Type:
        signal = self.module.signals.get(instruction.detail)
        declared = signal and signal.direction is direction
        self.require(declared, f"{instruction.detail} is not declared as {direction.value}")
        return self.module.signals[instruction.detail].type
