"""Writes IR for a front end.

A front end never makes a phi. It keeps each variable in a local, and the `promote` pass turns
every local whose address stays private into SSA values.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from polyc.ir.module import Block, Function, Instruction, Module, Signal
from polyc.ir.ops import Op, Shape
from polyc.ir.values import ADDRESS, F32, I1, I8, I32, VOID, Address, Const, Type, Value
from polyc.support.limits import operations_left
from polyc.support.source import Position

Operand = Value | int
"""A plain number takes the type that its place calls for."""


class Variable(NamedTuple):
    """A typed place in memory, local or global."""

    address: Address
    type: Type


class Loop(NamedTuple):
    top: Block
    after: Block


def global_variable(module: Module, hint: str, type: Type, initial: int = 0) -> Variable:
    data = (initial & type.mask).to_bytes(type.size, "little")
    return Variable(module.add_global(hint, type.size, data), type)


class Builder:
    """Appends to one function. Code that follows a terminator is allowed, and never runs."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.position: Position | None = None
        """The source position of the instructions to come."""
        self._allowance = operations_left()
        self.block = self.new_block("entry")

    def emit(
        self,
        op: Op,
        type: Type,
        *operands: Value,
        detail: object = None,
        blocks: Sequence[Block] = (),
    ) -> Instruction:
        if self.block.is_terminated:
            self.block = self.new_block("unreachable")
        self._allowance.spend(self.position)
        instruction = Instruction(op, type, list(operands), self.position, detail, list(blocks))
        self.block.instructions.append(instruction)
        return instruction

    # Values

    def op(self, op: Op, *operands: Operand, detail: str | None = None) -> Value:
        """Arithmetic, a shift, a comparison, a float operation or a primitive."""
        if op.shape in (Shape.FIXED, Shape.PRIMITIVE):
            typed = (_typed(*pair) for pair in zip(operands, op.operands, strict=True))
            return self.emit(op, op.result, *typed, detail=detail)
        left, right = operands
        if op.shape is Shape.SHIFT:
            if not isinstance(left, Value):
                raise TypeError("the value to shift needs a type")
            return self.emit(op, left.type, left, _typed(right, I8))
        type = _common_type(left, right)
        result = I1 if op.shape is Shape.COMPARE else type
        return self.emit(op, result, _typed(left, type), _typed(right, type))

    def invert(self, value: Value) -> Value:
        return self.op(Op.XOR, value, -1)

    def is_nonzero(self, value: Value) -> Value:
        return value if value.type is I1 else self.op(Op.NE, value, 0)

    def resize(self, value: Value, type: Type, *, signed: bool = False) -> Value:
        """Extend or cut an integer. An i1 always extends to 0 or 1."""
        if value.type is type:
            return value
        if type is I1:
            return self.is_nonzero(self.op(Op.AND, value, 1))
        if type.bits < value.type.bits:
            return self.emit(Op.TRUNC, type, value)
        return self.emit(Op.SEXT if signed and value.type is not I1 else Op.ZEXT, type, value)

    def bitcast(self, value: Value) -> Value:
        return self.emit(Op.BITCAST, I32 if value.type is F32 else F32, value)

    def select(self, condition: Value, if_true: Operand, if_false: Operand) -> Value:
        type = _common_type(if_true, if_false)
        return self.emit(Op.SELECT, type, condition, _typed(if_true, type), _typed(if_false, type))

    def call(self, name: str, arguments: Sequence[Value] = (), result: Type = VOID) -> Value:
        """Call a function of the module or of the runtime library."""
        return self.emit(Op.CALL, result, *arguments, detail=name)

    # Memory

    def variable(self, hint: str, type: Type, initial: Operand | None = None) -> Variable:
        variable = Variable(self.function.add_local(hint, type.size), type)
        if initial is not None:
            self.set(variable, initial)
        return variable

    def get(self, variable: Variable) -> Value:
        return self.load(variable.type, variable.address)

    def set(self, variable: Variable, value: Operand) -> None:
        self.store(variable.address, _typed(value, variable.type))

    def load(self, type: Type, address: Value, *, volatile: bool = False) -> Value:
        return self.emit(Op.LOAD, type, address, detail=volatile or None)

    def store(self, address: Value, value: Value, *, volatile: bool = False) -> None:
        self.emit(Op.STORE, VOID, address, value, detail=volatile or None)

    def offset(self, address: Value, distance: Operand) -> Value:
        if isinstance(address, Address) and isinstance(distance, int):
            return address.plus(distance)
        return self.op(Op.ADD, address, _typed(distance, ADDRESS))

    # Signals

    def input(self, signal: Signal) -> Value:
        return self.emit(Op.INPUT, signal.type, detail=signal.name)

    def output(self, signal: Signal, value: Operand) -> None:
        self.emit(Op.OUTPUT, VOID, _typed(value, signal.type), detail=signal.name)

    # Control

    def new_block(self, name: str) -> Block:
        block = Block(name)
        self.function.blocks.append(block)
        return block

    def enter(self, block: Block) -> None:
        """Go on in `block`, falling into it if the current block has not ended."""
        if not self.block.is_terminated:
            self.jump(block)
        self.block = block

    def jump(self, target: Block) -> None:
        self.emit(Op.JUMP, VOID, blocks=[target])

    def branch(self, condition: Value, if_true: Block, if_false: Block) -> None:
        self.emit(Op.BRANCH, VOID, condition, blocks=[if_true, if_false])

    def jump_if(self, condition: Value, target: Block) -> None:
        following = self.new_block("next")
        self.branch(condition, target, following)
        self.block = following

    def switch(self, value: Value, cases: Mapping[int, Block], default: Block) -> None:
        numbers = tuple(number & value.type.mask for number in cases)
        self.emit(Op.SWITCH, VOID, value, detail=numbers, blocks=[default, *cases.values()])

    def ret(self, value: Operand | None = None) -> None:
        operands = [] if value is None else [_typed(value, self.function.result)]
        self.emit(Op.RETURN, VOID, *operands)

    def halt(self) -> None:
        self.emit(Op.HALT, VOID)

    def restart(self) -> None:
        self.emit(Op.RESTART, VOID)

    def fault(self, message: str) -> None:
        self.emit(Op.FAULT, VOID, detail=message)

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        """The code of the `with` body runs only if the condition is 1."""
        body, after = self.new_block("then"), self.new_block("endif")
        self.branch(condition, body, after)
        self.block = body
        yield
        self.enter(after)

    @contextmanager
    def loop(self) -> Iterator[Loop]:
        """The code of the `with` body repeats until it jumps to `after`."""
        loop = Loop(self.new_block("loop"), self.new_block("endloop"))
        self.enter(loop.top)
        yield loop
        self.jump(loop.top)
        self.block = loop.after


def _typed(operand: Operand, type: Type) -> Value:
    if isinstance(operand, Value):
        return operand
    return Const.of_float(operand) if type is F32 else Const(type, operand)


def _common_type(left: Operand, right: Operand) -> Type:
    for operand in (left, right):
        if isinstance(operand, Value):
            return operand.type
    raise TypeError("one operand at least needs a type")
