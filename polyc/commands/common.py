"""The options that several commands take, and what they do alike."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from polyc.program import Program, compile
from polyc.support.diagnostics import Diagnostic
from polyc.support.errors import UsageError

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="The program's source files.")]
OptionalFiles = Annotated[
    list[Path] | None, typer.Argument(metavar="[FILE...]", help="The program's source files.")
]
Lang = Annotated[
    str | None,
    typer.Option(
        "--lang", metavar="NAME", help="logo, ic, utile, mcl or innobasic [default: by extension]"
    ),
]
Includes = Annotated[
    list[Path] | None, typer.Option("-I", metavar="FOLDER", help="Look here for included files.")
]
Defines = Annotated[
    list[str] | None, typer.Option("-D", metavar="NAME[=VALUE]", help="Define a macro.")
]
Parameters = Annotated[
    list[str] | None, typer.Option("-P", metavar="NAME[=VALUE]", help="Define an iCa macro.")
]
Target = Annotated[
    str | None, typer.Option("-t", "--target", metavar="TARGET", help="See `polyc targets`.")
]
PortName = Annotated[
    str | None,
    typer.Option("--port", metavar="PORT", help="The serial port [default: the only USB one]"),
]
Pins = Annotated[
    Path | None,
    typer.Option("--pins", metavar="MAP.toml", help="A pin map, in place of the default one."),
]


def macros(definitions: list[str] | None) -> dict[str, str]:
    result = {}
    for definition in definitions or ():
        name, equals, value = definition.partition("=")
        if not re.fullmatch(r"[A-Za-z_]\w*(\([\w, .]*\))?", name) or "\n" in value:
            raise UsageError(f"'{definition}' does not define a macro; write NAME or NAME=VALUE")
        result[name] = value if equals else "1"
    return result


@contextmanager
def compiled(
    files: list[Path],
    language: str | None,
    includes: list[Path] | None,
    defines: list[str] | None,
    parameters: list[str] | None,
    target: str | None = None,
) -> Iterator[Program]:
    """The program. Its warnings are shown as soon as they are known."""
    program = compile(
        files,
        language=language,
        include_folders=includes or (),
        defines=macros(defines),
        parameters=macros(parameters),
        target=target,
    )
    show(program.warnings)
    shown = len(program.warnings)
    yield program
    show(program.warnings[shown:])


def show(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        print(diagnostic, file=sys.stderr)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Before any work is done: no output may replace an input or another output, or be homeless."""
    others = [path for path in inputs if path]
    for output in filter(None, outputs):
        if output.is_dir():
            raise UsageError(f"cannot write {output}: it is a folder")
        if not _real(output).parent.is_dir():
            raise UsageError(f"cannot write {output}: there is no folder {output.parent}")
        for other in others:
            both_exist = output.is_file() and other.is_file()
            if output.samefile(other) if both_exist else _real(output) == _real(other):
                raise UsageError(f"will not write {output}, as this command also uses that file")
        others.append(output)


def _real(path: Path) -> Path:
    """Unlike `Path.resolve`, this puts up with a loop of links."""
    return Path(os.path.realpath(path))
