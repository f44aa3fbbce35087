"""Finds an interval for every integer value of a module.

The analysis is optimistic and sparse. It follows values through private globals, parameters and
results, and learns from the comparisons that guard a block. Intervals first grow until they hold
everything, in large steps; then those that overshot are worked out again from their sources.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from polyc.ir.counters import Counter, counters_of, stepped
from polyc.ir.flow import Dominators
from polyc.ir.guards import Guards
from polyc.ir.intervals import Interval, result_interval
from polyc.ir.memory import scalar_globals, volatile_symbols
from polyc.ir.module import Block, Function, Instruction, Module
from polyc.ir.ops import Op, Shape
from polyc.ir.values import F32, I1, I8, I16, I32, VOID, Address, Const, Type, Value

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
_MOST_ATTEMPTS = 8
_LONGEST_CHAIN = 4
_NUMBERS = frozenset({I8, I16, I32, F32})
_PASSING_ON = frozenset({Op.STORE, Op.CALL, Op.RETURN})
RESIZES = frozenset({Op.ZEXT, Op.SEXT, Op.TRUNC})
_DERIVING = RESIZES | {Op.ADD}


class _Flow(NamedTuple):
    """A value that goes into a phi, a global, a parameter or a result."""

    node: Node
    value: Value
    block: Block
    towards: Block | None = None


class Ranges:
    def __init__(self, module: Module, unread: Collection[Function] = ()) -> None:
        """The `unread` functions are taken to pass on any value at all, which saves time."""
        self._module = module
        self._known: dict[Node, Interval] = {}
        self._updates: dict[Node, int] = defaultdict(int)
        self._attempts: dict[Node, int] = defaultdict(int)
        self._guards = Guards()
        self._counters: dict[Node, tuple[Counter, list[Counter]]] = {}
        """Each counter by its phi, with all those of its loop."""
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
        for function in unread:
            self._known.update(
                (node, Interval.whole(type)) for node, type in self._fed_by(function)
            )
        self._initial = dict(self._known)
        for function in module.functions.values():
            if function not in unread:
                self._index(function)
        self._solve(range(len(self._work)), lambda flows: (f.node for f in flows if self._grow(f)))
        overshot = {node for node, count in self._updates.items() if count > _EXACT_UPDATES}
        feeders = (
            number
            for number, (_, _, flows) in enumerate(self._work)
            if flows and any(flow.node in overshot for flow in flows)
        )
        self._solve(feeders, self._shrink_all)

    def held_by(self, node: Node, type: Type) -> Interval:
        return self._known.get(node) or Interval.whole(type)

    def at(self, value: Value, block: Block) -> Interval:
        """What the value can be while the block runs."""
        return self._at(value, block) or Interval.whole(value.type)

    def _fed_by(self, function: Function) -> Iterator[tuple[Node, Type]]:
        for block in function.blocks:
            for each in block.instructions:
                if each.op in _PASSING_ON and self._matters(each):
                    yield from ((f.node, f.value.type) for f in self._flows(each, block, function))

    def _index(self, function: Function) -> None:
        tree = Dominators(function)
        self._guards.add_function(tree)
        for block in tree.order:
            if block.instructions[0].op is Op.PHI:
                counters = counters_of(block)
                self._counters.update((each.phi, (each, counters)) for each in counters)
            for each in block.instructions:
                if each.type in _NUMBERS or (each.op in _PASSING_ON and self._matters(each)):
                    for node in self._inputs(each):
                        self._readers[node].append(len(self._work))
                    flows = self._flows(each, block, function)
                    self._work.append((each, block, flows))
                    for flow in flows:
                        self._sources[flow.node].append(flow)

    def _matters(self, each: Instruction) -> bool:
        return each.op is not Op.STORE or each.operands[0] in self.scalars

    def _inputs(self, instruction: Instruction) -> list[Node]:
        inputs: list[Node] = []
        if instruction.op is Op.CALL:
            inputs.append(self._module.functions[instruction.detail])
        if instruction in self._counters:
            inputs += (each.phi for each in self._counters[instruction][1])
        for operand in dict.fromkeys(instruction.operands):
            for value in () if isinstance(operand, Const) else _origins(operand):
                inputs.append(value)
                inputs += [guard.other for guard in self._guards.on(value)]
        return inputs

    def _flows(self, each: Instruction, block: Block, function: Function) -> list[_Flow]:
        if each.op is Op.PHI:
            inputs = zip(each.operands, each.blocks, strict=True)
            return [_Flow(each, value, source, block) for value, source in inputs]
        if each.op is Op.CALL:
            pairs = zip(self._module.functions[each.detail].parameters, each.operands, strict=True)
            return [_Flow(parameter, value, block) for parameter, value in pairs]
        if each.op is Op.STORE:
            return [_Flow(each.operands[0], each.operands[1], block)]
        return [_Flow(function, v, block) for v in each.operands] if each.op is Op.RETURN else []

    def _solve(self, start: Iterable[int], update: Callable[[list[_Flow]], Iterable[Node]]) -> None:
        pending = list(start)
        queued = set(pending)
        while pending:
            index = heappop(pending)
            queued.remove(index)
            each, block, flows = self._work[index]
            changed = list(update(flows)) if flows else []
            if each.op is not Op.PHI and each.type is not VOID:
                result = self._result(each, block)
                if result and result != self._known.get(each):
                    self._known[each] = result
                    changed.append(each)
            for node in changed:
                for reader in self._readers.get(node, ()):
                    if reader not in queued:
                        queued.add(reader)
                        heappush(pending, reader)

    def _shrink_all(self, flows: list[_Flow]) -> Iterator[Node]:
        for node, type in {flow.node: flow.value.type for flow in flows}.items():
            # A global has many stores, and working it out again for each would be quadratic.
            self._attempts[node] += 1
            if self._attempts[node] <= _MOST_ATTEMPTS and self._shrink(node, type):
                yield node

    def _shrink(self, node: Node, type: Type) -> bool:
        if node not in self._known:
            return False
        bounds = filter(None, [self._joined(self._sources[node], type), self._counted(node, type)])
        new = min(bounds, key=lambda interval: interval.span, default=None)
        if new is None or new.span >= self._known[node].span:
            return False
        self._known[node] = new
        return True

    def _joined(self, flows: list[_Flow], type: Type) -> Interval | None:
        joined = self._initial.get(flows[0].node) if flows else None
        for flow in flows:
            if more := self._at(flow.value, flow.block, flow.towards):
                joined = (joined or more).join(more, type)
        return joined

    def _counted(self, node: Node, type: Type) -> Interval | None:
        """What can be told of a counter from its start and its step."""
        if node not in self._counters:
            return None
        counter, all_counters = self._counters[node]
        entries = [flow for flow in self._sources[node] if flow.block not in counter.latches]
        if (start := self._joined(entries, type)) is None:
            return None
        bounds = [self._up_to_limit(counter, start), self._paced(counter, all_counters, start)]
        bounds += (self._one_way(counter, start, signed) for signed in (False, True))
        return min(filter(None, bounds), key=lambda interval: interval.span, default=None)

    def _one_way(self, counter: Counter, start: Interval, signed: bool) -> Interval | None:
        """A counter that cannot wrap never comes back past its start."""
        type = counter.phi.type
        low, high = start.read_as(type, signed)
        for flow in self._sources[counter.phi]:
            if flow.block in counter.latches and (
                old := self._at(counter.phi, flow.block, flow.towards)
            ):
                new = Interval(*(end + counter.step for end in old.read_as(type, signed)))
                if not new.within(Interval.whole(type, signed)):
                    return None
                low, high = (
                    (low, max(high, new.high)) if counter.step > 0 else (min(low, new.low), high)
                )
        return Interval(low, high)

    def _paced(
        self, counter: Counter, all_counters: list[Counter], start: Interval
    ) -> Interval | None:
        """Another counter that steps by one cannot go round more often than it has values."""
        pacers = (c.phi for c in all_counters if c.latches == counter.latches and abs(c.step) == 1)
        spans = ((self.held_by(each, each.type).span, each.type.mask) for each in pacers)
        rounds = min((span for span, whole in spans if span < whole), default=None)
        if rounds is None:
            return None
        distance = counter.step * rounds
        return Interval(start.low + min(distance, 0), start.high + max(distance, 0))

    def _up_to_limit(self, counter: Counter, start: Interval) -> Interval | None:
        """For a counter that steps by one until it equals a constant, which it cannot miss."""
        if abs(counter.step) != 1 or len(counter.latches) != 1:
            return None
        (latch,) = counter.latches
        header = next(f.towards for f in self._sources[counter.phi] if f.block is latch)
        low, high = start.read_as(counter.phi.type)
        for tested, short_by in ((counter.following, counter.step), (counter.phi, 0)):
            for guard in self._guards.holding(tested, latch, header):
                if (
                    guard.op is Op.NE
                    and guard.compared is tested
                    and isinstance(guard.other, Const)
                ):
                    last = guard.other.bits - short_by
                    if last >= high if counter.step > 0 else last <= low:
                        return Interval.hull(low, high, last)
        return None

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
        if op is Op.LOAD and each.operands[0] in self.scalars:
            return self._known[each.operands[0]]
        if op is Op.INPUT:
            return Interval(0, (1 << self._module.signals[each.detail].bits) - 1)
        if op is Op.LOAD or op.shape is Shape.PRIMITIVE:
            return Interval.whole(type)
        operands = [found for value in each.operands if (found := self._at(value, block))]
        if len(operands) < len(each.operands):
            return None
        if op is Op.SELECT:
            return operands[1].join(operands[2], type)
        return computed_interval(each, *operands)

    def _at(self, value: Value, block: Block, towards: Block | None = None) -> Interval | None:
        """A value may have been made from another before a guard on that one was passed."""
        if not isinstance(value, Instruction) or value.op not in _DERIVING:
            return self._guarded(value, block, towards)
        chain = _origins(value)
        while len(chain) > 1 and not self._guards.on(chain[-1]):
            chain.pop()
        interval = self._guarded(chain.pop(), block, towards)
        for link in reversed(chain):
            own = self._guarded(link, block, towards)
            if interval is None or own is None or not isinstance(link, Instruction):
                return None
            step = (Interval(c.bits, c.bits) for c in link.operands[1:] if isinstance(c, Const))
            interval = min(
                own, computed_interval(link, interval, *step), key=lambda each: each.span
            )
        return interval

    def _guarded(self, value: Value, block: Block, towards: Block | None) -> Interval | None:
        interval = self._anywhere(value)
        for guard in self._guards.holding(value, block, towards):
            other = self._anywhere(guard.other)
            if interval is None or other is None:
                return None
            interval = guard.constrain(value, interval, other)
        return interval

    def _anywhere(self, value: Value) -> Interval | None:
        if isinstance(value, Const):
            return Interval.only(value.bits)
        if value.type is I1 or isinstance(value, Address):
            return Interval.whole(value.type)
        return self._known.get(value)


def _origins(value: Value) -> list[Value]:
    """The value, then those that it comes from by changes of width and by adding constants."""
    chain = [value]
    while len(chain) < _LONGEST_CHAIN and isinstance(last := chain[-1], Instruction):
        if last.op not in _DERIVING or (last.op is Op.ADD and not stepped(last)):
            break
        chain.append(last.operands[0])
    return chain


def computed_interval(each: Instruction, first: Interval, *others: Interval) -> Interval:
    if each.op is Op.TRUNC:
        result = first
    elif each.op in RESIZES:
        result = first.read_as(each.operands[0].type, each.op is Op.SEXT)
    else:
        second = others[0].read_as(I8) if each.op.shape is Shape.SHIFT else others[0]
        result = result_interval(each.op, each.type, first, second)
    return result if result.span < each.type.mask else Interval.whole(each.type)
