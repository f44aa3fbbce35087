"""Going back, and setting inputs and variables, which a later run repeats."""

import pytest

import polyc
from tests.sim.live.debugger.test_steps import FACTORIAL
from tests.sim.live.debugger.test_stops import COUNTING

LOGO_WAITS = "global [n] on-startup [clear-bit 0 $86 waituntil [n] set-bit 0 portb]"
MCL_WAITS = """\tSTART
\tCOM\tN
\tWAIT\t#IS,<#5,:MSEC>
\tSEND\t#1,N
\tENDEXPR
IS:\tMOV\tN,R0
\tENDCOND
N:\t.WORD\t0
\tFINISH"""


def test_a_step_back_undoes_a_step_over(debugged):
    session = debugged(FACTORIAL, "logo")
    session.do("in", "over", "over", "over")
    assert session.debugger.bench.console == b"6\r\n"
    assert session.trail("back", 2) == "on-startup:9 on-startup:8"
    assert (session.debugger.bench.console, session.do("total")) == (b"", "6")
    assert (session.trail("back", 1), session.do("total")) == ("on-startup:7", "0")
    assert (session.do("back"), session.stack) == ("this is the start of the run", "on-startup:7")


def test_running_back_heeds_breakpoints_and_their_conditions(debugged):
    session = debugged(COUNTING, "logo")
    session.do("run", "break 4 if n != 8")
    assert [session.do("run back", "n") for _ in range(4)] == ["16", "4", "2", "1"]
    assert session.do("run back") == "this is the start of the run"


def test_the_last_change_and_the_one_before_it(debugged):
    session = debugged(COUNTING, "logo")
    assert session.do("run", "last total").endswith("total has changed from 15 to 31")
    assert (session.stack, session.locals()) == ("add:4 on-startup:8", {"n": "16"})
    assert session.do("last total").endswith("from 7 to 15")


def test_the_last_change_of_an_ic_output_is_at_its_definition_across_a_power_cycle(debugged):
    scenario = "1s set IX0.0=1\n2s power-cycle\n3s set IX0.0=0\n4s end"
    session = debugged("imm bit a = ~IX0.0;\nQX0.1 = IX0.1;\nQX0.0 = a;", "ic", scenario)
    assert session.do("run", "last QX0.0").startswith("at 3.0")
    assert session.stack == "outputs:3"
    assert session.do("last QX0.0").startswith("at 1.0")


def test_what_the_user_set_is_set_again_until_something_else_is(debugged):
    session = debugged("imm int twice = IB1 * 2;\nQW1 = twice;", "ic", "5s end")
    session.do("at 1s", "IB1 = 4", "at 2s", "set IB1=5", "at 3s")
    first = [*session.debugger.bench.result.output_log]
    assert [(time // 1000, value) for time, _, value in first] == [(1000, 8), (2000, 10)]
    assert session.do("at 500ms", "twice") == "0"
    session.do("at 3s")
    assert [*session.debugger.bench.result.output_log] == first
    session.do("at 1500ms", "IB1 = 6")
    assert [value for _, _, value in session.finish().trace] == [8, 12]


def test_a_set_local_counts_and_is_repeated(debugged):
    session = debugged(FACTORIAL, "logo")
    assert session.do("in", "in", "n = n + 2") == "n is 5"
    assert session.finish().console == b"120\r\n"
    assert session.do("last total").endswith("from 0 to 120")


@pytest.mark.parametrize(
    ("text", "extension", "order", "outputs"),
    [
        ("immC int n = 1; QB1 = n + 1;", "ic", "n = 8", {"QB1": 9}),
        ("imm int n = SH(n + 1, CLOCK(IX0.0)); QB1 = n;", "ic", "n = 8", {"QB1": 8}),
        ("imm bit on = IX0.0; QX0.0 = on;", "ic", "on = 1", {"QX0.0": 1}),
        ("A0. ! .S0 Q0. .Y0", "utl", "Q0 = 1", {"Y0": 1}),
        ("A0. ! .Y0", "utl", "A0 = 0", {"Y0": 1}),
        (LOGO_WAITS, "logo", "n = 1", {"RB0": 1}),
        (MCL_WAITS, "mac", "N = 5", {"OUT1": 5}),
    ],
)
def test_a_program_that_sleeps_notices_what_is_set(debugged, text, extension, order, outputs):
    session = debugged(text, extension, "200ms end")
    session.do("at 100ms", order)
    assert outputs.items() <= session.finish().outputs.items()


def test_strings_floats_and_the_eeprom_can_be_set_and_never_is_still_judged(debugged):
    text = """Dim kept As PersistentByte
    Dim said As String * 4
    Dim x As Float
    Dim n As Byte
    Sub Main()
      Pause 10
      Debug said, kept
      n = x * 2
      Pause 10
    End Sub"""
    session = debugged(text, "inb", "0s never n == 5\n50ms expect n=5")
    session.do("at 5ms", 'said = "a b"', "kept = 7", "x = 2.5")
    with pytest.raises(polyc.UsageError, match="at most 4 characters"):
        session.do("said = longer")
    assert "n == 5 is true" in session.do("run")
    assert (session.finish().console, len(session.finish().failures)) == (b"a b7", 1)
    with pytest.raises(polyc.UsageError, match="the run is over"):
        session.do("n = 1")
