"""The simulator for each family of chips."""

import ctypes
import json
import struct
import subprocess
import weakref
from collections import defaultdict
from pathlib import Path

from polyc.device.boards import Board
from polyc.device.flash import firmware_path, flash_contents
from polyc.sim.engines.chip_simulator import Simulator
from polyc.sim.engines.shared_library import load_library
from polyc.support.errors import UsageError

_GPSIM_LANDMARKS = (
    "idle awake running halted fault pwm_set pwm_off eeprom_write flash_written baud_set "
    "console_byte"
)
"""In the order of the shim's `enum landmark`."""


_spare_shims: dict[str, list[ctypes.CDLL]] = defaultdict(list)
"""By family. They cannot be unloaded, as the simulators keep pointers into them."""


def open_simulator(board: Board, hex_text: str) -> Simulator:
    is_pic, spares = board.family == "pic16f87x", _spare_shims[board.family]
    try:
        shim = spares.pop()
    except IndexError:
        shim = _load_gpsim(board) if is_pic else _load_simavr(board)
    flash = flash_contents(hex_text)
    if is_pic:
        simulator = Simulator(shim, flash, cycles_per_micro=5, preamble=_gpsim_preamble(board))
    else:
        simulator = Simulator(shim, flash, cycles_per_micro=16)
    weakref.finalize(simulator, spares.append, shim)
    return simulator


def _load_gpsim(board: Board) -> ctypes.CDLL:
    needs = (
        f"the chip engine for the {board.name} needs a C++ compiler and libgpsim "
        "(on Debian: apt-get install g++ pkgconf gpsim-dev libglib2.0-dev)"
    )
    flags = [*_glib_flags(needs), "-lgpsim"]
    return load_library("gpsim", [Path(__file__).with_name("gpsim_shim.cc")], flags, needs, "c++")


def _gpsim_preamble(board: Board) -> bytes:
    facts = json.loads(firmware_path(board).with_suffix(".json").read_text(encoding="ascii"))
    places = [facts["landmarks"][f"at_{name}"] for name in _GPSIM_LANDMARKS.split()]
    processor = board.name.replace("pic", "p").encode()
    places = [facts["vm_pc"], facts["transmit_in"], *places]
    return struct.pack(f"=16s{len(places)}H", processor, *places)


def _glib_flags(needs: str) -> list[str]:
    """gpsim's headers include GLib's."""
    try:
        command = ["pkg-config", "--cflags", "glib-2.0"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    except (OSError, subprocess.CalledProcessError):
        raise UsageError(f"{needs}, but pkg-config did not find GLib") from None


def _load_simavr(board: Board) -> ctypes.CDLL:
    needs = (
        f"the chip engine for the {board.name} needs a C compiler and libsimavr "
        "(on Debian: apt-get install gcc libsimavr-dev libelf-dev)"
    )
    return load_library("simavr", [Path(__file__).with_name("simavr_shim.c")], ["-lsimavr"], needs)
