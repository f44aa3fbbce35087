"""Encodes linear code. Every jump starts short, and grows only if its target is out of reach."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from polyc.backends.bytecode.opcodes import OPCODES
from polyc.backends.image import Origin
from polyc.backends.steps.machine import OPPOSITE_TEST, Argument, Cell, Node, Routine, Step, jump
from polyc.ir import Address

_NEAR_DISTANCES = range(-128, 128)
_JUMPING_NEAR = {name for name, opcode in OPCODES.items() if "near" in opcode.operands}


@dataclass(eq=False, repr=False)
class Code:
    data: bytes
    entries: dict[str, int]
    origins: list[Origin]


def assemble(
    routines: dict[str, Routine], start: int, address_of: Callable[[Address], int]
) -> Code:
    return _Assembler(routines, start, address_of).run()


@cache
def _encoding(name: str, width: int) -> tuple[bytes, list[int], int]:
    """The first bytes of an instruction, the size of each operand, and its whole size."""
    opcode = OPCODES[name]
    prefix, sizes = opcode.prefix(width), [kind.size(width) for kind in opcode.kinds]
    return prefix, sizes, len(prefix) + sum(sizes)


def _size(step: Step) -> int:
    table = 2 * len(step.targets) if step.name == "switch" else 0
    return _encoding(step.name, step.width)[2] + table


def _skipping(test: Step, skipped: Step) -> list[Step]:
    """The test, made to jump over one instruction."""
    over = replace(test, operands=[*test.operands, _size(skipped)], result=None, targets=[])
    return [over, skipped]


def _short_form(step: Step) -> list[Step]:
    if step.name in OPPOSITE_TEST and step.result:
        return [*_skipping(step, Step("false", 1, [])), Step("true", 1, [], step.result)]
    return [step]


def _long_form(step: Step) -> list[Step]:
    far = replace(jump(step.targets[0]), name="jump_far")
    if step.name == "jump":
        return [far]
    if step.name in OPPOSITE_TEST:
        return _skipping(step.opposite(), far)
    past = Step("jump", 1, [_size(far)])
    return [*_skipping(step, past), far]


class _Assembler:
    def __init__(
        self, routines: dict[str, Routine], start: int, address_of: Callable[[Address], int]
    ) -> None:
        self.routines = routines
        self.start = start
        self.address_of = address_of
        self.forms = {
            step: _short_form(step) for routine in routines.values() for step in routine.steps()
        }
        self.sizes = {step: sum(map(_size, form)) for step, form in self.forms.items()}
        self.addresses: dict[Node, int] = {}
        self.ends: dict[Step, int] = {}

    def run(self) -> Code:
        short = [s for s in self.forms if s.targets and s.name in _JUMPING_NEAR]
        while too_far := self.out_of_reach(short):
            for step in too_far:
                self.forms[step] = _long_form(step)
                self.sizes[step] = sum(map(_size, self.forms[step]))
            short = [step for step in short if step not in too_far]

        data = bytearray()
        origins: list[Origin] = []
        last_place = None
        for routine in self.routines.values():
            for step in routine.steps():
                message = step.note if step.name in ("fault", "warn") else ""
                if (place := (routine.name, step.position, message)) != last_place:
                    origins.append(Origin(self.start + len(data), *place))
                    last_place = place
                for part in self.forms[step]:
                    self.encode(part, data)
        entries = {name: self.addresses[each.nodes[0]] for name, each in self.routines.items()}
        return Code(bytes(data), entries, origins)

    def out_of_reach(self, jumps: list[Step]) -> set[Step]:
        address = self.start
        for node in (node for routine in self.routines.values() for node in routine.nodes):
            self.addresses[node] = address
            for step in node.steps:
                address = self.ends[step] = address + self.sizes[step]
        distances = ((step, self.addresses[step.targets[0]] - self.ends[step]) for step in jumps)
        return {step for step, distance in distances if distance not in _NEAR_DISTANCES}

    def encode(self, step: Step, data: bytearray) -> None:
        prefix, sizes, length = _encoding(step.name, step.width)
        end = self.start + len(data) + length
        data += prefix
        for size, number in zip(sizes, self.numbers(step, end), strict=True):
            data += (number % 256**size).to_bytes(size, "little")
        for target in step.targets if step.name == "switch" else ():
            data += (self.addresses[target] & 0xFFFF).to_bytes(2, "little")

    def numbers(self, step: Step, end: int) -> list[int]:
        numbers = [*map(self.number, step.operands)]
        if step.result:
            numbers.append(self.number(step.result))
        if step.name == "switch":
            numbers.append(len(step.targets))
        elif step.name in ("call", "call_guarded"):
            numbers.append(self.addresses[self.routines[step.note].nodes[0]])
        elif step.targets:
            numbers.append(
                self.addresses[step.targets[0]] - (0 if step.name == "jump_far" else end)
            )
        return numbers

    def number(self, argument: Argument) -> int:
        if isinstance(argument, Cell):
            return argument.offset
        if isinstance(argument, Address):
            return self.address_of(argument)
        if isinstance(argument, int):
            return argument
        raise ValueError("a temporary has reached the assembler")
