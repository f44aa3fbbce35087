"""What a name is: a built-in's description, the line that defines it, and a signal's pin."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lsprotocol import types

from polyc.editor.lsp.navigation import pointed_at
from polyc.editor.lsp.pins import places_of
from polyc.editor.lsp.workspace import Subject, View, Workspace
from polyc.ir import Module
from polyc.support.diagnostics import printable
from polyc.support.index import Sort, Symbol
from polyc.support.spans import Span

_MOST_LINES = 20
_LONGEST_LINE = 200


class _Part(NamedTuple):
    lines: list[str]
    is_verbatim: bool
    """All that comes from the user's files is."""


def hover(
    workspace: Workspace,
    uri: str,
    position: types.Position,
    modules: Mapping[Subject, Module],
    markup: types.MarkupKind,
) -> types.Hover | None:
    """`modules` has each program as it last compiled."""
    if not (found := next(pointed_at(workspace, uri, position), None)):
        return None
    view, span, symbols = found
    module = modules.get(view.subject)
    signals = [name for each in symbols for name in _signals(each, span, view, module)]
    parts = [
        _Part([line for each in symbols for line in _heading(each, view)], True),
        _Part([each.description for each in symbols if each.description], False),
        _Part(workspace.reading(lambda: places_of(signals, view.subject, module)), True),
    ]
    text = "\n\n".join(_shown(each, markup) for each in parts if each.lines)
    extent = workspace.layout_of(view.source).range(span)
    return types.Hover(types.MarkupContent(markup, text), extent) if text else None


def _heading(symbol: Symbol, view: View) -> Iterator[str]:
    if symbol.usage:
        yield symbol.usage
        return
    for name in (each.name for each in view.index.definitions_of(symbol)[:1]):
        is_file = symbol.sort is Sort.FILE
        yield name.source.name if is_file else name.source.line(name.position.line).strip()


def _signals(symbol: Symbol, span: Span, view: View, module: Module | None) -> Iterator[str]:
    """The compiler knows which of the program's outermost names stand for one."""
    yield from symbol.signals
    if module and any(d.is_listed and not d.within for d in view.index.definitions_of(symbol)):
        names = {symbol.name, span.name}
        yield from (each.name for each in module.signals.values() if names & {*each.own_names})


def _shown(part: _Part, markup: types.MarkupKind) -> str:
    lines = [printable(line[:_LONGEST_LINE]) for line in dict.fromkeys(part.lines)]
    text = "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], "..."])
    if markup is not types.MarkupKind.Markdown:
        return text
    if not part.is_verbatim:
        return re.sub(r"[][\\`*<>&$~|#]|\b_|_\b", r"\\\g<0>", text)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}text\n{text}\n{fence}"
