"""Each front end tells the kind and the place of a text's tokens."""

import random
import re
from itertools import pairwise

import pytest

from polyc.program import language_of
from polyc.support.source import Source
from polyc.support.spans import Kind
from tests.helpers.programs import EXAMPLES, ROOT
from tests.helpers.sweeps import how_many


def spans(name, text):
    return language_of(ROOT / name, None).spans(Source(name, text))


def by_kind(name, text):
    found = {}
    for span in spans(name, text):
        found.setdefault(span.kind.name.lower(), []).append(span.text)
    return {kind: " ".join(texts) for kind, texts in found.items() if kind != "operator"}


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.logo",
            'include lib/x.inc\nTO go :n ; why\n  if :n > $1f [print-string "|a ; b| set-x -2] end',
            {
                "keyword": "include TO if end",
                "string": 'lib/x.inc "|a ; b|',
                "name": "go :n :n set-x",
                "comment": "; why",
                "number": "$1f -2",
                "built_in": "print-string",
            },
        ),
        (
            "a.utl",
            "t4=30 \\ long\nA0. ! .tk4 PU. oops ; done",
            {
                "name": "t4 A0. .tk4",
                "number": "30",
                "comment": "\\ long ; done",
                "keyword": "!",
                "built_in": "PU.",
                "other": "oops",
            },
        ),
        (
            "a.inb",
            "Dim x As Byte ' it's\nagain: debug %HEX x, \"a'b\", &H1F : k.CR \"open",
            {
                "keyword": "Dim As",
                "name": "x again x k CR",
                "type": "Byte",
                "comment": "' it's",
                "built_in": "debug %HEX",
                "string": '"a\'b" "open',
                "number": "&H1F",
            },
        ),
        (
            "a.ic",
            "%include <a/b.ih>\n/* one\n two */ imm bit a = D(IX0.1);\n"
            "%{ char clock; %} if (a) { bit = 'x'; } /* open",
            {
                "keyword": "%include imm %{ %} if",
                "string": "<a/b.ih> 'x'",
                "comment": "/* one two */ /* open",
                "type": "bit char",
                "name": "a IX0.1 clock a bit",
                "built_in": "D",
            },
        ),
        (
            "a.ica",
            "FOR I (0..LAST) {{ if (a[I]) { timer++; }}} imm timer t;",
            {
                "keyword": "FOR {{ if }} imm",
                "name": "I LAST a I timer t",
                "number": "0",
                "type": "timer",
            },
        ),
        (
            "a.mac",
            ".MACRO M A\nL'A: CMPB #';,A ;why\n.ENDM\n.REM %\nno\n%\n1$: .ASCII /a;b/<15>\n"
            "M <x;y>\n.IIF DF X, PAUSE <#5.,:SEC>\nFINISH\nrest",
            {
                "keyword": ".MACRO .ENDM .REM .ASCII .IIF DF PAUSE SEC FINISH",
                "name": "M A L A A 1$ M x y X",
                "built_in": "CMPB",
                "string": "'; /a;b/",
                "comment": ";why % no % rest",
                "number": "15 5.",
            },
        ),
    ],
)
def test_kinds(name, text, expected):
    assert by_kind(name, text) == expected


def test_a_name_is_what_the_word_stands_for():
    words = spans("a.utl", "T4 = 1\n al0. .y3 .TK4 .S9")
    assert [each.name for each in words if each.kind is Kind.NAME] == [
        "TQ4", "AL0", "Y3", "TQ4", "S9",
    ]  # fmt: skip
    assert (words[3].position.line, words[3].position.column) == (2, 2)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_spans_cover_any_text_once(path):
    text, chance = path.read_text(), random.Random(path.name)
    for _ in range(how_many(3, 60)):
        found = spans(path.name, text)
        assert all(one.end <= other.start for one, other in pairwise(found))
        assert all(each.text and "\n" not in each.text for each in found)
        shown = "".join(each.text for each in found)
        assert re.sub(r"\s", "", shown) == re.sub(r"\s", "", text)
        at = chance.randrange(len(text))
        text = text[:at] + chance.choice("\"'%{}<>;\\/*é\f\n") + text[at + chance.randrange(3) :]


@pytest.mark.sweep_only
@pytest.mark.parametrize("name", ["a.logo", "a.ic", "a.utl", "a.mac", "a.inb"])
def test_what_lies_beyond_the_limit_of_tokens_has_no_kind(name):
    assert spans(name, "a b c d e f g h\n" * 14_000)[-1].kind is Kind.OTHER
