"""Debugging does not change what a program does, to the microsecond."""

import pytest

import polyc
from polyc.interactive.debugging import debug
from polyc.sim.live.debugger.debugger import Motion
from tests.fuzzing.agreement import WRITERS
from tests.helpers.programs import ROOT, compile_text
from tests.helpers.sweeps import sample
from tests.project.test_examples import EXAMPLES

SEEN = ("trace", "stimuli", "console", "eeprom", "failures", "fault", "warnings", "time")


def assert_same(program, scenario, **options):
    """With steps, a step back, a breakpoint, a watched output, and pauses within the waits."""
    plain = polyc.simulate(program, scenario, engine="vm", **options)
    debugger = debug(program, scenario, **options)
    for _ in range(12):
        debugger.move(Motion.IN)
    debugger.step_back()
    debugger.add_breakpoint(debugger.builds.sources[0], 1, "0")
    for change in plain.trace[:1]:
        debugger.add_watchpoint(debugger.scope.require(change.signal, debugger.frames()[0]))
    while not debugger.result:
        debugger.start(Motion.RUN)
        stop = debugger.advance(debugger.bench.now + plain.time // 37 + 1)
        assert "cannot follow" not in (stop.description if stop else "")
    assert [getattr(debugger.result, each) for each in SEEN] == [getattr(plain, e) for e in SEEN]
    return plain, debugger


@pytest.mark.parametrize("path", sample(EXAMPLES, 3), ids=lambda p: str(p.relative_to(ROOT)))
def test_example(path):
    plain, _ = assert_same(polyc.compile(path), path.with_suffix(".scn"))
    assert plain.trace or plain.console


@pytest.mark.sweep_only
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("writer", WRITERS)
def test_a_random_program_and_the_values_shown_at_its_end(writer, seed):
    text, extension, scenario, _ = WRITERS[writer](seed)
    program = compile_text(text, extension)
    scope = assert_same(program, scenario)[1].scope
    shown = {each.name: scope.memory.read(each) for each in scope.globals}
    for name, value in polyc.simulate(program, scenario, engine="vm", watch=True).variables.items():
        assert shown.get(name) is None or repr(shown[name]).strip("[]") == repr(value).strip("[]")


def test_a_program_that_counts_its_own_speed():
    text = """global [n unused] on-startup [
      loop [setunused timer setn n + 1 if timer > 3 [print n setn 0 resett]]]"""
    assert len(assert_same(compile_text(text, "logo"), "15ms end")[0].console.split()) > 2


def test_more_output_than_the_queue_holds_between_long_waits():
    text = "on-startup [repeat 3 [repeat 1500 [print 1234] wait 99 mwait 999]]"
    assert len(assert_same(compile_text(text, "logo"), "40s end")[0].console) > 4096 * 6


def test_a_halt_a_power_cycle_and_the_eeprom_on_a_target():
    text = "Dim n As PersistentByte\nSub Main()\nn = n + 2\nDebug n\nPause 3\nHigh 1\nEnd Sub"
    scenario = '1s power-cycle\n2s send "x"\n3s expect P1=0\n3s power-cycle\n4s end'
    plain, _ = assert_same(compile_text(text, "inb"), scenario, target="pic16f877")
    assert (plain.console, len(plain.failures)) == (b"135", 1)


def test_a_copy_that_goes_another_way_is_given_up_and_the_program_runs_on(debugged):
    text = """%{
    int big[40];
    int iCbegin(void) { int here; big[0] = 1; printf("%u", (unsigned)&here); return 0; }
    %}
    imm bit on = IX0.0; QX0.0 = on;"""
    scenario = "5ms set IX0.0=1\n9ms end"
    session = debugged(text, "ic", scenario)
    assert "cannot follow" in session.do("run")
    assert session.stack.startswith("iCbegin:3")
    plain = polyc.simulate(compile_text(text, "ic"), scenario, engine="vm")
    assert (session.finish().console, session.finish().trace) == (plain.console, plain.trace)
    assert (session.do("on"), session.do("QX0.0")) == ("unavailable", "1")
