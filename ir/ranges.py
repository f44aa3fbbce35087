"""Finds an interval for every integer value of a module.

The analysis is optimistic and sparse. It follows values through private globals, parameters and
results, and learns from the comparisons that guard a block. Intervals first grow until they hold
everything, in large steps; then those that overshot are worked out again from their sources.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from polyc.ir.flow import Dominators
from polyc.ir.intervals import Interval, constrain, result_interval
from polyc.ir.memory import direct_address, scalar_globals, volatile_symbols
from polyc.ir.module import Block, Function, Instruction, Module
from polyc.ir.ops import NEGATED_ORDER, Op, Shape
from polyc.ir.values import I1, I8, VOID, Address, Const, Parameter, Type, Value

Node = Value | Function
"""An instruction, a parameter, a scalar global by its address, or a function's result."""

# What keeps growing jumps to the next of these, so that loops are analysed in a few rounds.
_STOPS = [
    Interval(low, high)
    for bits in (8, 16, 32)
    for low, high in (
        (0, 2 ** (bits - 1) - 1),
        (0, 2**bits - 1),
        (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1),
    )
]
_EXACT_UPDATES = 4
_FACTS_PER_VALUE = 16


class _Fact(NamedTuple):
    """A comparison that is true on the edge from `source` to `target`."""

    source: Block
    target: Block
    op: Op
    other: Value
    is_left: bool


class _Flow(NamedTuple):
    """A value that goes into a phi, a global, a parameter or a result."""

    node: Node
    value: Value
    block: Block
    towards: Block | None = None


class Ranges:
    def __init__(self, module: Module) -> None:
        self._module = module
        self._known: dict[Node, Interval] = {}
        self._updates: dict[Node, int] = defaultdict(int)
        self._facts: dict[Value, list[_Fact]] = defaultdict(list)
        self._trees: dict[Block, Dominators] = {}
        self._work: list[tuple[Instruction, Block, list[_Flow]]] = []
        self._sources: dict[Node, list[_Flow]] = defaultdict(list)
        self._readers: dict[Node, list[int]] = defaultdict(list)
        volatile = volatile_symbols(module.instructions())
        self.scalars = {
            Address(name): type
            for name, type in scalar_globals(module).items()
            if type is not I1 and name not in volatile
        }
        for address in self.scalars:
            initial = int.from_bytes(module.globals[address.symbol].data, "little")
            self._known[address] = Interval(initial, initial)
        self._initial = dict(self._known)
        for function in module.functions.values():
            self._index(function)
        self._solve(range(len(self._work)), self._grow)
        overshot = {node for node, count in self._updates.items() if count > _EXACT_UPDATES}
        self._updates.clear()
        feeders = (
            n for n, work in enumerate(self._work) if any(f.node in overshot for f in work[2])
        )
        self._solve(feeders, self._shrink)

    def held_by(self, node: Node, type: Type) -> Interval:
        return self._known.get(node) or Interval.whole(type)

    def at(self, value: Value, block: Block) -> Interval:
        """What the value can be while the block runs."""
        return self._at(value, block) or Interval.whole(value.type)

    def _index(self, function: Function) -> None:
        tree = Dominators(function)
        for block in tree.order:
            self._trees[block] = tree
            self._note_facts(block)
        for block in tree.order:
            for instruction in block.instructions:
                if self._matters(instruction):
                    for node in self._inputs(instruction):
                        self._readers[node].append(len(self._work))
                    flows = self._flows(instruction, block, function)
                    self._work.append((instruction, block, flows))
                    for flow in flows:
                        self._sources[flow.node].append(flow)

    def _note_facts(self, block: Block) -> None:
        branch = block.terminator
        test = branch.operands[0] if branch.op is Op.BRANCH else None
        if not isinstance(test, Instruction) or test.op.shape is not Shape.COMPARE:
            return
        left, right = test.operands
        if len(block.successors) < 2 or left.type is I1:
            return
        negated = NEGATED_ORDER.get(test.op) or (Op.NE if test.op is Op.EQ else Op.EQ)
        outcomes = (test.op, left, right), (negated, right, left)
        for target, (op, first, second) in zip(branch.blocks, outcomes, strict=True):
            for value, other, is_left in ((first, second, True), (second, first, False)):
                facts = self._facts[value] if isinstance(value, Instruction | Parameter) else None
                if facts is not None and len(facts) < _FACTS_PER_VALUE:
                    facts.append(_Fact(block, target, op, other, is_left))

    def _matters(self, instruction: Instruction) -> bool:
        if instruction.op is Op.STORE:
            return direct_address(instruction) in self.scalars
        return instruction.op in (Op.CALL, Op.RETURN) or instruction.type not in (VOID, I1)

    def _inputs(self, instruction: Instruction) -> Iterator[Node]:
        if instruction.op is Op.CALL:
            yield self._module.functions[instruction.detail]
        for operand in instruction.operands:
            if not isinstance(operand, Const):
                yield operand
                yield from (fact.other for fact in self._facts.get(operand, ()))

    def _flows(self, each: Instruction, block: Block, function: Function) -> list[_Flow]:
        if each.op is Op.PHI:
            inputs = zip(each.operands, each.blocks, strict=True)
            return [_Flow(each, value, source, block) for value, source in inputs]
        if each.op is Op.CALL:
            pairs = zip(self._module.functions[each.detail].parameters, each.operands, strict=True)
            return [_Flow(parameter, value, block) for parameter, value in pairs]
        if each.op is Op.STORE:
            return [_Flow(each.operands[0], each.operands[1], block)]
        return [_Flow(function, value, block) for value in each.operands if each.op is Op.RETURN]

    def _solve(self, start: Iterable[int], update: Callable[[_Flow], bool]) -> None:
        pending = list(start)
        queued = set(pending)
        while pending:
            index = heappop(pending)
            queued.remove(index)
            each, block, flows = self._work[index]
            changed = [flow.node for flow in flows if update(flow)]
            if each.op is not Op.PHI and each.type is not VOID:
                result = self._result(each, block)
                if result and result != self._known.get(each):
                    self._known[each] = result
                    changed.append(each)
            for reader in (reader for node in changed for reader in self._readers.get(node, ())):
                if reader not in queued:
                    queued.add(reader)
                    heappush(pending, reader)

    def _shrink(self, flow: _Flow) -> bool:
        node, type = flow.node, flow.value.type
        self._updates[node] += 1
        if self._updates[node] > _EXACT_UPDATES or node not in self._known:
            return False
        new = self._initial.get(node)
        for source in self._sources[node]:
            if more := self._at(source.value, source.block, source.towards):
                new = (new or more).join(more, type)
        if new is None or new.span >= self._known[node].span:
            return False
        self._known[node] = new
        return True

    def _grow(self, flow: _Flow) -> bool:
        node, type = flow.node, flow.value.type
        more = self._at(flow.value, flow.block, flow.towards)
        if more is None:
            return False
        old = self._known.get(node)
        if old and (
            old.span >= type.mask or ((more.low - old.low) & type.mask) + more.span <= old.span
        ):
            return False
        new = (old or more).join(more, type)
        self._updates[node] += 1
        if self._updates[node] > _EXACT_UPDATES:
            stop = next(stop for stop in _STOPS if new.within(stop))
            new = stop if stop.span < type.mask else Interval.whole(type)
        self._known[node] = new
        return True

    def _result(self, each: Instruction, block: Block) -> Interval | None:
        """None until something is known of the operands."""
        op, type = each.op, each.type
        if op is Op.CALL:
            return self._known.get(self._module.functions[each.detail])
        if op is Op.LOAD and (address := direct_address(each)) and address in self.scalars:
            return self._known[address]
        if op is Op.INPUT:
            return Interval(0, (1 << self._module.signals[each.detail].bits) - 1)
        if op is Op.LOAD or op.shape is Shape.PRIMITIVE:
            return Interval.whole(type)
        operands = [found for value in each.operands if (found := self._at(value, block))]
        if len(operands) < len(each.operands):
            return None
        if op is Op.SELECT:
            return operands[1].join(operands[2], type)
        if op is Op.TRUNC:
            result = operands[0]
        elif op in (Op.ZEXT, Op.SEXT):
            result = operands[0].read_as(each.operands[0].type, op is Op.SEXT)
        else:
            right = operands[1].read_as(I8) if op.shape is Shape.SHIFT else operands[1]
            result = result_interval(op, type, operands[0], right)
        return result if result.span < type.mask else Interval.whole(type)

    def _at(self, value: Value, block: Block, towards: Block | None = None) -> Interval | None:
        interval = self._anywhere(value)
        for fact in self._facts.get(value, ()):
            tree = self._trees[block]
            only_way_in = len(tree.predecessors[fact.target]) == 1
            guards = only_way_in and tree.dominates(fact.target, block)
            if guards or (fact.source is block and fact.target is towards):
                other = self._anywhere(fact.other)
                if interval is None or other is None:
                    return None
                interval = constrain(interval, fact.op, other, fact.is_left, value.type)
        return interval

    def _anywhere(self, value: Value) -> Interval | None:
        if isinstance(value, Const):
            return Interval(value.bits, value.bits)
        if isinstance(value, Address) or value.type is I1:
            return Interval.whole(value.type)
        return self._known.get(value)
