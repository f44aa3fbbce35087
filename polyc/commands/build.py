"""polyc build"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from polyc import building
from polyc.commands.common import (
    Code,
    Each,
    Files,
    Pins,
    SourceFlags,
    compiled,
    programs_in,
    settle,
    target_option,
)
from polyc.commands.outputs import names_folder, refuse_to_replace_source
from polyc.device.boards import find_board
from polyc.program import Program
from polyc.support.code_form import CodeForm
from polyc.support.diagnostics import printable
from polyc.support.errors import PolycError, UsageError
from polyc.support.files import write_output
from polyc.support.outputs import check_outputs

_Sizes = dict[str, list[dict[str, object]]]


def build(
    files: Files = None,
    *,
    targets: Annotated[
        list[str] | None,
        target_option("See `polyc targets`. May be repeated."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="OUT.hex",
            help="A folder, if it ends in a slash or there are several builds. [default: FILE.hex]",
        ),
    ] = None,
    each: Each = False,
    bytecode_only: Annotated[
        bool, typer.Option("--bytecode-only", help="Leave out the VM.")
    ] = False,
    code: Code = None,
    pins: Pins = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the sizes as JSON.")] = False,
    sizes: Annotated[bool, typer.Option("--sizes", help="List what takes the room.")] = False,
    options: SourceFlags,
) -> None:
    """Compile a program to a hex file that holds the firmware and the program."""
    job = settle(files, options, *targets or (), pins=pins, code=code)
    files, targets = job.required_files(), job.targets or [job.required_target()]
    if bytecode_only and job.form is CodeForm.MACHINE:
        raise UsageError("--bytecode-only does not go with --code machine, which needs its drivers")
    boards = [*{board.target: board for board in map(find_board, targets)}.values()]
    is_batch = each or len(targets) > 1
    folder = Path(output) if output and (is_batch or names_folder(output)) else None
    products: list[tuple[Path, building.Build, _Sizes]] = []
    errors: list[PolycError] = []
    inputs = [job.pins]
    for sources, its_options in programs_in(files, each, job.options):
        with (
            _noting(errors, str(sources[0]) if is_batch else None),
            compiled(sources, its_options, boards[0].target, job.form) as program,
        ):
            by_path = {}  # An Uno and a Nano share a file, but each has its own warnings.
            for board in boards:
                path = _default_output(sources[0], board.name, len(targets) > 1)
                path = folder / path.name if folder else path if output is None else Path(output)
                with _noting(errors, f"{sources[0]} for the {board.name}" if is_batch else None):
                    built = building.build(program, board.target, job.pins, code=job.form)
                    by_path[path] = path, built, _sizes_of(program, built) if sizes else {}
            products += by_path.values()
            inputs += program.files
    if errors:
        print("polyc: nothing is written, as not all could be built", file=sys.stderr)
        raise typer.Exit(errors[0].exit_status)

    if folder:
        _make_folder(folder)
    _refuse_namesakes([path for path, *_ in products])
    check_outputs([path for path, *_ in products], inputs)
    for path, *_ in products:
        refuse_to_replace_source(path)
    for path, built, parts in products:
        write_output(path, built.hex(bytecode_only=bytecode_only).encode())
        summary = {"output": str(path), **built.summary()}
        if as_json:
            print(json.dumps(summary | ({"sizes": parts} if sizes else {})))
        else:
            print("\n".join(map(printable, [*_report(summary, built), *_size_tables(parts)])))


@contextmanager
def _noting(errors: list[PolycError], part: str | None) -> Iterator[None]:
    """An error in one part of a batch is shown, and the others go on."""
    try:
        yield
    except PolycError as error:
        if part is None:
            raise
        errors.append(error)
        lines = [f"polyc: cannot build {part}", *error.report().split("\n")]
        print("\n".join(map(printable, lines)), file=sys.stderr)


def _default_output(source: Path, target: str, has_others: bool) -> Path:
    """A saved uTile program is a hex file itself."""
    names_target = has_others or source.suffix.lower() == ".hex"
    return source.with_suffix(f".{target}.hex" if names_target else ".hex")


def _make_folder(path: Path) -> None:
    if path.suffix.lower() == ".hex" and not path.is_dir():
        raise UsageError(f"with --each or several targets, -o names a folder, not {path}")
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"cannot make the folder {path}: {error.strerror}") from None


def _refuse_namesakes(outputs: list[Path]) -> None:
    """In any letter case, which some file systems ignore."""
    for name, count in Counter(str(path).casefold() for path in outputs).items():
        if count > 1:
            raise UsageError(f"two programs would be written to {name}; build them separately")


def _report(summary: dict[str, object], built: building.Build) -> list[str]:
    is_machine_code = built.board.code is CodeForm.MACHINE
    firmware = "drivers' {vm_bytes}" if is_machine_code else "VM's {vm_bytes}"
    lines = [
        "{output} for the {target}" + ", as machine code" * is_machine_code,
        "  flash   {image_bytes:>5} of {image_capacity} bytes, beside the " + firmware,
        "  RAM     {ram_bytes:>5} of {ram_capacity} bytes",
        "  EEPROM  {eeprom_bytes:>5} of {eeprom_capacity} bytes",
        "  serial  {baud} baud, " + ("console and link" if summary["linked"] else "plain console"),
    ]
    return [*(line.format_map(summary) for line in lines), *wiring_report(built)]


def _sizes_of(program: Program, built: building.Build) -> _Sizes:
    from polyc.backends.sizes import Sizes

    sizes, image = Sizes(program.provenance(built.board), built.module), built.image
    tables = {
        "flash": sizes.in_flash(image),
        "ram": sizes.in_ram(image),
        "eeprom": sizes.in_eeprom(),
    }
    return {memory: [part._asdict() for part in parts] for memory, parts in tables.items()}


def _size_tables(sizes: _Sizes) -> Iterator[str]:
    for memory, parts in sizes.items():
        yield from [memory if memory == "flash" else memory.upper()] * bool(parts)
        yield from ("  {bytes:>5}  {kind:<10} {name}".format_map(part) for part in parts)


def wiring_report(built: building.Build) -> list[str]:
    connections = built.binding.connections
    width = max((len(str(to)) for to in connections.values()), default=0)
    lines = []
    for name, to in connections.items():
        signal = built.module.signals.get(name)
        own_names = ", ".join(signal.own_names if signal else ())
        lines.append(f"  {name:<7} {to!s:<{width}}  {own_names}".rstrip())
    if pins := dict.fromkeys(connections[name].pin for name in built.floating):
        lines.append(f"  floating unless driven or given a resistor: {' '.join(pins)}")
    return lines
