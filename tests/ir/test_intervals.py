"""An interval may be too wide, but it never misses a value."""

from hypothesis import given, settings
from hypothesis import strategies as st

from polyc.ir import I1, I8, Const, Op
from polyc.ir.evaluate import evaluate
from polyc.ir.intervals import Interval, constrain, decide, result_interval
from polyc.ir.ops import Shape

thoroughly = settings(max_examples=1500, derandomize=True, deadline=None)


@st.composite
def members(draw):
    low, span = draw(st.integers(-300, 300)), draw(st.integers(0, 255))
    return Interval(low, low + span), Const(I8, low + draw(st.integers(0, span)))


def ops_of(*shapes):
    return st.sampled_from([op for op in Op if op.shape in shapes])


def holds(interval, constant):
    return (constant.bits - interval.low) % 256 <= interval.span


@thoroughly
@given(ops_of(Shape.BINARY, Shape.SHIFT), members(), members())
def test_arithmetic(op, left, right):
    counts = right[0].read_as(I8) if op.shape is Shape.SHIFT else right[0]
    result = evaluate(op, I8, [left[1], right[1]])
    assert result is None or holds(result_interval(op, I8, left[0], counts), result)


@thoroughly
@given(ops_of(Shape.COMPARE), members(), members())
def test_comparisons(op, left, right):
    outcome = bool(evaluate(op, I1, [left[1], right[1]]).bits)
    assert decide(op, I8, left[0], right[0]) in (None, outcome)
    assert holds(left[0].join(right[0], I8), left[1])
    if outcome:
        assert holds(constrain(left[0], op, right[0], True, I8), left[1])
        assert holds(constrain(right[0], op, left[0], False, I8), right[1])
