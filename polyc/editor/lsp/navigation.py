"""Definitions, references and the outline."""

from collections.abc import Iterable, Iterator

from lsprotocol import types
from lsprotocol.types import SymbolKind

from polyc.editor.lsp.layout import Layout
from polyc.editor.lsp.workspace import View, Workspace
from polyc.support.index import Definition, Sort, Symbol
from polyc.support.spans import Span

_KINDS = {
    Sort.KEYWORD: SymbolKind.Function,
    Sort.TYPE: SymbolKind.Class,
    Sort.FUNCTION: SymbolKind.Function,
    Sort.MACRO: SymbolKind.Function,
    Sort.LABEL: SymbolKind.Function,
    Sort.CONSTANT: SymbolKind.Constant,
    Sort.MEMBER: SymbolKind.Field,
    Sort.SIGNAL: SymbolKind.Property,
}


def pointed_at(
    workspace: Workspace, uri: str, position: types.Position
) -> Iterator[tuple[View, Span, list[Symbol]]]:
    """In each program that has the document. A cursor just after a name is on it too."""
    for view in workspace.views(uri):
        offset = workspace.layout_of(view.source).offset(position)
        for span in (view.index.span_at(view.source, at) for at in (offset, offset - 1)):
            if span and offset <= span.end and span in view.index.meanings:
                yield view, span, [*view.index.meanings[span]]
                break


def definitions(workspace: Workspace, uri: str, position: types.Position) -> list[types.Location]:
    names = (
        definition.name
        for view, _, symbols in pointed_at(workspace, uri, position)
        for symbol in symbols
        for definition in view.index.definitions_of(symbol)
    )
    return _locations(workspace, names)


def references(
    workspace: Workspace, uri: str, position: types.Position, with_definitions: bool
) -> list[types.Location]:
    found: list[Span] = []
    for view, _, symbols in pointed_at(workspace, uri, position):
        index = view.index
        defining = {each.name for symbol in symbols for each in index.definitions.get(symbol, ())}
        found += (
            each for each in index.mentions(symbols) if with_definitions or each not in defining
        )
    return _locations(workspace, found)


def _locations(workspace: Workspace, spans: Iterable[Span]) -> list[types.Location]:
    distinct = {(workspace.uri_of(each.source.name), each.start): each for each in spans}
    return [workspace.location_of(each) for each in distinct.values()]


def outline(workspace: Workspace, uri: str) -> list[types.DocumentSymbol]:
    """Each symbol once, at its first definition in the document."""
    if not (view := next(workspace.views(uri), None)):
        return []
    layout = workspace.layout_of(view.source)
    top: list[types.DocumentSymbol] = []
    entries: dict[Definition, types.DocumentSymbol] = {}
    children: dict[Definition, list[types.DocumentSymbol]] = {}
    for definition in sorted(_listed(view), key=lambda each: each.name.start):
        entry = entries[definition] = _entry(definition, layout)
        entry.children = children[definition] = []
        if not definition.within:
            top.append(entry)
        elif definition.within in entries:
            children[definition.within].append(entry)
    return top


def flattened(
    entries: Iterable[types.DocumentSymbol], uri: str, container: str | None = None
) -> Iterator[types.SymbolInformation]:
    """For an editor that takes no tree."""
    for each in entries:
        location = types.Location(uri, each.range)
        yield types.SymbolInformation(location, each.name, each.kind, container_name=container)
        yield from flattened(each.children or (), uri, each.name)


def _listed(view: View) -> Iterator[Definition]:
    for symbol in view.index.definitions:
        here = [
            each
            for each in view.index.definitions_of(symbol)
            if each.is_listed and each.name.source is view.source and symbol.sort is not Sort.FILE
        ]
        yield from here[:1]


def _entry(definition: Definition, layout: Layout) -> types.DocumentSymbol:
    name = definition.name
    ends = [each for each in (definition.first, definition.last) if each.source is name.source]
    first, *_, last = sorted([name, name, *ends], key=lambda span: span.start)
    kind = _KINDS.get(definition.symbol.sort, SymbolKind.Variable)
    return types.DocumentSymbol(
        definition.symbol.name, kind, layout.range(first, last), layout.range(name)
    )
