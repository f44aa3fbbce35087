"""polyc build"""

import json
from pathlib import Path
from typing import Annotated

import typer

from polyc import building
from polyc.commands.common import (
    Defines,
    Files,
    Includes,
    Lang,
    Parameters,
    Pins,
    check_outputs,
    compiled,
)
from polyc.support.diagnostics import printable
from polyc.support.files import write_output


def build(
    files: Files,
    target: Annotated[
        str, typer.Option("-t", "--target", metavar="TARGET", help="See `polyc targets`.")
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="OUT.hex", help="[default: FILE.hex]")
    ] = None,
    bytecode_only: Annotated[
        bool, typer.Option("--bytecode-only", help="Leave out the VM.")
    ] = False,
    pins: Pins = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the sizes as JSON.")] = False,
    lang: Lang = None,
    includes: Includes = None,
    defines: Defines = None,
    parameters: Parameters = None,
) -> None:
    """Compile a program to a hex file that holds the VM and the bytecode."""
    with compiled(files, lang, includes, defines, parameters, target) as program:
        built = building.build(program, target, pins)
    output = output or _default_output(files[0], built.board.name)
    check_outputs([output], [*program.files, pins])
    write_output(output, built.hex(bytecode_only=bytecode_only).encode())
    summary = {"output": str(output), **built.summary()}
    print(json.dumps(summary) if as_json else _report(summary, built))


def _default_output(source: Path, target: str) -> Path:
    """A saved uTile program is a hex file itself."""
    return source.with_suffix(f".{target}.hex" if source.suffix.lower() == ".hex" else ".hex")


def _report(summary: dict[str, object], built: building.Build) -> str:
    lines = [
        "{output} for the {target}",
        "  flash   {image_bytes:>5} of {image_capacity} bytes, beside the VM's {vm_bytes}",
        "  RAM     {ram_bytes:>5} of {ram_capacity} bytes",
        "  EEPROM  {eeprom_bytes:>5} of {eeprom_capacity} bytes",
        "  serial  {baud} baud, " + ("console and link" if summary["linked"] else "plain console"),
    ]
    lines = [line.format_map(summary) for line in lines]
    lines += (f"  {name:<7} {to}" for name, to in built.binding.connections.items())
    return "\n".join(map(printable, lines))
