"""The commands in the README and the docs work, and their links lead somewhere."""

import re
import shlex
import shutil

import pytest

from polyc.support.traps import Trap
from tests.helpers.commands import in_a_process
from tests.helpers.programs import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# Other tests run these, with a serial port, a terminal or a socket to talk to.
NEEDS_A_PARTNER = {"upload", "monitor", "repl", "--pty", "--live", "--paused"}
NEEDS_A_PARTNER |= {"--icserver", "--modbus"}


def blocks():
    for page in PAGES:
        for block in re.findall(r"^```\w*\n(.*?)^```", page.read_text(), re.M | re.S):
            lines = filter(
                re.compile(r"(polyc|cd) ").match, block.replace("\\\n", " ").splitlines()
            )
            commands = [shlex.split(line, comments=True) for line in lines]
            if commands := [each for each in commands if NEEDS_A_PARTNER.isdisjoint(each)]:
                yield pytest.param(page, commands, id=f"{page.stem}: {' '.join(commands[0])}")


@pytest.mark.parametrize(("page", "commands"), list(blocks()))
def test_the_commands_of_a_block_work(page, commands, tmp_path):
    """The README's start in an empty folder. Other pages may count on `polyc examples`."""
    if page.parent != ROOT and not any("examples" in words for words in commands):
        for example in ROOT.glob("examples/*/*.*"):
            shutil.copy(example, tmp_path)
    for program, *words in commands:
        if program == "cd":
            tmp_path /= words[0]
        else:
            done = in_a_process(*words, cwd=tmp_path)
            assert done.status == 0, (words, done.stderr)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "code", page.read_text(), flags=re.S)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_every_warning_is_explained():
    page = (ROOT / "docs/warnings.md").read_text()
    assert sorted(re.findall(r"^\| `([\w-]+)` \|", page, re.M)) == sorted(Trap)


def test_every_warning_can_be_given():
    folders = ("backends", "device", "frontends", "ir", "polyc", "sim")
    source = "".join(path.read_text() for name in folders for path in ROOT.glob(f"{name}/**/*.py"))
    assert set(re.findall(r"\bTrap\.([A-Z_]+)", source)) == {trap.name for trap in Trap}
