"""Finds what each name stands for. Macros are apart from symbols, and `1$` is known in a block."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from polyc.frontends import Options
from polyc.frontends.mcl import glossary, spans
from polyc.frontends.mcl.assembler.blocks import CLOSERS, MACROS, OPENERS
from polyc.frontends.mcl.assembler.symbols import is_local
from polyc.frontends.mcl.ports import PORT_MASK
from polyc.support.index import Definition, Index, Scope, Sort, Symbol
from polyc.support.source import Source
from polyc.support.spans import Kind, Span

_MOST_NESTED = 100
_ASSIGNING = (".NARG", ".NCHR", ".NTYPE")
_SECTIONS = (".ASECT", ".CSECT", ".PSECT")
_PORTS = {"SENSE": "IN", "SEND": "OUT"}
_SORTS = {spans.LABEL: Sort.LABEL, spans.ASSIGNED: Sort.CONSTANT}


def build(sources: list[Source], options: Options) -> Index:
    return _Indexer(sources[0], options).index


@dataclass
class _Block:
    """A macro, a repeat block, or the file."""

    parameters: Scope
    local_labels: Scope
    macro: Definition | None = None
    made: dict[Symbol, Sort | None] = field(default_factory=dict)
    """For each parameter in order, what its argument becomes if the body defines it."""


def _fold(name: str) -> str:
    return name.upper().lstrip("0")


class _Indexer:
    def __init__(self, source: Source, options: Options) -> None:
        self._operators = Scope.of(glossary.OPERATORS, _fold)
        self._macros = Scope(self._operators)
        self._symbols = Scope(Scope.of(glossary.OPERANDS, _fold))
        self._fixed = {
            spans.CONDITION: Scope.of(glossary.CONDITIONS, _fold),
            spans.UNIT: Scope.of(glossary.UNITS, _fold),
        }
        self._ports = Scope()
        self._blocks = [_Block(Scope(fold=_fold), Scope(fold=_fold))]
        self._blocks_of_macros: dict[Symbol, _Block] = {}
        self._label: Definition | None = None
        self._keeps_local_block = False
        self._radix = 8
        self.index = Index(self._macros)
        for name, value in options.defines.items():
            self._symbols.add(Symbol(name, Sort.CONSTANT, f"{name} = {value}", "Given with -D."))
        line: list[Span] = []
        for span in self.index.read(source, spans.read):
            line.append(span)
            if span.role == spans.NEWLINE:
                self._line(line)
                line = []
        self.index.look_up_now()

    def _line(self, line: list[Span]) -> None:
        for at, span in enumerate(line):
            if span.role in _SORTS and span.kind is not Kind.NUMBER:
                self._define(span, _SORTS[span.role])
            elif span.role == spans.OPERATOR:
                self._operator(span, line[at + 1 : -1])
        block = self._blocks[-1]
        operands = Scope(block.parameters, block.local_labels, self._symbols)
        scopes = {
            **self._fixed,
            spans.OPERATOR: Scope(block.parameters, self._macros, operands),
            spans.OPERAND: Scope(operands, self._macros),
        }
        offer = self._macros
        for span in line:
            if span.role in scopes and span not in self.index.meanings:
                self.index.look_up_later(span, scopes[span.role])
            if span.role in (spans.OPERATOR, spans.ASSIGNED, spans.CONDITION, spans.NEWLINE):
                offer = self._macros if span.role == spans.NEWLINE else operands
            if span.name in (".IF", ".IIF"):
                self.index.offer(span, self._fixed[spans.CONDITION])
            else:
                is_unit_next = span.text == ":" and offer is operands
                self.index.offer(span, self._fixed[spans.UNIT] if is_unit_next else offer)
        for owner in (self._label, *(each.macro for each in self._blocks)):
            if owner and line[1:]:
                owner.last = line[-2]

    def _define(self, span: Span, sort: Sort, *, ends_local_block: bool = True) -> None:
        block, text = self._blocks[-1], span.source.text
        is_joined = "'" in (text[span.start - 1], text[span.end])
        if parameter := block.parameters.find(span.text):
            self.index.mention(span, parameter)
            for each in self._blocks:
                if parameter in each.made and not is_joined:
                    each.made[parameter] = sort
        elif is_local(span.name):
            self.index.define(span, sort, block.local_labels).is_listed = False
        elif span.name == ".":
            self.index.look_up_later(span, self._symbols)
        elif not is_joined:
            definition = self.index.define(span, sort, self._symbols, block.macro)
            if sort is Sort.LABEL and not block.macro:
                self._label = definition
                if ends_local_block and not self._keeps_local_block:
                    self._start_local_block()

    def _start_local_block(self) -> None:
        self._blocks[-1].local_labels = Scope(fold=_fold)

    def _operator(self, span: Span, rest: list[Span]) -> None:
        word, first = span.name, rest[0] if rest else None
        if macro := self._macros.own(word):
            self._call(macro, rest)
        elif word in OPENERS and len(self._blocks) < _MOST_NESTED:
            self._open(span, rest)
        elif word in CLOSERS and self._blocks[1:]:
            self._close([span, *rest])
        elif word == "START":
            self._define(span, Sort.LABEL, ends_local_block=False)
            self.index.mention(span, self._operators.find(word))
        elif word in _ASSIGNING and first and first.kind is Kind.NAME:
            self._define(first, Sort.CONSTANT)
        elif word in _SECTIONS:
            self._start_local_block()
        elif word in (".ENABL", ".DSABL") and any(each.name == "LSB" for each in rest):
            self._keeps_local_block = word == ".ENABL"
            if self._keeps_local_block:
                self._start_local_block()
        elif word == ".RADIX":
            self._radix = {"2": 2, "4": 4, "10": 10}.get(first.text.rstrip(".") if first else "", 8)
        elif word in _PORTS:
            self._name_port(_PORTS[word], rest)

    def _open(self, opener: Span, rest: list[Span]) -> None:
        outer = self._blocks[-1]
        block = _Block(Scope(outer.parameters), outer.local_labels, outer.macro)
        name = rest[0].name if rest and opener.name in MACROS else ""
        if name and not outer.parameters.find(name):
            block.local_labels = Scope(fold=_fold)
            block.macro = self.index.define(rest[0], Sort.MACRO, self._macros, outer.macro)
            block.macro.first, self._label = opener, None
            self._blocks_of_macros[block.macro.symbol] = block
        for span in (each for each in rest if each.role == spans.PARAMETER):
            parameter = self.index.define(span, Sort.PARAMETER, block.parameters)
            parameter.is_listed, block.made[parameter.symbol] = False, None
        self._blocks.append(block)

    def _close(self, line: list[Span]) -> None:
        if macro := self._blocks.pop().macro:
            macro.last = line[-1]
        for name in line[1:]:
            self.index.mention(name, self._macros.own(name.text))

    def _call(self, macro: Symbol, rest: list[Span]) -> None:
        block = self._blocks_of_macros[macro]
        parameters = iter(block.made)
        for argument in _arguments(rest):
            is_by_name = argument[1:] and argument[1].text == "="
            if is_by_name and (parameter := block.parameters.own(argument[0].text)):
                self.index.mention(argument[0], parameter)
                argument = argument[2:]
            else:
                parameter = next(parameters, None)
            sort = block.made[parameter] if parameter else None
            if sort and [each.kind for each in argument] == [Kind.NAME]:
                self._define(argument[0], sort)

    def _name_port(self, prefix: str, operands: list[Span]) -> None:
        """The 1 of `SEND #1,R0` is a signal."""
        match [each.text for each in operands[:3]]:
            case ["#", text, ","] if text.removesuffix(".").isdecimal():
                digits, radix = text.removesuffix("."), 10 if text.endswith(".") else self._radix
                if int(max(digits)) < radix and (number := int(digits, radix) & PORT_MASK):
                    port = Symbol(f"{prefix}{number}", Sort.SIGNAL, signals=(f"{prefix}{number}",))
                    self.index.mention(operands[1], self._ports.add(port))


def _arguments(row: list[Span]) -> Iterator[list[Span]]:
    """They end at a comma or a blank outside angle brackets."""
    argument: list[Span] = []
    depth = 0
    for span in row:
        if depth <= 0 and (span.text == "," or (argument and argument[-1].end < span.start)):
            yield argument
            argument = []
        depth += (span.text == "<") - (span.text == ">")
        argument += [span] * (depth > 0 or span.text != ",")
    yield argument
