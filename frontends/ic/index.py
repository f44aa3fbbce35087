"""Finds what each name stands for, in iC and in its C.

A function block sees of its file only other blocks and what is `extern`. C sees the variables of
its file, and those of the block that it stands in.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from polyc.frontends import Options
from polyc.frontends.c import spans as c_spans
from polyc.frontends.c.index import Unit, library
from polyc.frontends.c.macro_index import Directives
from polyc.frontends.ic import glossary, spans
from polyc.frontends.ic.ica_index import Template, given_macros
from polyc.frontends.ic.symbols import NUMBERING, signal_named
from polyc.ir import Direction, Signal
from polyc.support.index import Definition, Index, Scope, Sort, Symbol
from polyc.support.source import Source
from polyc.support.spans import Kind, Span

_STARTERS = ("imm", "immC", "extern", "if", "switch", "use", "no", "return")
_NEXT_SIGN = re.compile(r"\s*(.)")
_DEEPER = {**dict.fromkeys("([{", 1), **dict.fromkeys(")]}", -1)}


def build(sources: list[Source], options: Options) -> Index:
    program = _Program(options)
    for source in sources:
        _File(program, source).read()
    program.index.look_up_now()
    return program.index


class _Program:
    """What all files share."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.words = Scope.of(glossary.WORDS)
        self.signals = Scope(Scope.of(glossary.VALUES))
        self.variables = Scope()
        self.linked = Scope()
        self.given_macros = given_macros(options.defines, "-D")
        self.index = Index(Scope(self.signals, self.words))
        self.in_c = Scope.of(glossary.IN_C)

    def note_signal(self, name: str) -> None:
        if signal := signal_named(name):
            symbol = Symbol(
                signal.name, Sort.SIGNAL, signal.name, _describe(signal), (signal.name,)
            )
            self.signals.add(self.signals.add(symbol), name)


@dataclass
class _Block:
    """A function block, or the file outside them."""

    own: Scope
    scope: Scope
    owner: Definition | None = None
    fragments: list[list[Span]] = field(default_factory=list)


class _File:
    def __init__(self, program: _Program, source: Source) -> None:
        self._program, self._index, self._source = program, program.index, source
        self._macros, self._c_macros = Scope(program.given_macros), Scope()
        self._functions = Scope()
        self._externs = Scope()
        self._in_blocks = Scope(
            self._externs, self._functions, self._macros, program.signals, program.words
        )
        own = Scope()
        self._outside = _Block(own, Scope(own, self._in_blocks))
        self._blocks = [self._outside]
        self._numbered: dict[str, set[str]] = defaultdict(set)
        """The names that may be members of an array, by its name."""
        self._from_c: list[Span] = []
        self._is_strict = program.options.is_strict

    def read(self) -> None:
        index, options, template = self._index, self._program.options, None
        if spans.has_arrays(self._source):
            template = Template(index, self._source, options)
        scopes = {"%": self._macros, "#": self._c_macros}
        directives = Directives(index, options.include_folders, self._included, scopes)
        written = index.read(self._source, spans.read)
        code = list(directives.obeyed(template.expanded() if template else written))
        for name in sorted({each.name for each in (*written, *code)}):
            self._program.note_signal(name)
            self._numbered[NUMBERING.sub("", name)].add(name)
        self._read_ic([each for each in code if each.role != spans.LITERAL])
        everything = self._outside.scope
        if self._from_c or any(each.role != spans.IC or each.text == "%{" for each in code):
            in_c = self._read_c([each for each in code if each.role == spans.LITERAL], code)
            everything = Scope(everything, in_c)
        directives.look_up_later(Scope(self._c_macros, everything))
        if template:
            index.look_up_now()
            template.finish(self._outside.scope)

    def _included(self, source: Source, directive: Span, before: Span | None) -> list[Span]:
        role = spans.LITERAL if before and before.text == "%{" else before and before.role
        if not directive.text.startswith("#") and role != spans.LITERAL:
            return self._index.read(source, spans.read)
        role = spans.FRAGMENT if role == spans.FRAGMENT else spans.LITERAL
        kept = (c_spans.DIRECTIVE, c_spans.IN_DIRECTIVE)
        in_c = c_spans.read(source, spans.DIRECTIVE)
        return self._index.read(
            source,
            lambda _: (each if each.role in kept else replace(each, role=role) for each in in_c),
        )

    def _read_c(self, literal: list[Span], code: list[Span]) -> Scope:
        index, program, (names, definitions) = self._index, self._program, library()
        index.definitions |= definitions
        macros = Scope(self._c_macros, self._macros)
        outer = Scope(macros, self._outside.own, program.signals, program.in_c, names)
        unit = Unit(index, outer, program.linked)
        unit.read_declarations(literal)
        for block in self._blocks:
            for fragment in block.fragments:
                unit.read_statements(fragment, block.own if block.owner else Scope(), block.owner)
                if fragment[-1].text == "}":
                    index.offer(fragment[-1], block.scope)
        for opener in (each for each in code if each.text == "%{"):
            index.offer(opener, unit.scope)
        for name in self._from_c:
            if symbol := Scope(unit.scope, program.linked).find(name.text):
                self._functions.add(symbol)
            elif name not in index.meanings:  # A later file may define it.
                sort = Sort.FUNCTION if _is_before("(", name) else Sort.VARIABLE
                self._functions.add(program.linked.add(Symbol(name.text, sort)))
        return unit.scope

    def _read_ic(self, code: list[Span]) -> None:
        block, statements = self._outside, list(_statements(code))
        is_closed = _closed_blocks(statements)
        unclosed: Span | None = None
        for statement in statements:
            first = statement[0]
            if unclosed and first.position.column <= unclosed.position.column:
                block, unclosed = self._outside, None
            if first.role == spans.FRAGMENT:
                block.fragments.append(statement)
            elif name := _block_name(statement):
                block, unclosed = self._open(statement, name), None if is_closed[name] else first
            else:
                self._statement(statement, block)
            if block.owner:
                block.owner.last = self._index.original(statement[-1])
            if first.text == "}":
                block = self._outside
                self._index.offer(first, block.scope)

    def _open(self, head: list[Span], name: Span) -> _Block:
        index, own = self._index, Scope()
        owner = index.define(name, Sort.FUNCTION, self._functions)
        owner.first = index.original(head[0])
        if this := self._program.words.find("this"):  # Its C can name that too.
            own.add(this)
        self._blocks.append(block := _Block(own, Scope(own, self._in_blocks), owner))
        for before, span in pairwise(head[2:]):
            if before.kind is Kind.TYPE and _is_name(span):
                index.define(span, Sort.PARAMETER, own, owner)
                self._members(span, block, is_extern=False)
        self._uses(head, block, {span for span in head if span in index.meanings})
        return block

    def _statement(self, statement: list[Span], block: _Block) -> None:
        is_extern = statement[0].text == "extern"
        words = [each.text for each in statement[is_extern : is_extern + 1]]
        if words in (["use"], ["no"]) and any(each.text == "strict" for each in statement):
            self._is_strict = words == ["use"]
        declared: set[Span] = set()
        depth = 0
        for before, span in pairwise(statement):
            depth += _DEEPER.get(before.text, 0)
            if not (_is_name(span) and (before.kind is Kind.TYPE or before.text in (",", "{"))):
                continue
            if is_extern and words == ["int"] and depth:
                self._index.define(span, Sort.PARAMETER, Scope()).is_listed = False
                declared.add(span)
            elif is_extern and words == ["int"]:
                self._from_c.append(span)
            elif words in (["imm"], ["immC"]):
                is_member = words == ["immC"] and depth == 1 and not block.scope.find(span.text)
                if depth == 0 or is_member:
                    defined = self._variable(span, block, is_extern)
                    defined.first, defined.last = map(
                        self._index.original, (statement[0], statement[-1])
                    )
                    declared.add(span)
                    self._members(span, block, is_extern)
        self._uses(statement, block, declared)

    def _variable(self, name: Span, block: _Block, is_extern: bool, text: str = "") -> Definition:
        text, program = text or name.text, self._program
        if is_extern or not block.owner:
            symbol = program.signals.own(text) or program.variables.add(Symbol(text, Sort.VARIABLE))
            for scope in (self._outside.own, *[self._externs, block.own] * is_extern):
                scope.add(symbol, text)
        defined = self._index.define(name, Sort.VARIABLE, block.own, block.owner, spelling=text)
        defined.is_forward = is_extern
        return defined

    def _members(self, array: Span, block: _Block, is_extern: bool) -> None:
        """`immC bit row[3]` declares `row0` too."""
        if _is_before("[", array):
            for member in sorted(self._numbered[array.text] - {array.text}):
                self._variable(array, block, is_extern, member).is_listed = False

    def _uses(self, statement: list[Span], block: _Block, declared: set[Span]) -> None:
        index = self._index
        for span, after in zip(statement, [*statement[1:], None], strict=True):
            index.offer(span, Scope() if span.text == "." else block.scope)
            if span in declared or span.kind in (Kind.OPERATOR, Kind.NUMBER):
                continue
            symbol, following = block.scope.find(span.text), after and after.text
            if span.kind is Kind.NAME and following == "=" and self._lacks_definition(symbol):
                self._variable(span, block, False).last = index.original(statement[-1])
            elif span.kind is Kind.NAME and following != "(" and not (symbol or self._is_strict):
                self._variable(span, block, False).is_forward = True
            else:
                self._from_c += [span] * (following == "(" and not symbol)
                index.look_up_later(span, block.scope)

    def _lacks_definition(self, symbol: Symbol | None) -> bool:
        """An output needs no declaration, nor under `no strict` does anything else."""
        if not symbol:
            return not self._is_strict
        is_assignable = symbol.sort is Sort.SIGNAL or not symbol.usage
        return is_assignable and all(d.is_forward for d in self._index.definitions.get(symbol, ()))


def _statements(code: list[Span]) -> Iterator[list[Span]]:
    """A fragment is one too, and so are the head of a function block and its closing brace."""
    for role, run in groupby(code, lambda span: span.role):
        if role != spans.IC:
            yield from [[*run]] * (role == spans.FRAGMENT)
            continue
        part: list[Span] = []
        is_in_list = False
        for span in run:
            text = span.text
            if part and (_starts_anew(span, part) or (text == "}" and not is_in_list)):
                yield part
                part, is_in_list = [], False
            is_in_list = (is_in_list and text != "}") or (text == "{" and not _block_name(part))
            part.append(span)
            if text in (";", "%}") or (text == "{" and not is_in_list) or part[0].text == "}":
                yield part
                part, is_in_list = [], False
        yield from [part] if part else []


def _starts_anew(span: Span, before: list[Span]) -> bool:
    """The statement before it then lacks its end."""
    is_parameter = _block_name(before) and before[-1].text in ("(", ",", "assign")
    return span.text in _STARTERS and before[-1].text != "extern" and not is_parameter


def _block_name(head: list[Span]) -> Span | None:
    match head[:4]:
        case [Span(text="imm"), Span(kind=Kind.TYPE), name, Span(text="(")] if _is_name(name):
            return name
    return None


def _closed_blocks(statements: list[list[Span]]) -> dict[Span, bool]:
    """By the span of each one's name. One that is not closed ends where its indentation does."""
    is_closed: dict[Span, bool] = {}
    for statement in statements:
        if name := _block_name(statement):
            is_closed[name] = False
        elif statement[0].text == "}" and is_closed:
            is_closed[next(reversed(is_closed))] = True
    return is_closed


def _is_before(bracket: str, name: Span) -> bool:
    following = _NEXT_SIGN.match(name.source.text, name.end)
    return bool(following and following[1] == bracket)


def _is_name(span: Span) -> bool:
    """A program may have the names of some blocks for its own."""
    return span.kind is Kind.NAME or (span.kind is Kind.BUILT_IN and span.text.endswith("_"))


def _describe(signal: Signal) -> str:
    what = "An input" if signal.direction is Direction.INPUT else "An output"
    if signal.bits == 1:
        return f"{what} of one bit."
    return f"{what} of {signal.bits} bits, {'signed' if signal.is_signed else 'unsigned'}."
