"""Puts a routine's nodes in a line, so that as few jumps as possible are taken."""

from collections import Counter
from dataclasses import replace

from polyc.backends.bytecode.machine import Node, Routine, Step, jump
from polyc.backends.bytecode.opcodes import OPPOSITE_TEST


def order_nodes(routine: Routine) -> None:
    """Afterwards a test has one target, and a node that does not jump runs into the next."""
    for node in routine.nodes:
        last = node.steps[-1]
        last.targets = [_past_empty_nodes(target) for target in last.targets]
    nodes = _join_lines(_in_order(routine.nodes[0]))
    _test_at_the_bottom(nodes)
    reachable = set(_in_order(nodes[0]))
    routine.nodes = [node for node in nodes if node in reachable]
    for node, following in zip(routine.nodes, [*routine.nodes[1:], None], strict=True):
        node.steps[-1:] = _exit(node.steps[-1], following)


def _past_empty_nodes(node: Node) -> Node:
    seen = set()
    while node.steps[0].name == "jump" and node not in seen:
        seen.add(node)
        node = node.steps[0].targets[0]
    return node


def _in_order(entry: Node) -> list[Node]:
    """Reverse postorder, with the blocks of a loop kept together."""

    def unvisited(node: Node) -> list[Node]:
        return sorted(node.successors, key=lambda successor: -successor.depth)

    order, seen = [], {entry}
    stack = [(entry, unvisited(entry))]
    while stack:
        successors = stack[-1][1]
        if not successors:
            order.append(stack.pop()[0])
        elif (successor := successors.pop()) not in seen:
            seen.add(successor)
            stack.append((successor, unvisited(successor)))
    return order[::-1]


def _join_lines(nodes: list[Node]) -> list[Node]:
    entries = Counter([nodes[0], *(target for node in nodes for target in node.successors)])
    absorbed: set[Node] = set()
    for node in nodes:
        while node not in absorbed and node.steps[-1].name == "jump":
            following = node.steps[-1].targets[0]
            if entries[following] > 1:
                break
            node.steps[-1:] = following.steps
            absorbed.add(following)
    return [node for node in nodes if node not in absorbed]


def _test_at_the_bottom(nodes: list[Node]) -> None:
    """A jump back to a loop's test becomes that test, and a jump to a return a return."""
    rank = {node: index for index, node in enumerate(nodes)}
    for index, node in enumerate(nodes):
        if node.steps[-1].name == "jump":
            target = node.steps[-1].targets[0]
            first = target.steps[0]
            ends_loop = rank[target] < index and any(rank[to] == index + 1 for to in first.targets)
            if first.name == "return" or (first.name in OPPOSITE_TEST and ends_loop):
                node.steps[-1] = replace(first)


def _exit(last: Step, following: Node | None) -> list[Step]:
    def go_to(target: Node) -> list[Step]:
        return [] if target is following else [jump(target)]

    if last.name == "switch":
        return [replace(last, targets=last.targets[1:]), *go_to(last.targets[0])]
    if len(set(last.targets)) == 1:
        return go_to(last.targets[0])
    if not last.targets:
        return [last]
    taken, other = last.targets
    if taken is following:
        last, taken, other = last.opposite(), other, taken
    return [replace(last, targets=[taken]), *go_to(other)]
