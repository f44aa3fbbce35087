"""Finds what each name stands for. A local is known from its Dim on, and labels are apart."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from polyc.frontends import Options
from polyc.frontends.innobasic import keypad, spans
from polyc.frontends.innobasic.glossary import GLOSSARY, MODULE_TYPES, MODULES
from polyc.frontends.innobasic.pins import PIN_COUNT
from polyc.support.index import Definition, Index, Scope, Sort, Symbol
from polyc.support.source import Source
from polyc.support.spans import Span

_PROCEDURES = ("SUB", "FUNCTION", "EVENT")
_ENDS = ("NEWLINE", ":", "THEN", "ELSE")
_DEEPER = {**dict.fromkeys("({[", 1), **dict.fromkeys(")}]", -1)}
_FORMATTER = re.compile(r"%(?:DEC|HEX|BIN|CHR|REAL|FLOAT|REP)", re.IGNORECASE)
_PINS_OF_A_PORT = 8


def build(sources: list[Source], options: Options) -> Index:
    return _Indexer(sources[0]).index


@dataclass
class _Block:
    """A procedure, an Enum, or what is outside them."""

    scope: Scope
    owner: Definition | None = None
    labels: Scope = field(default_factory=lambda: Scope(fold=str.lower))


class _Indexer:
    def __init__(self, source: Source) -> None:
        self._built_ins = Scope.of(GLOSSARY, str.lower)
        for name, symbol in self._built_ins.visible().items():
            if port := re.search(r"Port(\d)", name):
                first = int(port[1]) * _PINS_OF_A_PORT
                symbol.signals = tuple(f"P{first + each}" for each in range(_PINS_OF_A_PORT))
        self._types = Scope.of(MODULE_TYPES, str.lower)
        self._modules = {name: Scope.of(each, str.lower) for name, each in MODULES.items()}
        self._pins = {
            str(number): Symbol(f"P{number}", Sort.SIGNAL, signals=(f"P{number}",))
            for number in range(PIN_COUNT)
        }
        self._keypads = 0
        self._globals = Scope(self._built_ins)
        self._outside = self._block = _Block(self._globals)
        self.index = Index(self._globals)
        statements = _statements(self.index.read(source, spans.read))
        for statement, block in [(each, self._declare(each)) for each in statements]:
            self._resolve(statement, block)

    def _declare(self, statement: list[Span]) -> _Block:
        """Gives the block whose names the statement sees."""
        first, roles = statement[0], [each.role for each in statement[:4]]
        if first.role in (*_PROCEDURES, "ENUM"):
            self._block = self._open(statement, roles)
        index, block = self.index, self._block
        if block.owner and statement[1:]:
            block.owner.last = statement[-2]
        match roles:
            case ["END", kind, *_] if kind in (*_PROCEDURES, "ENUM"):
                self._block = self._outside
            case ["DIM" | "CONST", *_]:
                self._variables(statement)
            case ["PERIPHERAL", "NAME", *_]:
                self._peripheral(statement)
            case ["LABEL", *_] | ["NAME", *_] if block.owner and block.owner.symbol.members:
                index.define(first, Sort.CONSTANT, block.owner.symbol.members, block.owner)
            case ["LABEL", *_]:
                index.define(first, Sort.LABEL, block.labels, block.owner)
        return self._block

    def _open(self, head: list[Span], roles: list[str]) -> _Block:
        index, block = self.index, _Block(Scope(self._globals))
        match roles:
            case ["ENUM", "NAME", *_]:
                block.owner = index.define(head[1], Sort.TYPE, self._globals)
                members = block.owner.symbol.members = Scope(fold=str.lower)
                block.scope = Scope(members, self._globals)
            case ["EVENT", "NAME", ".", "NAME"]:
                event = Symbol(f"{head[1].text}.{head[3].text}", Sort.FUNCTION)
                block.owner = index.place(head[3], event)
            case ["SUB" | "FUNCTION", "NAME", *_]:
                block.owner = index.define(head[1], Sort.FUNCTION, self._globals)
        if block.owner:
            block.owner.first = head[0]
        for before, span in pairwise(head):
            if span.role == "NAME" and before.role in ("(", ",", "BYVAL", "BYREF"):
                index.define(span, Sort.PARAMETER, block.scope, block.owner)
        return block

    def _variables(self, statement: list[Span]) -> None:
        block, sort = self._block, Sort.VARIABLE if statement[0].role == "DIM" else Sort.CONSTANT
        for name, *rest in _items(statement[1:]):
            if name.role == "NAME":
                since = 0 if block is self._outside else rest[-1].start
                self.index.define(name, sort, block.scope, block.owner, since=since)

    def _peripheral(self, statement: list[Span]) -> None:
        symbol = self.index.define(statement[1], Sort.VARIABLE, self._globals).symbol
        type_name = statement[3].text.upper() if statement[3:] else ""
        symbol.members = self._modules.get(type_name)
        if type_name == keypad.TYPE:
            self._keypads += 1
            prefix = f"KEYPAD{self._keypads if self._keypads > 1 else ''}"
            symbol.signals = tuple(f"{prefix}_{s}{n}" for s in ("ROW", "COL") for n in range(1, 5))

    def _resolve(self, statement: list[Span], block: _Block) -> None:
        index, scope, first = self.index, block.scope, statement[0]
        commas = 0
        for at, span in enumerate(statement):
            symbol = None
            if span.role == "NAME" and (span not in index.meanings or first.role == "EVENT"):
                symbol = scope.find(span.text, span.start)
            elif span.role not in ("NAME", "LABEL"):
                formatter = _FORMATTER.match(span.text)
                symbol = self._built_ins.find(formatter[0] if formatter else span.text)
            index.mention(span, symbol)
            if symbol and symbol.usage.startswith(f"{symbol.name} pin"):
                self._name_pin(statement[at + 1 : at + 4])
            commas += span.role == ","
            is_last_of_button = first.text.lower() == "button" and span.role == "," and commas >= 6
            if span.role == ".":
                owner = next(iter(index.meanings.get(statement[at - 1], ())), None)
                scope = (owner and owner.members) or Scope()
            elif span.role == "GOTO" or is_last_of_button:
                scope = Scope(block.labels, block.scope) if is_last_of_button else block.labels
            else:
                is_type_next = (first.role, span.role) == ("PERIPHERAL", "AS")
                scope = self._types if is_type_next else block.scope
            index.offer(span, scope)

    def _name_pin(self, operands: list[Span]) -> None:
        """The 5 of `High 5` is a signal."""
        match operands[1:] if operands[0].role == "(" else operands:
            case [number, after, *_] if after.role in (*_ENDS, ",", ")", "=", "AND", "OR"):
                self.index.mention(number, self._pins.get(number.text))


def _statements(all_spans: list[Span]) -> Iterator[list[Span]]:
    """Each with the span that ends it."""
    start = 0
    for end, span in enumerate(all_spans, 1):
        if span.role in _ENDS:
            yield all_spans[start:end]
            start = end


def _items(row: list[Span]) -> Iterator[list[Span]]:
    """What lies between the commas outside brackets, each with the span that ends it."""
    start = depth = 0
    for end, span in enumerate(row, 1):
        depth += _DEEPER.get(span.role, 0)
        if end == len(row) or (span.role == "," and depth <= 0):
            yield row[start:end]
            start = end
