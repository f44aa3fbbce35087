"""Reads polyc.toml, which spares a project's commands their arguments."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from polyc.device.boards import find_board
from polyc.program import language_of, trap_named
from polyc.projects.options import SourceOptions, is_macro
from polyc.projects.settings import PROJECT_FILE, Settings
from polyc.support.code_form import CodeForm
from polyc.support.diagnostics import CompileError, suggest
from polyc.support.errors import UsageError
from polyc.support.mistakes import gathering_mistakes, note, stop_if_mistaken
from polyc.support.source import Source, find_include
from polyc.support.toml import parse_toml, place_of

FORMAT_VERSION = 1

_KEYS: dict[str, type] = {
    "version": int, "sources": list, "language": str, "target": str, "code": str, "pins": str,
    "port": str, "includes": list, "defines": dict, "parameters": dict, "strict": bool,
    "warnings": dict,
}  # fmt: skip
_WARNING_KEYS: dict[str, type] = {"off": list, "as_errors": bool}
_WANTED = {
    int: "a whole number",
    str: "a text in quotes",
    bool: "true or false",
    list: 'a list of texts in quotes, such as ["one", "two"]',
    dict: "a table",
}
_KEYS_OF_FLAGS = {"-I": "includes", "-D": "defines", "-P": "parameters", "-N": "strict"}

_Meaning = TypeVar("_Meaning")


def project_for(files: list[Path], folder: Path = Path()) -> Settings:
    """The folder's project. It is blank if there is none, or a file lies outside it."""
    if not (folder / PROJECT_FILE).is_file():
        return Settings()
    source = Source.read(folder / PROJECT_FILE)
    document = parse_toml(source, "file")
    is_pin_map = "signals" in document and "sources" not in document
    if is_pin_map or not _may_cover(document.get("sources"), files, folder):
        return Settings()
    with gathering_mistakes():
        return _Reader(source).settings(document)


def _may_cover(sources: object, files: list[Path], home: Path) -> bool:
    """Told first, so that a mistake in the project stops no command on another program."""
    if not isinstance(sources, list) or not sources:
        return True
    return Settings([_path(home, str(name)) for name in sources]).covers(files)


def _path(home: Path, name: str) -> Path:
    return find_include(name, [home]) or home / name.replace("\\", "/")


def _file(home: Path, name: str) -> Path:
    if not (path := find_include(name, [home])):
        hint = suggest(name, sorted(each.name for each in home.iterdir()))
        raise UsageError("; ".join(filter(None, [f"there is no file '{name}'", hint])))
    return path


def _folder(home: Path, name: str) -> Path:
    if not (path := _path(home, name)).is_dir():
        raise UsageError(f"there is no folder '{name}'")
    return path


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source

    def settings(self, document: dict[str, Any]) -> Settings:
        if document.get("version", FORMAT_VERSION) != FORMAT_VERSION:
            message = f"this polyc reads projects of version {FORMAT_VERSION} only"
            raise CompileError(place_of(self.source, "version"), message)
        keys = self.checked(document, _KEYS)
        if not document.get("sources") and keys.keys() == document.keys():
            self.complain(["sources"], "a project needs its files", 'add sources = ["FILE"]')
        file, folder = (partial(each, self.source.folder) for each in (_file, _folder))
        files = self.each(keys, "sources", file)
        language = self.one(keys, "language", lambda name: language_of(Path(), name).name)
        warnings = self.checked(keys.get("warnings", {}), _WARNING_KEYS, "warnings")
        options = SourceOptions(
            language,
            self.each(keys, "includes", folder),
            self.macros(keys, "defines"),
            self.macros(keys, "parameters"),
            strict=keys.get("strict", True),
            no_warn=self.each(warnings, "off", lambda name: trap_named(name).value),
            warnings_as_errors=warnings.get("as_errors", False),
        )
        settings = Settings(
            files,
            options,
            self.each(keys, "target", lambda name: find_board(name).target),
            self.one(keys, "pins", file),
            self.one(keys, "code", CodeForm.named),
            keys.get("port"),
        )
        stop_if_mistaken()
        for key in map(_KEYS_OF_FLAGS.__getitem__, options.idle_flags(files)):
            self.complain([key], f"'{key}' has no meaning in this language")
        return settings

    def checked(self, table: dict[str, Any], types: dict[str, type], *path: str) -> dict[str, Any]:
        """The entries that have a known key and the right type."""
        good = {}
        for key, value in table.items():
            items = value if isinstance(value, list) else []
            if key not in types:
                self.complain([*path, key], f"unknown key '{key}'", _hint_for(key, types))
            elif type(value) is not types[key] or any(type(each) is not str for each in items):
                self.complain([*path, key], f"'{key}' must be {_WANTED[types[key]]}")
            else:
                good[key] = value
        return good

    def each(
        self, table: Mapping[str, Any], key: str, meaning: Callable[[str], _Meaning]
    ) -> list[_Meaning]:
        value, meanings = table.get(key, []), []
        for text in [value] if isinstance(value, str) else value:
            try:
                meanings.append(meaning(text))
            except UsageError as error:
                message, _, hint = str(error).partition("; ")
                self.complain([key], message, hint or None)
        return meanings

    def one(
        self, table: Mapping[str, Any], key: str, meaning: Callable[[str], _Meaning]
    ) -> _Meaning | None:
        return next(iter(self.each(table, key, meaning)), None)

    def macros(self, keys: Mapping[str, Any], table: str) -> dict[str, str]:
        macros = {}
        for name, value in keys.get(table, {}).items():
            macros[name] = str(int(value) if isinstance(value, bool) else value)
            if name in _KEYS:
                self.complain([table, name], f"'{name}' is no macro", _hint_for(name, ()))
            elif not isinstance(value, str | int | float) or not is_macro(name, macros[name]):
                hint = 'write NAME = 3, or NAME = "text"'
                self.complain([table, name], f"'{name}' does not define a macro", hint)
        return macros

    def complain(self, keys: list[str], message: str, hint: str | None = None) -> None:
        note(CompileError(place_of(self.source, *keys), message, hint))


def _hint_for(key: str, known: Iterable[str]) -> str:
    if key in _KEYS:
        return "move it above the first line in square brackets"
    return suggest(key, known) or f"the keys are {', '.join(known)}"
