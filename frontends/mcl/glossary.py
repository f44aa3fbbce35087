"""What an editor says of each statement, instruction, directive and register."""

from polyc.frontends.mcl.instruction_set import BYTE_FORMS
from polyc.support.index import Glossary, Sort

_STATEMENTS = {
    "START [bytes]": "Where the program begins. Each task gets a stack of that size.",
    "FINISH [count]": "Ends the source. At most so many daemons and strings exist at once.",
    "DAEMON name,condition,expression,recognize,service": (
        "Makes an idle daemon. Once it is active, its expression runs whenever its condition holds."
    ),
    "ACTIVATE daemon": "Lets a daemon's condition run, starting at once.",
    "DEACTIVATE daemon": "The daemon goes idle at its next ENDCOND or ENDEXPR.",
    "STATUS daemon,dst": "0 idle, 2 in its condition, 4 in its expression; plus 1 if it is active.",
    "ENDCOND": "Ends a condition, which is true unless R0 is negative.",
    "ENDEXPR": "Ends an expression, or the main program.",
    "PAUSE time": "Lets other tasks run for that long. The registers are kept.",
    "WAIT condition,recognize": "Goes on once the condition is true, with R0 to R5 at zero.",
    "TIME dst": "Stores the time since START in two words, in units of 10 us.",
    "SENSE port,dst": "Reads an input port, from 0 to 1023.",
    "SEND port,value": "Writes 10 bits to an output port, or starts a string of values on it.",
    "READCH dst": "Takes the next byte from the console. The whole program waits for it.",
    "NUMCH dst": "1 if READCH would not have to wait, and otherwise 0.",
    "WRITECH src": "Sends the low byte to the console.",
}
_BRANCHES = {
    "BEQ": "equal, or zero", "BNE": "not equal, or not zero", "BMI": "negative",
    "BPL": "not negative", "BVS": "V is set", "BVC": "V is clear", "BCS": "C is set",
    "BCC": "C is clear", "BLT": "less, with signs", "BGE": "greater or equal, with signs",
    "BLE": "less or equal, with signs", "BGT": "greater, with signs", "BLO": "lower, without signs",
    "BHIS": "higher or the same, without signs", "BLOS": "lower or the same, without signs",
    "BHI": "higher, without signs",
}  # fmt: skip
_FLAGS = {"N": "negative", "Z": "zero", "V": "overflow", "C": "carry"}
_INSTRUCTIONS = {
    "MOV src,dst": "Copies src to dst.",
    "CLR dst": "Makes dst zero.",
    "TST src": "Sets the condition codes by src.",
    "CMP src1,src2": "Sets the condition codes by src1 minus src2.",
    "BIT src1,src2": "Sets the condition codes by the bits that both have.",
    "BIC src,dst": "Clears in dst the bits that src has.",
    "BIS src,dst": "Sets in dst the bits that src has.",
    "COM dst": "Inverts every bit.",
    "INC dst": "Adds 1, and leaves C alone.",
    "DEC dst": "Subtracts 1, and leaves C alone.",
    "NEG dst": "Changes the sign.",
    "ADC dst": "Adds the carry.",
    "SBC dst": "Subtracts the carry.",
    "ROR dst": "Rotates right by one bit, through C.",
    "ROL dst": "Rotates left by one bit, through C.",
    "ASR dst": "Shifts right by one bit, and keeps the sign.",
    "ASL dst": "Shifts left by one bit.",
    "ADD src,dst": "Adds src to dst.",
    "SUB src,dst": "Subtracts src from dst.",
    "XOR register,dst": "Inverts in dst the bits that the register has.",
    "SWAB dst": "Swaps the two bytes.",
    "SXT dst": "Makes dst -1 if N is set, and otherwise 0.",
    "MUL src,register": "Multiplies. An even register gets the high word, and the next the low.",
    "DIV src,register": "Divides a pair of registers, which then hold quotient and remainder.",
    "ASH count,register": "Shifts left, or right if the count is negative.",
    "ASHC count,register": "Shifts a pair of registers left, or right if the count is negative.",
    "BR label": "Always branches.",
    **{f"{name} label": f"Branches if {when}." for name, when in _BRANCHES.items()},
    "SOB register,label": "Subtracts 1, and branches unless that leaves zero.",
    "JMP dst": "Goes on at the operand's address.",
    "JSR register,dst": "Calls a subroutine: pushes the register, and puts the way back in it.",
    "RTS register": "Returns to the address in the register, and pops the register.",
    "MARK count": "Removes so many arguments from the stack, and returns through R5.",
    "CALL dst": "Short for JSR PC,dst.",
    "CALLR dst": "Another name for JMP.",
    "RETURN": "Short for RTS PC.",
    "NOP": "Does nothing.",
    "CCC": "Clears all four condition codes.",
    "SCC": "Sets all four condition codes.",
    **{f"CL{flag}": f"Clears the {name} flag." for flag, name in _FLAGS.items()},
    **{f"SE{flag}": f"Sets the {name} flag." for flag, name in _FLAGS.items()},
}
_ON_BYTES = {
    f"{name}B {operands}": f"{description} It works on bytes."
    for usage, description in _INSTRUCTIONS.items()
    for name, _, operands in [usage.partition(" ")]
    if f"{name}B" in BYTE_FORMS
}
_TESTS = {
    "EQ": "the value is zero", "Z": "the value is zero", "NE": "the value is not zero",
    "NZ": "the value is not zero", "GT": "the value is above zero", "G": "the value is above zero",
    "LT": "the value is below zero", "L": "the value is below zero",
    "GE": "the value is not below zero", "LE": "the value is not above zero",
    "DF": "the symbol is defined", "NDF": "the symbol is not defined", "B": "the argument is blank",
    "NB": "the argument is not blank", "IDN": "the two arguments are the same",
    "DIF": "the two arguments differ",
}  # fmt: skip
_WITHOUT_EFFECT = ".TITLE .SBTTL .IDENT .LIST .NLIST .PAGE .GLOBL .MCALL .WEAK .CROSS .NOCROSS"
_DIRECTIVES = {
    ".WORD values": "Lays out a word for each value.",
    ".BYTE values": "Lays out a byte for each value.",
    ".ASCII /text/": "Lays out characters. A value in < > is one more.",
    ".ASCIZ /text/": "Lays out characters, and a zero after them.",
    ".RAD50 /text/": "Lays out characters, three to a word.",
    ".BLKW count": "Reserves words.",
    ".BLKB count": "Reserves bytes.",
    ".EVEN": "Goes on at an even address.",
    ".ODD": "Goes on at an odd address.",
    ".LIMIT": "Lays out the addresses at which the program begins and ends.",
    **dict.fromkeys(
        (".MACRO name parameters", ".MACR name parameters"), "Defines a macro, up to .ENDM."
    ),
    ".ENDM [name]": "Ends a macro.",
    ".MEXIT": "Leaves the macro or repeat block that is being expanded.",
    ".MDELETE names": "Forgets these macros.",
    ".NARG symbol": "Assigns the number of arguments of the current call.",
    ".NCHR symbol,<text>": "Assigns the number of characters.",
    ".NTYPE symbol,operand": "Assigns the operand's mode and register, as six bits.",
    ".REPT count": "Repeats the lines up to .ENDR.",
    ".IRP name,<items>": "Repeats the lines up to .ENDR for each item.",
    ".IRPC name,<text>": "Repeats the lines up to .ENDR for each character.",
    ".ENDR": "Ends a repeat block.",
    ".IF condition operands": "Assembles the lines up to .ENDC if the condition holds.",
    **{
        f".IF{test}": f"Assembles the lines up to .ENDC if {when}." for test, when in _TESTS.items()
    },
    ".IFT": "What follows is assembled if the condition held.",
    ".IFF": "What follows is assembled if the condition did not hold.",
    ".IFTF": "What follows is assembled whether the condition held or not.",
    ".ENDC": "Ends a conditional.",
    ".IIF condition operands,statement": "Assembles one statement if the condition holds.",
    ".ASECT": "Goes on in the absolute section.",
    **dict.fromkeys((".CSECT [name]", ".PSECT [name]"), "Goes on in that section."),
    ".SAVE": "Remembers the current section.",
    ".RESTORE": "Goes back to the section that .SAVE remembered.",
    ".ENABL LSB": "Local labels are known beyond ordinary ones, up to .DSABL LSB.",
    ".DSABL LSB": "The next ordinary label ends the block of local labels.",
    ".RADIX [base]": "Numbers are read in base 2, 4, 8 or 10 from here on.",
    ".ERROR [value] ;text": "Reports a mistake.",
    ".PRINT [value] ;text": "Gives a warning.",
    ".REM %": "A comment, up to the next use of its first character.",
    **dict.fromkeys(_WITHOUT_EFFECT.split(), "Accepted as in MACRO-11. It has no effect."),
}

OPERATORS: Glossary = {
    Sort.KEYWORD: _STATEMENTS | _DIRECTIVES,
    Sort.FUNCTION: _INSTRUCTIONS | _ON_BYTES,
}
OPERANDS: Glossary = {
    Sort.VARIABLE: {
        **{
            f"R{n}": "A register. It is zero when a condition or an expression starts."
            for n in range(6)
        },
        **dict.fromkeys(("SP", "R6"), "The stack pointer. Each task has a stack of its own."),
        **dict.fromkeys(("PC", "R7"), "The program counter."),
        ".": "The address that is being assembled.",
    }
}
CONDITIONS: Glossary = {Sort.KEYWORD: {test: f"Holds if {when}." for test, when in _TESTS.items()}}
UNITS: Glossary = {
    Sort.KEYWORD: {
        "USEC": "Microseconds, rounded down to a multiple of 10.",
        "MSEC": "Milliseconds.",
        "SEC": "Seconds.",
        "MIN": "Minutes.",
        "HR": "Hours. A time is at most 11.9 of them.",
    }
}
