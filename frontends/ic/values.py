"""Keeps the value of each node in memory, and generates the code of expressions."""

from collections.abc import Callable

from polyc.frontends.ic.network import (
    Cell,
    Constant,
    CValue,
    Expression,
    Input,
    Kind,
    Node,
    Operation,
    Register,
)
from polyc.ir import (
    I1,
    I8,
    I32,
    Block,
    Builder,
    Const,
    Module,
    Op,
    Type,
    Value,
    Variable,
    global_variable,
)

_PLAIN = {
    "+": Op.ADD, "-": Op.SUB, "*": Op.MUL, "&": Op.AND, "|": Op.OR, "^": Op.XOR, "==": Op.EQ,
    "!=": Op.NE, "<": Op.SLT, "<=": Op.SLE, "/": Op.SDIV, "%": Op.SREM,
}  # fmt: skip
_MIRRORED = {">": Op.SLT, ">=": Op.SLE}
_SHIFTS = {"<<": Op.SHL, ">>": Op.ASHR}


def type_of(kind: Kind) -> Type:
    return I1 if kind is Kind.BIT else I32


class Values:
    def __init__(self, module: Module) -> None:
        self._module = module
        self._variables: dict[Node, Variable] = {}
        self.has_real_inputs = global_variable(module, "ic.has_real_inputs", I1)

    def variable(self, node: Node) -> Variable:
        if node not in self._variables:
            signal = node.signal if isinstance(node, Input) else None
            type = signal.type if signal else type_of(node.kind)
            initial = node.initial if isinstance(node, Cell | Register) else 0
            self._variables[node] = global_variable(self._module, f"ic.{node.name}", type, initial)
        return self._variables[node]

    def compute(self, builder: Builder, value: Expression) -> Value:
        """An i1 for a bit, an i32 for an int."""
        if isinstance(value, Constant):
            return Const(type_of(value.kind), value.value)
        if isinstance(value, Operation):
            return self._operation(builder, value)
        is_signed = isinstance(value, Input) and value.signal is not None and value.signal.is_signed
        stored = builder.get(self.variable(value))
        return builder.resize(stored, type_of(value.kind), signed=is_signed)

    def branch(self, builder: Builder, bit: Expression, if_true: Block, if_false: Block) -> None:
        """Test no more of a bit expression than it takes to know its value."""
        match bit:
            case Operation(operator="~", operands=[operand]):
                self.branch(builder, operand, if_false, if_true)
            case Operation(operator="&" | "&&" | "|" | "||" as operator, operands=[left, right]):
                undecided = builder.new_block("and" if "&" in operator else "or")
                targets = (undecided, if_false) if "&" in operator else (if_true, undecided)
                self.branch(builder, left, *targets)
                builder.enter(undecided)
                self.branch(builder, right, if_true, if_false)
            case _:
                builder.branch(self.compute(builder, bit), if_true, if_false)

    def _operation(self, builder: Builder, operation: Operation) -> Value:
        operator, kind = operation.operator, operation.kind
        if operator in ("?:", "?", "&&", "||"):
            return self._short_circuit(builder, operation)
        operands = [self.compute(builder, operand) for operand in operation.operands]
        builder.position = operation.position or builder.position
        if isinstance(operator, CValue):
            return builder.call(operator.function, operands, I32)
        match operator, operands:
            case "~", [operand]:
                return builder.invert(operand)
            case "int", [operand]:
                return builder.resize(operand, type_of(kind))
            case "force", [value, on, off]:
                return builder.select(builder.op(Op.XOR, on, off), on, value)
            case "/" | "%", [dividend, divisor] if not isinstance(divisor, Const):
                return self._divide(builder, _PLAIN[operator], dividend, divisor)
            case "<<" | ">>", [value, count]:
                count = builder.op(Op.AND, builder.resize(count, I8), 31)
                return builder.op(_SHIFTS[operator], value, count)
            case ">" | ">=", [left, right]:
                return builder.op(_MIRRORED[operator], right, left)
        return builder.op(_PLAIN[operator], *operands)

    def _short_circuit(self, builder: Builder, operation: Operation) -> Value:
        def lazily(value: Expression) -> Callable[[], Value]:
            return lambda: self.compute(builder, value)

        first, *rest = operation.operands
        choice = _Choice(builder, type_of(operation.kind))
        if operation.operator == "?:":
            self.branch(builder, first, *choice.arms)
            return choice.merge(*map(lazily, rest))
        if operation.operator == "?":
            value = self.compute(builder, first)
            builder.branch(builder.is_nonzero(value), *choice.arms)
            return choice.merge(lambda: value, lazily(rest[0]))
        self.branch(builder, operation, *choice.arms)
        return choice.merge(lambda: Const(I1, 1), lambda: Const(I1, 0))

    def _divide(self, builder: Builder, op: Op, dividend: Value, divisor: Value) -> Value:
        """Until the real inputs have been read, a divisor of 0 is no fault and gives 0."""
        choice = _Choice(builder, I32)
        builder.jump_if(builder.get(self.has_real_inputs), choice.arms[0])
        builder.branch(builder.is_nonzero(divisor), *choice.arms)
        return choice.merge(lambda: builder.op(op, dividend, divisor), lambda: Const(I32, 0))


class _Choice:
    """Two blocks, each of which computes the same result in its own way."""

    def __init__(self, builder: Builder, type: Type) -> None:
        self._builder = builder
        self._result = builder.variable("choice", type)
        self.arms = builder.new_block("then"), builder.new_block("else")

    def merge(self, *ways: Callable[[], Value]) -> Value:
        after = self._builder.new_block("chosen")
        for arm, way in zip(self.arms, ways, strict=True):
            self._builder.enter(arm)
            self._builder.set(self._result, way())
            self._builder.jump(after)
        self._builder.enter(after)
        return self._builder.get(self._result)
