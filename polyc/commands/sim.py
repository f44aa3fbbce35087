"""polyc sim"""

import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from polyc.building import Build, build
from polyc.commands.bridges import BridgeFlags
from polyc.commands.common import (
    Code,
    Files,
    Pins,
    SourceFlags,
    Target,
    compiled,
    ignore,
    mind_lack_of_chip,
    mind_lack_of_program,
    settle,
    show,
)
from polyc.commands.outputs import output_option
from polyc.commands.pictures import PictureFlags
from polyc.device.boards import BOARDS, HOST_MEMORY, Board, find_board
from polyc.program import board_for
from polyc.sim.result import ChangeLog
from polyc.support.errors import CLOSED_PIPE, UsageError, WarningsError
from polyc.support.files import discard_standard_output, write_output
from polyc.support.outputs import check_outputs

FAILED_EXPECTATION, FAULT, INTERRUPTED = 1, 4, 130


class Engine(StrEnum):
    NATIVE = "native"
    VM = "vm"
    CHIP = "chip"


def sim(
    files: Files = None,
    *,
    scenario: Annotated[
        Path | None,
        typer.Option("--scenario", metavar="S.scn", help="Inputs over time, and what to expect."),
    ] = None,
    duration: Annotated[
        str | None, typer.Option("--for", metavar="TIME", help="How long to run, such as 10s.")
    ] = None,
    trace: Annotated[
        Path | None, output_option("--trace", metavar="T.txt", help="Write the outputs' changes.")
    ] = None,
    pictures: PictureFlags,
    live: Annotated[bool, typer.Option("--live", help="Steer it from a terminal panel.")] = False,
    paused: Annotated[bool, typer.Option("--paused", help="As --live, but start paused.")] = False,
    at: Annotated[
        str | None,
        typer.Option("--at", metavar="TIME", help="As --paused, but at a time, or at 'failure'."),
    ] = None,
    engine: Annotated[
        Engine | None, typer.Option("--engine", help="What runs it. [default: native]")
    ] = None,
    target: Target = None,
    code: Code = None,
    pins: Pins = None,
    eeprom: Annotated[
        Path | None, output_option("--eeprom", metavar="FILE", help="Keep the EEPROM in this file.")
    ] = None,
    pty: Annotated[
        bool, typer.Option("--pty", help="Offer the simulated board as a serial port.")
    ] = False,
    bootloader: Annotated[
        str | None,
        typer.Option("--bootloader", metavar="NAME", help="For --pty: optiboot [default] or old."),
    ] = None,
    bridges: BridgeFlags,
    options: SourceFlags,
) -> None:
    """Run a program. With neither --scenario nor --for, it runs in real time until Ctrl-C."""
    from polyc.interactive.commentary import Commentary
    from polyc.sim.engines.choice import default_engine
    from polyc.sim.live.keyboard import interactive
    from polyc.sim.run import Forgetter, Observer
    from polyc.simulating import Interrupted, simulate

    job = settle(files, options, target, pins=pins, code=code)
    paused, is_engine_named = paused or at is not None, engine is not None
    bridges.check("does not go with --pty; give it to a polyc monitor on that port" * pty)
    bridges.check("does not go with the live panel" * (live or paused))
    if pty:
        if engine is not Engine.CHIP:
            raise UsageError("--pty offers a whole board, so it needs --engine chip")
        if scenario or pictures.are_wanted or live or paused:
            raise UsageError("with --pty there is no scenario, picture or panel")
        board, built = find_board(job.target or "nano"), None
        check_outputs([trace, eeprom], [job.pins])
        if files:  # In a project too, a board with no file named is blank, and awaits an upload.
            with compiled(files, job.options, board.target, job.form) as program:
                check_outputs([trace, eeprom], program.files)
                built = build(program, board.target, job.pins, code=job.form)
        else:
            mind_lack_of_program(options, pins)
        _offer(board, built, bootloader, duration, trace, eeprom)
        return
    if bootloader:
        raise UsageError("--bootloader goes with --pty")
    files, options, target = job.required_files(), job.options, job.target
    engine = engine or Engine(default_engine())
    chip = target if engine is Engine.CHIP else None
    if pins and not target and engine is not Engine.CHIP and not bridges.flag:
        ignore(options, "--pins", "without a target")
    if engine is not Engine.CHIP:
        mind_lack_of_chip(options, code)
    with ExitStack() as stack:
        program = stack.enter_context(compiled(files, options, chip, job.form))
        check_outputs(
            [trace, eeprom, pictures.vcd, pictures.plot], [*program.files, scenario, job.pins]
        )
        title = files[0].name
        track = (
            pictures.check(program.shared_module(board_for(chip, job.form)))
            if pictures.are_wanted
            else []
        )
        setting: dict[str, Any] = {"engine": engine, "target": target, "pins": job.pins}
        setting |= {"code": job.form, "eeprom": _read_eeprom(eeprom), "track": track}
        is_interactive = scenario is None and duration is None
        has_results = bool(scenario or trace or eeprom or pictures.are_wanted)
        console = _Console(must_go_on=has_results and not is_interactive)
        plant = None
        if live or paused:
            from polyc.commands.live import open_panel, require_terminal, show_panel

            require_terminal()
            setting |= {"is_engine_named": is_engine_named, "is_paused": paused, "at": at}
            result = show_panel(open_panel(program, scenario, duration, title, **setting))
        else:
            observers: list[Observer] = []
            if bridges.flag:
                is_chip = engine is Engine.CHIP
                plant = stack.enter_context(bridges.to_simulation(program, job, is_chip=is_chip))
                observers.append(stack.enter_context(plant.pacer(has_keyboard=is_interactive)))
            elif is_interactive:
                observers.append(stack.enter_context(interactive()))
            is_paced = bool(observers)
            if sys.stderr.isatty():
                commentary = Commentary(sys.stderr)
                commentary.announce(title, engine, is_paced=is_paced, has_keyboard=is_interactive)
                if plant:
                    plant.hub.show = commentary.say
                observers.append(commentary)
                stack.callback(commentary.finish)
                console.make_way = commentary.make_way if sys.stdout.isatty() else None
            if not pictures.are_wanted:
                observers.append(Forgetter(keeps_outputs=bool(scenario or trace or not is_paced)))
            try:
                result = simulate(
                    program,
                    scenario,
                    duration=duration,
                    on_console=console.print,
                    observers=observers,
                    **setting,
                )
            except Interrupted as interruption:
                result = interruption.result
    _write_trace(trace, result.output_log)
    if eeprom:
        write_output(eeprom, result.eeprom)
    show([*result.warnings, *filter(None, [result.fault]), *result.failures])
    pictures.write(result, title)
    if plant:
        plant.check()
    if result.fault or result.failures:
        raise typer.Exit(FAULT if result.fault else FAILED_EXPECTATION)
    if result.warnings and options.warnings_as_errors:
        raise WarningsError(len(result.warnings))
    if console.has_ended_the_run:
        raise typer.Exit(CLOSED_PIPE)
    if (result.was_interrupted and not is_interactive) or (
        scenario and plant and plant.hub.is_over
    ):
        raise typer.Exit(INTERRUPTED)


def _offer(
    board: Board,
    built: Build | None,
    bootloader: str | None,
    duration: str | None,
    trace: Path | None,
    eeprom: Path | None,
) -> None:
    from polyc.interactive.offered_board import offer
    from polyc.sim.desk.choice import simulated_board

    kept = _read_eeprom(eeprom)
    simulated = simulated_board(board, built.hex() if built else None, bootloader, kept)
    offer(simulated, duration, keeps_trace=trace is not None)
    log = ChangeLog()
    for change in simulated.trace:
        log.add(*change)
    _write_trace(trace, log)
    if eeprom:
        write_output(eeprom, bytes(simulated.eeprom) + kept[len(simulated.eeprom) :])


def _write_trace(path: Path | None, changes: ChangeLog) -> None:
    if path:
        write_output(path, changes.as_text())


@dataclass
class _Console:
    """Its reader, such as `head`, may leave early."""

    must_go_on: bool
    """Files or expectations need the whole run."""
    has_ended_the_run: bool = False
    make_way: Callable[[bytes], None] | None = None

    def print(self, data: bytes) -> None:
        if self.make_way:
            self.make_way(data)
        try:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            discard_standard_output()
            if not self.must_go_on:
                self.has_ended_the_run = True
                signal.raise_signal(signal.SIGINT)  # That ends a run in good order.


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
