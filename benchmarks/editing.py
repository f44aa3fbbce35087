"""How long an editor waits for `polyc lsp`. Times are by the clock, from sending to receiving."""

import asyncio
import time
from itertools import count
from pathlib import Path
from statistics import median

from lsprotocol import types
from pygls.lsp.client import LanguageClient

from benchmarks.on_host import POLYC
from benchmarks.tables import print_table

LIFT = Path(__file__).parents[1] / "examples/ic/lift.ic"
EDITS = 40


def editing(_: Path, file: str = str(LIFT)) -> None:
    path = Path(file).absolute()
    rows = asyncio.run(_measure(path))
    print_table(
        f"Editing {path.name}, in ms",
        ["until the diagnostics of", "median", "most"],
        ([title, round(median(times)), round(max(times))] for title, times in rows.items()),
    )


class _Editor:
    def __init__(self, path: Path) -> None:
        self.client = LanguageClient("benchmark", "1")
        self.document = types.TextDocumentIdentifier(path.as_uri())
        self._versions = count(1)
        self._news: asyncio.Queue[types.PublishDiagnosticsParams] = asyncio.Queue()
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
            lambda params: self._news.put_nowait(params)
        )

    async def open(self, text: str) -> float:
        start = time.perf_counter()
        await self.client.start_io(str(POLYC), "lsp")
        await self.client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
        item = types.TextDocumentItem(self.document.uri, "", 0, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        await self._news.get()
        return _millis_since(start)

    async def edit(self, *texts: str, has_error: bool) -> float:
        """Gives the milliseconds until the diagnostics. Like an editor, it asks for colours too."""
        start = time.perf_counter()
        for text in texts:
            latest = types.VersionedTextDocumentIdentifier(next(self._versions), self.document.uri)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(latest, [change])
            )
        wanted = types.SemanticTokensParams(self.document)
        colours = asyncio.create_task(self.client.text_document_semantic_tokens_full_async(wanted))
        while (news := await self._news.get()).version != latest.version:
            pass
        millis = _millis_since(start)
        await colours
        if has_error != any(each.severity == 1 for each in news.diagnostics):
            raise SystemExit(f"the diagnostics are not as expected: {news.diagnostics}")
        return millis


async def _measure(path: Path) -> dict[str, list[float]]:
    editor, text = _Editor(path), path.read_text()
    rows = {"the first text, from the server's start": [await editor.open(text)]}
    for edit in range(1, EDITS + 1):
        sound = "\n" * edit + text
        for title, texts, has_error in (
            ("an edit that makes a mistake", [f"nope\n{sound}"], True),
            ("an edit that mends it", [sound], False),
            ("a burst of 20 edits", [" " * more + sound for more in range(1, 21)], False),
        ):
            rows.setdefault(title, []).append(await editor.edit(*texts, has_error=has_error))
    await editor.client.shutdown_async(None)
    editor.client.exit(None)
    await editor.client.stop()  # type: ignore[no-untyped-call]
    return rows


def _millis_since(start: float) -> float:
    return (time.perf_counter() - start) * 1000
