"""The open documents at one moment, and the programs that they belong to."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

from lsprotocol import types
from pygls.uris import to_fs_path

from polyc.editor.lsp.layout import Layout
from polyc.frontends import LANGUAGES, Language, Options
from polyc.program import deep_recursion, language_of
from polyc.projects.file import project_for
from polyc.projects.options import SourceOptions
from polyc.projects.settings import PROJECT_FILE, Settings
from polyc.support.decoding import decoded
from polyc.support.errors import PolycError, UsageError
from polyc.support.index import Index
from polyc.support.source import Source, reading_unsaved
from polyc.support.spans import Span

_Result = TypeVar("_Result")

_BY_SUFFIX = {
    suffix: language
    for language in LANGUAGES.values()
    for suffix in (*language.extensions, *language.header_extensions)
}
_SUFFIX_OF_ID = {
    **{suffix[1:]: suffix for suffix in _BY_SUFFIX},
    **{name: language.extensions[0] for name, language in LANGUAGES.items()},
}


@dataclass(frozen=True)
class Document:
    uri: str
    path: Path
    """Made up, if it is in no file."""
    language: Language | None
    text: str
    version: int

    @classmethod
    def opened(cls, item: types.TextDocumentItem, root: Path) -> Document:
        suffix = _SUFFIX_OF_ID.get(item.language_id.lower().removeprefix("polyc-"), "")
        path = Path(to_fs_path(item.uri) or root / (quote(item.uri, safe="") + suffix))
        language = _BY_SUFFIX.get(path.suffix.lower()) or _BY_SUFFIX.get(suffix)
        return cls(item.uri, path, language, "", 0).with_text(item.text, item.version)

    def with_text(self, text: str, version: int) -> Document:
        """JSON can carry half of a character, which no file could."""
        return replace(self, text=re.sub("[\ud800-\udfff]", "\ufffd", text), version=version)


@dataclass(frozen=True)
class Subject:
    """A program, as `polyc check` would be given it."""

    key: str
    settings: Settings = field(compare=False)
    language: Language = field(compare=False)
    is_project: bool = field(default=False, compare=False)
    obstacle: PolycError | None = field(default=None, compare=False)
    """The mistake in its project's file."""

    @classmethod
    def of(cls, settings: Settings, **others: Any) -> Subject:
        language = language_of(settings.files[0], settings.options.language)
        return cls(repr((settings, others)), settings, language, **others)

    @property
    def is_header(self) -> bool:
        suffix = self.settings.files[0].suffix.lower()
        return suffix in self.language.header_extensions and not self.is_project


@dataclass(frozen=True)
class View:
    """A document as one of its programs has it."""

    subject: Subject
    index: Index
    source: Source


class Workspace:
    """It does not change, so that it can be worked on while the next edit arrives."""

    def __init__(self, documents: Mapping[str, Document], encoding: str = "utf-16") -> None:
        self.documents = documents
        self.encoding = encoding
        self._by_path = {os.path.realpath(each.path): each for each in documents.values()}
        self._results: dict[tuple[str, Subject], tuple[Any, set[str]]] = {}
        """Each with the files that it depends on."""
        self._layouts: dict[Source, Layout] = {}
        self._subjects: list[Subject] | None = None

    def with_edit(self, document: Document) -> Workspace:
        """It keeps the results that the document has no bearing on."""
        later = Workspace({**self.documents, document.uri: document}, self.encoding)
        path = os.path.realpath(document.path)
        later._results = {
            k: kept for k, kept in self._results.copy().items() if path not in kept[1]
        }
        return later

    # Files

    def reading(self, work: Callable[[], _Result], noted: set[str] | None = None) -> _Result:
        """Does the work with the editor's texts in place of the saved ones."""

        def unsaved(path: Path) -> bytes | None:
            real = os.path.realpath(path)
            if noted is not None:
                noted.add(real)
            return self._by_path[real].text.encode() if real in self._by_path else None

        with reading_unsaved(unsaved):
            return work()

    def uri_of(self, name: str | Path) -> str:
        """It keeps any link in the path, as the editor's own name for the folder may have one."""
        real, tidy = os.path.realpath(name), os.path.normpath(name)
        if real in self._by_path:
            return self._by_path[real].uri
        return Path(tidy if os.path.realpath(tidy) == real else real).as_uri()

    def layout_of(self, source: Source) -> Layout:
        if source not in self._layouts:
            document, text = self._by_path.get(os.path.realpath(source.name)), source.text
            with suppress(OSError):
                text = document.text if document else decoded(Path(source.name).read_bytes())
            self._layouts[source] = Layout(source, text, self.encoding)
        return self._layouts[source]

    def location_of(self, span: Span) -> types.Location:
        layout = self.layout_of(span.source)
        return types.Location(self.uri_of(span.source.name), layout.range(span))

    # Programs

    def result(self, work: Callable[[Subject], _Result], subject: Subject) -> _Result:
        """It is worked out once for as long as the files that it reads stay the same."""
        key = work.__name__, subject
        if key not in self._results:
            noted: set[str] = set()
            self._results[key] = self.reading(partial(work, subject), noted), noted
        result: _Result = self._results[key][0]
        return result

    def subjects(self) -> list[Subject]:
        """A document that another program includes is no program of its own."""
        if self._subjects is None:
            found = (self.reading(partial(self._own, each)) for each in self.documents.values())
            subjects = list(dict.fromkeys(filter(None, found)))
            for each in sorted(subjects, key=lambda subject: not subject.is_header):
                others = (other for other in subjects if other is not each)
                path = each.settings.files[0]
                if not each.is_project and any(self._view(other, path) for other in others):
                    subjects.remove(each)
            self._subjects = subjects
        return self._subjects

    def views(self, uri: str) -> Iterator[View]:
        if document := self.documents.get(uri):
            yield from filter(None, (self._view(each, document.path) for each in self.subjects()))

    def _view(self, subject: Subject, path: Path) -> View | None:
        if "-I" not in subject.language.flags and not subject.settings.covers([path]):
            return None
        index = self.result(_index, subject)
        found = index.files.get(os.path.realpath(path)) if index else None
        return View(subject, index, found[0]) if index and found else None

    def _own(self, document: Document) -> Subject | None:
        """The nearest project if that has the file, and otherwise the file alone."""
        path, obstacle = document.path, None
        folder = next((at for at in path.parents if os.access(at / PROJECT_FILE, os.F_OK)), None)
        if folder and to_fs_path(document.uri):
            try:
                if (project := project_for([path], folder)).files:
                    return Subject.of(project, is_project=True)
            except PolycError as error:
                obstacle = error
            with suppress(PolycError):
                if (project := project_for([], folder)).files:
                    subject = Subject.of(project, is_project=True)
                    if self._view(subject, path):
                        return subject
        if not document.language:
            return None
        return Subject.of(
            Settings([path], SourceOptions(document.language.name)), obstacle=obstacle
        )


def _index(subject: Subject) -> Index | None:
    sources = []
    for path in subject.settings.files:
        with suppress(UsageError):
            sources.append(Source.read(path))
    given = subject.settings.options
    options = Options(given.include_folders, given.defines, given.parameters, given.strict)
    with deep_recursion():
        return subject.language.index(sources, options) if sources else None
