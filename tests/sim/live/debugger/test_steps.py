"""Steps, call stacks and locals in each language."""

from polyc.sim.live.debugger.debugger import Motion

FACTORIAL = """global [total]
to fact :n
  if :n < 2 [output 1]
  output :n * fact :n - 1
end
on-startup [
  settotal fact 3
  wait 5
  print total
]"""


def test_logo_steps_in_over_and_out_of_a_recursion(debugged):
    session = debugged(FACTORIAL, "logo")
    assert session.trail("in", 6) == "on-startup:7 fact:3 fact:4 fact:3 fact:4 fact:3"
    assert session.stack == "fact:3 fact:4 fact:4 on-startup:7"
    assert [session.locals(depth) for depth in range(4)] == [*({"n": n} for n in "123"), {}]
    session.do("out")
    assert (session.stack, session.do(":n * 10")) == ("fact:4 fact:4 on-startup:7", "20")
    assert session.trail("over", 4) == "fact:4 on-startup:7 on-startup:8 on-startup:9"
    assert (session.do("total"), session.debugger.bench.now // 1000) == ("6", 500)


def test_a_step_passes_over_the_condition_of_a_when_but_not_its_block(debugged):
    text = "global [n]\non-startup [\nwhen [n = 2] [\nprint n]\nsetn 1\nsetn 2\nsetn 3]"
    trail = debugged(text, "logo").trail("in", 6)
    assert trail == "on-startup:3 on-startup:5 on-startup:6 when:4 on-startup:6 on-startup:7"


def test_a_step_that_polls_is_drawn_out_but_a_long_wait_is_not(debugged):
    text = "global [n] to poll loop [mwait 20] end on-startup [\nwait 30000\npoll]"
    session = debugged(text, "logo")
    assert session.trail("over", 2) == "on-startup:2 on-startup:3"
    debugger = session.debugger
    assert (debugger.bench.now // 10**6, debugger.is_step_drawn_out) == (3000, False)
    debugger.start(Motion.OVER)
    while not debugger.is_step_drawn_out:
        assert not debugger.advance()
    assert debugger.bench.now < 3600 * 10**6


def test_innobasic_shows_strings_arrays_floats_and_references(debugged):
    text = """Dim total As Byte
    Sub Bump(ByRef x As Byte, by As Integer)
      x = x + by
    End Sub
    Sub Main()
      Dim i As Byte
      Dim said As String * 5 = "hi"
      Dim table(2) As Short = {1, -2, 3}
      Dim half As Float = 0.5
      For i = 1 To 2
        Bump(total, i)
      Next
    End Sub"""
    session = debugged(text, "inb")
    assert session.trail("over", 7) == "Main:7 Main:8 Main:9 Main:10 Main:11 Main:10 Main:11"
    session.do("in")
    assert (session.stack, session.locals()) == ("Bump:3 Main:11", {"x": "1", "by": "2"})
    assert session.locals(1) == {"i": "2", "said": '"hi"', "table": "1 -2 3", "half": "0.5"}


def test_an_ic_step_is_an_event_or_a_phase_that_changes_something(debugged):
    text = """imm bit a = IX0.0 & ~IX0.1;
    imm int n = SH(n + 1, CLOCK(a));
    imm bit odd = n & 1;
    QX0.0 = odd;"""
    session = debugged(text, "ic", "10ms set IX0.0=1\n20ms set IX0.1=1\n30ms end")
    session.do("at 5ms")
    seen = [(session.trail("in", 1), session.do("a + 10 * n + 100 * odd")) for _ in range(5)]
    assert seen == [
        ("event:1", "0"),
        ("settling:1", "1"),
        ("clock:2", "11"),
        ("settling:3", "111"),
        ("outputs:4", "111"),
    ]
    session.do("at 5ms")
    assert session.trail("over", 3) == "event:1 outputs:4 event:1"


def test_c_has_scopes_structs_and_pointers(debugged):
    text = """%{
    struct point { int x; char y; } origin = {7, -1};
    int depth(const struct point *p, int n) {
      int inner;
      if (n) {
        int n = 5;
        inner = depth(p, 0) + n;
      } else
        inner = p->x;
      return inner;
    }
    %}
    immC int result;
    if (IX0.0) { result = depth(&origin, 1); }
    QB1 = result;"""
    session = debugged(text, "ic", "1ms set IX0.0=1\n5ms end")
    session.do("break 9", "run")
    assert session.stack.startswith("depth:9 depth:7 if:14 clock:")
    inner, outer = session.locals(), session.locals(1)
    assert (inner["n"], inner["inner"], inner["p->y"], outer["n"]) == (
        "0",
        "unavailable",
        "-1",
        "5",
    )
    assert session.do("p->x + origin.x") == "14"
    assert session.trail("over", 3) == "depth:10 depth:7 depth:10"
    assert (session.locals()["n"], session.locals()["inner"]) == ("1", "12")


def test_a_utile_step_is_a_word_with_the_stack(debugged):
    session = debugged("A0. A1. ! OR .U0\nU0. .Y0\nA2. .V1", "utl")
    stacks = [(session.do("in"), session.locals()["stack"][:5])[1] for _ in range(9)]
    assert stacks == [
        *("0 0 0", "1 0 0", "1 1 0", "0 1 0", "1 0 0", "0 0 0", "1 0 0", "0 0 0"),
        "? 0 0",
    ]
    assert (session.stack, session.debugger.frames()[0].position.column) == ("scan:3", 5)
    # No output depends on A2, so the program never reads it.
    assert [session.do(bit) for bit in ("U0", "Y0", "V1")] == ["1", "1", "unavailable"]
    assert session.do("in") == "the program waits for an input"


TASKS = """\tSTART
\tDAEMON\tD,#ALWAYS,#TICK,<#10.,:MSEC>,<#1,:SEC>
\tACTIVATE D
\tMOV\t#7,R3
\tJSR\tPC,SPIN
\tSEND\t#1,R3
\tENDEXPR
SPIN:\tMOV\t#9.,R4
1$:\tCMP\tN,#2
\tBLT\t1$
\tRTS\tPC
ALWAYS:\tCLR\tR0
\tENDCOND
TICK:\tJSR\tPC,COUNT
\tPAUSE\t<#5,:MSEC>
\tENDEXPR
COUNT:\tINC\tN
\tRTS\tPC
D:\t.WORD\t0
N:\t.WORD\t0
\tFINISH"""


def test_macro_control_has_a_stack_for_each_task(debugged):
    session = debugged(TASKS, "mac", "1s end")
    session.do("break 9", "run")
    assert (session.stack, session.locals()["R4"], session.locals(1)) == ("SPIN:9 START:5", "9", {})
    session.do("break 9", "break 18", "run")
    assert (session.stack, session.do("N")) == ("COUNT:18 TICK:14", "2")
    assert session.trail("over", 2) == "TICK:15 TICK:16"
    session.do("break 11", "run back")
    assert session.stack == "SPIN:11 START:5"
    # A task keeps only the registers that it goes on to use.
    assert [session.do(each) for each in ("R3", "R4", "PS.Z")] == ["7", "unavailable", "1"]
    assert session.trail("out", 1) == "START:6"
