"""Errors and faults keep their place after all that moves, joins, hides or makes lines.

In each text `@` marks the place, and is taken out.
"""

from pathlib import Path

import pytest

import polyc

C_NOISE = """/* one
   two */ // three \\
   still three
#define TWICE(x) \\
    ((x) + \\
     (x))
#include "three.h"
#if 0
it's skipped
#endif
static const char *text = "a\\
b";
static int sum = TWICE(
    1 /* in
    an argument */
);
"""
IC_NOISE = f"""/* one
   two */
%define BOTH(a, b) ((a) & (b))
%include "three.ih"
%if 0
skipped
%endif
%{{
{C_NOISE}%}}
if (IX0.0) {{
    sum++; /* }}
    */
}}
QX0.1 = BOTH(IX0.0,
             IX0.1);
"""
ICA_NOISE = """%%define N 3
%%include "three.ih"
FOR (I = 0; I < N; I++) {{
QX1.[I] = \\
    IX1.[I];
}}
IF (N == 0) {{
skipped
}}
/* one
   two */
%{
int unused;
%}
"""
MAC_NOISE = """; one
\f
        .MACRO  TWICE A
        INC     A
        INC     A
        .ENDM
        .IF     NE,0
        skipped
        .ENDC
        START
        TWICE   R0
        .REPT   3
        TWICE   R1
        .ENDR
"""
INB_NOISE = "' one _\nSub Main()\n    Dim a, _\n        b As Byte : a = _\n        1 ' two\n"
LOGO_NOISE = "; one [\ninclude three.inc\nto go\n  print ; two\n    1\nend\n\f\n"
INCLUDED = {"three.h": "\n\n\n", "three.ih": "\n\n\n", "three.inc": "\n\n\n"}

ERRORS = {
    "logo": {"a.logo": LOGO_NOISE + "on-startup [go\n  @nope]"},
    "logo include": {"a.logo": LOGO_NOISE + "include b.inc", "b.inc": "; one\n\nto f\n @nope end"},
    "ic": {"a.ic": IC_NOISE + "QX0.0 = @nope;"},
    "ic syntax": {"a.ic": IC_NOISE + "QX0.0 = /*\n*/ @;"},
    "ic macro argument": {"a.ic": IC_NOISE + "QX0.0 = BOTH(IX0.0,\n  @nope);"},
    "ic macro body": {"a.ic": IC_NOISE + "%define BAD nope\n\nQX0.0 = @BAD;"},
    "ic include": {"a.ic": IC_NOISE + '%include "b.ih"', "b.ih": "/*\n*/\nQX0.0 = @nope;"},
    "c block": {"a.ic": IC_NOISE + "%{\n/*\n*/ int f(void) { return \\\n @nope; }\n%}"},
    "c fragment": {"a.ic": IC_NOISE + "if (IX0.1) {\n  sum = TWICE(1) +\n  @nope;\n}"},
    "c macro argument": {"a.ic": IC_NOISE + "if (IX0.1) { sum = TWICE(\n  @nope); }"},
    "c include": {"a.ic": '%{\n#include "b.h"\n%}', "b.h": C_NOISE + "int x = @nope;"},
    "ica": {"a.ica": ICA_NOISE + "QX0.0 = @nope;"},
    "ica loop": {"a.ica": ICA_NOISE + "FOR I (0, 1) {{\nQX0.[I] = IX0.[I] & \\\n  @nope;\n}}"},
    "ica index": {"a.ica": ICA_NOISE + "FOR I (0, 1) {{\nQX0.[I + @* 2] = HI;\n}}"},
    "ica c": {"a.ica": ICA_NOISE + "FOR I (0, 1) {{\nif (IX0.[I]) {\n unused = [I] + @nope; }\n}}"},
    "utile": {"a.utl": "\\ one\n\f\nT4 = 1 ; two\nA0. .Y0 \\\n\tA1. @nope"},
    "mcl": {"a.mac": MAC_NOISE + "CLR @NOPE\nENDEXPR\nFINISH"},
    "mcl repeat": {"a.mac": MAC_NOISE + ".REPT 2\nNOP\nCLR @NOPE\n.ENDR\nENDEXPR\nFINISH"},
    "mcl macro argument": {"a.mac": MAC_NOISE + "TWICE @NOPE\nENDEXPR\nFINISH"},
    "innobasic": {"a.inb": INB_NOISE + "    b = @nope\nEnd Sub"},
    "innobasic continued": {"a.inb": INB_NOISE + "    b = a + _\n  1 + _\n @nope\nEnd Sub"},
}
FAULTS = {
    "logo": {"a.logo": LOGO_NOISE + "on-startup [go print 1\n @/ n]"},
    "ic": {"a.ic": IC_NOISE + "QB1 = IB2\n @/ IB1;"},
    "c": {"a.ic": IC_NOISE + "immC int QB1; if (IB2) { QB1 = TWICE(1) \\\n @/ IB1; }"},
    "ica": {"a.ica": ICA_NOISE + "FOR I (1) {{\nQB[I] = IB2\n @/ IB1;\n}}"},
    "mcl": {
        "a.mac": MAC_NOISE + "SENSE #1,R2\n@MOV X+1(R2),R0\nSEND #1,R0\nENDEXPR\nX: 0,0\nFINISH"
    },
    "innobasic": {"a.inb": INB_NOISE + "    Debug a _\n @\\ b\nEnd Sub"},
}


def save(files, folder, line_end):
    """Gives the program's path, and the marked place."""
    for name, text in (INCLUDED | files).items():
        (folder / name).write_text(text.replace("@", ""), newline=line_end)
    ((name, before),) = [(name, text.split("@")[0]) for name, text in files.items() if "@" in text]
    lines = before.split("\n")
    return folder / next(iter(files)), (name, len(lines), len(lines[-1]) + 1)


def place_of(diagnostic):
    return Path(diagnostic.position.file).name, diagnostic.position.line, diagnostic.position.column


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("name", ERRORS)
def test_an_error_is_at_its_place(name, line_end, tmp_path):
    path, place = save(ERRORS[name], tmp_path, line_end)
    with pytest.raises(polyc.CompileError) as caught:
        polyc.compile(path)
    assert place_of(caught.value.diagnostic) == place, caught.value.report()


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_on_its_line_on_every_engine(name, tmp_path):
    path, place = save(FAULTS[name], tmp_path, "\r\n")
    program = polyc.compile(path)
    for engine in ("native", "vm", "chip"):
        result = polyc.simulate(program, "100ms set IB2=1\n1s end", engine=engine)
        assert place_of(result.fault)[:2] == place[:2]
