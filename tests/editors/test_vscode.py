"""The extension agrees with polyc about the languages, and its package is whole."""

import json
import subprocess
import zipfile
from importlib.metadata import version

import pytest
from lsprotocol import types

from polyc.editor.lsp.workspace import Document
from polyc.frontends import LANGUAGES
from tests.helpers.programs import ROOT

MANIFEST = json.loads((ROOT / "editors/vscode/package.json").read_text())
GIVEN = MANIFEST["contributes"]


def test_each_language_has_its_files_and_its_breakpoints():
    served = set()
    for each in GIVEN["languages"]:
        untitled = Document.opened(types.TextDocumentItem("untitled:1", each["id"], 1, ""), ROOT)
        language = untitled.language
        assert untitled.path.suffix == each["extensions"][0]
        assert {*each["extensions"]} <= {*language.extensions, *language.header_extensions}
        served.add(language.name)
    assert served == set(LANGUAGES)
    ids = [each["id"] for each in GIVEN["languages"]]
    assert [each["language"] for each in GIVEN["breakpoints"]] == ids
    assert GIVEN["debuggers"][0]["languages"] == ids
    assert {f"onLanguage:{each}" for each in ids} <= {*MANIFEST["activationEvents"]}
    assert MANIFEST["version"] == version("polyc")


@pytest.mark.sweep_only
def test_the_package_has_all_that_the_extension_loads(tmp_path):
    subprocess.run(["make", "extension"], cwd=ROOT, check=True)
    with zipfile.ZipFile(ROOT / "build/polyc.vsix") as package:
        package.extractall(tmp_path)
    (editor := tmp_path / "node_modules/vscode.js").parent.mkdir()
    editor.write_text("module.exports = new Proxy({}, { get: () => class {} });")
    script = "console.log(Object.keys(require('./extension')).join(' '))"
    loaded = subprocess.check_output(["node", "-e", script], cwd=tmp_path, text=True)
    assert loaded == "activate deactivate\n"
