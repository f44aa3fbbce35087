"""A bench with its scenario planned, ready for one run on any engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from polyc.backends.data import globals_in
from polyc.ir import Module, Space
from polyc.sim.bench import Bench
from polyc.sim.result import Result
from polyc.sim.run import Engine, Observer, run_scenario
from polyc.sim.scenarios.actions import Script
from polyc.sim.scenarios.judges import Judges
from polyc.support.diagnostics import Diagnostic


@dataclass
class Stage:
    module: Module
    bench: Bench
    judges: Judges
    script: Script
    duration: int | None
    spare_eeprom: bytes
    """What was given beyond the chip's own, which the result keeps."""
    is_wanted: Callable[[Diagnostic], bool]

    def run(self, engine: Engine, observers: Sequence[Observer] = ()) -> Result:
        result = run_scenario(engine, self.bench, self.script, self.duration, observers)
        self.judges.conclude(result)
        is_cut_short = self.script.last_time is not None or self.duration is not None
        persistent = globals_in(self.module, Space.EEPROM)
        result.warnings += self.bench.wear.warnings(persistent, result.time, is_cut_short)
        result.eeprom += self.spare_eeprom
        result.warnings = [*filter(self.is_wanted, result.warnings)]
        return result
