"""Texts in which places are marked, and an editor that asks the server's features directly."""

import re
from collections import defaultdict

from lsprotocol import types

from polyc.editor.lsp import colours, completion, hover, navigation
from polyc.editor.lsp.checking import findings_in
from polyc.editor.lsp.workspace import Document, Workspace

UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def end_of(text, encoding="utf-16"):
    """As the protocol counts."""
    *before, line = re.split(r"\r\n|\r|\n", text)
    codec, size = UNITS[encoding]
    return len(before), len(line.encode(codec)) // size


def unmarked(marked, encoding="utf-16"):
    """The text, and the places of each «mark»."""
    text, places = "", defaultdict(list)
    for piece, mark in re.findall(r"([^«]*)(?:«([^»]*)»|\Z)", marked):
        text += piece
        places[mark] += [end_of(text, encoding)] * bool(mark)
    del places[""]
    return text, places


def start_of(found):
    return found.range.start.line, found.range.start.character


class Editor:
    """Its marks are a file's name, a line and a column."""

    def __init__(self, folder, opened, saved=None, encoding="utf-16"):
        self.folder, self.marks, documents = folder, defaultdict(list), {}
        for name, marked in {**(saved or {}), **opened}.items():
            text, places = unmarked(marked, encoding)
            for mark, found in places.items():
                self.marks[mark] += [(name, *place) for place in found]
            if name in opened:
                item = types.TextDocumentItem(self.uri(name), "", 1, text)
                documents[item.uri] = Document.opened(item, folder)
        for name, marked in (saved or {}).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(unmarked(marked)[0].encode())
        self.workspace = Workspace(documents, encoding)
        self.names = {self.uri(name): name for name in (*opened, *(saved or ()))}
        self.modules = {}

    def uri(self, name):
        return (self.folder / name).as_uri()

    def at(self, place):
        name, *position = self.marks[place][0] if isinstance(place, str) else place
        return self.workspace, self.uri(name), types.Position(*position)

    def places(self, locations):
        return sorted((self.names.get(each.uri, each.uri), *start_of(each)) for each in locations)

    def diagnostics(self):
        findings = findings_in(self.workspace)
        self.modules |= {each: module for each, module in findings.modules.items() if module}
        return {self.names.get(uri, uri): found for uri, found in findings.by_uri.items() if found}

    def definitions(self, place):
        return self.places(navigation.definitions(*self.at(place)))

    def references(self, place, with_definitions=True):
        return self.places(navigation.references(*self.at(place), with_definitions))

    def completions(self, place):
        return {each.label: each for each in completion.completions(*self.at(place))}

    def hover(self, place, markup=types.MarkupKind.PlainText):
        found = hover.hover(*self.at(place), self.modules, markup)
        return found and found.contents.value

    def outline(self, name):
        return navigation.outline(self.workspace, self.uri(name))

    def tokens(self, name):
        return decoded(colours.semantic_tokens(self.workspace, self.uri(name)).data)


def decoded(data, legend=colours.LEGEND):
    """The length, the type and the modifiers of each semantic token, by its line and column."""
    tokens, line, column = {}, 0, 0
    for at in range(0, len(data), 5):
        down, across, length, type, bits = data[at : at + 5]
        assert min(down, across) >= 0 and length > 0
        line, column = line + down, across + (0 if down else column)
        modifiers = [each for bit, each in enumerate(legend.token_modifiers) if bits >> bit & 1]
        tokens[line, column] = length, " ".join([legend.token_types[type], *modifiers])
    return tokens
