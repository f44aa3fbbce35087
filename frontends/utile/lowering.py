"""The main loop: scan until nothing changes, then sleep until an input, a timer or a clock does.

The original scans without pause. A scan that changes nothing which a scan reads would be followed
by ones just like it, so leaving those out cannot be seen.
"""

from polyc.frontends import Options
from polyc.frontends.utile.network import VARIABLES, build_network
from polyc.frontends.utile.pins import Pins
from polyc.frontends.utile.program import Program
from polyc.frontends.utile.scan import SCAN, write_scan
from polyc.frontends.utile.state import State
from polyc.frontends.utile.timing import Timing
from polyc.frontends.utile.words import Action
from polyc.ir import ENTRY, I1, I8, Builder, Module, Op, Watch

_BAUD = 19200
_BREAK_KEY = ord("/")
_WORDS_PER_LOOK_AT_CLOCK = 128
"""Reading the clock takes as long as a short scan, so those run several at a time."""


def lower_program(program: Program, options: Options) -> Module:
    module = Module(baud=_BAUD)
    code = Builder(module.add_function(ENTRY, []))
    network, state = build_network(program, options.is_watched), State(module)
    pins, timing = Pins(state, network), Timing(state, program, network)
    words = None
    if options.marks:
        from polyc.frontends.utile.marking import Words

        words = Words(options.marks, state, program, network)
    write_scan(state, network, pins, timing, words)
    pins.power_up(code)
    with code.loop():
        _scan_for_a_while(code, state, len(program.steps))
        if any(step.word.action is Action.KEY for step in program.steps):
            _halt_on_break_key(code)
        with code.when(code.invert(code.get(state.must_scan))):
            _sleep(code, pins, timing)
        has_new_input = pins.poll(code)
        if timing.is_needed:
            timing.poll(code, has_new_input)
    code.ret()
    kept = (bit for bit in VARIABLES if bit in network.updates)
    module.watches = [Watch(bit, I1, (state.variable(bit).address,)) for bit in kept]
    if words:
        module.watches = words.describe(module.watches)
    return module


def _scan_for_a_while(code: Builder, state: State, words: int) -> None:
    """Until the program settles or the millisecond ends, since it may never settle."""
    with code.when(code.get(state.must_scan)):
        start = code.resize(code.op(Op.MILLIS), I8)
        with code.loop() as loop:
            left = code.variable("scans", I8, max(1, _WORDS_PER_LOOK_AT_CLOCK // max(words, 16)))
            with code.loop() as batch:
                code.set(state.must_scan, 0)
                code.call(SCAN)
                code.jump_if(code.invert(code.get(state.must_scan)), loop.after)
                code.set(left, code.op(Op.SUB, code.get(left), 1))
                code.jump_if(code.op(Op.EQ, code.get(left), 0), batch.after)
            code.jump_if(code.op(Op.NE, code.resize(code.op(Op.MILLIS), I8), start), loop.after)


def _halt_on_break_key(code: Builder) -> None:
    with code.loop() as loop:
        key = code.op(Op.CONSOLE_GET)
        code.jump_if(code.op(Op.SLT, key, 0), loop.after)
        with code.when(code.op(Op.EQ, key, _BREAK_KEY)):
            code.halt()


def _sleep(code: Builder, pins: Pins, timing: Timing) -> None:
    awake = code.new_block("awake")
    with code.when(code.get(pins.is_sampling)):
        pins.wait_for_sample(code)
        code.jump(awake)
    if timing.is_needed:
        timing.wait(code)
    else:
        code.op(Op.IDLE)
    code.enter(awake)
