"""The options of `sim` and `monitor` that join a program to iCserver or to Modbus."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from polyc.building import Build
from polyc.commands.common import show_warnings
from polyc.commands.groups import Group
from polyc.device.boards import ATMEGA328
from polyc.device.connect import timeouts_in
from polyc.device.pin_map import read_pin_map
from polyc.program import Program, board_for
from polyc.projects.settings import Settings
from polyc.support.diagnostics import Warnings
from polyc.support.errors import UsageError

if TYPE_CHECKING:
    from polyc.device.bridges.image import ProcessImage
    from polyc.plant.joining import Partners, Plant


class Bridges(NamedTuple):
    icserver: Annotated[
        str | None,
        typer.Option(
            "--icserver", metavar="[HOST:]PORT", help="Join an iCserver, usually at 8778."
        ),
    ] = None
    instance: Annotated[
        str | None,
        typer.Option("--instance", metavar="N", help="For --icserver: add -N to every name."),
    ] = None
    modbus: Annotated[
        str | None,
        typer.Option("--modbus", metavar="[HOST:]PORT", help="Serve the signals by Modbus TCP."),
    ] = None

    @property
    def flag(self) -> str | None:
        """One that is given."""
        if self.icserver is not None:
            return "--icserver"
        return None if self.modbus is None else "--modbus"

    def check(self, conflict: str | None = None) -> None:
        """`conflict` says why there can be no bridge, if there is such a reason."""
        if self.instance is not None and self.icserver is None:
            raise UsageError("--instance goes with --icserver")
        if self.flag and conflict:
            raise UsageError(f"{self.flag} {conflict}")

    def to_simulation(
        self, program: Program, job: Settings, *, is_chip: bool
    ) -> "AbstractContextManager[Plant]":
        from polyc.plant.joining import simulated_image

        if is_chip:
            module = program.shared_module(board_for(job.target or ATMEGA328.name, job.form))
        else:
            module = program.shared_module(program.simulated_board(job.target))
        warnings = Warnings(program.warnings.silenced)  # The program's are shown only at the end.
        timeouts = timeouts_in(module, read_pin_map(job.pins, None), warnings) if job.pins else {}
        show_warnings(warnings, job.options)
        return self._opened(program, job, simulated_image(module, timeouts))

    def to_board(
        self, program: Program, job: Settings, built: Build
    ) -> "AbstractContextManager[Plant]":
        from polyc.plant.joining import linked_image

        module = program.shared_module(built.board)
        return self._opened(program, job, linked_image(module, built.binding))

    def _partners(self) -> "Partners":
        from polyc.device.bridges.address import parse_address
        from polyc.plant.joining import Partners

        server, instance, modbus = self
        if instance is not None and not re.fullmatch("[0-9]{1,3}", instance):
            raise UsageError(f"--instance takes 1 to 3 digits, not '{instance}'")
        return Partners(
            None if server is None else parse_address(server, "--icserver", lowest_port=1),
            instance,
            None if modbus is None else parse_address(modbus, "--modbus", lowest_port=0),
        )

    @contextmanager
    def _opened(self, program: Program, job: Settings, image: "ProcessImage") -> "Iterator[Plant]":
        from polyc.plant.joining import Plant

        is_event_driven = bool(program.language and program.language.is_event_driven)
        plant = Plant(self._partners(), image, job.files[0], is_event_driven=is_event_driven)
        with closing(plant):
            show_warnings([*filter(program.warnings.wants, plant.warnings)], job.options)
            yield plant


BridgeFlags = Annotated[Bridges, Group(Bridges)]
