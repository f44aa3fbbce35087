"""Which data an address can lead to, and which instructions a computed jump can.

Where these rules allow too little, the checks in the generated code make a fault of it.
"""

from dataclasses import dataclass, field
from functools import cached_property

from polyc.frontends.mcl.facts import Fact, Facts
from polyc.frontends.mcl.program import STACK_TOP, STRING_CODE, Mode, Program, Run

_NEVER_GOES_ON = ("BR", "JMP", "RTS", "ENDCOND", "ENDEXPR")


@dataclass
class Reach:
    """The places that an access may touch."""

    words: set[int] = field(default_factory=set)
    """The even addresses, in data, that are known exactly."""
    slots: set[int] = field(default_factory=set)
    """The same in the stack."""
    runs: set[Run] = field(default_factory=set)
    """Those in which it may touch any word."""
    whole_stack: bool = False
    may_fail: bool = False

    @property
    def touches_stack(self) -> bool:
        return self.whole_stack or bool(self.slots)

    @property
    def is_empty(self) -> bool:
        return not (self.words or self.runs or self.touches_stack)


class AddressRules:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._code = program.code

    def reach(self, addresses: Facts, size: int) -> Reach:
        program = self._program
        reach = Reach()
        for number, anchor in addresses:
            if number is None:
                reach.may_fail = True
                reach.whole_stack |= anchor == STACK_TOP
                reach.runs |= self._runs_near(anchor)
            elif number % size == 0 and program.is_in_stack(number):
                reach.slots.add(number & ~1)
            elif number % size == 0 and program.run_at(number):
                reach.words.add(number & ~1)
            else:
                reach.may_fail = True
        return reach

    def targets(self, address: Fact) -> set[int]:
        number, anchor = address
        if number is not None:
            return {number} if anchor is not None and number in self._code else set()
        if anchor is None:
            return self._mentioned
        if anchor in self._code:
            return self._stretches[anchor] | self._mentioned
        run = self._program.run_at(anchor)
        return self._exits_after(run.end) if run and anchor in self._calls else set()

    def call_returned_to(self, address: Fact) -> int | None:
        """The JSR that made this address, if nothing else can have."""
        if address.anchor is None or address.anchor in self._mentioned:
            return None
        return self._calls.get(address.anchor)

    @cached_property
    def _calls(self) -> dict[int, int]:
        """The address of each JSR, by its return address."""
        return {call.follower: call.address for call in self._program.all_named("JSR")}

    def _runs_near(self, anchor: int | None) -> set[Run]:
        if anchor is None:
            return set(self._program.runs)
        # A label after the last word of a table is a way into it too.
        return {run for at in (anchor, anchor - 1) if (run := self._program.run_at(at))}

    def _exits_after(self, address: int) -> set[int]:
        """Where a subroutine can return that has stepped over its arguments."""
        exits = set()
        while instruction := self._code.get(address):
            exits.add(address)
            if instruction.name not in ("BR", "JMP"):
                break
            address = instruction.follower
        return exits

    @cached_property
    def _mentioned(self) -> set[int]:
        """The instructions whose labels the program uses as numbers."""
        words = [*self._program.pointers.values()] + [
            operand.word
            for instruction in self._code.values()
            for operand in instruction.operands
            if operand.mode in (Mode.IMMEDIATE, Mode.INDEX)
        ]
        addresses = {at for word in words if word.anchors for at in (word.number, *word.anchors)}
        return {address for address in addresses if address in self._code}

    @cached_property
    def _stretches(self) -> dict[int, set[int]]:
        """For each instruction, those around it, as far as a label that nothing runs into."""
        stretches = {}
        stretch: set[int] = set()
        follower, goes_on = None, False
        for address, instruction in self._code.items():
            if address >= STRING_CODE:
                break
            if address != follower or (address in self._program.labels and not goes_on):
                stretch = set()
            stretch.add(address)
            stretches[address] = stretch
            follower, goes_on = instruction.follower, instruction.name not in _NEVER_GOES_ON
        return stretches
