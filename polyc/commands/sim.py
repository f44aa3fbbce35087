"""polyc sim"""

import sys
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from polyc.commands.common import (
    Defines,
    Files,
    Includes,
    Lang,
    Parameters,
    Pins,
    Target,
    check_outputs,
    compiled,
    show,
)
from polyc.device.boards import BOARDS, HOST_MEMORY
from polyc.support.errors import UsageError
from polyc.support.files import write_output

FAILED_EXPECTATION, FAULT, INTERRUPTED = 1, 4, 130


class Engine(StrEnum):
    NATIVE = "native"
    VM = "vm"
    CHIP = "chip"


def sim(
    files: Files,
    scenario: Annotated[
        Path | None,
        typer.Option("--scenario", metavar="S.scn", help="Inputs over time, and what to expect."),
    ] = None,
    duration: Annotated[
        str | None, typer.Option("--for", metavar="TIME", help="How long to run, such as 10s.")
    ] = None,
    trace: Annotated[
        Path | None, typer.Option("--trace", metavar="T.txt", help="Write the outputs' changes.")
    ] = None,
    engine: Annotated[Engine, typer.Option("--engine", help="What runs it.")] = Engine.NATIVE,
    target: Target = None,
    pins: Pins = None,
    eeprom: Annotated[
        Path | None, typer.Option("--eeprom", metavar="FILE", help="Keep the EEPROM in this file.")
    ] = None,
    lang: Lang = None,
    includes: Includes = None,
    defines: Defines = None,
    parameters: Parameters = None,
) -> None:
    """Run a program. With neither --scenario nor --for, it runs in real time until Ctrl-C."""
    from polyc.sim.terminal import interactive
    from polyc.simulating import simulate

    chip = target if engine is Engine.CHIP else None
    with ExitStack() as stack:
        program = stack.enter_context(compiled(files, lang, includes, defines, parameters, chip))
        check_outputs([trace, eeprom], [*program.files, scenario, pins])
        is_interactive = scenario is None and duration is None
        result = simulate(
            program,
            scenario,
            duration=duration,
            engine=engine,
            target=target,
            pins=pins,
            eeprom=_read_eeprom(eeprom),
            on_console=_print_at_once,
            observers=[stack.enter_context(interactive())] if is_interactive else [],
        )
    if trace:
        write_output(trace, "".join(f"{change}\n" for change in result.trace).encode())
    if eeprom:
        write_output(eeprom, result.eeprom)
    show([*result.warnings, *filter(None, [result.fault]), *result.failures])
    if result.fault or result.failures:
        raise typer.Exit(FAULT if result.fault else FAILED_EXPECTATION)
    if result.was_interrupted and not is_interactive:
        raise typer.Exit(INTERRUPTED)


def _print_at_once(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def _read_eeprom(path: Path | None) -> bytes:
    """A file of another size is refused, since it is probably something else and would be lost."""
    if path is None or not path.exists():
        return b""
    sizes = {0, HOST_MEMORY.eeprom_bytes, *(board.memory.eeprom_bytes for board in BOARDS)}
    try:
        if (size := path.stat().st_size) not in sizes:
            raise UsageError(f"{path} has {size} bytes, so it is not the contents of an EEPROM")
        return path.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
