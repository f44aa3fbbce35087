"""Breakpoints, watched changes and failures."""

import pytest

import polyc

COUNTING = """global [total]
to add :n

  settotal total + :n
end
to unused print 1 end
on-startup [
  repeat 5 [add total + 1]
  print total
]"""


def test_a_breakpoint_moves_to_code_and_its_condition_sees_locals(debugged):
    session = debugged(COUNTING, "logo")
    assert (
        session.do("break 3 if n > 2 && total < 5")
        == "it will stop at line 4, if n > 2 && total < 5"
    )
    session.do("run")
    assert (session.stack, session.locals()) == ("add:4 on-startup:8", {"n": "4"})
    assert session.do("run") == "the run is over"


def test_a_loop_within_one_line_stops_once_in_each_round(debugged):
    session = debugged(COUNTING, "logo")
    session.do("break 8")
    assert [session.do("run", "total") for _ in range(6)] == ["0", "1", "3", "7", "15", "31"]
    assert session.debugger.result


@pytest.mark.parametrize(
    ("order", "problem"),
    [
        ("break 11", "no code on this line or below"),
        ("break 6", "nothing can reach line 6"),
        ("break 9 if n", "no signal or variable n"),
        ("break 4 if n =", "write == to compare"),
        ("break other.logo:4", "not part of the program"),
        ("break four", "expected a line's number"),
        ("watch totl", "did you mean 'total'"),
        ("last total", "has not changed"),
        ("set total=70000", "goes from -32768 to 32767"),
        ("at noon", "is not a time"),
        ("watch", "write watch NAME"),
    ],
)
def test_what_cannot_be_done_is_explained(debugged, order, problem):
    with pytest.raises(polyc.UsageError, match=problem):
        debugged(COUNTING, "logo").do(order)


def test_a_breakpoint_in_an_included_file(debugged):
    files = {"lib.logo": "to twice :n\n  output :n * 2\nend"}
    session = debugged("include lib.logo\non-startup [print twice 4]", "logo", files=files)
    session.do("break lib.logo:1", "run")
    assert session.debugger.frames()[0].position.file.endswith("lib.logo")
    assert session.stack == "twice:2 on-startup:2"


def test_an_ic_line_stops_when_its_value_changes_within_a_block_too(debugged):
    text = """imm bit both(bit x, bit y) {
      imm bit inner = x & y;
      this = D(inner);
    }
    imm bit idle = IX0.0 ^ IX0.1;
    QX0.0 = both(IX0.0, IX0.1);"""
    session = debugged(text, "ic", "1ms set IX0.0=1\n2ms set IX0.1=1\n3ms end")
    session.do("break 2", "break 5 if !idle", "break 6")
    stops = [(session.trail("run", 1), session.debugger.bench.now // 1000) for _ in range(3)]
    assert sorted(stops) == [("outputs:6", 2), ("settling:2", 2), ("settling:5", 2)]


def test_a_change_stops_on_the_line_that_made_it(debugged):
    text = """Dim table(3) As Byte
    Sub Main()
      Dim i As Byte
      For i = 1 To 3
        table(i) = i \\ 2
      Next
      High 2
      Pause 5
    End Sub"""
    session = debugged(text, "inb")
    session.do("in", "watch table", "watch P2", "watch i if i == 3")
    assert [(session.do("run"), session.stack) for _ in range(4)] == [
        ("table[2] has changed from 0 to 1", "Main:5"),
        ("i has changed from 2 to 3", "Main:4"),
        ("table[3] has changed from 0 to 1", "Main:5"),
        ("P2 has changed from 0 to 1", "Main:7"),
    ]


def test_a_watched_local_ends_with_its_call(debugged):
    session = debugged(COUNTING, "logo")
    session.do("in", "in", "watch n")
    assert session.do("run") == "the run is over"


def test_a_fault_stops_at_its_line_with_the_stack(debugged):
    text = "to share :n\n  output 12 / :n\nend\non-startup [\n  print share 3\n  print share 0]"
    session = debugged(text, "logo")
    assert session.do("run").endswith("division by zero")
    assert (session.stack, session.locals()) == ("share:2 on-startup:6", {"n": "0"})


def test_a_fault_in_a_network_stops_at_its_gate(debugged):
    session = debugged(
        "QX0.0 = IX0.0;\nimm int q = 12 / (IB1 - 3);\nQB1 = q;", "ic", "1s set IB1=3\n2s end"
    )
    assert session.do("run").endswith("division by zero")
    assert session.stack == "settling:2 event:2"


def test_endless_recursion_stops_with_its_stack(debugged):
    session = debugged(
        "to down :n\n  output 1 + down :n + 1\nend\non-startup [print down 0]", "logo"
    )
    assert "stack" in session.do("run")
    assert session.stack.count("down:") > 1000


def test_each_kind_of_failed_line_stops_when_it_fails(debugged):
    text = "global [n]\non-startup [clear-bit 0 $86 set-bit 0 portb\n"
    text += "loop [setn n + 1\nprint n\nwait 1]]"
    scenario = """0s never n == 2
    250ms expect n=9
    300ms expect n>50 within 120ms
    450ms expect console shows "x"
    550ms expect RB0=0
    700ms never n > 3
    850ms end"""
    session, stops = debugged(text, "logo", scenario), []
    while session.do("run") != "the run is over":
        stops.append((session.stack, session.debugger.bench.now // 1000))
    kinds = ("never", "expect", "expect", "expect", "expect", "never")
    assert [time for _, time in stops] == [100, 250, 420, 450, 550, 700]
    assert [stack for stack, _ in stops] == [
        f"{k}:{n} on-startup:5" for n, k in enumerate(kinds, 1)
    ]
    assert len(session.debugger.result.failures) == 6


def test_a_loop_that_does_nothing_can_be_paused(debugged):
    debugger = debugged("\tSTART\nL:\tBR\tL\n\tFINISH", "mac").debugger
    debugger.go_to_time(3000)
    assert 3000 <= debugger.bench.now < 3100
    assert debugger.frames()[0].position.line == 2
