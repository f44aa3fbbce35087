"""The kind of each token of a text, and its place in its line. No macro is expanded."""

import re
from itertools import islice

from polyc.frontends.mcl.assembler import conditionals
from polyc.frontends.mcl.assembler.blocks import CLOSERS, MACROS, OPENERS
from polyc.frontends.mcl.assembler.lexer import Rules
from polyc.frontends.mcl.assembler.statements import UNITS
from polyc.frontends.mcl.assembler.symbols import REGISTERS
from polyc.frontends.mcl.assembler.text import MAX_LINE_LENGTH, SYMBOL
from polyc.frontends.mcl.instruction_set import BYTE_FORMS, INSTRUCTIONS, SHORT_FORMS, STATEMENTS
from polyc.support.lexing import scan
from polyc.support.limits import MOST_TOKENS
from polyc.support.source import Source
from polyc.support.spans import UNREAD, Kind, Span

LABEL, ASSIGNED, OPERATOR, PARAMETER, CONDITION, UNIT, OPERAND = (
    "LABEL", "ASSIGNED", "OPERATOR", "PARAMETER", "CONDITION", "UNIT", "OPERAND",
)  # fmt: skip
"""The roles of words. A PARAMETER is one where its block declares it."""
NEWLINE = "NEWLINE"

_KEYWORDS = {*STATEMENTS, "START", "FINISH"}
_MNEMONICS = {*INSTRUCTIONS, *BYTE_FORMS, *SHORT_FORMS}
_TAKE_TEXT = (".ASCII", ".ASCIZ", ".RAD50", ".IDENT")
_TAKE_PROSE = (".TITLE", ".SBTTL")
_BLANKS = r"[ \t\f\v]*"
_LABEL = re.compile(rf"{_BLANKS}([A-Za-z0-9.$_']+){_BLANKS}::?")
_HEAD = re.compile(rf"{_BLANKS}({SYMBOL})({_BLANKS}=)?")
_TEST = re.compile(rf"{_BLANKS}([A-Za-z]+){_BLANKS},?")
_ARGUMENT = re.compile(r"(?:<[^>]*>|'.|[^,;])*+,")
_PIECE = re.compile(rf"{_BLANKS}(?:(<[^>]*>?)|(([^; \t\f\v]).*?(?:\3|$)))")
_PARAMETER = re.compile(rf"[ \t\f\v,?]*({SYMBOL})(?:=(?:<[^>]*>|[^ \t,;]*))?")


def read(source: Source) -> list[Span]:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._text = source.text
        self._spans: list[Span] = []
        self._at = 0
        self._end = 0
        """Of the line."""
        self._blocks: list[set[str]] = []
        """The parameters of each that is open."""
        self._conditionals = 0

    def read(self) -> list[Span]:
        while self._at < len(self._text):
            self._end = self._text.index("\n", self._at)
            if len(self._spans) > MOST_TOKENS:
                self._end = len(self._text) - 1
            if len(self._spans) > MOST_TOKENS or self._end - self._at > MAX_LINE_LENGTH:
                self._add(Kind.OTHER, self._end, UNREAD)
            else:
                self._statement()
            self._at = self._end
            self._add(Kind.OTHER, self._end + 1, NEWLINE)
        return self._spans

    def _statement(self) -> None:
        while label := self._match(_LABEL):
            self._tokens(label.end(), LABEL)
        if not (head := self._match(_HEAD)):
            self._tokens(self._end)
            return
        word = head[1].upper()
        self._tokens(head.end(1), ASSIGNED if head[2] else OPERATOR)
        if head[2] or self._operands_of(word):
            self._tokens(self._end, may_hide_semicolon=self._spans[-1].kind is Kind.NAME)

    def _operands_of(self, word: str) -> bool:
        """Reads those that are no expressions. Gives whether any of the line is left."""
        self._conditionals += (word in conditionals.OPENERS) - (word == ".ENDC")
        if word in (".IF", ".IIF") and (test := self._match(_TEST)):
            self._tokens(test.end(), CONDITION)
            if word == ".IIF":
                return self._immediate_if(test[1].upper())
        elif word in OPENERS:
            self._parameters(word)
        elif word in CLOSERS:
            del self._blocks[-1:]
        elif word in _TAKE_TEXT:
            while piece := self._match(_PIECE):
                self._string_or_number(piece)
        elif word in _TAKE_PROSE:
            return False
        elif word == ".REM" and (piece := self._match(_PIECE)) and piece[3]:
            closer = self._text.find(piece[3], piece.end(3))
            self._end = self._text.index("\n", closer)
            return False
        elif word == "FINISH" and not self._blocks and self._conditionals <= 0:
            self._tokens(self._end)
            self._end = len(self._text) - 1
            return False
        return True

    def _immediate_if(self, test: str) -> bool:
        for _ in range(1 + (test in ("IDN", "DIF"))):
            if not (argument := self._match(_ARGUMENT)):
                return True
            self._tokens(argument.end())
        self._statement()
        return False

    def _parameters(self, opener: str) -> None:
        self._blocks.append(set())
        if opener in MACROS and (name := self._match(_HEAD)):
            self._tokens(name.end(1))
        found = iter(lambda: self._match(_PARAMETER), None)
        for parameter in islice(found, None if opener in MACROS else int(opener != ".REPT")):
            self._blocks[-1].add(parameter[1].upper())
            self._tokens(parameter.end(1), PARAMETER)
            self._tokens(parameter.end())

    def _string_or_number(self, piece: re.Match[str]) -> None:
        if piece[1] or self._is_parameter(piece.start()):
            self._tokens(piece.end())
        else:
            self._at = piece.start(2)
            self._add(Kind.STRING, piece.end())

    def _tokens(self, end: int, role: str = OPERAND, *, may_hide_semicolon: bool = False) -> None:
        """Up to a comment. In the argument of a macro, angle brackets keep one from starting."""
        first, depth = self._at, 0
        scanner = scan(Rules, self._text[first:end], self._source.position)
        for found in scanner:
            self._at, text = first + found.lexpos, found.value
            depth += (text == "<") - (text == ">")
            if text == ";" and not (may_hide_semicolon and depth > 0):
                break
            if found.type == "WORD":
                self._word(text.upper(), role)
            elif found.type == "CHARACTERS" and not (text[0] == "'" and self._joins()):
                self._add(Kind.STRING, self._at + len(text))
            else:
                text = text if found.type == "PREFIX" else text[0]
                scanner.lexpos = found.lexpos + len(text)
                self._add(Kind.OPERATOR, self._at + len(text))
        self._at = end

    def _word(self, word: str, role: str) -> None:
        kind, is_defined = Kind.NAME, role in (LABEL, ASSIGNED, PARAMETER)
        if word[0].isdigit() and not word.endswith("$"):
            kind = Kind.NUMBER
        elif role == OPERAND and word in UNITS and self._text[self._at - 1] == ":":
            kind, role = Kind.KEYWORD, UNIT
        elif role == CONDITION or (word in _KEYWORDS and not is_defined):
            kind = Kind.KEYWORD
        elif word in REGISTERS or (role == OPERATOR and word in _MNEMONICS):
            kind = Kind.BUILT_IN
        elif role == OPERATOR and word.startswith("."):
            kind = Kind.KEYWORD
        self._add(kind, self._at + len(word), role, word)

    def _joins(self) -> bool:
        """Whether the apostrophe that stands here is beside a parameter."""
        last = self._spans[-1] if self._spans else None
        if last and last.end == self._at and any(last.name in each for each in self._blocks):
            return True
        return self._is_parameter(self._at + 1)

    def _is_parameter(self, offset: int) -> bool:
        word = _HEAD.match(self._text, offset, self._end)
        return any(word and word[1].upper() in each for each in self._blocks)

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self._text, self._at, self._end)

    def _add(self, kind: Kind, end: int, role: str = "", name: str = "") -> None:
        self._spans.append(Span(kind, self._source, self._at, end, role, name))
        self._at = end
