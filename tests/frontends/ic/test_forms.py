"""The forms differ in size, and never in what a program does."""

import random

import pytest

import polyc
from polyc.frontends import Form, Options
from polyc.frontends.ic import forms, lower
from polyc.ir import Address, Op
from polyc.support.source import Source
from tests.frontends.ic.forms import compile_as
from tests.helpers.programs import ROOT, compile_text
from tests.helpers.sweeps import how_many

LIFT = ROOT / "examples" / "ic" / "lift.ic"
CELLS = """
imm timer t = TIMER(T100ms);
imm clock step = CLOCK(IX0.0);
imm int sum0 = IB1;
imm bit full0 = IX0.1;
FOR (N = 0; N < {count}; N++) {{{{
    imm int held[N] = SHR(sum[N] + [N], step, IX0.2);
    imm int sum[N+1] = (held[N] * 3 + sum[N]) & 63;
    imm bit full[N+1] = D(sum[N+1] > [N % 9 + 20], t, [N % 3 + 1]) ^ RISE(full[N], step);
    imm bit alarm[N] = SRT(full[N+1], IX0.2, t, [N % 4 + 1]);
    QX[N/8+1].[N%8] = alarm[N];
}}}}
"""
RING = """
imm clock k, j;
k = CLOCK(IX0.0, iClock, IX0.1, j);
j = CLOCK(IX0.2, k, IX0.0, k);
imm timer t, u;
t = TIMER(IX0.0, iClock, IX0.1, u, 2);
u = TIMER(IX0.2, t, 2);
imm int ks = SH(ks + 1, k), js = SH(js + 1, j), ts = SH(ts + 1, t, 2), us = SH(us + 1, u);
QB1 = ks; QB2 = js; QB3 = ts; QB4 = us;
"""
EFFECTS = """
%{ int calls; int counted(int x) { seen++; return x + calls++; } %}
extern int counted(int);
immC int seen;
FOR N (0 .. 9) {{
    imm bit q[N] = SR(IX0.[N % 3], IX0.[(N + 1) % 3] & IB1 > [N]);
    QB[N + 10] = counted(q[N]);
    QB[N + 20] = seen + [N];
}}
"""


def stirring(steps=60):
    chance = random.Random(1)
    changes = (
        " ".join(f"IX0.{bit}={chance.random() < 0.5 - bit / 8:d}" for bit in range(3))
        for _ in range(steps)
    )
    lines = (f"{70 * step + 21}ms set {each}" for step, each in enumerate(changes))
    return "\n".join(lines).replace("IX0.2=1", "IX0.2=1 IB1=9").replace("IX0.2=0", "IX0.2=0 IB1=3")


@pytest.mark.parametrize("text", [CELLS.format(count=12), EFFECTS], ids=["cells", "effects"])
def test_every_form_gives_the_same_trace(text):
    runs = (polyc.simulate(compile_as(form, text, "ica"), stirring(), engine="vm") for form in Form)
    first, *others = ([(each.signal, each.value) for each in run.trace] for run in runs)
    assert len(first) > 100
    assert all(trace == first for trace in others)


@pytest.mark.parametrize("form", Form)
def test_a_tick_goes_round_a_ring_of_clocks_within_its_step(form):
    scenario = """
        10ms set IX0.1=1 IX0.2=1
        20ms expect QB1=0 QB2=0
        30ms set IX0.0=1
        40ms expect QB1=1 QB2=1 QB3=0 QB4=0
        50ms set IX0.0=0
        60ms set IX0.0=1
        70ms expect QB1=2 QB2=2 QB3=1 QB4=1
    """
    assert not polyc.simulate(compile_as(form, RING), scenario, engine="vm").failures


def test_like_cells_add_little_code():
    def size(form, count):
        source = Source("cells.ica", CELLS.format(count=count))
        return len([*lower([source], Options(form=form)).instructions()])

    growth = {form: size(form, 64) - size(form, 48) for form in (Form.COMPACT, Form.PLAIN)}
    assert growth[Form.COMPACT] < growth[Form.PLAIN] / 4


def test_the_plain_form_has_no_flags_and_no_pointers():
    module = compile_as(Form.PLAIN, LIFT.read_text()).shared_module(None)
    assert not [name for name in module.globals if name.startswith(("ic.section", "ic.due"))]
    accesses = (each for each in module.instructions() if each.op in (Op.LOAD, Op.STORE))
    assert all(isinstance(each.operands[0], Address) for each in accesses)


def test_the_lift_fits_the_pic_at_the_first_try(monkeypatch):
    monkeypatch.setattr(polyc.Program, "change_form", lambda *_: False)
    summary = polyc.build(polyc.compile(LIFT, target="pic16f877"), "pic16f877").summary()
    assert summary["image_bytes"] <= summary["image_capacity"]


def test_a_form_that_turns_out_too_large_gives_way(monkeypatch):
    monkeypatch.setattr(forms, "_BYTES_PER_OPERATION", 0)
    changes, change_form = [], polyc.Program.change_form
    monkeypatch.setattr(
        polyc.Program, "change_form", lambda *how: changes.append(1) or change_form(*how)
    )
    polyc.build(polyc.compile(LIFT, target="pic16f877"), "pic16f877")
    assert len(changes) == 1


def test_a_register_of_a_bank_can_be_watched():
    text = "FOR N (0 .. 7) {{ imm bit d[N] = D(IX0.[N]); QX0.[N] = d[N]; }}"
    result = polyc.simulate(compile_text(text, "ica"), "10ms set IX0.5=1\n30ms end", watch=True)
    assert [result.variables[f"d{n}"] for n in range(8)] == [0, 0, 0, 0, 0, 1, 0, 0]


def test_an_oscillation_in_a_bank_is_blamed_on_its_own_register():
    text = "FOR N (0 .. 7) {{ imm bit q[N] = JK(IX0.[N], IX0.[N]); QX0.[N] = q[N]; }}"
    fault = polyc.simulate(compile_text(text, "ica"), "9ms set IX0.5=1\n1s end", engine="vm").fault
    assert "'q5' oscillates" in fault.message


def rows_of_registers(seed):
    """The inputs of each row share factors, and read the other rows at some distance."""
    chance = random.Random(seed)
    lines = [f"imm bit {', '.join(row + str(n) for row in 'abc' for n in range(8))};"]
    for row in "abc":
        terms = [
            (chance.choice(["", "~"]), chance.choice("abciii"), chance.choice([0, 1, 2, 6, None]))
            for _ in range(chance.randint(1, 4))
        ]
        joint, has_gaps = chance.choice([" & ", " | "]), chance.random() < 0.5
        for place in range(8):
            parts = {}
            for sign, source, shift in terms:
                at = 1 if shift is None else (place + shift) % 8
                name = f"IX0.{at % 3}" if source == "i" else f"{source}{at}"
                if not has_gaps or chance.random() < 0.8:
                    parts[name] = sign + name
            value = joint.join(parts.values()) or chance.choice(["LO", "HI"])
            lines.append(f"{row}{place} = D({chance.choice('  ~')}({value}), step);")
            lines.append(f"QX{'abc'.index(row)}.{place} = {row}{place};")
    return "\n".join(["imm clock step = CLOCK(T100ms);", *lines])


@pytest.mark.parametrize("seed", range(how_many(8, 100)))
def test_what_the_inputs_of_a_bank_share_changes_nothing(seed):
    programs = (compile_as(form, rows_of_registers(seed)) for form in (Form.PLAIN, Form.FAST))
    runs = (polyc.simulate(each, stirring(30), engine="vm") for each in programs)
    plain, banked = ([(each.signal, each.value) for each in run.trace] for run in runs)
    assert banked == plain != []


def test_a_row_that_follows_another_is_taken_from_it_at_once():
    def branches(source_of):
        first = "".join(f"imm bit a{n} = D(IX0.{n});" for n in range(8))
        second = "".join(f"QX0.{n} = D(a{source_of(n)}, k);" for n in range(8))
        text = f"imm clock k = CLOCK(IX1.0); {first} {second}"
        module = compile_as(Form.COMPACT, text).shared_module(None)
        return sum(each.op is Op.BRANCH for each in module.instructions())

    assert branches(lambda n: n) == branches(lambda n: 7 - n) - 8
