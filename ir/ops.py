"""Every operation of the IR, with its types and its meaning. None has undefined behaviour."""

from enum import auto

from polyc.ir.values import F32, I1, I8, I16, I32, VOID, Type
from polyc.support.enums import QuickEnum


class Shape(QuickEnum):
    """How an operation's operands and result are typed."""

    BINARY = auto()  # two integers of the result's type
    SHIFT = auto()  # an integer of the result's type, and an unsigned i8 count
    COMPARE = auto()  # two integers of one type, giving i1
    FIXED = auto()  # as the table says; pure
    PRIMITIVE = auto()  # as the table says; touches the outside world
    SPECIAL = auto()  # a rule of its own in the verifier
    TERMINATOR = auto()


def _primitive(text: str, result: Type, *operands: Type) -> tuple[object, ...]:
    return text, Shape.PRIMITIVE, result, operands


class Op(QuickEnum):
    # Arithmetic wraps. On i1 there are only and, or, xor, eq and ne.
    ADD = "add", Shape.BINARY
    SUB = "sub", Shape.BINARY
    MUL = "mul", Shape.BINARY
    AND = "and", Shape.BINARY
    OR = "or", Shape.BINARY
    XOR = "xor", Shape.BINARY
    # Division rounds towards zero, and faults if the divisor is zero.
    UDIV = "udiv", Shape.BINARY
    SDIV = "sdiv", Shape.BINARY
    UREM = "urem", Shape.BINARY
    SREM = "srem", Shape.BINARY
    # A count of the width or more shifts every bit out.
    SHL = "shl", Shape.SHIFT
    LSHR = "lshr", Shape.SHIFT
    ASHR = "ashr", Shape.SHIFT
    EQ = "eq", Shape.COMPARE
    NE = "ne", Shape.COMPARE
    ULT = "ult", Shape.COMPARE
    ULE = "ule", Shape.COMPARE
    SLT = "slt", Shape.COMPARE
    SLE = "sle", Shape.COMPARE
    ZEXT = "zext", Shape.SPECIAL
    SEXT = "sext", Shape.SPECIAL  # not from i1
    TRUNC = "trunc", Shape.SPECIAL  # not to i1
    BITCAST = "bitcast", Shape.SPECIAL  # between i32 and f32
    SELECT = "select", Shape.SPECIAL  # condition, value if 1, value if 0

    # IEEE single, rounding to nearest. Each becomes a call of the runtime's `__NAME`.
    FADD = "fadd", Shape.FIXED, F32, (F32, F32)
    FSUB = "fsub", Shape.FIXED, F32, (F32, F32)
    FMUL = "fmul", Shape.FIXED, F32, (F32, F32)
    FDIV = "fdiv", Shape.FIXED, F32, (F32, F32)
    FEQ = "feq", Shape.FIXED, I1, (F32, F32)
    FLT = "flt", Shape.FIXED, I1, (F32, F32)
    FLE = "fle", Shape.FIXED, I1, (F32, F32)
    SITOF = "sitof", Shape.FIXED, F32, (I32,)
    UITOF = "uitof", Shape.FIXED, F32, (I32,)
    FTOSI = "ftosi", Shape.FIXED, I32, (F32,)  # towards zero; saturates; NaN gives 0
    FTOUI = "ftoui", Shape.FIXED, I32, (F32,)

    # Memory is little-endian bytes with no alignment. An i1 takes a byte, and is loaded only from
    # where an i1 was stored. The detail is True for a volatile access. An address outside the
    # program's memory, or a store to a constant, is a fault.
    LOAD = "load", Shape.SPECIAL  # address
    STORE = "store", Shape.SPECIAL  # address, value
    CALL = "call", Shape.SPECIAL  # the detail is the function's name
    PHI = "phi", Shape.SPECIAL  # one operand for each predecessor in `blocks`

    JUMP = "jump", Shape.TERMINATOR
    BRANCH = "branch", Shape.TERMINATOR  # to blocks[0] if 1, else blocks[1]
    SWITCH = "switch", Shape.TERMINATOR  # the detail is the cases; blocks[0] is the default
    RETURN = "return", Shape.TERMINATOR  # from the entry function: the program halts
    HALT = "halt", Shape.TERMINATOR  # outputs keep their values
    RESTART = "restart", Shape.TERMINATOR  # abandon all calls and run the entry function again
    FAULT = "fault", Shape.TERMINATOR  # the detail is the message

    # Signals. The detail is the signal's name, and its declaration gives the value's type.
    SAMPLE = _primitive("sample", I1)  # latch all inputs at once; 0 only if none has changed
    INPUT = "input", Shape.SPECIAL  # the value at the last sample
    OUTPUT = "output", Shape.SPECIAL
    # A pin has a latch, which starts at 0 and shows only while the pin is driven.
    PIN_READ = _primitive("pin_read", I1)  # the latch if driven, else the level now; may sample
    PIN_WRITE = _primitive("pin_write", VOID, I1)
    PIN_DRIVE = _primitive("pin_drive", VOID, I1)
    # Pulses are timed in units of 5 us. PIN_PULSE inverts the latch for that long. PIN_MEASURE
    # gives how long the pin stays at a level, at least 1; with a second operand of 1 it first
    # waits for the pin to come to that level from the other. It gives 0 after 65535 units.
    PIN_PULSE = _primitive("pin_pulse", VOID, I16)
    PIN_MEASURE = _primitive("pin_measure", I16, I1, I1)
    PIN_COUNT = _primitive("pin_count", I16, I16)  # edges of both kinds in that many ms

    # Time since the program started. A wait ends at its deadline, or once an input changes or a
    # console byte arrives after the previous wait. It may end sooner, so it belongs in a loop.
    # A deadline more than half of its type's range ahead has passed.
    MILLIS = _primitive("millis", I32)
    MICROS = _primitive("micros", I32)
    WAIT_MILLIS = _primitive("wait_millis", VOID, I16)
    WAIT_MICROS = _primitive("wait_micros", VOID, I32)
    IDLE = _primitive("idle", VOID)  # a wait with no deadline

    CONSOLE_PUT = _primitive("console_put", VOID, I8)
    CONSOLE_GET = _primitive("console_get", I16)  # the next byte, or -1 if none is waiting
    CONSOLE_BAUD = _primitive("console_baud", VOID, I16)  # in hundreds
    EEPROM_READ = _primitive("eeprom_read", I8, I16)
    EEPROM_WRITE = _primitive("eeprom_write", VOID, I16, I8)  # leaves an equal byte alone
    I2C_START = _primitive("i2c_start", VOID)
    I2C_STOP = _primitive("i2c_stop", VOID)
    I2C_WRITE = _primitive("i2c_write", I1, I8)  # gives 1 if acknowledged
    I2C_READ = _primitive("i2c_read", I8, I1)  # the operand is 1 to acknowledge
    # The chip's own registers, on a target whose registers programs may name.
    REGISTER_READ = _primitive("register_read", I8, I16)
    REGISTER_WRITE = _primitive("register_write", VOID, I16, I8)
    # A simulator prints the detail as a warning, with the signed operand in place of "{}".
    WARN = _primitive("warn", VOID, I32)

    # What signals become once they are bound to a board. The first two operands of a gpio are
    # constants: the port's number and the pin's mask.
    GPIO_READ = _primitive("gpio_read", I1, I8, I8)
    GPIO_WRITE = _primitive("gpio_write", VOID, I8, I8, I1)
    GPIO_DRIVE = _primitive("gpio_drive", VOID, I8, I8, I1)
    GPIO_PULSE = _primitive("gpio_pulse", VOID, I8, I8, I16)
    GPIO_MEASURE = _primitive("gpio_measure", I16, I8, I8, I1, I1)
    GPIO_COUNT = _primitive("gpio_count", I16, I8, I8, I16)
    ADC_READ = _primitive("adc_read", I16, I8)
    PWM_WRITE = _primitive("pwm_write", VOID, I8, I8)
    LINK_SEND = _primitive("link_send", VOID, I8, I8)  # offset and size in the output block

    def __init__(
        self, text: str, shape: Shape, result: Type = VOID, operands: tuple[Type, ...] = ()
    ) -> None:
        self.text = text
        self.shape = shape
        self.result = result
        self.operands = operands

    def __str__(self) -> str:
        return self.text


LATCH_OF_PORT = 0x8000
"""In the address of a REGISTER_READ: give a port's latch, not the levels of its pins."""

COMMUTATIVE = frozenset({Op.ADD, Op.MUL, Op.AND, Op.OR, Op.XOR, Op.EQ, Op.NE})
BITWISE = frozenset({Op.AND, Op.OR, Op.XOR})
COMPARISONS = frozenset(op for op in Op if op.shape is Shape.COMPARE)
DIVISIONS = frozenset({Op.UDIV, Op.SDIV, Op.UREM, Op.SREM})
EXTENSIONS = frozenset({Op.ZEXT, Op.SEXT})
PIN_OPS = frozenset(
    {Op.PIN_READ, Op.PIN_WRITE, Op.PIN_DRIVE, Op.PIN_PULSE, Op.PIN_MEASURE, Op.PIN_COUNT}
)
SIGNAL_READS = frozenset({Op.INPUT, Op.PIN_READ, Op.PIN_MEASURE, Op.PIN_COUNT})
SIGNAL_OPS = PIN_OPS | {Op.INPUT, Op.OUTPUT}

COMPUTATIONS = frozenset(
    op for op in Op if op.shape in (Shape.BINARY, Shape.SHIFT, Shape.COMPARE, Shape.FIXED)
) | {Op.ZEXT, Op.SEXT, Op.TRUNC, Op.BITCAST, Op.SELECT}
"""The operations whose result depends on their operands alone."""

NEGATED_ORDER = {Op.ULT: Op.ULE, Op.ULE: Op.ULT, Op.SLT: Op.SLE, Op.SLE: Op.SLT}
"""`not (a op b)` is `b NEGATED_ORDER[op] a`."""
