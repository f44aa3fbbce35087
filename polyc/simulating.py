"""From a program and a scenario to the result of a run."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from polyc.building import build, image_for_simulator, module_for_simulator
from polyc.device.boards import ATMEGA328, HOST_MEMORY, find_board
from polyc.program import Program, StrPath
from polyc.sim.bench import ERASED, Bench, Result
from polyc.sim.run import Engine, Observer, run_scenario
from polyc.sim.scenario import parse_scenario, parse_time
from polyc.support.errors import UsageError
from polyc.support.source import Source

ENGINES = ("native", "vm", "chip")


def simulate(
    program: Program,
    scenario: str | os.PathLike[str] | None = None,
    *,
    duration: str | None = None,
    engine: str = "native",
    target: str | None = None,
    pins: StrPath | None = None,
    eeprom: bytes = b"",
    on_console: Callable[[bytes], None] | None = None,
    observers: Sequence[Observer] = (),
) -> Result:
    """Run a program in virtual time. A `str` scenario is its text; a path names its file.

    With neither a scenario nor a duration such as "10s", it runs until the program halts.
    """
    micros = None if duration is None else parse_time(duration)
    if duration is not None and micros is None:
        raise UsageError(f"'{duration}' is not a time; use us, ms, s, min or h, as in 10s")
    lines = []
    if scenario is not None:
        is_text = isinstance(scenario, str)
        lines = parse_scenario(
            Source("<scenario>", str(scenario)) if is_text else Source.read(Path(scenario))
        )
        if not lines and micros is None:
            raise UsageError("the scenario is empty, so a duration is needed")
    if engine == "chip":
        target = target or ATMEGA328.name
    board = find_board(target) if target else None
    capacity = (board.memory if board else HOST_MEMORY).eeprom_bytes
    signals = program.module_for(board if engine == "chip" else None).signals
    bench = Bench(signals, eeprom[:capacity].ljust(capacity, bytes([ERASED])), on_console)
    result = run_scenario(_engine(program, engine, target, pins), bench, lines, micros, observers)
    result.eeprom += eeprom[capacity:]
    return result


def _engine(program: Program, name: str, target: str | None, pins: StrPath | None) -> Engine:
    """Each engine is imported only when it is wanted, as llvmlite is slow to load."""
    if name == "chip" and target:
        from polyc.sim.engines.chip import ChipEngine
        from polyc.sim.engines.simulators import open_simulator

        built = build(program, target, pins)
        return ChipEngine(open_simulator(built.board, built.hex()), built.binding, built.image)
    if name == "vm":
        from polyc.sim.engines.vm import VmEngine

        module = module_for_simulator(program)
        return VmEngine(module, image_for_simulator(module, target))
    if name == "native":
        from polyc.sim.engines.native import NativeEngine

        return NativeEngine(module_for_simulator(program))
    raise UsageError(f"unknown engine '{name}'; the engines are {', '.join(ENGINES)}")
