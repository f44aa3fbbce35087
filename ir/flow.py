"""Facts about control flow within a function, computed when asked for."""

from collections.abc import Iterator
from functools import cached_property

from polyc.ir.module import Block, Function


def reverse_postorder(function: Function) -> list[Block]:
    """The reachable blocks, each before its successors but for back edges."""
    entry = function.blocks[0]
    order: list[Block] = []
    is_finished: dict[Block, bool] = {}
    stack = [entry]
    while stack:
        block = stack.pop()
        if block not in is_finished:
            is_finished[block] = False
            stack.append(block)
            for successor in block.successors:
                if successor not in is_finished:
                    stack.append(successor)
        elif not is_finished[block]:
            is_finished[block] = True
            order.append(block)
    return order[::-1]


def predecessors(function: Function) -> dict[Block, list[Block]]:
    return _sources_among(function.blocks)


def _sources_among(blocks: list[Block]) -> dict[Block, list[Block]]:
    result: dict[Block, list[Block]] = {block: [] for block in blocks}
    for block in blocks:
        for successor in block.instructions[-1].blocks:
            sources = result[successor]
            if not sources or sources[-1] is not block:
                sources.append(block)
    return result


def retarget_phis(block: Block, old: Block, new: Block) -> None:
    """Tell the block's phis that what came from `old` now comes from `new`."""
    for phi in block.phis:
        phi.blocks = [new if source is old else source for source in phi.blocks]


def drop_phi_inputs(block: Block, source: Block) -> None:
    for phi in block.phis:
        index = phi.blocks.index(source)
        del phi.blocks[index], phi.operands[index]


def remove_unreachable(function: Function) -> bool:
    """Also leaves the blocks in reverse postorder, so that definitions come before uses."""
    order = reverse_postorder(function)
    lost = []
    if len(order) != len(function.blocks):
        reachable = set(order)
        lost = [block for block in function.blocks if block not in reachable]
    for block in lost:
        for successor in reachable.intersection(block.successors if block.is_terminated else ()):
            drop_phi_inputs(successor, block)
    function.blocks = order
    return bool(lost)


class Dominators:
    """The dominator tree of the reachable blocks, after Cooper, Harvey and Kennedy."""

    def __init__(self, function: Function) -> None:
        self.order = reverse_postorder(function)
        self.rank = {block: index for index, block in enumerate(self.order)}
        self.predecessors = _sources_among(self.order)
        self.parent = {self.order[0]: self.order[0]}
        self._back_edges = [
            (source, block)
            for block, sources in self.predecessors.items()
            if sources and self.rank[sources[-1]] >= self.rank[block]
            for source in sources
            if self.rank[source] >= self.rank[block]
        ]
        self._refine()
        # One pass in this order is exact, unless a loop has a second way in.
        if any(self.common_dominator(*edge) is not edge[1] for edge in self._back_edges):
            while self._refine():
                pass

    @cached_property
    def children(self) -> dict[Block, list[Block]]:
        result: dict[Block, list[Block]] = {block: [] for block in self.order}
        for block in self.order[1:]:
            result[self.parent[block]].append(block)
        return result

    @cached_property
    def _clock(self) -> dict[tuple[Block, bool], int]:
        return {step: time for time, step in enumerate(self.walk())}

    def dominates(self, first: Block, second: Block) -> bool:
        if self.rank[first] >= self.rank[second]:
            return first is second
        return self._clock[first, True] < self._clock[second, True] < self._clock[first, False]

    def walk(self) -> Iterator[tuple[Block, bool]]:
        """Each block twice: with True before the blocks it dominates, with False after them."""
        stack, children = [(self.order[0], True)], self.children
        while stack:
            block, entering = step = stack.pop()
            yield step
            if entering:
                stack.append((block, False))
                for child in reversed(children[block]):
                    stack.append((child, True))

    def frontiers(self) -> dict[Block, list[Block]]:
        result: dict[Block, list[Block]] = {block: [] for block in self.order}
        for block, sources in self.predecessors.items():
            for runner in sources if len(sources) > 1 else ():
                while runner is not self.parent[block] and result[runner][-1:] != [block]:
                    result[runner].append(block)
                    runner = self.parent[runner]
        return result

    def loops(self) -> dict[Block, set[Block]]:
        """The blocks of each natural loop, by its header."""
        result: dict[Block, set[Block]] = {}
        for latch, header in self._back_edges:
            if self.common_dominator(latch, header) is header:
                body, pending = result.setdefault(header, {header}), [latch]
                while pending:
                    if (block := pending.pop()) not in body:
                        body.add(block)
                        pending += self.predecessors[block]
        return result

    def enclosing_loops(self) -> dict[Block, frozenset[Block]]:
        """The headers of the loops that each block is in."""
        headers: dict[Block, frozenset[Block]] = dict.fromkeys(self.order, frozenset())
        for header, body in self.loops().items():
            for block in body:
                headers[block] |= {header}
        return headers

    def _refine(self) -> bool:
        parent, before = self.parent, self.parent.copy()
        for block in self.order[1:]:
            sources = self.predecessors[block]
            common = sources[0]
            # From the last, so that the join of a long chain climbs it once, not once for each.
            if len(sources) > 1:
                common, *others = [each for each in reversed(sources) if each in parent]
                for other in others:
                    common = self.common_dominator(common, other)
            parent[block] = common
        return parent != before

    def common_dominator(self, first: Block, second: Block) -> Block:
        rank, parent = self.rank, self.parent
        while first is not second:
            if rank[first] > rank[second]:
                first = parent[first]
            else:
                second = parent[second]
        return first
