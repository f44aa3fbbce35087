"""The instruction set, stated once. The encoder, disassembler, C header and manual derive from it.

An instruction is an opcode byte, then its operands. The byte is the operation's number, plus 85
at a width of two bytes and plus 170 at four. Numbers follow the order of these tables and are
part of the image format, so new rows go at the end.
"""

from enum import Enum
from typing import NamedTuple

OPERATIONS_PER_WIDTH = 85
WIDTHS = (1, 2, 4)


class Kind(Enum):
    """How an operand is encoded."""

    SLOT = "one byte: a place in the near page of RAM"
    VALUE = "a constant of the operation's width"
    BYTE = "an unsigned byte"
    SMALL = "a signed byte"
    WORD = "an unsigned 16-bit number or data address"
    NEAR = "a signed byte: the distance from the end of the instruction"
    FAR = "a 16-bit code address"
    TABLE = "a byte that counts the 16-bit code addresses after it"

    __hash__ = object.__hash__

    def size(self, width: int) -> int:
        return {Kind.VALUE: width, Kind.WORD: 2, Kind.FAR: 2}.get(self, 1)


OPERAND_KINDS = {
    **dict.fromkeys(("a", "b", "d", "p"), Kind.SLOT),
    **dict.fromkeys(("n", "mask", "port"), Kind.BYTE),
    "k": Kind.VALUE,
    "s": Kind.SMALL,
    "w": Kind.WORD,
    "near": Kind.NEAR,
    "far": Kind.FAR,
    "table": Kind.TABLE,
}


class Opcode(NamedTuple):
    name: str
    number: int
    operands: tuple[str, ...]
    widths: tuple[int, ...]
    meaning: str
    is_service: bool = False
    """A service is encoded as the operation `service`, then its own number."""

    @property
    def kinds(self) -> list[Kind]:
        return [OPERAND_KINDS[operand] for operand in self.operands]

    def prefix(self, width: int) -> bytes:
        if width not in self.widths:
            raise ValueError(f"{self.name} has no width {width}")
        if self.is_service:
            return bytes([OPCODES["service"].number, self.number])
        return bytes([self.number + OPERATIONS_PER_WIDTH * WIDTHS.index(width)])


# fmt: off
_OPERATIONS = (
    # name                  widths  operands        meaning
    ("service",             "1",    "",             "run the service whose number follows"),
    ("move",                "124",  "a d",          "d = a"),
    ("set",                 "124",  "k d",          "d = k"),
    ("set_small",           "24",   "s d",          "d = s"),
    ("clear",               "124",  "d",            "d = 0"),
    ("add",                 "124",  "a b d",        "d = a + b"),
    ("sub",                 "124",  "a b d",        "d = a - b"),
    ("mul",                 "124",  "a b d",        "d = a * b"),
    ("and",                 "124",  "a b d",        "d = a and b"),
    ("or",                  "124",  "a b d",        "d = a or b"),
    ("xor",                 "124",  "a b d",        "d = a xor b"),
    ("divide",              "124",  "n a b d",      "d = a / b; n adds 1 if signed, 2 for a % b"),
    ("shl",                 "124",  "a b d",        "d = a << the byte b"),
    ("lshr",                "124",  "a b d",        "d = a >> the byte b, unsigned"),
    ("ashr",                "124",  "a b d",        "d = a >> the byte b, signed"),
    ("add_k",               "124",  "a k d",        "d = a + k"),
    ("add_small",           "24",   "a s d",        "d = a + s"),
    ("mul_k",               "124",  "a k d",        "d = a * k"),
    ("and_k",               "124",  "a k d",        "d = a and k"),
    ("or_k",                "124",  "a k d",        "d = a or k"),
    ("xor_k",               "124",  "a k d",        "d = a xor k"),
    ("shl_k",               "124",  "a n d",        "d = a << n"),
    ("lshr_k",              "124",  "a n d",        "d = a >> n, unsigned"),
    ("ashr_k",              "124",  "a n d",        "d = a >> n, signed"),
    ("increment",           "124",  "d",            "d += 1"),
    ("decrement",           "12",   "d",            "d -= 1"),
    ("double",              "12",   "d",            "d += d"),
    ("add_to",              "12",   "a d",          "d += a"),
    ("and_to",              "12",   "k d",          "d = d and k"),
    ("or_to",               "1",    "k d",          "d = d or k"),
    ("xor_to",              "12",   "k d",          "d = d xor k"),
    ("and_not",             "1",    "a b d",        "d = a and not b, for 0 and 1"),
    ("or_not",              "1",    "a b d",        "d = a or not b, for 0 and 1"),
    ("nor",                 "1",    "a b d",        "d = not (a or b), for 0 and 1"),
    ("zext_byte",           "24",   "a d",          "d = the unsigned byte a"),
    ("sext_byte",           "24",   "a d",          "d = the signed byte a"),
    ("zext_word",           "4",    "a d",          "d = the unsigned word a"),
    ("sext_word",           "4",    "a d",          "d = the signed word a"),
    ("get_bit",             "1",    "a mask d",     "d = 1 if a has a bit of the mask, else 0"),
    ("put_bit",             "1",    "a mask d",     "set d's bits of the mask if a, else clear"),
    ("load",                "124",  "p d",          "d = memory[p]"),
    ("store",               "124",  "a p",          "memory[p] = a"),
    ("load_at",             "124",  "w d",          "d = RAM[w]"),
    ("store_at",            "124",  "a w",          "RAM[w] = a"),
    ("load_indexed",        "124",  "p w d",        "d = memory[w + p]"),
    ("store_indexed",       "124",  "a p w",        "memory[w + p] = a"),
    ("set_indexed",         "1",    "k p w",        "memory[w + p] = k"),
    ("load_element",        "2",    "p w d",        "d = memory[w + 2p]"),
    ("store_element",       "2",    "a p w",        "memory[w + 2p] = a"),
    ("if_eq",               "124",  "a b near",     "jump if a = b"),
    ("if_ne",               "124",  "a b near",     "jump unless a = b"),
    ("if_ult",              "124",  "a b near",     "jump if a < b, unsigned"),
    ("if_uge",              "124",  "a b near",     "jump unless a < b, unsigned"),
    ("if_slt",              "124",  "a b near",     "jump if a < b, signed"),
    ("if_sge",              "124",  "a b near",     "jump unless a < b, signed"),
    ("if_eq_k",             "124",  "a k near",     "jump if a = k"),
    ("if_ne_k",             "124",  "a k near",     "jump unless a = k"),
    ("if_ult_k",            "124",  "a k near",     "jump if a < k, unsigned"),
    ("if_uge_k",            "124",  "a k near",     "jump unless a < k, unsigned"),
    ("if_slt_k",            "124",  "a k near",     "jump if a < k, signed"),
    ("if_sge_k",            "124",  "a k near",     "jump unless a < k, signed"),
    ("if_zero",             "124",  "a near",       "jump if a = 0"),
    ("if_nonzero",          "124",  "a near",       "jump unless a = 0"),
    ("if_bits",             "1",    "a mask near",  "jump if a has a bit of the mask"),
    ("if_no_bits",          "1",    "a mask near",  "jump unless a has a bit of the mask"),
    ("count_up",            "12",   "d b near",     "d += 1; jump if d < b, unsigned"),
    ("count_up_k",          "12",   "d k near",     "d += 1; jump if d < k, unsigned"),
    ("count_down",          "12",   "d near",       "d -= 1; jump unless d = 0"),
    ("true",                "1",    "d",            "d = 1"),
    ("false",               "1",    "",             "run the `true` that follows, but store 0"),
    ("jump",                "1",    "near",         "jump"),
    ("jump_far",            "1",    "far",          "jump"),
    ("switch",              "1",    "a table",      "jump to entry a of the table, if it has one"),
    ("call",                "1",    "far",          "push the return address and jump"),
    ("call_guarded",        "1",    "far",          "call, or fault if the stack is too full"),
    ("return",              "1",    "",             "pop an address and jump to it"),
    ("push",                "124",  "a",            "push a"),
    ("pop",                 "124",  "d",            "pop d"),
    ("gpio_set",            "1",    "port mask",    "set a pin's latch"),
    ("gpio_clear",          "1",    "port mask",    "clear a pin's latch"),
)

# From `sample` on, each does the IR primitive of its name, and has that one's operand widths.
_SERVICES = (
    ("halt",            "",                 "stop, and keep the outputs"),
    ("restart",         "",                 "empty the stack and jump to the entry"),
    ("fault",           "",                 "stop with a fault of the program's own"),
    ("reserve",         "w d",              "d = the address of w new bytes on the stack"),
    ("release",         "w",                "give w bytes of the stack back"),
    ("sample",          "d",                "latch the inputs; d = whether any may have changed"),
    ("millis",          "d",                "d = milliseconds since the start"),
    ("micros",          "d",                "d = microseconds since the start"),
    ("wait_millis",     "a",                "wait for millisecond a, or an input"),
    ("wait_micros",     "a",                "wait for microsecond a, or an input"),
    ("idle",            "",                 "wait for an input"),
    ("console_put",     "a",                "send the byte a"),
    ("console_get",     "d",                "d = the next byte received, or -1"),
    ("console_baud",    "a",                "set the console's speed, in hundreds of baud"),
    ("eeprom_read",     "p d",              "d = EEPROM[p]"),
    ("eeprom_write",    "p a",              "EEPROM[p] = a, unless it is already"),
    ("i2c_start",       "",                 "send a start condition"),
    ("i2c_stop",        "",                 "send a stop condition"),
    ("i2c_write",       "a d",              "send a; d = whether it was acknowledged"),
    ("i2c_read",        "a d",              "d = a byte received; acknowledge it if a"),
    ("gpio_read",       "port mask d",      "d = a pin's level"),
    ("gpio_write",      "port mask a",      "a pin's latch = a"),
    ("gpio_drive",      "port mask a",      "drive a pin if a, else let it go"),
    ("gpio_pulse",      "port mask a",      "invert a pin for a times 5 us"),
    ("gpio_measure",    "port mask a b d",  "d = a pin's time at level a, after an edge if b"),
    ("gpio_count",      "port mask a d",    "d = a pin's edges in a milliseconds"),
    ("adc_read",        "n d",              "d = ten bits from analog channel n"),
    ("pwm_write",       "n a",              "the duty of PWM channel n = a / 255"),
    ("link_send",       "n n",              "send bytes of the link's outputs: offset, count"),
    ("register_read",   "p d",              "d = the chip's register p (PIC only)"),
    ("register_write",  "p a",              "the chip's register p = a (PIC only)"),
    ("input",           "w n d",            "d = n bytes of signal w (host only)"),
    ("output",          "w n a",            "signal w = the n bytes of a (host only)"),
    ("warn",            "a",                "report a to the simulator (host only)"),
)
# fmt: on

OPERATIONS = [
    Opcode(name, number, tuple(operands.split()), tuple(map(int, widths)), meaning)
    for number, (name, widths, operands, meaning) in enumerate(_OPERATIONS)
]
SERVICES = [
    Opcode(name, number, tuple(operands.split()), (1,), meaning, is_service=True)
    for number, (name, operands, meaning) in enumerate(_SERVICES)
]
OPCODES = {opcode.name: opcode for opcode in OPERATIONS + SERVICES}
