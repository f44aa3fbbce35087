"""A program in each language, for the editors that drive the real server.

Each has a definition, a use of it, a built-in, and a place for a word that is a mistake.
"""

from typing import NamedTuple


class Edited(NamedTuple):
    marked: str
    name: str
    """Of what it defines."""
    described: str
    """A part of the built-in's description."""


EDITED = {
    "a.logo": Edited(
        "to «defined»blink «built-in»wait 1 end\n"
        'on-startup [print-string "|😀| «used»blink «slip»]\n',
        "blink",
        "tenths",
    ),
    "a.ic": Edited(
        "imm bit «defined»pump = «built-in»LATCH(IX0.0, IX0.1);\n"
        "/* 😀 */ QX0.0 = «used»pump; QB1 = «slip»+ IB1;\n",
        "pump",
        "holds",
    ),
    "c.ic": Edited(
        "%{ int «defined»twice(int n) { return 2 * n; } %}\n"
        'if (IX0.0) { «built-in»printf("😀 %d", «used»twice(«slip»-1)); }\n',
        "twice",
        "formatted",
    ),
    "a.ica": Edited(
        "imm bit «defined»run = «built-in»D(IX1.0);\n"
        "FOR I (0 .. 1) {{ /* 😀 */ QX0.[I] = «used»run; }}\nQB1 = «slip»+ IB1;\n",
        "run",
        "clock",
    ),
    "a.utl": Edited(
        "A0. «built-in»DUP AND «defined».U0 ; 😀\n\t«used»U0. «slip».Y0\n", "U0", "copy"
    ),
    "a.mac": Edited(
        "\tSTART\n«defined»AGAIN:\t«built-in»INC R0 ; 😀\n"
        "\tMOV #«slip»-1,R0\n\tBR «used»again\n\tFINISH\n",
        "AGAIN",
        "Adds 1",
    ),
    "a.inb": Edited(
        "Dim «defined»level As Byte\nSub Main()\n"
        '  «built-in»Debug "😀", «used»LEVEL, «slip»-1\nEnd Sub\n',
        "level",
        "console",
    ),
}
SLIP = "nope "
