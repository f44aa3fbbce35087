"""The simulator for each family of chips."""

from pathlib import Path

from polyc.device.boards import Board
from polyc.device.flash import flash_contents
from polyc.sim.engines.chip_simulator import Simulator
from polyc.sim.engines.shared_library import load_library


def open_simulator(board: Board, hex_text: str) -> Simulator:
    needs = (
        f"the chip engine for the {board.name} needs a C compiler and libsimavr "
        "(on Debian: apt-get install gcc libsimavr-dev libelf-dev)"
    )
    shim = load_library("simavr", [Path(__file__).with_name("simavr_shim.c")], ["-lsimavr"], needs)
    return Simulator(shim, flash_contents(hex_text), cycles_per_micro=16)
