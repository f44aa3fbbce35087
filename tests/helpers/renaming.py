"""Gives every symbol of a program a new name, at all the places that its index lists."""

from polyc.frontends import Options
from polyc.program import language_of
from polyc.support.index import Sort
from polyc.support.source import Source
from polyc.support.spans import Kind

_FIXED = {"main", "start", "icbegin", "icend"}


def index_of(path):
    return language_of(path, None).index([Source.read(path)], Options())


def unresolved(path):
    index = index_of(path)
    spans = (span for _, spans in index.files.values() for span in spans)
    return [span for span in spans if span.kind is Kind.NAME and span not in index.meanings]


def renamed(path):
    """Also gives how many symbols it renamed. No two of them keep the same name."""
    index, edits = index_of(path), {}
    source, spans = next(iter(index.files.values()))
    mentions = {}
    for span in spans:
        for symbol in index.meanings.get(span, ()):
            mentions.setdefault(symbol, []).append(span)
    for number, (symbol, found) in enumerate(mentions.items(), 100):
        defined = index.definitions.get(symbol, [])
        is_own = defined and all(each.name.source is source for each in defined)
        is_fixed = symbol.usage or symbol.name.lower() in _FIXED or symbol.sort is Sort.SIGNAL
        if is_own and not is_fixed and all(len(index.meanings[each]) == 1 for each in found):
            for span in found:
                edits[span] = f"{number}$" if span.text[0].isdigit() else f"{span.text}z{number}z"
    text = source.text
    for span in sorted(edits, key=lambda span: -span.start):
        text = text[: span.start] + edits[span] + text[span.end :]
    return text, len(set(map(str.lower, edits.values())))
