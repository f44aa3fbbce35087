"""An editor is told what `polyc check` would say, about the right program and in the right file."""

import json

import pytest
from lsprotocol import types

from polyc.editor.lsp import checking
from polyc.editor.lsp.workspace import Document, Workspace
from polyc.projects.options import SourceOptions
from tests.helpers.editing import Editor, start_of


def told(editor):
    found = editor.diagnostics().items()
    return [(name, *start_of(each), each.message) for name, listed in found for each in listed]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.logo", "to f blnk end\non-startup [print :x]"),
        ("a.logo", "on-startup [let [a 0] print 1 / :a]"),
        ("a.ic", "QX0.0 = a & IX0.0;\nif (IX0.1) { prinf(1) }"),
        ("a.ic", "QB1 = 300;\nQX0.0 = IB1 > 300; // no-warn constant-comparison"),
        ("a.ica", "FOR I (0 .. 1) {{ QX0.[I] = no[I]; }}"),
        ("a.utl", "A0. .Y9\nA7."),
        ("a.utl", "A0. .TK4 TQ4. .Y0"),
        ("a.mac", "START\nMOV R0\nBR NOWHERE\nFINISH"),
        ("a.inb", "Sub Main()\nDim b As Byte = 300\nEnd Sub"),
        ("a.inb", "Sub Main()\nHigh\nx = 1"),
    ],
)
def test_it_says_what_check_says(name, text, tmp_path, cli):
    found = Editor(tmp_path, {name: text}).diagnostics()[name]
    expected = json.loads(cli(f"check --json {name}", {name: text}).stdout)["diagnostics"]
    assert [
        (each.severity.name.lower(), *start_of(each), each.message, each.code) for each in found
    ] == [
        (
            each["severity"],
            each["line"] - 1,
            each["column"] - 1,
            "\nhint: ".join(filter(None, [each["message"], each["hint"]])),
            each["name"],
        )
        for each in expected
    ]


PROJECT = """sources = ["src/a.ica", "b.ic"]
includes = ["inc"]
strict = false
defines = { WIDE = 300 }
parameters = { N = 2 }
"""


@pytest.mark.parametrize(("warnings", "count"), [("", 1), ("off = ['does-not-fit']", 0)])
def test_the_nearest_project_applies(warnings, count, tmp_path):
    saved = {
        "polyc.toml": f"{PROJECT}[warnings]\n{warnings}",
        "inc/x.ih": "extern imm bit shared;",
        "b.ic": "imm bit shared = IX0.0;",
    }
    text = '%include "x.ih"\nlax = shared; QX0.[N] = lax; QB1 = WIDE;'
    assert len(told(Editor(tmp_path, {"src/a.ica": text}, saved))) == count


def test_a_file_outside_the_project_stands_alone(tmp_path):
    saved = {"polyc.toml": 'sources = ["a.ic"]\ndefines = { N = 1 }', "a.ic": "wrong"}
    assert [each[0] for each in told(Editor(tmp_path, {"b.ic": "QB1 = N;"}, saved))] == ["b.ic"]


def test_a_mistake_in_the_project_is_shown_there(tmp_path):
    saved = {"polyc.toml": 'sources = ["a.ic"]\ntarget = "nono"'}
    editor = Editor(tmp_path, {"a.ic": "imm bit «a»a; QX0.0 = «use»a;"}, saved)
    assert [each[:2] for each in sorted(told(editor))] == [("a.ic", 0), ("polyc.toml", 1)]
    assert editor.definitions("use") == editor.marks["a"]


def test_a_header_is_checked_within_its_project(tmp_path):
    saved = {"polyc.toml": 'sources = ["a.ic"]', "a.ic": 'imm bit a;\n%include "x.ih"', "x.ih": ""}
    editor = Editor(tmp_path, {"x.ih": "a = IX0.0; QX0.0 = «wrong»b;"}, saved)
    assert [each[:3] for each in told(editor)] == editor.marks["wrong"]


def test_a_header_that_nothing_includes_is_not_checked(tmp_path):
    editor = Editor(tmp_path, {"x.ih": "imm bit «a»a = outer; QX0.0 = «use»a;"})
    assert told(editor) == [] and editor.definitions("use") == editor.marks["a"]


def test_an_included_file_is_no_program_of_its_own(tmp_path):
    opened = {"lib.logo": "to f g end", "a.logo": "include lib.logo to g end on-startup [f]"}
    assert told(Editor(tmp_path, opened)) == []


def test_two_programs_tell_of_a_shared_mistake_once(tmp_path):
    main = "include x.inc on-startup []"
    editor = Editor(tmp_path, {"a.logo": main, "b.logo": main}, {"x.inc": "to f «wrong»g end"})
    assert [each[:3] for each in told(editor)] == editor.marks["wrong"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("a\0b", "NUL byte"), ('on-startup [print-string "\ud83d oops]', "oops")],
    ids=["nul", "half a character"],
)
def test_what_no_file_could_hold_gets_a_message(text, message, tmp_path):
    item = types.TextDocumentItem("untitled:1", "logo", 1, text)
    workspace = Workspace({item.uri: Document.opened(item, tmp_path)})
    [error] = checking.findings_in(workspace).by_uri[item.uri]
    assert message in error.message


def test_an_edit_checks_only_the_programs_that_it_bears_on(tmp_path, monkeypatch):
    opened = {"a.logo": "include x.inc", "b.logo": "", "x.inc": ""}
    editor, checked, compile = Editor(tmp_path, opened), [], SourceOptions.compile
    editor.diagnostics()
    monkeypatch.setattr(SourceOptions, "compile", lambda s, f: checked.extend(f) or compile(s, f))
    header = editor.workspace.documents[editor.uri("x.inc")]
    editor.workspace = editor.workspace.with_edit(header.with_text("on-startup []", 2))
    assert list(editor.diagnostics()) == ["b.logo"]
    assert checked == [tmp_path / "a.logo"]


def test_a_fault_of_the_compilers_is_shown(tmp_path, monkeypatch):
    monkeypatch.delenv("POLYC_VERIFY")
    monkeypatch.setattr(SourceOptions, "compile", lambda *_: 1 / 0)
    [(*_, message)] = told(Editor(tmp_path, {"a.logo": ""}))
    assert "fault of its own" in message


def test_the_optimiser_can_be_left_for_later(tmp_path):
    workspace = Editor(tmp_path, {"a.logo": "on-startup [let [a 0] print 1 / :a]"}).workspace
    answers = iter([True, True, False])
    for findings in (
        checking.findings_in(workspace, optimize=False),
        checking.findings_in(workspace, lambda: next(answers)),
    ):
        assert [*findings.by_uri.values(), *findings.modules.values()] == [[], None]
    [[warning]] = checking.findings_in(workspace).by_uri.values()
    assert warning.code == "certain-fault"


def test_a_linked_folder_keeps_its_name(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to("real")
    editor = Editor(tmp_path / "link", {"a/a.logo": "include ../x.inc"}, {"a/b": "", "x.inc": "to"})
    assert list(editor.diagnostics()) == ["x.inc"]
