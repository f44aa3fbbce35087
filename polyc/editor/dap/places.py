"""Files, lines and columns, as the client counts and spells them."""

import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from polyc.editor.dap.protocol import Arguments, Json
from polyc.support.errors import UsageError
from polyc.support.source import Position


@dataclass(frozen=True)
class Places:
    first_line: int = 1
    first_column: int = 1
    has_uris: bool = False

    @classmethod
    def of_client(cls, client: Arguments) -> "Places":
        starts = (client.get(f"{each}StartAt1", bool, True) for each in ("lines", "columns"))
        first_line, first_column = map(int, starts)
        return cls(first_line, first_column, client.get("pathFormat", str, "path") == "uri")

    def path(self, text: str) -> Path:
        name = url2pathname(urlparse(text).path) if text.startswith("file:/") else text
        if not name or not name.isprintable():
            raise UsageError(f"{text!r} is not the name of a file")
        return Path(name)

    def own_line(self, line: int) -> int:
        return line + 1 - self.first_line

    def described(self, position: Position | None) -> Json:
        """Columns count UTF-16 units. A library's header is no file that a client could open."""
        if not position or not os.path.isfile(position.file):  # noqa: PTH113
            return {}
        path = Path(os.path.abspath(position.file))  # noqa: PTH100
        text = position.source.line(position.line) if position.source else ""
        wide = sum(ord(each) > 0xFFFF for each in text[: position.column - 1])
        return {
            "source": {"name": path.name, "path": path.as_uri() if self.has_uris else str(path)},
            "line": position.line - 1 + self.first_line,
            "column": position.column + wide - 1 + self.first_column,
        }
