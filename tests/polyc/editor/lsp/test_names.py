"""Definitions and references follow each language's scopes.

A mark stands before each mention of a symbol, and has a `!` where that defines it. The compiler is
the judge too: a program must come out the same when each symbol gets a name of its own.
"""

from collections import Counter

import pytest

import polyc
from tests.helpers.editing import Editor, unmarked
from tests.helpers.programs import EXAMPLES
from tests.helpers.renaming import renamed, unresolved

PROGRAMS = {
    "scopes.logo": """
        global [«g!»Count «t!»timer]  ; count
        constant [[«c!»top 2] [twice «c»TOP * 2]]
        to «f!»add «a!»:count :b output «a»:COUNT + :b + «g»count end
        to main
          let [«l!»count «f»add «g»count («c»top) + 1 «m!»add not «t»timer «n!»top 3]
          make «l»"Count «l»:count + «m»:add + «n»:top
          «g»setcount global «g»*count print-string "count
        end
        on-startup [main]""",
    "scopes.inb": """
        Dim «g!»level As Byte, «w!»wide(2), other As Word
        Enum «e!»Gear
          «p!»Park
          «d!»level = «p»park + 1
        End Enum
        Sub Main()
          «g»LEVEL = «e»gear.«d»Level : «w»wide(0) = «f»twice(«g»level) ' level
          Dim «l!»level As Byte = «g»level, n As Byte
        «j!»level:
          If «l»level > «e»Gear.«p»Park Then Goto «j»Level Else Debug "level", _
             «l»level
          Button 1, 0, 255, 0, n, 1, «j»level
        End Sub
        Function «f!»Twice(ByVal «a!»level As Byte) As Word
        «k!»level:
          If «a»level = 9 Then Goto «k»level
          Return «a»level * 2
        End Function""",
    "scopes.mac": """
        «n!»n = 2
                .MACRO  «m!»N «p!»COUNT,?«q!»L
        «q»L:   ADD     #«p»count+«n»N,R0       ;N
                BEQ     «q»L
                .ENDM   «m»N
                .MACRO  CELL NAME
        NAME:   .WORD   0
                .ENDM
                «s!»START
        «a!»ONE:    BR      «x»1$
        «x!»1$: «m»n    «p»COUNT=«n»N
                .IIF NE «n»N, «i!»WIDE=1
        TWO:    BR      «y»01$
        «y!»1$: MOV     #«i»WIDE,«c»COUNT
                .ENABL  LSB
        «z!»1$: BEQ     «a»one
        THREE:  BNE     «z»1$
                .DSABL  LSB
                JMP     «s»START
                CELL    «c!»COUNT
                .ASCIZ  /ONE/<«n»N>
                .EVEN
                FINISH
        ONE""",
    "scopes.utl": """
        «t!»T4 = 3
        «a»A0. «a»al0. OR «u!».U1 «u»u1. «t!».TK4 \\ U1.
        «t»TQ4. «q!».S2 «a»AT0. «q!».R2 «q»Q2. «y!».Y0""",
    "scopes.ic": """
        %define «m!»BOTH(«p!»a, b) («p»a & b & «e»shared)
        extern imm bit «e»shared;
        extern int «c»scale(int a);
        imm bit «a!»a = «i»IX0.0, «A!»A = «i»IX00.0, «e!»shared = IX0.1;
        immC int «n!»n, pair[] = { «n»n, «o!»other };
        imm bit «f!»hold(bit «x!»a, imm bit b) {
            immC int «l!»n;
            if («x»a) { «l»n++; «o»other = «c»scale(«l»n); }
            this = «x»a & b & «e»shared & «l»n > 1;
        }
        «q!»QX0.0 = «f»hold(«a»a, «m»BOTH(«a»a, «A»A));   // a
        if («q»QX0.0) { int «k!»a = «A»A + «i»IX0.0; «n»n = «k»a + «o»other; }
        %{ int «c!»scale(int «z!»n) { return «z»n * 2; } %}
        no strict;
        QX0.1 = «u»late; «u!»late = «a»a;""",
    "c.ic": """
        %{
        #define «m!»EACH(i) for (i = 0; i < «e»LAST; i++)
        enum { FIRST, «e!»LAST = 2 };
        typedef struct «s»point «t!»point;
        struct «s!»point { int «x!»x; «t»point *«n!»next; union { char «b!»b; int whole; }; };
        struct box { int «y!»x; struct «s»point «c!»corner[2]; };
        static int «g!»x, «f»find(«t»point *p);
        static struct box «v!»box = { .«y»x = 1, .«c»corner = { { .«x»x = 2 } } };
        static «t»point *«h!»head(void) { return «v»box.«c»corner; }
        static int «f!»find(«t»point *«p!»p) {
            int (*«k!»call)(«t»point *) = «f»find, «j!»j;
            for (int «i!»x = 0; «i»x < 2; «i»x++) if («i»x) «p»p->«x»x = 0; else «p»p->«b»b = «i»x;
            switch («g»x) { case «e»LAST: { int «l!»x = 1; «j»j = «l»x; } default: { goto «L»x; } }
            «m»EACH(«j»j) { int «o!»x = «j»j; x_too: «v»box.«y»x += «o»x; }
        «L!»x: return «g»x + (*«p»p).«n»next->«x»x + «h»head()[1].«x»x + ((struct box *)«p»p)->«y»x
                + !«k»call;
        }
        %}
        if (IX0.0) { «g»x = «f»find(«h»head()); }""",
    "loops.ica": """
        %%define «m!»LAST 2
        imm bit run0 = IX0.0, «s!»stop = IX1.0;
        FOR «i!»I (1..«m»LAST) {{
            imm bit run[«i»I] = run[«i»I-1] & ~«s»stop;
            if (run[«i»I]) { static int «c!»I2; «c»I2 += [«i»I]; }
        }}
        FOR («j!»I = 0; «j»I < «m»LAST; «j»I++) {{ QX0.[«j»I] = run[«j»I + 1]; }}
        IF («m»LAST > 5) {{ QX1.0 = «s»stop; }}""",
}


def assert_marks_hold(editor):
    marks = editor.marks
    for group in {mark.rstrip("!") for mark in marks}:
        uses, defining = sorted(marks.get(group, [])), sorted(marks.get(f"{group}!", []))
        for place in uses + defining:
            if editor.uri(place[0]) in editor.workspace.documents:
                assert editor.references(place) == sorted(uses + defining), (group, place)
                assert editor.definitions(place) == defining, (group, place)


@pytest.mark.parametrize("name", PROGRAMS)
def test_scopes(name, tmp_path):
    editor = Editor(tmp_path, {name: PROGRAMS[name]})
    assert all(each.severity != 1 for each in editor.diagnostics().get(name, []))
    assert_marks_hold(editor)


def operations(path):
    module = polyc.compile(path).lowered(None)
    return Counter((each.op, len(each.operands)) for each in module.instructions())


@pytest.mark.parametrize("name", [*PROGRAMS, *EXAMPLES], ids=lambda name: str(name).split("/")[-1])
def test_the_compiler_agrees(name, tmp_path):
    path = tmp_path / str(name).split("/")[-1]
    path.write_text(unmarked(PROGRAMS[name])[0] if name in PROGRAMS else name.read_text())
    assert {each.text for each in unresolved(path)} <= {"LSB"}
    if path.suffix != ".utl":
        before, (text, count) = operations(path), renamed(path)
        path.write_text(text)
        assert (count or name not in PROGRAMS) and operations(path) == before


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.logo", "to a «p!»:x if [ «p»:x «f»b\nto «f!»b «q!»:x print «q»:x ) end"),
        ("a.inb", "Dim «g!»x As\nSub A(«p!»x As Byte\n«p»x = = 1\nSub B()\nIf «g»x >"),
        ("a.mac", "«a!»A: MOV #<«b»B,\n FOO «a»A\n«b!»B: .ASCII /open"),
        ("a.ic", "imm bit f(bit «p!»x) {\n  this = «p»x &\nimm bit «g!»x = (\nQX0.0 = «g»x"),
        ("a.ic", "immC int «n!»n;\nif (IX0.0) { «n»n = \nimm int «m!»m = «n»n; QB1 = «m»m"),
        ("a.ic", "%{ int «g!»x; void f(int «p!»x) { g(«p»x, ; } int h() { return «g»x"),
        ("a.ica", "imm bit «a!»a;\nFOR «i!»I (1 .. 2) {{ QX0.[«i»I] = «a»a;"),
    ],
)
def test_mistakes_do_not_hide_names(name, text, tmp_path):
    editor = Editor(tmp_path, {name: text})
    assert editor.diagnostics()[name]
    assert_marks_hold(editor)


def test_a_loop_defines_the_names_that_it_makes(tmp_path):
    text = "FOR I (0 .. 2) {{ imm bit «made»on[I] = IX0.[I]; }}\nQX0.0 = «one»on1;"
    editor = Editor(tmp_path, {"a.ica": text})
    assert editor.definitions("one") == editor.marks["made"]
    assert editor.references("made", with_definitions=False) == editor.marks["one"]


def test_an_array_defines_its_members(tmp_path):
    editor = Editor(tmp_path, {"a.ic": "immC bit «array»row[2];\nQX0.0 = «member»row1;"})
    assert editor.definitions("member") == editor.marks["array"]


def test_a_port_writes_each_of_its_bits(tmp_path):
    editor = Editor(tmp_path, {"a.utl": "PA. «port».PU «bit»U3. .Y0"})
    assert editor.definitions("bit") == editor.marks["port"]


def test_the_files_of_a_project_share_what_is_extern(tmp_path):
    saved = {
        "polyc.toml": 'sources = ["a.ic", "sub/b.ic"]\nincludes = ["inc"]',
        "inc/both.ih": "extern imm bit «r»run;\nimm bit «f!»flip(bit x) { this = ~x; }",
        "inc/c.h": "int «c»twice(int);",
        "a.ic": "",
        "sub/b.ic": '%include "both.ih"\nimm bit «r!»run = «f»flip(IX0.0);\n'
        "%{ static int «t!»own; int «c!»twice(int n) { return n + «t»own; } %}",
    }
    text = (
        '%include "both.ih"\nQX0.0 = «f»flip(«r»run);\n'
        '%{\n#include "c.h"\nstatic int «s!»own;\n%}\nif («r»run) { «s»own = «c»twice(1); }'
    )
    editor = Editor(tmp_path, {"a.ic": text}, saved)
    assert editor.diagnostics() == {}
    assert_marks_hold(editor)


def test_includes_are_followed_as_the_editor_has_them(tmp_path):
    opened = {
        "lib.inc": "\n\nto «f!»blink end\ninclude main.logo",
        "main.logo": 'include "|lib.inc| on-startup [«f»blink]',
    }
    editor = Editor(tmp_path, opened, {"lib.inc": "to old end"})
    assert editor.diagnostics() == {}
    assert_marks_hold(editor)
    assert editor.definitions(("main.logo", 0, 10)) == [("lib.inc", 0, 0)]


def test_a_library_function_leads_to_its_header(tmp_path):
    editor = Editor(tmp_path, {"a.ic": 'if (IX0.0) { «here»puts("x"); }'})
    [(uri, *_)] = editor.definitions("here")
    assert uri.endswith("/stdio.h")
