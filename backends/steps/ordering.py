"""Puts a routine's nodes in a line, so that as few jumps as possible are taken."""

from collections import Counter
from dataclasses import replace
from itertools import chain

from polyc.backends.order import loops_together
from polyc.backends.steps.machine import OPPOSITE_TEST, Argument, Cell, Node, Routine, Step, jump
from polyc.ir import I1, TRUE, Const, Op, integer_type
from polyc.ir.evaluate import evaluate

_WITH_CONSTANT = {"if_eq_k": Op.EQ, "if_ult_k": Op.ULT, "if_slt_k": Op.SLT}
_NEGATIVE_TESTS = {OPPOSITE_TEST[name] for name in (*_WITH_CONSTANT, "if_ult")}


def order_nodes(routine: Routine, for_machine_code: bool) -> None:
    """Afterwards a test has one target, and a node that does not jump runs into the next."""
    empty = {node for node in routine.nodes if node.steps[0].name == "jump"}
    for last in (node.steps[-1] for node in routine.nodes):
        if not empty.isdisjoint(last.targets):
            last.targets = [_past_empty_nodes(target) for target in last.targets]
    nodes = _join_lines(loops_together(routine.nodes[0]))
    _test_at_the_bottom(nodes, for_machine_code)
    nodes = _join_lines(nodes)
    for node in nodes:
        _simplify_test(node)
    reachable = _reachable(nodes[0])
    routine.nodes = _faults_aside([node for node in nodes if node in reachable])
    for node, following in zip(routine.nodes, [*routine.nodes[1:], None], strict=True):
        node.steps[-1:] = _exit(node, following)


def _reachable(entry: Node) -> set[Node]:
    reached, pending = {entry}, [entry]
    for node in pending:
        for target in node.steps[-1].targets:
            if target not in reached:
                reached.add(target)
                pending.append(target)
    return reached


def _past_empty_nodes(node: Node) -> Node:
    seen = set()
    while node.steps[0].name == "jump" and node not in seen:
        seen.add(node)
        node = node.steps[0].targets[0]
    return node


def _join_lines(nodes: list[Node]) -> list[Node]:
    entries = Counter(chain(nodes[:1], *[node.successors for node in nodes]))
    absorbed: set[Node] = set()
    for node in nodes:
        while node not in absorbed and node.steps[-1].name == "jump":
            following = node.steps[-1].targets[0]
            if entries[following] > 1:
                break
            node.steps[-1:] = following.steps
            absorbed.add(following)
    return [node for node in nodes if node not in absorbed]


def _faults_aside(nodes: list[Node]) -> list[Node]:
    """A loop's checks should fall through, so its faults go to the next gap, or the loop's end."""
    in_loops = {target for node in nodes if node.loops for target in node.steps[-1].targets}
    order: list[Node] = []
    waiting: list[Node] = []
    for node in nodes:
        if node in in_loops and node.steps[-1].name == "fault":
            waiting.append(node)
            continue
        if (
            waiting
            and order
            and (node not in order[-1].successors or not order[-1].loops <= node.loops)
        ):
            order += waiting
            waiting = []
        order.append(node)
    return order + waiting


def _simplify_test(node: Node) -> None:
    """The test on entering a loop often follows the setting of its counter, and is then known."""
    test = node.steps[-1]
    if len(node.steps) < 2 or test.name not in OPPOSITE_TEST:
        return
    if (known := _constant_in(test.operands[0], node.steps[:-1])) is None:
        return
    if test.name in _NEGATIVE_TESTS:
        test = replace(test.opposite(), targets=test.targets[::-1])
    limit, type = test.operands[-1], integer_type(test.width)
    if test.name == "if_ult" and not known:
        node.steps[-1] = replace(test, name="if_nonzero", operands=[limit])
    elif test.name in _WITH_CONSTANT and isinstance(limit, int):
        outcome = evaluate(_WITH_CONSTANT[test.name], I1, [Const(type, known), Const(type, limit)])
        node.steps[-1] = jump(test.targets[outcome != TRUE])


def _constant_in(cell: Argument, steps: list[Step]) -> int | None:
    """What the steps leave in the cell, judged from the plain moves at their end."""
    for step in reversed(steps):
        if step.name not in ("set", "move") or not isinstance(step.result, Cell):
            return None
        if isinstance(cell, Cell) and step.result.overlaps(cell):
            value = step.operands[0]
            return value if step.result == cell and isinstance(value, int) else None
    return None


def _test_at_the_bottom(nodes: list[Node], copies_count: bool) -> None:
    """A jump back to a loop's test becomes that test, and a jump to a return a return."""
    rank = {node: index for index, node in enumerate(nodes)}
    for index, node in enumerate(nodes):
        if node.steps[-1].name == "jump":
            target = node.steps[-1].targets[0]
            is_count = target.steps[0].name == "add_k" and target.steps[0].width == 1
            *count, first = target.steps[: 1 + (copies_count and is_count)]
            leaves = (rank[to] == index + 1 or not node.loops <= to.loops for to in first.targets)
            ends_loop = rank[target] < index and any(leaves)
            if first.name == "return" or (first.name in OPPOSITE_TEST and ends_loop):
                node.steps[-1:] = map(replace, (*count, first))


def _exit(node: Node, following: Node | None) -> list[Step]:
    last = node.steps[-1]
    if not last.targets:
        return [last]
    if last.name == "switch":
        kept, (other, *last.targets) = [last], last.targets
    elif last.targets[0] is last.targets[-1]:
        kept, other = [], last.targets[0]
    else:
        taken, other = last.targets
        if taken is following or (other is not following and _leaves_sooner(node, taken, other)):
            taken, other = other, taken
            last.negate()
        kept, last.targets = [last], [taken]
    return kept if other is following else [*kept, jump(other)]


def _leaves_sooner(node: Node, first: Node, second: Node) -> bool:
    """Whether the first way on stays in fewer of the node's loops."""
    return len(first.loops & node.loops) < len(second.loops & node.loops)
