"""The PIC's machine code does what the VM does, wherever it lies and however deep it calls."""

import pytest

import polyc
from polyc.backends.pic.instructions import PAGE_WORDS, PCL, PCLATH
from polyc.ir import I8, I16, I32, Builder, Const, Op, global_variable
from polyc.ir.evaluate import evaluate
from polyc.support.pic_words import word_address
from tests.fuzzing.agreement import WRITERS
from tests.fuzzing.machine_code import compare_ir, compare_source
from tests.helpers.ir_programs import printed_by_machine_code, program_of, run_ir
from tests.helpers.pic_placing import placed
from tests.helpers.programs import ROOT
from tests.helpers.sweeps import how_many, sample

PIC = "pic16f877"


def image_of(module):
    return polyc.build(program_of(module, optimize=False), PIC, code="machine").image


def test_one_function_and_its_table_span_three_pages(module, b):
    cell, turn = global_variable(module, "cell", I32), b.variable("turn", I8, 0)
    with b.loop() as loop:
        arms, after = [b.new_block("case") for _ in range(8)], b.new_block("after")
        b.switch(b.get(turn), dict(enumerate(arms)), loop.after)
        for number, arm in enumerate(arms):
            b.enter(arm)
            for filler in range(80):
                b.store(cell.address, Const(I32, 0x10203040 + filler * 0x01020305), volatile=True)
            b.op(Op.CONSOLE_PUT, Const(I8, ord("a") + number))
            b.jump(after)
        b.enter(after)
        b.set(turn, b.op(Op.ADD, b.get(turn), 1))
    b.ret()
    assert {word_address(at) // PAGE_WORDS for at in image_of(module).code} >= {0, 2, 3}
    assert printed_by_machine_code(module, PIC) == b"abcdefgh"


@pytest.mark.parametrize("depth", [1, 2, 7, 20])
def test_calls_go_deeper_than_the_hardware_stack(module, b, depth):
    """The innermost is in the deepest driver while bytes of the link interrupt it."""
    chain = [module.add_function(f"f{number}", []) for number in range(depth)]
    for number, function in enumerate(chain):
        body = Builder(function)
        if number + 1 < depth:
            body.call(chain[number + 1].name, [])
        else:
            body.op(Op.IDLE)
        body.op(Op.CONSOLE_PUT, Const(I8, number))
        body.ret()
    b.call(chain[0].name, [])
    b.ret()
    result = run_ir(module, "chip", '5ms send "abc"\n1s end', False, target=PIC, code="machine")
    assert (result.console, result.fault) == (bytes(reversed(range(depth))), None)


def summing_a_table(module, b):
    """It reads constants, and returns by way of RAM. Both set PCLATH by hand."""
    table = module.add_constant("table", bytes([3, 5, 9, 17]))
    inner = Builder(module.add_function("sum", [I16], I8))
    (count,) = inner.function.parameters
    with inner.when(inner.op(Op.EQ, count, 0)):
        inner.ret(0)
    last = inner.op(Op.SUB, count, 1)
    rest = inner.call("sum", [last], I8)
    inner.ret(inner.op(Op.ADD, rest, inner.load(I8, inner.offset(table, last))))
    b.op(Op.CONSOLE_PUT, b.call("sum", [Const(I16, 4)], I8))
    b.ret()
    return module


def cuts_through(module, routines):
    """Puts the end of a page on each word of the routines in turn, and a little beyond."""
    with placed(0x1000):
        image = image_of(module)
    lead = word_address(image.code.start) - 0x1000
    places = [at for at, word in enumerate(image.words) if word.function in routines]
    for at in sorted({place + beyond for place in places for beyond in range(8)}):
        with placed(3 * PAGE_WORDS - lead - at):
            yield at


@pytest.mark.parametrize("routine", ["$fetch", "$go_back"])
def test_no_page_ends_while_pclath_is_set_by_hand(module, b, routine):
    for at in cuts_through(summing_a_table(module, b), [routine]):
        own = [word[:2] for word in image_of(module).words if word.function == routine]
        aimed = own[own.index(("movwf", PCLATH)) : own.index(("movwf", PCL))]
        assert "goto" not in dict(aimed), at


@pytest.mark.sweep_only
def test_the_end_of_a_page_may_fall_on_any_word(module, b):
    routines = {word.function for word in image_of(summing_a_table(module, b)).words}
    for at in cuts_through(module, routines):
        assert printed_by_machine_code(module, PIC) == bytes([34]), at


def test_constants_are_read_across_pages(module, b):
    data = bytes(index * 7 % 251 for index in range(2500))
    table, index = module.add_constant("table", data), b.variable("index", I16, 0)
    with b.loop() as loop:
        b.op(Op.CONSOLE_PUT, b.load(I8, b.offset(table, b.get(index))))
        b.set(index, b.op(Op.ADD, b.get(index), 17))
        b.jump_if(b.op(Op.ULE, len(data), b.get(index)), loop.after)
    b.ret()
    assert printed_by_machine_code(module, PIC) == data[::17]


@pytest.mark.parametrize("op", [Op.MUL, Op.UDIV, Op.SDIV, Op.UREM, Op.SREM], ids=str)
def test_long_arithmetic_in_a_hot_loop(module, b, op):
    lefts = [0, 1, 255, 256, 32767, 65536, 0x7FFEFF, 0x1234567, 2**31 - 1, -(2**31), -1, -70000]
    rights = [1, 2, 127, 255, 256, 257, 32767, 32768, 65537, 2**24, -(2**31), -1, -255, -256]
    pairs = [(Const(I32, left), Const(I32, right)) for left in lefts for right in rights]
    rows = [each for pair in pairs for each in (*pair, evaluate(op, I32, list(pair)))]
    table = module.add_constant("rows", b"".join(each.bits.to_bytes(4, "little") for each in rows))
    index, right = b.variable("index", I16, 0), b.variable("right", I8, 0)
    with b.loop() as loop:
        row = b.offset(table, b.get(index))
        first, second, result = (b.load(I32, b.offset(row, 4 * at)) for at in range(3))
        is_right = b.op(Op.EQ, b.op(op, first, second), result)
        b.set(right, b.op(Op.ADD, b.get(right), b.resize(is_right, I8)))
        b.set(index, b.op(Op.ADD, b.get(index), 12))
        b.jump_if(b.op(Op.EQ, b.get(index), 4 * len(rows)), loop.after)
    b.op(Op.CONSOLE_PUT, b.get(right))
    b.ret()
    assert "_quickly" in image_of(module).listing()
    assert printed_by_machine_code(module, PIC) == bytes([len(pairs)])


def test_random_ir():
    outcomes = [compare_ir(seed, PIC) for seed in range(how_many(16, 500))]
    assert outcomes.count("agreed") >= len(outcomes) * 3 // 4


def test_random_sources():
    outcomes = [compare_source(seed, PIC) for seed in range(how_many(2, 10 * len(WRITERS)))]
    assert outcomes.count("too large") <= len(outcomes) // 4


@pytest.mark.parametrize(
    "scenario", sample(sorted(ROOT.glob("examples/*/*.scn")), 9), ids=lambda path: path.stem
)
def test_an_example(cli, scenario):
    status, output, _ = cli(
        ["test", str(scenario), "--engine", "chip", "-t", PIC, "--code=machine"]
    )
    assert status == 0, output
