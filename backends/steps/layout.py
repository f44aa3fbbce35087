"""Finds an address in RAM for everything.

An operand byte reaches only the near page, so that goes to what is used most for its size. When
the page or the whole RAM is short, the least used i1 variables are packed eight to a byte.
"""

from collections import Counter
from dataclasses import dataclass, field

from polyc.backends.data import globals_in
from polyc.backends.locals import overlay_locals
from polyc.backends.steps.machine import Cell, Routine
from polyc.ir import I1, Module, Space, Type
from polyc.ir.calls import CallGraph
from polyc.support.errors import TooLargeError
from polyc.support.memory_map import MemoryMap

SCRATCH = "$scratch"
"""Where an operand that is out of reach, or is a bit, stays for one instruction."""

_SCRATCH_FOR_BITS, _SCRATCH_FOR_ALL = 2, 8
_LOCALS = "$locals"
_UNLIMITED = 1 << 40


@dataclass(eq=False, repr=False)
class Layout:
    addresses: dict[str, int]
    stack: range
    bytes_used: int
    masks: dict[str, int] = field(default_factory=dict)
    """Which bit of its byte each packed variable is."""
    sizes: dict[str, int] = field(default_factory=dict)
    """Of all that has a place of its own."""
    parts: dict[str, tuple[str, int]] = field(default_factory=dict)
    """For each local and packed variable, what it lies in, and where."""

    @property
    def bit_bytes(self) -> set[str]:
        return {self.parts[name][0] for name in self.masks}

    def place_parts(self) -> None:
        for name, (whole, offset) in self.parts.items():
            self.addresses[name] = self.addresses[whole] + offset


def lay_out(
    module: Module,
    calls: CallGraph,
    routines: dict[str, Routine],
    scalars: dict[str, Type],
    frame_pages: dict[str, int],
    stack_bytes: int,
    memory: MemoryMap,
    packs_all: bool = False,
) -> Layout:
    """A machine that `packs_all` has instructions for bits, and needs no scratch bytes."""
    local_offsets, locals_size = overlay_locals(module, calls)
    sizes = {each.name: each.size for each in globals_in(module, Space.RAM)}
    sizes |= {**frame_pages, _LOCALS: locals_size}
    weights: Counter[str] = Counter()
    for node in (node for routine in routines.values() for node in routine.nodes):
        weight = node.weight
        for step in node.steps:
            for cell in (*step.operands, step.result):
                if isinstance(cell, Cell):
                    weights[_LOCALS if cell.symbol in local_offsets else cell.symbol] += weight

    bits = sorted((name for name, type in scalars.items() if type is I1), key=weights.__getitem__)
    wanted_near = sum(sizes[name] for name in (*scalars, *frame_pages))
    shortage = max(
        wanted_near - sum(map(len, memory.near)) + _SCRATCH_FOR_ALL,
        sum(sizes.values()) + stack_bytes - memory.ram_bytes,
    )
    just_enough = (shortage + _SCRATCH_FOR_BITS) * 8 // 7 + 8 if shortage > 0 else 0
    needs = []
    for packed in (bits,) if packs_all else (bits[:just_enough], bits):
        plan = _Plan(memory, sizes, weights, packed, 0 if packs_all else _SCRATCH_FOR_BITS)
        if layout := plan.try_to_fit(stack_bytes):
            layout.parts |= {name: (_LOCALS, offset) for name, offset in local_offsets.items()}
            layout.place_parts()
            return layout
        needs.append(plan.least_bytes + stack_bytes)
    raise _too_large(memory, min(needs), max(*sizes.values(), stack_bytes))


def _too_large(memory: MemoryMap, needed: int, largest: int) -> TooLargeError:
    longest = max(map(len, memory.ram))
    if needed <= memory.ram_bytes and largest > longest:
        return TooLargeError(memory.name, "RAM in one piece", largest, longest)
    return TooLargeError(memory.name, "RAM", max(needed, memory.ram_bytes + 1), memory.ram_bytes)


class _Plan:
    def __init__(
        self,
        memory: MemoryMap,
        sizes: dict[str, int],
        weights: Counter[str],
        packed: list[str],
        scratch: int,
    ) -> None:
        self.memory = memory
        self.sizes = dict(sizes)
        self.weights = Counter(weights)
        self.bits = {name: (f"$bits{at // 8}", 1 << at % 8) for at, name in enumerate(packed)}
        for name, (byte, _) in self.bits.items():
            del self.sizes[name]
            self.sizes[byte] = 1
            self.weights[byte] += weights[name]
        self.least_scratch = scratch * bool(packed)
        self.least_bytes = sum(self.sizes.values()) + self.least_scratch
        self.weights[SCRATCH] = _UNLIMITED

    def try_to_fit(self, stack_bytes: int) -> Layout | None:
        for scratch in (self.least_scratch, _SCRATCH_FOR_ALL):
            self.sizes[SCRATCH] = scratch
            for key in (self.most_used_first, self.largest_first):
                layout = self.place(sorted(self.sizes, key=key))
                if not layout or len(layout.stack) < stack_bytes:
                    continue
                if scratch == _SCRATCH_FOR_ALL or self.operands_are_near(layout):
                    layout.bytes_used += stack_bytes
                    return layout
        return None

    def most_used_first(self, name: str) -> float:
        return -self.weights[name] / max(self.sizes[name], 1)

    def largest_first(self, name: str) -> float:
        return -_UNLIMITED if name == SCRATCH else -self.sizes[name]

    def place(self, names: list[str]) -> Layout | None:
        free = list(self.memory.ram)
        addresses = {}
        for name in names:
            size = self.sizes[name]
            index = next((index for index, piece in enumerate(free) if len(piece) >= size), None)
            if index is None:
                return None
            addresses[name], free[index] = free[index].start, free[index][size:]
        parts = {name: (byte, 0) for name, (byte, _) in self.bits.items()}
        masks = {name: mask for name, (_, mask) in self.bits.items()}
        return Layout(
            addresses, max(free, key=len), sum(self.sizes.values()), masks, self.sizes, parts
        )

    def operands_are_near(self, layout: Layout) -> bool:
        used = (name for name in self.sizes if self.weights[name])
        return all(self.memory.is_near(layout.addresses[name], self.sizes[name]) for name in used)
