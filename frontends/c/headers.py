"""The library's headers, and the preprocessor that finds them."""

import re
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from polyc.frontends import Options
from polyc.frontends.c import unsupported
from polyc.frontends.c.preprocessor import Preprocessor
from polyc.support.source import Position, find_include

_PREDEFINED = {
    "__POLYC__": "1",
    "__STDC__": "1",
    "__STDC_HOSTED__": "0",
    "__STDC_VERSION__": "199901L",
    "__DATE__": '"??? ?? ????"',  # So that a build is the same whenever it is made.
    "__TIME__": '"??:??:??"',
    "__FUNCTION__": "__func__",
    "__attribute__(ignored)": "",
    "__extension__": "",
    "__inline": "inline",
    "__inline__": "inline",
    "__restrict": "restrict",
    "_Pragma(ignored)": "",
}


@cache
def folder() -> Path:
    package = find_spec("polyc.runtime")
    assert package and package.origin
    return Path(package.origin).with_name("include")


def contains(position: Position) -> bool:
    return position.file.startswith(str(folder()))


def declaring(name: str) -> str | None:
    """The header that has this macro, type or function."""
    word = re.escape(name)
    pattern = re.compile(
        rf"^(#define {word}\b|typedef .*\b{word};|}} {word};|\w.*\b{word}\()", re.M
    )
    paths = sorted(folder().glob("*.h"))
    return next((path.name for path in paths if pattern.search(path.read_text("utf-8"))), None)


class CPreprocessor(Preprocessor):
    def __init__(self, options: Options, defines: Mapping[str, str]) -> None:
        super().__init__(options, {**_PREDEFINED, **defines})

    def find(self, name: str, folders: list[Path], position: Position) -> Path | None:
        if name in unsupported.EMPTY_HEADERS:
            return find_include(name, folders)
        return super().find(name, [*folders, folder()], position)
