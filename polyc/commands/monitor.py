"""polyc monitor"""

from contextlib import ExitStack
from typing import Annotated

import typer

from polyc import building
from polyc.commands.bridges import BridgeFlags
from polyc.commands.common import (
    Code,
    Files,
    Pins,
    PortName,
    SourceFlags,
    Target,
    compiled,
    mind_lack_of_program,
    settle,
)
from polyc.commands.watching import WatchFlags

_USUAL_BAUD = 115200


def monitor(
    files: Files = None,
    *,
    target: Target = None,
    port_name: PortName = None,
    watching: WatchFlags,
    baud: Annotated[
        int | None, typer.Option("--baud", min=50, help="[default: the program's, or 115200]")
    ] = None,
    no_reset: Annotated[
        bool, typer.Option("--no-reset", help="Join the program as it runs, without checking it.")
    ] = False,
    bridges: BridgeFlags,
    code: Code = None,
    pins: Pins = None,
    options: SourceFlags,
) -> None:
    """Talk to the program on a board: its console, its linked signals and its faults."""
    from polyc.device import ports
    from polyc.interactive.monitor import Monitor, console_baud

    job = settle(files, options, target, pins=pins, code=code, port=port_name)
    bridges.check(None if job.files else "needs the program's file, which tells its signals")
    built, target = None, job.target or "nano"
    if job.files:
        with compiled(job.files, job.options, target, job.form) as program:
            built = building.build(program, target, job.pins, code=job.form)
    else:
        mind_lack_of_program(options, pins)
    watching.check(built)
    baud = baud or (console_baud(built) if built else _USUAL_BAUD)
    with ExitStack() as stack:
        plant = None
        if built and bridges.flag:  # First, so that a mistake here does not cost the board a reset.
            plant = stack.enter_context(bridges.to_board(program, job, built))
        port = stack.enter_context(ports.opened(job.port, resets=not no_reset))
        watcher = Monitor(port, built, baud, resets=not no_reset, pace=watching.pace)
        turn = stack.enter_context(plant.relay(watcher, port.now)) if plant else None
        watching.watch(watcher, port.name, baud, turn)
    if plant:
        plant.check()
