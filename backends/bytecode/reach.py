"""Turns cells into operand bytes. A cell beyond the near page, or a packed bit, goes by way of
the scratch bytes."""

from dataclasses import replace
from functools import cache

from polyc.backends.steps.layout import SCRATCH, Layout
from polyc.backends.steps.machine import Argument, Cell, Step
from polyc.support.memory_map import MemoryMap
from polyc.support.source import Position

RAM = ""
"""The symbol of a cell whose offset is its address."""

_BIT_TESTS = {"if_nonzero": "if_bits", "if_zero": "if_no_bits"}
_DIRECT = {"move", "set", *_BIT_TESTS}


class Reach:
    def __init__(self, layout: Layout, memory: MemoryMap) -> None:
        self.layout = layout
        self.memory = memory
        self.position: Position | None = None
        self.located, self.is_plain = cache(self._located), cache(self._is_plain)

    def rewrite(self, step: Step) -> list[Step]:
        self.position = step.position
        if step.name in _DIRECT and (direct := self.without_scratch(step)) is not None:
            return direct
        before: list[Step] = []
        operands: list[Argument] = []
        taken = 0
        for operand in step.operands:
            if not isinstance(operand, Cell):
                operands.append(operand)
            elif self.is_plain(operand):
                operands.append(self.located(operand))
            else:
                operands.append(scratch := self.scratch(taken, operand.size))
                before += self.fetch(operand, scratch)
                taken += operand.size
        result, after = step.result, []
        if isinstance(result, Cell) and not self.is_plain(result):
            scratch = self.scratch(0, result.size)
            result, after = scratch, self.put(scratch, result)
        elif isinstance(result, Cell):
            result = self.located(result)
        if step.name == "move" and before and isinstance(step.result, Cell):
            return before + after
        step.operands, step.result = operands, result
        return [*before, step, *after]

    def without_scratch(self, step: Step) -> list[Step] | None:
        source, result = step.operands[0], step.result
        if step.name == "move" and isinstance(source, Cell) and isinstance(result, Cell):
            if self.is_plain(result):
                return self.fetch(source, self.located(result))
            if self.is_plain(source):
                return self.put(self.located(source), result)
        if step.name == "set" and isinstance(result, Cell) and (mask := self.near_bit(result)):
            byte = self.located(result)
            name, constant = ("or_k", mask) if source else ("and_k", 0xFF ^ mask)
            return [self.step(name, [byte, constant], byte)]
        is_test = step.name in _BIT_TESTS and step.targets
        if is_test and isinstance(source, Cell) and (mask := self.near_bit(source)):
            return [
                replace(step, name=_BIT_TESTS[step.name], operands=[self.located(source), mask])
            ]
        return None

    def fetch(self, cell: Cell, into: Cell) -> list[Step]:
        source, mask = self.located(cell), self.layout.masks.get(cell.symbol)
        if self.is_near(cell):
            return [self.step("get_bit", [source, mask], into) if mask else self.move(source, into)]
        load = self.step("load_at", [source.offset], into)
        return [load, self.step("get_bit", [into, mask], into)] if mask else [load]

    def put(self, value: Cell, cell: Cell) -> list[Step]:
        target, mask = self.located(cell), self.layout.masks.get(cell.symbol)
        if not mask:
            return [replace(self.step("store_at", [value, target.offset]), width=cell.size)]
        if self.is_near(cell):
            return [self.step("put_bit", [value, mask], target)]
        byte = self.scratch(1, 1)
        return [
            self.step("load_at", [target.offset], byte),
            self.step("put_bit", [value, mask], byte),
            self.step("store_at", [byte, target.offset]),
        ]

    def step(self, name: str, operands: list[Argument], result: Cell | None = None) -> Step:
        return Step(name, result.size if result else 1, operands, result, self.position)

    def move(self, source: Cell, into: Cell) -> Step:
        return self.step("move", [source], into)

    def _located(self, cell: Cell) -> Cell:
        return Cell(RAM, self.layout.addresses[cell.symbol] + cell.offset, cell.size)

    def scratch(self, offset: int, size: int) -> Cell:
        return self.located(Cell(SCRATCH, offset, size))

    def is_near(self, cell: Cell) -> bool:
        return self.memory.is_near(self.located(cell).offset, cell.size)

    def _is_plain(self, cell: Cell) -> bool:
        return cell.symbol not in self.layout.masks and self.is_near(cell)

    def near_bit(self, cell: Cell) -> int | None:
        mask = self.layout.masks.get(cell.symbol)
        return mask if mask and self.is_near(cell) else None
