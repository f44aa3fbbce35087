"""Phis that step by a constant each time round their loop."""

from typing import NamedTuple

from polyc.ir.module import Block, Instruction
from polyc.ir.ops import Op
from polyc.ir.values import Const, Value


class Counter(NamedTuple):
    phi: Instruction
    following: Instruction
    """The phi plus the step."""
    step: int
    latches: frozenset[Block]
    """The predecessors from which it comes stepped."""
    starts: list[tuple[Value, Block]]
    """What it takes from each of the others."""


def stepped(value: Value) -> tuple[Value, int] | None:
    """The value as another plus a constant."""
    if isinstance(value, Instruction) and value.op is Op.ADD:
        base, step = value.operands
        return (base, step.signed) if isinstance(step, Const) else None
    return None


def counters_of(header: Block) -> list[Counter]:
    result = []
    for phi in header.phis:
        inputs = list(zip(phi.operands, phi.blocks, strict=True))
        for value, _ in inputs:
            if (parts := stepped(value)) and parts[0] is phi and isinstance(value, Instruction):
                latches = frozenset(source for each, source in inputs if each is value)
                starts = [pair for pair in inputs if pair[1] not in latches]
                result.append(Counter(phi, value, parts[1], latches, starts))
                break
    return result
