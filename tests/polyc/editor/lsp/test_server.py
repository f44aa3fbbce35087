"""pytest-lsp drives the real server, and checks its answers against what the editor can take."""

import asyncio
import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from itertools import count

import pytest
import pytest_lsp
from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

from tests.helpers.commands import command
from tests.helpers.edited_programs import EDITED, SLIP
from tests.helpers.editing import decoded, start_of, unmarked
from tests.helpers.sweeps import sample

pytestmark = [
    pytest.mark.asyncio(loop_scope="module"),
    pytest.mark.filterwarnings("error::pytest_lsp.LspSpecificationWarning"),
]
VERSIONS = count(1)


def make_client():
    """One that also keeps each publication, with its version."""
    client = pytest_lsp.make_test_lsp_client()
    client.published, client.has_news = [], asyncio.Event()

    def note(params):
        client.published.append(params)
        client.has_news.set()

    client.protocol.fm.features[types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS] = note
    client.feature(types.CLIENT_REGISTER_CAPABILITY)(lambda params: None)
    return client


@pytest_lsp.fixture(
    scope="module",
    params=sample(["visual_studio_code", "neovim", "emacs"], 3),
    config=ClientServerConfig(command("lsp"), make_client),
)
async def client(request, editor: LanguageClient):
    started = types.InitializeParams(client_capabilities(request.param))
    editor.offered = (await editor.initialize_session(started)).capabilities
    yield
    await editor.shutdown_session()


class Open:
    """A document, for as long as the `with` lasts."""

    def __init__(self, client, uri, text, language=""):
        self.client, self.uri, self.version = client, uri, next(VERSIONS)
        self.id = types.TextDocumentIdentifier(uri)
        item = types.TextDocumentItem(uri, language, self.version, text)
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.id))

    def change(self, text):
        self.version = next(VERSIONS)
        changed = types.VersionedTextDocumentIdentifier(self.version, self.uri)
        whole = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(changed, [whole]))
        return self

    async def diagnostics(self):
        return await until(self.client, self.uri, lambda news: news.version == self.version)


async def until(client, uri, holds):
    """Waits for the latest diagnostics of a file to be as wanted, and gives them."""
    while True:
        latest = next((each for each in reversed(client.published) if each.uri == uri), None)
        if latest and holds(latest):
            return list(latest.diagnostics)
        client.has_news.clear()
        await client.has_news.wait()


@pytest.mark.parametrize("name", EDITED)
async def test_each_feature_in_each_language(client, name, tmp_path):
    program = EDITED[name]
    text, marks = unmarked(program.marked, client.offered.position_encoding)
    with Open(client, (tmp_path / "a b%20c" / name).as_uri(), text) as document:
        assert await document.diagnostics() == []
        document.change(unmarked(program.marked.replace("«slip»", SLIP))[0])
        [error] = await document.diagnostics()
        assert [start_of(error)] == marks["slip"] and "nope" in error.message.lower()

        used, built_in = (types.Position(*marks[each][0]) for each in ("used", "built-in"))
        found = await client.text_document_definition_async(
            types.DefinitionParams(document.id, used)
        )
        assert [(each.uri, start_of(each)) for each in found] == [(document.uri, *marks["defined"])]
        found = await client.text_document_references_async(
            types.ReferenceParams(types.ReferenceContext(True), document.id, used)
        )
        assert [*map(start_of, found)] == marks["defined"] + marks["used"]
        found = await client.text_document_hover_async(types.HoverParams(document.id, built_in))
        assert program.described in found.contents.value
        found = await client.text_document_completion_async(
            types.CompletionParams(document.id, used)
        )
        assert any(program.name in each.label for each in found.items)
        found = await client.text_document_document_symbol_async(
            types.DocumentSymbolParams(document.id)
        )
        assert program.name in [each.name for each in found]
        found = await client.text_document_semantic_tokens_full_async(
            types.SemanticTokensParams(document.id)
        )
        tokens = decoded(found.data, client.offered.semantic_tokens_provider.legend)
        assert "declaration" in tokens[marks["defined"][0]][1] and marks["used"][0] in tokens

        assert await document.change(text).diagnostics() == []


async def test_the_mistakes_of_an_included_file_come_and_go(client, tmp_path):
    (header := tmp_path / "x y%.ih").write_text("\nQX0.1 = nope;")
    uri = header.as_uri()
    with Open(client, (tmp_path / "a.ic").as_uri(), '%include "x y%.ih"') as main:
        [error] = await until(client, uri, lambda news: news.diagnostics)
        assert start_of(error) == (1, 8) and await main.diagnostics() == []
        with Open(client, uri, "QX0.1 = IX0.0;") as unsaved:
            assert await unsaved.diagnostics() == []
        await until(client, uri, lambda news: news.diagnostics)
        header.write_text("")
        changed = [types.FileEvent(uri, types.FileChangeType.Changed)]
        client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams(changed))
        await until(client, uri, lambda news: not news.diagnostics)
        header.write_text("nope")
        main.change('\n%include "x y%.ih"')
        await until(client, uri, lambda news: news.diagnostics)
    await until(client, uri, lambda news: not news.diagnostics)


@pytest.mark.parametrize(("language", "name"), [("polyc-ica", "a.ica"), ("innobasic", "a.inb")])
async def test_an_untitled_document_goes_by_its_language(client, language, name):
    text = unmarked(EDITED[name].marked.replace("«slip»", SLIP))[0]
    with Open(client, "untitled:Untitled-1", text, language) as document:
        [error] = await document.diagnostics()
        assert "nope" in error.message
    await until(client, document.uri, lambda news: not news.diagnostics)


async def test_a_document_in_no_known_language_gets_empty_answers(client):
    with Open(client, "untitled:Untitled-2", "text", "plaintext") as document:
        assert await document.diagnostics() == []
        place = types.HoverParams(document.id, types.Position(0, 1))
        assert await client.text_document_hover_async(place) is None


async def test_a_mistake_does_not_make_a_hover_forget_a_pin(client, tmp_path):
    with Open(client, (tmp_path / "a.ic").as_uri(), "imm bit low = IX0.1; QX0.0 = ~low;") as opened:
        await opened.diagnostics()
        await opened.change("imm bit low = IX0.1; QX0.0 = ~low &").diagnostics()
        place = types.HoverParams(opened.id, types.Position(0, 9))
        assert "pin D3" in (await client.text_document_hover_async(place)).contents.value


# The function that is named prints, and then waits for the test to let it go on.
HELD = """
import os, pkgutil, sys
from polyc import cli
gate, owner, name = int(sys.argv[1]), pkgutil.resolve_name(sys.argv[2]), sys.argv[3]
function = getattr(owner, name)
def held(*arguments):
    print("held", flush=True)
    os.read(gate, 1)
    return function(*arguments)
setattr(owner, name, held)
cli.run(["lsp", "--stdio"])
"""


def send(server, method, params, **others):
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **others}).encode()
    server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    server.stdin.flush()


def receive(server):
    """Anything but a message fails here."""
    name, length = server.stdout.readline().split(b": ")
    assert name == b"Content-Length"
    while server.stdout.readline().strip():
        pass
    return json.loads(server.stdout.read(int(length)))


DOCUMENT = {"uri": "untitled:1", "languageId": "logo", "version": 0}


@contextmanager
def held_server(owner, name, text):
    """It has opened the text, and is held for the first time. Also gives what lets it go on."""
    (gate, opener), pipe = os.pipe(), subprocess.PIPE
    line = [sys.executable, "-c", HELD, str(gate), owner, name]
    with (
        subprocess.Popen(line, stdin=pipe, stdout=pipe, stderr=pipe, pass_fds=[gate]) as server,
        os.fdopen(opener, "wb", buffering=0) as permits,
    ):
        os.close(gate)
        send(server, "initialize", {"capabilities": {}}, id=1)
        assert receive(server)["result"]["capabilities"]["positionEncoding"] == "utf-16"
        send(server, "textDocument/didOpen", {"textDocument": DOCUMENT | {"text": text}})
        assert server.stderr.readline() == b"held\n"
        yield server, lambda: permits.write(b".")
        send(server, "shutdown", None, id=9)
        assert receive(server)["id"] == 9
        send(server, "exit", None)
        assert (server.stdout.read(), server.wait()) == (b"", 0)


def edit(server, version, text):
    changed = {"textDocument": DOCUMENT | {"version": version}, "contentChanges": [{"text": text}]}
    send(server, "textDocument/didChange", changed)


def published(server):
    news = receive(server)["params"]
    return news["version"], [each.get("code") for each in news["diagnostics"]]


async def test_a_burst_of_edits_is_checked_once_and_prints_go_elsewhere():
    with held_server("polyc.projects.options:SourceOptions", "compile", "") as (server, go_on):
        for version in range(1, 51):
            edit(server, version, f"to f{version} end")
        send(server, "textDocument/documentSymbol", {"textDocument": DOCUMENT}, id=2)
        assert [each["name"] for each in receive(server)["result"]] == ["f50"]
        go_on()
        go_on()
        assert published(server) == (50, ["nothing-starts"])


async def test_a_slow_optimiser_holds_up_only_its_own_warnings():
    faulty = "on-startup [let [a 0] print 1 / :a]"
    with held_server("polyc.program", "warn_of_certain_faults", "") as (server, go_on):
        go_on()
        assert published(server) == (0, ["nothing-starts"])
        edit(server, 1, faulty)
        assert published(server) == (1, [])
        go_on()
        assert published(server) == (1, ["certain-fault"])
        edit(server, 2, f"{faulty} ")
        go_on()
        assert published(server) == (2, ["certain-fault"])


async def test_other_commands_load_nothing_for_editors():
    code = "import sys, polyc.cli, polyc.frontends.ic, polyc.frontends.mcl; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "polyc.cli" in loaded
    assert not re.search(r"pygls|lsprotocol|polyc\S*\.(editor|spans|index|glossary)\b", loaded)
