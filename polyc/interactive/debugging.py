"""Opens the debugger on a program."""

from functools import partial
from pathlib import Path

from polyc import runtime
from polyc.building import image_for_simulator, module_for_simulator
from polyc.ir.marks import Marks
from polyc.program import Program, StrPath
from polyc.sim.live.debugger.builds import Builds
from polyc.sim.live.debugger.debugger import Debugger
from polyc.sim.scenarios.judges import Judges
from polyc.sim.times import Time
from polyc.simulating import set_stage, source_of, try_to_build
from polyc.support.code_form import CodeForm

FOR_EVER = "1000000h"
"""The duration of a run that goes on after its scenario."""
_LIBRARY = Path(runtime.__file__).parent


def debug(
    program: Program,
    scenario: str | Path | None = None,
    *,
    duration: Time | None = None,
    target: str | None = None,
    pins: StrPath | None = None,
    eeprom: bytes = b"",
    code: str = "bytecode",
    track: list[str] | None = None,
) -> Debugger:
    """Its run is that of `simulate` with these arguments, on the vm engine."""
    if target:
        try_to_build(program, target, pins, CodeForm.named(code))
    source = None if scenario is None else source_of(scenario)
    board = program.simulated_board(target)
    staged = partial(set_stage, program, program.shared_module(board), source, duration, target)
    new_stage = partial(staged, eeprom=eeprom, track=track or ())
    judges = new_stage().judges
    leader = program.watched if judges.need_variables else program
    module = module_for_simulator(leader, target, judges.add_code if judges.have_code else None)
    image = image_for_simulator(module, target)

    # The copy judges the scenario too, in case it takes over. Its variables lie elsewhere.
    follower, add_code = leader.marked(marks := Marks()), None
    if judges.have_code:
        own = follower.shared_module(board)
        add_code = staged(track=track or (), judges=Judges(lambda: own, own)).judges.add_code
    marked = module_for_simulator(follower, target, add_code)
    files = [each for each in program.files if not each.is_relative_to(_LIBRARY)]
    return Debugger(Builds.of(module, image, marked, marks, files), new_stage)


def declared_parts(program: Program) -> str:
    """A scenario that attaches them, for a run that has no other."""
    return "".join(f"0s attach {part}\n" for part in program.shared_module(None).parts)
