"""Finds the bits that each word touches. A bit is defined by the words that write it."""

from collections.abc import Iterator

from polyc.frontends import Options
from polyc.frontends.utile import spans
from polyc.frontends.utile.glossary import GLOSSARY
from polyc.frontends.utile.program import WRITES
from polyc.frontends.utile.words import BY_TEXT, INPUT_BANKS, INPUT_COUNT, STACK_DEPTH, bit_name
from polyc.support.index import Index, Scope, Sort, Symbol
from polyc.support.source import Source
from polyc.support.spans import Kind, Span

_OWNERS = {**dict.fromkeys(INPUT_BANKS, "A"), "S": "Q", "R": "Q"}
"""The banks that are only sides of another."""


def build(sources: list[Source], options: Options) -> Index:
    words, bits = Scope.of(GLOSSARY, str.upper), Scope()
    index = Index(words)
    for span in index.read(sources[0], spans.read):
        word = BY_TEXT.get(span.text.upper())
        for name in _bits(span):
            signals = (name,) if name[0] in "AY" else ()
            bit = bits.add(Symbol(name, Sort.SIGNAL if signals else Sort.VARIABLE, signals=signals))
            if word and word.action not in WRITES:
                index.mention(span, bit)
            else:
                index.place(span, bit)
        index.mention(span, words.find(span.text))
    return index


def _bits(span: Span) -> Iterator[str]:
    word = BY_TEXT.get(span.text.upper())
    if span.role == spans.TIMER:
        yield span.name
    elif word and word.bank:
        bank = _OWNERS.get(word.bank, word.bank)
        numbers = [word.number] if span.kind is Kind.NAME else range(STACK_DEPTH)
        yield from (bit_name(bank, each) for each in numbers if bank != "A" or each < INPUT_COUNT)
