"""Runs small programs through the public API, the same way on every engine."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import polyc
from polyc.frontends import LANGUAGES
from polyc.support.diagnostics import CompileError, in_line_order

ROOT = Path(__file__).parents[2]
_SUFFIXES = {suffix for language in LANGUAGES.values() for suffix in language.extensions} - {".hex"}
EXAMPLES = sorted(path for path in ROOT.glob("examples/*/*") if path.suffix in _SUFFIXES)
ENGINES = ("native", "vm", "chip")
on_every_engine = pytest.mark.parametrize("engine", ENGINES)
CHIPS = ("atmega328", "pic16f877")
on_both_chips = pytest.mark.parametrize("target", CHIPS)
on_every_engine_and_chip = pytest.mark.parametrize(
    ("engine", "target"), [("native", None), ("vm", None), *(("chip", each) for each in CHIPS)]
)


@contextmanager
def saved(text, extension, files=None):
    """The path of the program, saved as `test.EXTENSION` beside the other named files."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in {f"test.{extension}": text, **(files or {})}.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(content, encoding="utf-8")
        yield Path(folder, f"test.{extension}")


def compile_text(text, extension, files=None, **options):
    with saved(text, extension, files) as path:
        return polyc.compile([path], **options)


def run(text, extension, scenario="1s end", engine="native", files=None, **options):
    """Simulate a program. Fails the test if an `expect` of the scenario is not met."""
    program = compile_text(text, extension, files)
    result = polyc.simulate(program, scenario, engine=engine, **options)
    assert not result.failures, "\n".join(map(str, result.failures))
    return result


def console(text, extension, scenario="1s end", engine="native", **options):
    """What a program prints, with LF for each line end. Fails the test on a fault."""
    result = run(text, extension, scenario, engine, **options)
    assert result.fault is None, str(result.fault)
    return result.console.decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")


def refusal(text, extension, files=None, **options):
    """The error that a program is refused with, as `line:column: message (hint)`."""
    with pytest.raises(CompileError) as caught:
        compile_text(text, extension, files, **options)
    error = caught.value.diagnostic
    hint = f" ({error.hint})" if error.hint else ""
    return f"{error.position.line}:{error.position.column}: {error.message}{hint}"


def error_lines(text, extension, files=None, **options):
    """The line of each error that a program is refused with."""
    with pytest.raises(CompileError) as caught:
        compile_text(text, extension, files, **options)
    return [each.position.line for each in caught.value.diagnostics]


def traps(text, extension, files=None, **options):
    """The warnings that `polyc check` gives, as `line: name`."""
    program = compile_text(text, extension, files, **options)
    program.shared_module(None)
    return [f"{each.position.line}: {each.name}" for each in in_line_order(program.warnings)]
