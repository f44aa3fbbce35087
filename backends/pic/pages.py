"""Gives the code its addresses, and selects the page before each jump and call that needs it.

The routines form one line, which is cut wherever a stretch of flash ends, so a function may be of
any length. At every label and every return, PCLATH selects the page that it lies in.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from polyc.backends.pic.banks import select
from polyc.backends.pic.code import ENTER, FETCH, HIGH, LOW, RESUME, TABLE, Code, Instruction, Label
from polyc.backends.pic.instructions import (
    BANK_BYTES,
    CARRY,
    FSR,
    OPCODES,
    PAGE_WORDS,
    PCL,
    PCLATH,
    STATUS,
    TO_F,
    TO_W,
)
from polyc.support.source import Position

_FIRST_PAGE_BIT = 3
_ANY = frozenset(range(4))
_WORDS_TO_LEAVE = 3
_AIMING = "movwf", PCLATH
_LEAVING = frozenset({"call", "goto", ENTER})


class Word(NamedTuple):
    name: str
    number: int = 0
    choice: int = 0
    target: Label | None = None
    function: str = ""
    position: Position | None = None

    def fields(self) -> tuple[str, int, int]:
        """As the chip has them, once every label has its address."""
        name, number = self.name, self.number
        if self.target and name in (LOW, HIGH):
            return "movlw", self.target.address >> 8 * (name == HIGH) & 0xFF, 0
        if self.target:
            return name, self.target.address % PAGE_WORDS, 0
        return name, number % BANK_BYTES if OPCODES[name].has_register else number, self.choice


_Item = tuple[Code, Label | Instruction]


def place(routines: Sequence[Code], stretches: Sequence[range]) -> list[list[Word]]:
    """The words of each stretch, which lies within a page. The last may have too many."""
    line = [(code, item) for code in routines for item in code.items]
    ends = [len(line)] * len(stretches)
    while True:
        parts = [line[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        placer = _Placer(parts, stretches)
        for index, stretch in enumerate(stretches):
            fitting = placer.fill(index)
            if len(placer.words[index]) > len(stretch) and index < len(stretches) - 1:
                ends[index] -= max(len(parts[index]) - fitting, 1)
                break
        else:
            return placer.words


class _Placer:
    def __init__(self, parts: list[list[_Item]], stretches: Sequence[range]) -> None:
        self.parts = parts
        self.stretches = stretches
        self.words: list[list[Word]] = [[] for _ in parts]
        self.starts = [Label() for _ in parts]
        self.pages: dict[Label | Instruction, int] = {}
        for start, part, stretch in zip(self.starts, parts, stretches, strict=True):
            items = [start, *(item for _, item in part)]
            self.pages |= dict.fromkeys(items, stretch.start // PAGE_WORDS)
        self.pages_after = cache(self._pages_after)

    def page_of(self, label: Label) -> int:
        return label.address // PAGE_WORDS if label.name_in_firmware else self.pages[label]

    def _pages_after(self, callee: Label) -> frozenset[int]:
        if not callee.routine:
            return frozenset({self.page_of(callee)})
        pages: set[int] = set()
        for each in callee.routine.instructions():
            if each.name == "return":
                pages.add(self.pages[each])
            elif each.name == FETCH:
                return _ANY
            elif (
                each.name == "goto"
                and each.targets[0].routine
                and each.targets[0].routine.is_shared
            ):
                pages |= self.pages_after(each.targets[0])
        return frozenset(pages)

    def fill(self, index: int) -> int:
        """Gives how many of the items may come before a jump to the next stretch.

        That jump needs room, and it changes PCLATH, which a computed jump may have set already.
        """
        stretch, self.out = self.stretches[index], self.words[index]
        self.start, self.page = stretch.start, stretch.start // PAGE_WORDS
        self.now = frozenset({self.page})
        self.function, self.position = "", None
        self.starts[index].address, fitting = stretch.start, 0
        goes_on = is_aiming = False
        for count, (code, item) in enumerate(self.parts[index], 1):
            self.function = code.name
            if isinstance(item, Label):
                self.mark(item)
                goes_on = True
            else:
                self.position = item.position
                self.add(item)
                goes_on = not item.never_goes_on
                is_aiming = goes_on and (is_aiming or (item.name, item.number) == _AIMING)
            if len(self.out) + _WORDS_TO_LEAVE <= len(stretch) and not is_aiming:
                fitting = count
        following = (at for at in range(index + 1, len(self.parts)) if self.parts[at])
        if goes_on and (at := next(following, None)):
            self.add(Instruction("goto", targets=(self.starts[at],)))
        return fitting

    def emit(
        self, name: str, number: int = 0, choice: int = 0, target: Label | None = None
    ) -> None:
        self.out.append(Word(name, number, choice, target, self.function, self.position))

    def select(self, page: int) -> None:
        for change in select(PCLATH, _FIRST_PAGE_BIT, self.now, page):
            self.emit(*change)
        self.now = frozenset({page})

    def mark(self, label: Label) -> None:
        self.select(self.page)
        label.address = self.start + len(self.out)

    def add(self, each: Instruction) -> None:
        name, target = each.name, each.targets[0] if each.targets else None
        if name == TABLE:
            self.table(each.targets)
        else:
            if target and name in _LEAVING:
                self.select(self.page_of(target))
            elif name == "return":
                self.select(self.page)
            for skip in each.skips:
                self.emit(skip.name, skip.number, skip.choice)
            if name in (RESUME, FETCH):
                self.emit("movwf", PCL)
            else:
                self.emit("goto" if name == ENTER else name, each.number, each.choice, target)
        if target and name == "call":
            self.now = self.pages_after(target)
        elif each.never_goes_on or name == ENTER:
            self.now = frozenset()

    def table(self, targets: Sequence[Label]) -> None:
        """An entry is one word, so the way to another page is through a jump after the table."""
        start = Label()
        self.emit(HIGH, target=start)
        self.emit("movwf", PCLATH)
        self.emit(LOW, target=start)
        self.emit("addwf", FSR, TO_W)
        self.emit("btfsc", STATUS, CARRY)
        self.emit("incf", PCLATH, TO_F)
        self.emit("movwf", PCL)
        self.now = frozenset()
        self.mark(start)
        relays = {each: Label() for each in targets if self.page_of(each) != self.page}
        for each in targets:
            self.emit("goto", target=relays.get(each, each))
        for each, relay in relays.items():
            self.mark(relay)
            self.add(Instruction("goto", targets=(each,)))
