"""Finds where a macro or a repeat block ends, or would end if it were closed."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from polyc.frontends.mcl.assembler import hints
from polyc.frontends.mcl.assembler.damage import likely_end, resembled
from polyc.frontends.mcl.assembler.text import MAX_LINE_LENGTH, SYMBOL, Text, without_comment
from polyc.support.mistakes import note, recovering

MACROS = (".MACRO", ".MACR")
OPENERS = (*MACROS, ".REPT", ".IRP", ".IRPC")
CLOSERS = (".ENDM", ".ENDR")
_LABELS_AND_OPERATOR = re.compile(rf"((?:\s*[\w.$']+\s*::?)*)\s*({SYMBOL})?")
_MOST_SEARCHED = 1000
"""Lines after an opener among which a misspelt closer is looked for."""


@dataclass
class Block:
    body: list[Text]
    unread: list[Text] | None = None
    """If it is not closed, the lines that were read beyond where it seems to end."""


def read_block(
    directive: Text, lines: Iterator[Text], name: str | None, parameters: Iterable[str]
) -> Block:
    body: list[Text] = []
    inner: list[Text] = []
    robber: tuple[Text, int] | None = None
    """A repeat block inside that seems to have taken this block's closer, and where."""
    for line in lines:
        labels, operator, rest = _parts(line)
        if operator.word in OPENERS:
            inner.append(operator)
        elif operator.word in CLOSERS and inner:
            opener = inner.pop()
            is_ours = operator.word == ".ENDM" and (opener.word == ".REPT" or rest.word == name)
            if is_ours and not inner and opener.word not in MACROS:
                robber = robber or (opener, len(body))
        elif operator.word in CLOSERS:
            with recovering():
                closed = without_comment(rest)
                if name and closed and closed.word != name:
                    raise closed.error(f"this ends the macro {name}, not {closed.word}")
            return Block([*body, labels] if labels else body)
        body.append(line)
    if (end := misspelt_closer(body, CLOSERS)) is None:
        culprit, end = robber or (directive, None)
        closer = ".ENDM" if culprit.word in MACROS else ".ENDR"
        note(culprit.error(f"this {culprit.word} has no {closer}"))
    if end is None:
        end = likely_end(body, parameters)
        return Block(body[:end], body[end:])
    return Block(body[:end], body[end + 1 :])


def misspelt_closer(lines: Sequence[Text], closers: Sequence[str]) -> int | None:
    """Reports the first line that was meant to be one, and gives its index."""
    for index, line in enumerate(lines[:_MOST_SEARCHED]):
        operator = _parts(line)[1]
        is_sound = operator.word in (*CLOSERS, ".ENDC", "ENDCOND", "ENDEXPR")
        is_foreign = hints.foreign_word(operator.word) in [f"write {each}" for each in closers]
        match = None if is_sound else resembled(line, closers)
        if match or is_foreign:
            closer = match[0] if match else closers[0]
            note((operator or line.lstrip()).error(f"expected {closer} to close the block"))
            return index
    return None


def _parts(line: Text) -> tuple[Text, Text, Text]:
    """The labels, the operator and the rest. A label here may be joined from parameters."""
    head = _LABELS_AND_OPERATOR.match(line.string, 0, MAX_LINE_LENGTH)
    if not head or not head[2]:
        return line[:0], line[:0], line
    return line[: head.end(1)], line[head.start(2) : head.end(2)], line[head.end() :]
