"""The typed SSA form that every language lowers to. It knows none of them."""

from polyc.ir.builder import Builder, Loop, Operand, Variable, global_variable
from polyc.ir.module import (
    ENTRY,
    Block,
    Direction,
    Function,
    Global,
    Instruction,
    Module,
    Signal,
    Space,
    Watch,
)
from polyc.ir.ops import Op
from polyc.ir.values import (
    ADDRESS,
    F32,
    FALSE,
    I1,
    I8,
    I16,
    I32,
    TRUE,
    VOID,
    Address,
    Const,
    Parameter,
    Type,
    Value,
    integer_type,
)

__all__ = [
    "ADDRESS", "ENTRY", "F32", "FALSE", "I1", "I8", "I16", "I32", "TRUE", "VOID",
    "Address", "Block", "Builder", "Const", "Direction", "Function", "Global", "Instruction",
    "Loop", "Module", "Op", "Operand", "Parameter", "Signal", "Space", "Type", "Value", "Variable",
    "Watch", "global_variable", "integer_type",
]  # fmt: skip
