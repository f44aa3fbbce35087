"""Swaps general instructions for the shorter and faster special cases that the VM has."""

from dataclasses import replace

from polyc.backends.bytecode.opcodes import OPCODES
from polyc.backends.steps.machine import Argument, Cell, Step
from polyc.ir import integer_type

_IN_PLACE = {"and_k": "and_to", "or_k": "or_to", "xor_k": "xor_to"}
_GENERAL = {"set", "add_k", "add", "shl_k", *_IN_PLACE}
_STEPPERS = {"increment", "decrement", "add_small", "add_k", "double"}
_COUNTED_LOOPS = {
    ("increment", "if_ult"): "count_up",
    ("increment", "if_ult_k"): "count_up_k",
    ("decrement", "if_nonzero"): "count_down",
}


def shorten(steps: list[Step]) -> list[Step]:
    output: list[Step] = []
    for step in map(_shortest, steps):
        if not (output and step.targets):
            output.append(step)
        elif fused := _counted_loop(output[-1], step):
            output[-1] = fused
        elif (
            len(output) > 1
            and _may_swap(*output[-2:])
            and (fused := _counted_loop(output[-2], step))
        ):
            output[-2:] = [output[-1], fused]
        else:
            output.append(step)
    return output


def _shortest(step: Step) -> Step:
    for name, operands in _alternatives(step):
        if step.width in OPCODES[name].widths:
            step.name, step.operands = name, operands
            break
    return step


def _alternatives(step: Step) -> list[tuple[str, list[Argument]]]:
    """Instructions that do the same, best first."""
    if step.name not in _GENERAL or step.result is None:
        return []
    name, first, last = step.name, step.operands[0], step.operands[-1]
    number = integer_type(step.width).signed(last) if isinstance(last, int) else None
    is_small = number is not None and -128 <= number < 128
    in_place = first == step.result
    choices: list[tuple[bool, str, list[Argument]]] = []
    if name == "set":
        choices = [(number == 0, "clear", []), (number == 1, "true", [])]
        choices.append((is_small, "set_small", [last]))
    elif name == "add_k":
        choices = [(in_place and number == 1, "increment", [])]
        choices.append((in_place and number == -1, "decrement", []))
        choices.append((is_small, "add_small", step.operands))
    elif name == "add":
        choices = [(in_place and first == last, "double", []), (in_place, "add_to", [last])]
        choices.append((last == step.result, "add_to", [first]))
    elif name == "shl_k" and number == 1:
        choices = [(in_place, "double", []), (True, "add", [first, first])]
    elif name in _IN_PLACE:
        choices = [(in_place, _IN_PLACE[name], [last])]
    return [(name, operands) for applies, name, operands in choices if applies]


def _may_swap(count: Step, other: Step) -> bool:
    cells = [each for each in (*other.operands, other.result) if isinstance(each, Cell)]
    is_apart = isinstance(count.result, Cell) and not any(map(count.result.overlaps, cells))
    return is_apart and other.name in _STEPPERS


def _counted_loop(count: Step, test: Step) -> Step | None:
    name = _COUNTED_LOOPS.get((count.name, test.name))
    if not name or test.width not in OPCODES[name].widths:
        return None
    counter, *limit = test.operands
    if counter != count.result or not isinstance(counter, Cell):
        return None
    if any(isinstance(each, Cell) and each.overlaps(counter) for each in limit):
        return None
    return replace(test, name=name)
