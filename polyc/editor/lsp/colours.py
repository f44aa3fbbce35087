"""Semantic tokens: the lexer's kinds, and for a name what it stands for."""

from lsprotocol import types

from polyc.editor.lsp.workspace import Workspace
from polyc.support.index import Index, Sort
from polyc.support.spans import Kind, Span, with_comments

_OF_KINDS = {
    Kind.COMMENT: "comment",
    Kind.KEYWORD: "keyword",
    Kind.TYPE: "type",
    Kind.NUMBER: "number",
    Kind.STRING: "string",
    Kind.OPERATOR: "operator",
    Kind.BUILT_IN: "function",
    Kind.NAME: "variable",
}
_OF_SORTS = {
    Sort.KEYWORD: "keyword",
    Sort.TYPE: "type",
    Sort.FUNCTION: "function",
    Sort.LABEL: "function",
    Sort.MACRO: "macro",
    Sort.PARAMETER: "parameter",
    Sort.MEMBER: "property",
}
_TYPES = [*dict.fromkeys([*_OF_KINDS.values(), *_OF_SORTS.values()])]
LEGEND = types.SemanticTokensLegend(_TYPES, ["declaration", "readonly", "defaultLibrary"])


def semantic_tokens(workspace: Workspace, uri: str) -> types.SemanticTokens:
    data: list[int] = []
    if view := next(workspace.views(uri), None):
        index, layout, last = view.index, workspace.layout_of(view.source), types.Position(0, 0)
        defining = {each.name for found in index.definitions.values() for each in found}
        for span in with_comments(view.source, index.spans_of(view.source)):
            if span.kind in _OF_KINDS:
                name, modifiers = _colour(span, index, span in defining)
                extent = layout.range(span)
                start, down = extent.start, extent.start.line - last.line
                across = start.character - (0 if down else last.character)
                length = extent.end.character - start.character
                data += (down, across, length, _TYPES.index(name), modifiers)
                last = start
    return types.SemanticTokens(data)


def _colour(span: Span, index: Index, is_definition: bool) -> tuple[str, int]:
    """The type, and a bit for each of the legend's modifiers."""
    symbol = next(iter(index.meanings.get(span, ())), None)
    if not symbol or span.kind not in (Kind.NAME, Kind.BUILT_IN):
        return _OF_KINDS[span.kind], 0
    flags = is_definition, symbol.sort is Sort.CONSTANT, bool(symbol.usage or symbol.signals)
    return _OF_SORTS.get(symbol.sort, "variable"), sum(f << bit for bit, f in enumerate(flags))
