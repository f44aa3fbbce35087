"""IR in, IR out."""

from textwrap import dedent

from polyc.ir.passes import FULL, run_passes
from polyc.ir.text import format_module, parse_module

SIGNALS = """
signal input A 8
signal input B 8
signal input W 16 signed
signal input BIT 1
signal output Q 32
signal output QB 8
"""


def optimized(body, others=""):
    """The lines of main, and of all else but the signals."""
    module = parse_module(f"{SIGNALS}{others}\nfunction @main() void {{\nentry:\n{body}\n}}")
    run_passes(module, FULL)
    lines = [line.strip() for line in format_module(module).splitlines()]
    boring = ("signal", "function @main", "entry:", "}")
    return [line for line in lines if line and not line.startswith(boring)]


def lines(text):
    return dedent(text).strip().splitlines()


def operations(listing):
    return [" ".join(line.split()[2:4]) for line in listing if line.startswith("%")]


def test_constants_fold_and_decide_a_branch():
    assert optimized("""
        %a = mul i32 i32:6, i32:7
        %c = slt i1 %a, i32:0
        branch %c, >negative, >positive
        negative:
        fault "never"
        positive:
        output "Q", %a
        return
    """) == ['output "Q", i32:42', "return"]


def test_dead_values_go_but_a_division_that_may_fault_stays():
    assert operations(
        optimized("""
        %a = input i8 "A"
        %unused = mul i8 %a, %a
        %safe = udiv i8 %a, i8:3
        %risky = udiv i8 i8:3, %a
        return
    """)
    ) == ["input i8", "udiv i8"]


def test_equal_computations_are_shared_whatever_the_operand_order():
    assert optimized("""
        %a = input i8 "A"
        %b = input i8 "B"
        %x = mul i8 %a, %b
        %y = mul i8 %b, %a
        %d = sub i8 %x, %y
        output "QB", %d
        return
    """) == ['output "QB", i8:0', "return"]


def test_a_sum_of_bytes_is_compared_in_sixteen_bits():
    listing = optimized("""
        %a = input i8 "A"
        %b = input i8 "B"
        %wa = zext i32 %a
        %wb = zext i32 %b
        %sum = add i32 %wa, %wb
        %high = slt i1 i32:300, %sum
        %byte = zext i8 %high
        output "QB", %byte
        return
    """)
    assert "add i16" in operations(listing)
    assert not any("i32" in line for line in listing)


def test_high_bits_that_nothing_reads_are_not_computed():
    assert operations(
        optimized("""
        %w = input i16 "W"
        %wide = sext i32 %w
        %square = mul i32 %wide, %wide
        %low = trunc i8 %square
        output "QB", %low
        return
    """)
    ) == ["input i16", "trunc i8", "mul i8"]


def test_a_loop_counter_shrinks_to_its_bounds():
    listing = optimized("""
        local $i 4
        store $i, i32:0
        jump >test
        test:
        %i = load i32 $i
        %more = slt i1 %i, i32:200
        branch %more, >body, >done
        body:
        idle
        %next = add i32 %i, i32:1
        store $i, %next
        jump >test
        done:
        return
    """)
    assert "phi i8" in operations(listing)
    assert not any("i32" in line or "local" in line for line in listing)


def test_the_least_number_over_minus_one_is_not_narrowed_into_overflow():
    listing = optimized("""
        %a = input i8 "A"
        %b = input i8 "B"
        %wa = sext i32 %a
        %wb = sext i32 %b
        %q = sdiv i32 %wa, %wb
        output "Q", %q
        return
    """)
    assert "sdiv i16" in operations(listing)


def test_a_global_shrinks_to_the_values_that_it_holds():
    listing = optimized(
        """
        jump >again
        again:
        %old = load i32 @level
        output "Q", %old
        %a = input i8 "A"
        %new = zext i32 %a
        store @level, %new
        jump >again
        """,
        "ram @level 4",
    )
    assert listing[0] == "ram @level 1"


def test_a_global_that_nothing_changes_is_a_constant_unless_it_is_volatile():
    body = '%v = load i8 @limit{}\noutput "QB", %v\nreturn'
    assert optimized(body.format(""), "ram @limit 1 = 09") == ['output "QB", i8:9', "return"]
    assert "load i8" in operations(optimized(body.format(" volatile"), "ram @limit 1 = 09"))


def test_a_store_before_a_restart_is_kept():
    listing = optimized(
        """
        %old = load i8 @runs
        output "QB", %old
        store @runs, i8:1
        call "maybe_restart"
        store @runs, i8:2
        call "maybe_restart"
        return
        """,
        """
        ram @runs 1
        function @maybe_restart() void {
        entry:
        %bit = input i1 "BIT"
        idle
        idle
        branch %bit, >yes, >no
        yes:
        restart
        no:
        return
        }
        """,
    )
    assert "store @runs, i8:1" in listing


def test_a_call_with_a_constant_selector_becomes_its_case():
    assert optimized(
        'call "show", i8:1\ncall "show", i8:0\nreturn',
        """
        function @show(i8 %which) void {
        entry:
        switch %which, >bad, >zero, >one, 0, 1
        zero:
        output "QB", i8:10
        return
        one:
        output "Q", i32:11
        return
        bad:
        fault "no such case"
        }
        """,
    ) == lines("""
        output "Q", i32:11
        output "QB", i8:10
        return
    """)
