"""Conditional assembly: .IF and its relatives."""

import operator
import re
from collections.abc import Callable

from polyc.frontends.mcl.assembler.blocks import misspelt_closer
from polyc.frontends.mcl.assembler.damage import likely_end
from polyc.frontends.mcl.assembler.macros import Conditional, Expander
from polyc.frontends.mcl.assembler.parser import parse_expression
from polyc.frontends.mcl.assembler.symbols import Symbols
from polyc.frontends.mcl.assembler.syntax import Binary, Expression, Name
from polyc.frontends.mcl.assembler.text import SYMBOL, Text, is_blank, take_argument
from polyc.ir import I16
from polyc.support.diagnostics import CompileError
from polyc.support.mistakes import note

_COMPARISONS: dict[str, Callable[[int, int], bool]] = {
    "EQ": operator.eq, "Z": operator.eq, "NE": operator.ne, "NZ": operator.ne,
    "GT": operator.gt, "G": operator.gt, "LT": operator.lt, "L": operator.lt,
    "GE": operator.ge, "LE": operator.le,
}  # fmt: skip
TESTS = (*_COMPARISONS, "DF", "NDF", "B", "NB", "IDN", "DIF")
OPENERS = {".IF", *(f".IF{test}" for test in TESTS)}
_PARTS = {".IFT": (True,), ".IFF": (False,), ".IFTF": (True, False)}
_TEST_NAME = re.compile(rf"\s*({SYMBOL})?\s*,?")
_EXPRESSION = re.compile(r"""(?:'.|"..|[^,;])*""")

DIRECTIVES = frozenset({*OPENERS, *_PARTS, ".ENDC"})
"""Those that count even in code that is being skipped."""


class Conditionals:
    def __init__(self, expander: Expander, symbols: Symbols) -> None:
        self._expander = expander
        self._symbols = symbols

    @property
    def is_assembling(self) -> bool:
        opened = self._expander.conditionals
        return not opened or opened[-1].is_assembling

    def obey(self, directive: Text, text: Text) -> None:
        opened = self._expander.conditionals
        if directive.word in OPENERS:
            is_reached = self.is_assembling
            is_in_doubt = is_reached or opened[-1].is_in_doubt
            opened.append(Conditional(directive, is_in_doubt=is_in_doubt))
            if is_reached:
                holds = self._open(directive, text)
                opened[-1] = Conditional(directive, holds, holds)
        elif not opened:
            if not self._symbols.damage.has_lost_opener:
                raise directive.error(f"this {directive.word} belongs to no .IF")
        elif directive.word == ".ENDC":
            opened.pop()
        else:
            opened[-1].is_assembling = opened[-1].holds in _PARTS[directive.word]

    def skip(self, line: Text) -> None:
        opened = self._expander.conditionals[-1]
        opened.skipped.append(line)
        if opened.is_in_doubt:
            self._symbols.damage.excuse_definitions([line])
            self._symbols.damage.addresses.add(self._symbols.location)

    def close_all(self) -> None:
        """Reports those still open. What they skipped beyond their likely end is read again."""
        opened = self._expander.conditionals
        unread: list[Text] = []
        while opened:
            each = opened.pop()
            lines = each.skipped + unread
            if (end := misspelt_closer(lines, [".ENDC"])) is not None:
                unread = lines[end + 1 :]
                continue
            note(each.directive.error("this conditional has no .ENDC"))
            end = likely_end(lines)
            self._symbols.damage.excuse_definitions(lines[:end])
            self._symbols.damage.addresses.add(self._symbols.location)
            unread = lines[end:]
        self._expander.read_again(unread)

    def test(self, text: Text) -> tuple[bool, Text | None]:
        """Whether a condition such as `NE X` holds, and the text after it."""
        match = _TEST_NAME.match(text.string)
        if not match or (match[1] or "").upper() not in TESTS:
            hint = "the conditions are EQ, NE, GT, GE, LT, LE, DF, NDF, B, NB, IDN and DIF"
            raise text.lstrip().error("expected a condition", hint)
        return self._evaluate(match[1].upper(), text[match.end() :])

    def _open(self, directive: Text, text: Text) -> bool:
        name = directive.word.removeprefix(".IF")
        holds, rest = self._evaluate(name, text) if name else self.test(text)
        if rest is not None and not is_blank(rest):
            raise rest.lstrip().error("expected the end of the line after the condition")
        return holds

    def _evaluate(self, test: str, text: Text) -> tuple[bool, Text | None]:
        if test in ("B", "NB"):
            argument, rest = take_argument(text)
            return bool(argument.word) == (test == "NB"), rest
        if test in ("IDN", "DIF"):
            first, rest = take_argument(text)
            second, rest = take_argument(rest or text[:0])
            return (first.word == second.word) == (test == "IDN"), rest
        match = _EXPRESSION.match(text.string)
        end = match.end() if match else 0
        rest = text[end + 1 :] if text.string.startswith(",", end) else None
        if test in _COMPARISONS:
            return _COMPARISONS[test](I16.signed(self._symbols.number_now(text[:end])), 0), rest
        return self._are_defined(parse_expression(text[:end]), test == "DF"), rest

    def _are_defined(self, names: Expression, wanted: bool) -> bool:
        match names:
            case Name():
                return self._symbols.is_defined(names.name) == wanted
            case Binary(_, "&" | "!" as symbol, left, right):
                results = self._are_defined(left, wanted), self._are_defined(right, wanted)
                return all(results) if symbol == "&" else any(results)
        raise CompileError(names.position, "DF and NDF take names joined by '&' or '!'")
