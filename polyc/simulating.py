"""From a program and a scenario to the result of a run."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from polyc.building import build, image_for_simulator, module_for_simulator
from polyc.device.boards import ATMEGA328, HOST_MEMORY, find_board
from polyc.ir import Direction, Module, Op, Signal
from polyc.ir.ops import SIGNAL_READS
from polyc.program import Program, StrPath, deep_recursion
from polyc.sim.bench import ERASED, Bench
from polyc.sim.engines.cable import CABLE, CabledChipEngine
from polyc.sim.engines.chip import ChipEngine
from polyc.sim.engines.choice import FALLING_BACK, has_native, require_native
from polyc.sim.result import Result
from polyc.sim.run import Engine, Observer
from polyc.sim.scenarios.expressions import Expression, parse_expression
from polyc.sim.scenarios.judges import Judges
from polyc.sim.scenarios.stage import Stage
from polyc.sim.times import Time, microseconds
from polyc.sim.words import Word
from polyc.support.code_form import CodeForm
from polyc.support.diagnostics import CompileError
from polyc.support.errors import TooLargeError, UsageError
from polyc.support.names import in_natural_order
from polyc.support.source import Source
from polyc.support.traps import Trap

if TYPE_CHECKING:
    from polyc.sim.engines.objects import Objects

ENGINES = ("native", "vm", "chip")

_WRITES = {Op.OUTPUT, Op.PIN_WRITE, Op.PIN_PULSE}

_native_code: "WeakKeyDictionary[Program, dict[str | None, Objects]]" = WeakKeyDictionary()
"""Kept for a program's later runs."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def simulate(
    program: Program,
    scenario: str | os.PathLike[str] | None = None,
    *,
    duration: Time | None = None,
    engine: str | None = None,
    target: str | None = None,
    pins: StrPath | None = None,
    eeprom: bytes = b"",
    on_console: Callable[[bytes], object] | None = None,
    observers: Sequence[Observer] = (),
    watch: bool = False,
    code: str = "bytecode",
    track: str | Iterable[str] = (),
) -> Result:
    """Run a program in virtual time. A `str` scenario is its text; a path names its file.

    With neither a scenario nor a duration such as "10s", it runs until the program halts.
    `watch` makes the program's variables readable. The default engine is native, or else vm.
    `code` is the form that the chip engine runs, and that must fit the target.
    `track` has patterns for the variables that pictures are to show.
    """
    if engine is None:
        engine = "native" if has_native() else "vm"
        if engine != "native":
            warnings.warn(FALLING_BACK, stacklevel=2)
    form = CodeForm.named(code)
    if duration is not None:
        microseconds(duration)  # A mistake in it is told before anything is compiled.
    source = None if scenario is None else source_of(scenario)
    if engine == "chip" and watch:
        raise UsageError("the chip engine runs the very hex file, which has no variables to watch")
    if engine == "chip":
        target = target or ATMEGA328.name
    elif target:
        try_to_build(program, target, pins, form)
    program = program.watched if watch else program
    board = find_board(target) if target else None
    if board and engine == "chip":
        board = board.running(form)
    module = program.shared_module(board if engine == "chip" else program.simulated_board(target))
    chip = _chip(program, target, pins, form) if engine == "chip" and target else None
    stage = set_stage(
        program, module, source, duration, target,
        eeprom=eeprom, on_console=on_console, track=track, chip=chip,
    )  # fmt: skip
    judges = stage.judges
    program = program.watched if judges.need_variables else program
    runner = chip or _host(program, engine, target, judges.add_code if judges.have_code else None)
    result = stage.run(runner, observers)
    if result.was_interrupted:
        raise Interrupted(result)
    return result


def set_stage(
    program: Program,
    module: Module,
    source: Source | None,
    duration: Time | None,
    target: str | None,
    *,
    eeprom: bytes = b"",
    on_console: Callable[[bytes], object] | None = None,
    track: str | Iterable[str] = (),
    chip: Engine | None = None,
    judges: Judges | None = None,
) -> Stage:
    micros = None if duration is None else microseconds(duration)
    capacity = (find_board(target).memory if target else HOST_MEMORY).eeprom_bytes
    cable = {CABLE.name: CABLE} if isinstance(chip, CabledChipEngine) else {}
    signals = module.signals | cable
    bench = Bench(signals, eeprom[:capacity].ljust(capacity, bytes([ERASED])), on_console)
    bench.result.signals = signals_as_used(module) | cable
    board = program.simulated_board(target)
    judges = judges or Judges(lambda: program.watched.shared_module(board), module)
    script = judges.plan(source, bench, [track] if isinstance(track, str) else track, bool(chip))
    if source and script.last_time is None and micros is None:
        raise UsageError("the scenario is empty, so a duration is needed")
    return Stage(module, bench, judges, script, micros, eeprom[capacity:], program.warnings.wants)


def every(period: Time, step: Callable[[Bench], object]) -> Observer:
    """An observer that calls `step` at the start of the run, and then once in each period."""
    micros = microseconds(period)
    if not micros:
        raise UsageError("a period must be 1us or more")

    def observe(bench: Bench) -> int:
        step(bench)
        return micros

    return observe


def with_expressions(
    program: Program, texts: list[Word], target: str | None = None
) -> tuple[Program, list[Expression]]:
    """The program is watched only if they name a variable, which may cost it speed."""
    board = program.simulated_board(target)
    with deep_recursion():
        with suppress(CompileError):
            return program, [parse_expression(each, program.shared_module(board)) for each in texts]
        module = program.watched.shared_module(board)
        return program.watched, [parse_expression(each, module) for each in texts]


def try_to_build(program: Program, target: str, pins: StrPath | None, code: CodeForm) -> None:
    """For the board's warnings. What stops a build does not stop a run on this computer."""
    try:
        build(program, find_board(target).target, pins, code=code)
    except TooLargeError as error:
        program.warnings.add(None, str(error), trap=Trap.CANNOT_BUILD)
    except (CompileError, UsageError) as error:
        at = error.diagnostic.position if isinstance(error, CompileError) else None
        program.warnings.add(at, f"a build would fail: {error}", trap=Trap.CANNOT_BUILD)


def source_of(scenario: str | os.PathLike[str] | Source) -> Source:
    if isinstance(scenario, Source):  # From the recorder, which edits a scenario in memory.
        return scenario
    if not isinstance(scenario, str):
        return Source.read(Path(scenario))
    if re.fullmatch(r"[^#\n]*\.scn", scenario, re.IGNORECASE):
        raise UsageError(f"a str is a scenario's text; for the file, pass Path({scenario!r})")
    return Source("<scenario>", scenario.replace("\r\n", "\n"))


def signals_as_used(module: Module) -> dict[str, Signal]:
    read = {each.detail for each in module.instructions() if each.op in SIGNAL_READS}
    written = {each.detail for each in module.instructions() if each.op in _WRITES}
    directions = dict.fromkeys(read, Direction.INPUT) | dict.fromkeys(written, Direction.OUTPUT)
    directions |= dict.fromkeys(read & written, Direction.PIN)
    names = sorted(directions, key=in_natural_order)
    return {name: replace(module.signals[name], direction=directions[name]) for name in names}


def _chip(program: Program, target: str, pins: StrPath | None, code: CodeForm) -> Engine:
    from polyc.sim.engines.simulators import open_simulator

    built = build(program, target, pins, code=code)
    kind = CabledChipEngine if built.binding.timeouts else ChipEngine
    return kind(open_simulator(built.board, built.hex()), built.binding, built.image)


def _host(
    program: Program, name: str, target: str | None, add_code: Callable[[Module], None] | None
) -> Engine:
    """An engine is imported only when it is wanted, as llvmlite is slow to load."""
    if name == "vm":
        from polyc.sim.engines.vm import VmEngine

        module = module_for_simulator(program, target, add_code)
        return VmEngine(module, image_for_simulator(module, target))
    if name == "native":
        require_native()
        from polyc.sim.engines.native import NativeEngine
        from polyc.sim.engines.objects import Objects

        made = {} if add_code else _native_code.setdefault(program, {})
        if target not in made:
            made[target] = Objects(module_for_simulator(program, target, add_code))
        return NativeEngine(made[target])
    raise UsageError(f"unknown engine '{name}'; the engines are {', '.join(ENGINES)}")
