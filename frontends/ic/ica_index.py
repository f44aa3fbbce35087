"""Finds iCa's own names, and hands on the iC that it makes, each span tied to its origin."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from polyc.frontends import Options
from polyc.frontends.c.macro_index import Directives
from polyc.frontends.c.text import Text
from polyc.frontends.ic import spans
from polyc.frontends.ic.glossary import IN_TEMPLATES
from polyc.frontends.ic.ica import generate
from polyc.frontends.ic.ica_template import MAX_NESTING
from polyc.support.diagnostics import Warnings
from polyc.support.errors import PolycError
from polyc.support.index import Index, Scope, Sort, Symbol
from polyc.support.limits import one_program
from polyc.support.source import Source
from polyc.support.spans import Kind, Span


class Template:
    def __init__(self, index: Index, source: Source, options: Options) -> None:
        self._index = index
        self._source = source
        self._options = replace(options, warnings=Warnings())
        self._macros = given_macros(options.parameters, "-P")
        directives = Directives(
            index,
            options.include_folders,
            lambda included, *_: index.read(included, spans.read),
            {"%%": self._macros},
        )
        self._written = list(directives.obeyed(index.read(source, spans.read)))
        directives.look_up_later(self._macros)
        self._loops: dict[Span, Scope] = {}
        """What the loops around each span declare."""
        self._read_loops(self._written)

    def expanded(self) -> list[Span]:
        """With a mistake in a loop or an index, that is the text as it stands."""
        with suppress(PolycError), one_program():
            text = generate(Text.of(self._source), self._options)
            made = list(spans.read(Source("<iCa>", text.string)))
            for span in made:
                place = text.position(span.start)
                source = place.source or self._source
                written = self._index.read(source, spans.read)
                found = self._index.span_at(source, source.offset(place))
                self._index.originals[span] = found or (written or self._written)[0]
            return made
        return [each for each in self._written if each.role != spans.TEMPLATE]

    def finish(self, outermost: Scope) -> None:
        """Text that no loop or condition let through gets the names of the file."""
        index, scope = self._index, outermost
        for span in self._written:
            if span.kind is not Kind.OPERATOR and span not in index.meanings:
                index.look_up_later(span, outermost)
            scope = index.offer_after(span) or scope
            index.offer(span, Scope(self._loops[span], scope))

    def _read_loops(self, written: Iterable[Span]) -> None:
        index, words = self._index, Scope.of(IN_TEMPLATES)
        bodies = [scope := Scope(self._macros)]
        brackets, wants_variable = 0, False
        for span in written:
            text, is_own = span.text, span.role == spans.TEMPLATE
            brackets = max(0, brackets + (text == "[") - (text == "]")) * (text != ";")
            if text == "FOR" and len(bodies) <= MAX_NESTING:
                scope, wants_variable = Scope(bodies[-1]), True
            elif text == "{{":
                bodies.append(scope)
            elif text == "}}" and bodies[1:]:
                bodies.pop()
                scope = bodies[-1]
            if wants_variable and span.kind is Kind.NAME:
                index.define(span, Sort.PARAMETER, scope).is_listed = wants_variable = False
            elif is_own or brackets:
                is_ic = is_own or span.role == spans.IC
                index.mention(span, scope.find(text) or (words.find(text) if is_ic else None))
            else:
                index.mention(span, self._macros.find(text))
            self._loops[span] = scope


def given_macros(values: Mapping[str, str], flag: str) -> Scope:
    scope = Scope()
    for name, value in values.items():
        scope.add(Symbol(name.split("(")[0], Sort.MACRO, f"{name} {value}", f"Given with {flag}."))
    return scope
