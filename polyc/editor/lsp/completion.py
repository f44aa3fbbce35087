"""The names that may stand at the cursor."""

from lsprotocol import types
from lsprotocol.types import CompletionItemKind

from polyc.editor.lsp.workspace import View, Workspace
from polyc.support.index import Sort, Symbol
from polyc.support.spans import Kind

_KINDS = {
    Sort.KEYWORD: CompletionItemKind.Keyword,
    Sort.TYPE: CompletionItemKind.Class,
    Sort.FUNCTION: CompletionItemKind.Function,
    Sort.MACRO: CompletionItemKind.Function,
    Sort.LABEL: CompletionItemKind.Reference,
    Sort.CONSTANT: CompletionItemKind.Value,
    Sort.MEMBER: CompletionItemKind.Field,
    Sort.SIGNAL: CompletionItemKind.Property,
}


def completions(
    workspace: Workspace, uri: str, position: types.Position
) -> list[types.CompletionItem]:
    """Each replaces the word so far, as an editor cannot know that `set-bit` or `.Y0` is one."""
    if not (view := next(workspace.views(uri), None)):
        return []
    layout = workspace.layout_of(view.source)
    offset = layout.offset(position)
    start, offered = _offered(view, offset)
    word = types.Range(layout.position(start) if start < offset else position, position)
    return [
        types.CompletionItem(
            spelling,
            kind=_KINDS.get(symbol.sort, CompletionItemKind.Variable),
            detail=symbol.usage or None,
            documentation=symbol.description or None,
            sort_text=f"{int(bool(symbol.usage))}{spelling.lower()}",  # The program's own first.
            text_edit=types.TextEdit(word, spelling),
        )
        for spelling, symbol in offered.items()
    ]


def _offered(view: View, offset: int) -> tuple[int, dict[str, Symbol]]:
    """Also gives where the word at the cursor starts."""
    index, source = view.index, view.source
    span = index.span_at(source, offset - 1)
    if _is_in_comment(view, span.end if span else 0, offset):
        return offset, {}
    if not span or span.end < offset or span.kind is Kind.OPERATOR or "\n" in span.text:
        return offset, index.offered(source, offset)
    offered = index.offered(source, span.start)
    if span.kind in (Kind.STRING, Kind.NUMBER):  # Some names start like one, as `1$` does.
        typed = source.text[span.start : offset].lower()
        offered = {name: each for name, each in offered.items() if name.lower().startswith(typed)}
    return span.start, offered


def _is_in_comment(view: View, last_end: int, offset: int) -> bool:
    """Whatever stands between the last token and the cursor, on the cursor's line, is one."""
    return bool(view.source.text[last_end:offset].rpartition("\n")[2].strip())
