"""Speaks the protocol. One thread checks programs, and another answers questions meanwhile."""

import asyncio
import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from operator import attrgetter
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from polyc.editor.lsp import colours, completion, hover, navigation
from polyc.editor.lsp.checking import Findings, findings_in
from polyc.editor.lsp.layout import edited
from polyc.editor.lsp.workspace import Document, Subject, Workspace
from polyc.frontends import LANGUAGES
from polyc.ir import Module

_Answer = TypeVar("_Answer")

_QUIET_SECONDS = 0.02
"""Edits that follow one another as closely as this are checked together."""
_GRACE_SECONDS = 0.04
"""If the optimiser takes longer, what the front end has found is sent ahead."""
_PATIENCE_SECONDS = 2
"""For how long a hover waits for a check, which finds the program's own names for its signals."""
_DEFERENCE_SECONDS = 0.15
"""For how long the colours wait for a check, which they would slow down."""
_STACK_BYTES = 64 << 20
"""The front ends recurse deeply, and some systems give a thread little room for that."""
_WATCHED = ",".join(
    suffix[1:]
    for language in LANGUAGES.values()
    for suffix in (*language.extensions, *language.header_extensions, ".toml")
)


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("polyc", version("polyc"), types.TextDocumentSyncKind.Full)
        self.now = Workspace({})
        self.modules: dict[Subject, Module] = {}
        """Each open program, as it last compiled."""
        self.is_shut_down = False
        self.checker: asyncio.Task[None] | None = None
        self._checking = ThreadPoolExecutor(1)
        self._answering = ThreadPoolExecutor(1)
        self._last = Findings()
        self._published: dict[str, tuple[int | None, list[types.Diagnostic]]] = {}

    def supports(self, capability: str) -> Any:
        with suppress(AttributeError):
            return attrgetter(capability)(self.client_capabilities)

    def start_anew(self, documents: dict[str, Document]) -> None:
        """Any file may have changed."""
        encoding = self.workspace.position_encoding or types.PositionEncodingKind.Utf16
        self.move_on(Workspace(documents, types.PositionEncodingKind(encoding).value))

    def move_on(self, workspace: Workspace) -> None:
        self.now = workspace
        if not self.checker or self.checker.done():
            self.checker = asyncio.create_task(self._check_the_latest())

    def answer(self, work: Callable[..., _Answer], *arguments: object) -> asyncio.Future[_Answer]:
        """About the texts as they are now. A question that is cancelled in time costs nothing."""
        loop = asyncio.get_running_loop()
        return loop.run_in_executor(self._answering, work, self.now, *arguments)

    async def let_the_check_end(self, most_seconds: float) -> None:
        if self.checker:
            await asyncio.wait([self.checker], timeout=most_seconds)

    async def _check_the_latest(self) -> None:
        """One check runs at a time, and of the edits that came meanwhile only the last gets one."""
        checked = None
        while (workspace := self.now) is not checked:
            await asyncio.sleep(_QUIET_SECONDS)
            if workspace is self.now:
                await self._check(checked := workspace)
                # Each check leaves cycles. Piled up, they would hold a later one up for long.
                self._checking.submit(gc.collect)

    async def _check(self, workspace: Workspace) -> None:
        def is_wanted() -> bool:
            return workspace is self.now and not self.is_shut_down

        find = partial(findings_in, workspace, is_wanted)
        loop = asyncio.get_running_loop()
        early = await loop.run_in_executor(self._checking, partial(find, optimize=False))
        whole = loop.run_in_executor(self._checking, find)
        await asyncio.wait([whole], timeout=_GRACE_SECONDS)
        # Without the optimiser, the warnings that it gave last time would blink at each key.
        is_likely_all = not self._last.has_late_warnings
        is_edit = early.modules.keys() == self._last.modules.keys()
        if is_edit and is_likely_all and not whole.done() and is_wanted():
            self._publish(early)
        findings = await whole
        if is_wanted():
            self._publish(findings)

    def _publish(self, findings: Findings) -> None:
        self._last = findings
        modules = {
            each: module or self.modules.get(each) for each, module in findings.modules.items()
        }
        self.modules = {each: module for each, module in modules.items() if module}
        earlier, self._published = self._published, {}
        # These go first, as an editor may take two spellings of a URI for one.
        for uri in earlier.keys() - findings.by_uri.keys():
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
        for uri, diagnostics in findings.by_uri.items():
            document = self.now.documents.get(uri)
            number, _ = self._published[uri] = document.version if document else None, diagnostics
            if self._published[uri] != earlier.get(uri):
                news = types.PublishDiagnosticsParams(uri, diagnostics, number)
                self.text_document_publish_diagnostics(news)

    def forget(self, uri: str) -> None:
        """Its diagnostics are sent with the next check, changed or not."""
        if uri in self._published:
            self._published[uri] = -1, []


server = Server()


@server.feature(types.INITIALIZED)
def _initialized(_: types.InitializedParams) -> None:
    if server.supports("workspace.did_change_watched_files.dynamic_registration"):
        watchers = [types.FileSystemWatcher(f"**/*.{{{_WATCHED}}}")]
        options = types.DidChangeWatchedFilesRegistrationOptions(watchers)
        registration = types.Registration(
            "files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options
        )
        server.client_register_capability(types.RegistrationParams([registration]))


@server.feature(types.SHUTDOWN)
def _shutdown(_: None) -> None:
    server.is_shut_down = True


@server.feature(types.EXIT)
def _exit(_: None) -> None:
    os._exit(0 if server.is_shut_down else 1)  # Python would wait for a check that is under way.


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: types.DidOpenTextDocumentParams) -> None:
    root = Path(server.workspace.root_path or ".").absolute()
    document = Document.opened(params.text_document, root)
    server.forget(document.uri)
    server.start_anew({**server.now.documents, document.uri: document})


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(params: types.DidChangeTextDocumentParams) -> None:
    if document := server.now.documents.get(params.text_document.uri):
        for change in params.content_changes:
            text = edited(document.text, change, server.now.encoding)
            document = document.with_text(text, params.text_document.version)
        server.forget(document.uri)
        server.move_on(server.now.with_edit(document))


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    documents = server.now.documents.items()
    server.start_anew({uri: each for uri, each in documents if uri != params.text_document.uri})


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(params: types.DidSaveTextDocumentParams) -> None:
    server.forget(params.text_document.uri)
    server.start_anew({**server.now.documents})


@server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _files_changed(_: types.DidChangeWatchedFilesParams) -> None:
    server.start_anew({**server.now.documents})


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
async def _definition(params: types.DefinitionParams) -> list[types.Location]:
    return await server.answer(navigation.definitions, params.text_document.uri, params.position)


@server.feature(types.TEXT_DOCUMENT_REFERENCES)
async def _references(params: types.ReferenceParams) -> list[types.Location]:
    uri, with_definitions = params.text_document.uri, params.context.include_declaration
    return await server.answer(navigation.references, uri, params.position, with_definitions)


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
async def _outline(
    params: types.DocumentSymbolParams,
) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
    entries = await server.answer(navigation.outline, params.text_document.uri)
    if server.supports("text_document.document_symbol.hierarchical_document_symbol_support"):
        return entries
    return list(navigation.flattened(entries, params.text_document.uri))


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["."]))
async def _completion(params: types.CompletionParams) -> types.CompletionList:
    items = await server.answer(completion.completions, params.text_document.uri, params.position)
    return types.CompletionList(is_incomplete=False, items=items)


@server.feature(types.TEXT_DOCUMENT_HOVER)
async def _hover(params: types.HoverParams) -> types.Hover | None:
    workspace = server.now
    await server.let_the_check_end(_PATIENCE_SECONDS)
    markup, *_ = server.supports("text_document.hover.content_format") or [
        types.MarkupKind.PlainText
    ]
    question = params.text_document.uri, params.position, server.modules, markup
    return await server.answer(lambda _: hover.hover(workspace, *question))


@server.feature(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, colours.LEGEND)
async def _semantic_tokens(params: types.SemanticTokensParams) -> types.SemanticTokens:
    workspace = server.now
    await server.let_the_check_end(_DEFERENCE_SECONDS)
    return await server.answer(
        lambda _: colours.semantic_tokens(workspace, params.text_document.uri)
    )


def serve() -> NoReturn:
    """On standard input and output. Whatever else is printed goes to standard error."""
    protocol = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    logging.basicConfig(level=logging.ERROR, format="polyc lsp: %(message)s")
    threading.stack_size(_STACK_BYTES)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # pygls would wait for one more line.
    gc.freeze()
    server.start_io(sys.stdin.buffer, protocol)
    os._exit(0)
