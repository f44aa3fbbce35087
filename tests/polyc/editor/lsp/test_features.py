"""Completion, hover, the outline and colours, and how columns are counted."""

import re

import pytest
from lsprotocol import types

from polyc.editor.lsp.layout import edited
from tests.helpers.editing import UNITS, Editor, end_of, start_of, unmarked

PANEL = "Peripheral panel As LCD2X16A @ 0\nEnum Gear\nPark\nEnd Enum\n"
RECORDS = "%{ struct a { int x; } one; struct b { int y; } *two; %}\n"


@pytest.mark.parametrize(
    ("name", "text", "offered", "withheld"),
    [
        ("a.logo", "global [g] to f :a end to h :b «from»set-«»", "set-bit setg *g f :b", ":a"),
        ("a.logo", 'global [g] to f :a make «from»"«» end', '"a', "g :a"),
        ("a.utl", "A0. «from».Y«»", ".Y7 AND T4", "A6."),
        ("a.mac", ".MACRO M\n.ENDM\nGO: START\n\t«from».W«»", ".WORD MOV M SEND", "GO R0"),
        ("a.mac", "A: NOP\n1$: NOP\nB: NOP\n2$: BR «from»«»", "A B 2$ R0", "1$ MOV"),
        ("a.mac", "PAUSE <#1,:«from»M«»", "MSEC MIN", "MOV R0"),
        (
            "a.inb",
            "Sub A(p As Byte)\nEnd Sub\nSub B(q As Byte)\n«from»«»\nDim z",
            "A q High",
            "p z",
        ),
        ("a.inb", PANEL + "Sub Main()\npanel.«from»«»", "Display CursorRC", "High GetKey"),
        ("a.inb", PANEL + "Const c As Byte = gear.«from»P«»", "Park", "Pause"),
        ("a.inb", "Peripheral k As «from»«»", "KEYPADA", "Byte"),
        ("a.inb", "Sub Main()\nagain:\nGoto «from»«»", "again", "Main"),
        ("a.ic", "imm bit g = IX0.1; QX0.0 = «from»L«»", "g LATCH IX0.1 T1sec", "printf"),
        ("a.ic", "imm bit g;\nimm bit f(bit p) { this = «from»«» }", "p D", "g"),
        ("a.ic", "immC int n;\nif (n) { int own; «from»pr«» }", "n own printf while", "LATCH imm"),
        ("a.ic", "if (IX0.0) { int own; }\n«from»«»", "imm", "own printf"),
        ("a.ic", RECORDS + "if (IX0.0) { two->«from»«» }", "y", "x one"),
        ("a.ica", "%%define N 2\nFOR I (0..N) {{ imm bit a[I] = IX0.[«from»I«»]; }}", "I N", "J"),
    ],
)
def test_completion(name, text, offered, withheld, tmp_path):
    editor = Editor(tmp_path, {name: text.replace("«»", "«cursor»")})
    items = editor.completions("cursor")
    assert items.keys() >= set(offered.split()) and items.keys().isdisjoint(withheld.split())
    assert {(name, *start_of(each.text_edit)) for each in items.values()} == {*editor.marks["from"]}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.logo", "to f ; se«cursor»"),
        ("a.inb", 'Debug "a Hi«cursor»"'),
        ("a.ic", "/* one\n two«cursor» */"),
        ("a.ic", "QX0.«cursor»"),
        ("a.mac", "MOV #10.«cursor»"),
    ],
)
def test_nothing_is_offered_in_prose_or_in_a_number(name, text, tmp_path):
    assert Editor(tmp_path, {name: text}).completions("cursor") == {}


MAIN = "Sub Main()\n{}\nEnd Sub"


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [
        ("a.logo", "on-startup [«»MWAIT 1]", "mwait milliseconds\n\nWaits for so many"),
        ("a.logo", "to «»wait :n ; mine\nend", "to wait :n ; mine"),
        ("a.logo", "on-startup [set-bit «»1 portb]", "RB1: pin D3 on the atmega328; pin RB1 on"),
        ("a.logo", "constant [[led 2]] on-startup [set-bit «»led portb]", "RB2: pin D4"),
        ("a.utl", "«»al1. .Y0", "A1: pin A1, pull-up on the atmega328"),
        ("a.utl", "A0. «».TK4", "starts the timer T4"),
        ("a.mac", "START\n«»sob R0,.", "SOB register,label"),
        ("a.mac", "START\nSEND #«»12,#1", "OUT10: the serial link"),
        ("a.mac", "fan=3\nSTART\nSEND #«»Fan,#1\nENDEXPR\nFINISH", "OUT3: the serial link"),
        ("a.inb", MAIN.format("Debug «»%hex4 1"), "hexadecimal"),
        ("a.inb", MAIN.format("High «»11"), "P11: pin D13"),
        ("a.inb", "Const Bolt As Byte = 1\n" + MAIN.format("High «»bolt"), "P1: pin D3"),
        ("a.inb", PANEL + MAIN.format("panel.«»clear()"), "Clears the display"),
        ("a.inb", "Peripheral «»k As KEYPADA @ 0", "KEYPAD_ROW1: pin D10"),
        ("a.ic", "QX0.0 = «»LATCH(", "LATCH(bit set, bit reset)\n\nGoes to 1"),
        ("a.ic", "imm bit low = IX0.1;\nQX0.0 = ~«»low;", "IX0.1: pin D3"),
        ("a.ic", "QW2 = «»IW2;", "16 bits, signed.\n\nIW2: the serial link"),
        ("a.ic", "if (IX0.0) { «»atoi(", "int atoi(const char *);\n\nThe decimal number"),
        ("a.ica", "FOR I (0..1) {{ «»QX0.[I] = IX0.0; }}", "QX0.1: pin D11"),
    ],
)
def test_hover(name, text, told, tmp_path):
    editor = Editor(tmp_path, {name: text.replace("«»", "«cursor»")})
    editor.diagnostics()
    assert told in editor.hover("cursor")


def test_a_local_is_not_the_signal_of_its_name(tmp_path):
    text = "imm bit low = IX0.1;\nimm bit f(bit low) { this = ~«cursor»low; }\nQX0.0 = f(low);"
    editor = Editor(tmp_path, {"a.ic": text})
    assert not editor.diagnostics() and "pin" not in editor.hover("cursor")


@pytest.mark.parametrize(
    ("pins", "told"),
    [
        ('low = { pin = "D7", invert = true }', "IX0.1: pin D7, inverted on the uno"),
        ('"QX0.0" = "D7"', "IX0.1: the serial link on the uno"),
        ('low = "D99"', "the pin map has a mistake: the atmega328 has no pin 'D99'"),
    ],
)
def test_the_project_tells_the_pin(pins, told, tmp_path):
    saved = {
        "polyc.toml": 'sources = ["a.ic"]\ntarget = "uno"\npins = "p.toml"',
        "p.toml": f"[signals]\n{pins}",
    }
    editor = Editor(tmp_path, {"a.ic": "imm bit low = «cursor»IX0.1; QX0.0 = ~low;"}, saved)
    editor.diagnostics()
    assert editor.hover("cursor").lower().endswith(told.lower())


def test_the_users_text_stays_text(tmp_path):
    line = "imm bit a; // ```` [x](command:y) <img src=z> \x1b[2J"
    editor = Editor(tmp_path, {"a.ic": f"{line}\nQX0.0 = «cursor»a;"})
    shown = editor.hover("cursor", types.MarkupKind.Markdown)
    assert shown == f"`````text\n{line.replace(chr(27), '?')}\n`````"


def test_a_description_is_no_markup(tmp_path):
    editor = Editor(tmp_path, {"a.ic": "if (IX0.0) { «cursor»puts(0); }"})
    assert editor.hover("cursor", types.MarkupKind.Markdown).endswith(r"From \<stdio.h\>.")


def tree(entries, within=None):
    for each in entries:
        assert each.range.start <= each.selection_range.start <= each.range.end
        assert not within or within.start <= each.range.start <= each.range.end <= within.end
    return " ".join(
        each.name + (f"({tree(each.children, each.range)})" if each.children else "")
        for each in entries
    )


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.logo", "global [g] to f :a let [b 1] end on-startup []", "g f(:a :b) on-startup"),
        ("a.utl", "T4 = 1\nA0. .TK4 TQ4. .Y0 .Y0", "TQ4 Y0"),
        ("a.mac", "N=1\nN=2\n.MACRO M A\nK=A\n.ENDM\nSTART\nGO: NOP\n1$: NOP", "N M(K) START GO"),
        (
            "a.inb",
            PANEL + "Event k.KeyPressed()\nEnd Event\nSub S(p As Byte)\nDim d As Byte\nEnd Sub",
            "panel Gear(Park) k.KeyPressed S(p d)",
        ),
        (
            "a.ic",
            "%define N 1\nimm bit f(bit p) {\n imm bit q;\n}\nextern imm bit e;\nQX0.0 = IX0.0;\n"
            "%{ struct s { int m; }; int g(int); int g(int n) { int k; } %}\nif (e) { int no; }",
            "N f(p q) e QX0.0 struct s(m) g(n k)",
        ),
        ("a.mac", ".MACRO \x85\n.MACRO A\n.MACRO B\nK=1", "A(B(K))"),
        ("a.ica", "FOR I (0..1) {{ imm bit a[I]; }}", "a0 a1"),
    ],
)
def test_outline(name, text, expected, tmp_path):
    assert tree(Editor(tmp_path, {name: text}).outline(name)) == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.logo",
            "«keyword»to «function declaration»wait «parameter declaration»:n «comment»; x\n"
            "«function»wait «function defaultLibrary»mwait «number»1 «operator»+ «parameter»:n",
        ),
        (
            "a.utl",
            "«variable defaultLibrary»A0. «keyword»DUP «variable declaration».U0 «comment»; x",
        ),
        ("a.mac", "«variable declaration readonly»N«operator»=«string»'a\n«keyword»SEND"),
        ("a.inb", '«keyword»Dim «variable declaration»a As «type»Byte : Debug «string»"x"'),
        (
            "a.ic",
            "«keyword»%define «macro declaration»N 1\n«comment»/* a\n  «comment»b */ «type»clock "
            "«macro»N %{ int «variable declaration»clock; struct { int «property declaration»m;",
        ),
    ],
)
def test_colours(name, text, tmp_path):
    editor = Editor(tmp_path, {name: text})
    tokens = editor.tokens(name)
    for colour, places in editor.marks.items():
        assert [tokens[line, column][1] for _, line, column in places] == [colour] * len(places)


AWKWARD = (
    "\ufeff/* \U0001f600é */\timm bit «a!»a = IX0.0;¶\f¶// \u2028 \x0b \x85¶"
    "/* \U0001f600\U0001f600 */ QX0.0 = «a»a«end» & /* 水 */ «wrong»nope«after»;"
)


@pytest.mark.parametrize("encoding", UNITS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_columns_are_counted_as_the_protocol_does(encoding, line_end, tmp_path):
    name = "a b/100%25 #é.ic"
    editor = Editor(tmp_path, {name: AWKWARD.replace("¶", line_end)}, encoding=encoding)
    marks = editor.marks
    assert editor.definitions("a") == editor.definitions("end") == marks["a!"]
    [error] = editor.diagnostics()[name]
    assert start_of(error) == marks["wrong"][0][1:]
    assert error.range.end == types.Position(*marks["after"][0][1:])
    tokens = editor.tokens(name)
    assert tokens[marks["a"][0][1:]] == (1, "variable")
    assert next(iter(tokens.values())) == (end_of("/* \U0001f600é */", encoding)[1], "comment")


def test_a_saved_files_mark_is_no_column(tmp_path):
    editor = Editor(
        tmp_path, {"a.logo": "include b.inc to g «f»f end"}, {"b.inc": "\ufeffto f end"}
    )
    assert editor.definitions("f") == [("b.inc", 0, 3)]


def test_places_beyond_the_text_are_harmless(tmp_path):
    editor = Editor(tmp_path, {"a.logo": "to f end to g f\nend"})
    assert editor.definitions(("a.logo", 0, 999)) == [("a.logo", 0, 3)]
    assert "f" in editor.completions(("a.logo", 999, 999))


@pytest.mark.parametrize("encoding", UNITS)
def test_a_change_of_a_range(encoding):
    marked = "a\fb\r\U0001f600«from»c\r\nd«to»e"
    text, places = unmarked(marked, encoding)
    extent = types.Range(*(types.Position(*places[each][0]) for each in ("from", "to")))
    change = types.TextDocumentContentChangePartial(extent, "new")
    assert edited(text, change, encoding) == re.sub("«from».*«to»", "new", marked, flags=re.S)
