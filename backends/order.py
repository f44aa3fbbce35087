"""The order in which a function's blocks first go into a line."""

from collections.abc import Iterator
from typing import Protocol, Self, TypeVar

from polyc.ir import Block


class _Node(Protocol):
    loops: frozenset[Block]

    @property
    def successors(self) -> list[Self]: ...


AnyNode = TypeVar("AnyNode", bound=_Node)


def loops_together(entry: AnyNode) -> list[AnyNode]:
    """Reverse postorder, with the blocks of a loop kept together."""

    def ways_on(node: AnyNode) -> Iterator[AnyNode]:
        successors = node.successors
        if len(successors) > 1 and any(each.loops != node.loops for each in successors):
            successors = sorted(
                successors, key=lambda successor: -len(successor.loops & node.loops)
            )
        return reversed(successors)

    order, seen = [], {entry}
    stack = [(entry, ways_on(entry))]
    while stack:
        for successor in stack[-1][1]:
            if successor not in seen:
                seen.add(successor)
                stack.append((successor, ways_on(successor)))
                break
        else:
            order.append(stack.pop()[0])
    return order[::-1]
