"""The errors and warnings of `polyc check`, each in the file that it is about."""

import logging
import os
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import takewhile
from pathlib import Path

from lsprotocol import types

from polyc.editor.lsp.workspace import Subject, Workspace
from polyc.ir import Module
from polyc.program import Program
from polyc.projects.settings import PROJECT_FILE
from polyc.support.diagnostics import CompileError, Diagnostic, in_line_order
from polyc.support.errors import PolycError

_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}
_TOP = types.Range(types.Position(0, 0), types.Position(0, 0))


@dataclass
class Findings:
    by_uri: dict[str, list[types.Diagnostic]] = field(default_factory=dict)
    modules: dict[Subject, Module | None] = field(default_factory=dict)
    """For each program. One has none if it has errors, or if the optimiser has yet to see it."""
    has_late_warnings: bool = False
    """The optimiser gave some."""


def findings_in(
    workspace: Workspace, is_wanted: Callable[[], bool] = lambda: True, *, optimize: bool = True
) -> Findings:
    """Once they are no longer wanted, it gives up at the next program or pass."""
    findings = Findings({uri: [] for uri in workspace.documents})
    for subject in takewhile(lambda _: is_wanted(), workspace.subjects()):
        check = workspace.result(_Check, subject)
        if optimize:
            check.optimize(is_wanted)
        findings.modules[subject] = check.module
        findings.has_late_warnings |= check.has_late_warnings
        for uri, diagnostic in _placed(workspace, subject, check.diagnostics):
            if diagnostic not in (listed := findings.by_uri.setdefault(uri, [])):
                listed.append(diagnostic)
    return findings


class _Check:
    """The front end runs at once. The optimiser takes longer, and seldom has anything to add."""

    def __init__(self, subject: Subject) -> None:
        self.diagnostics: list[Diagnostic] = []
        self.module: Module | None = None
        self.has_late_warnings = False
        self._passes: Iterator[None] = iter(())
        if subject.obstacle:
            message = f"this file is not checked, as its {PROJECT_FILE} has a mistake"
            self.diagnostics = [*_errors(subject.obstacle), Diagnostic("error", None, message)]
        elif not subject.is_header:
            with self._noting_errors():
                program = subject.settings.options.compile(subject.settings.files)
                self.diagnostics = in_line_order(program.warnings)
                self._passes = self._optimizing(program)

    def optimize(self, is_wanted: Callable[[], bool]) -> None:
        """It goes on from where it last gave up."""
        with self._noting_errors():
            for _ in self._passes:
                if not is_wanted():
                    break

    def _optimizing(self, program: Program) -> Iterator[None]:
        yield from program.optimizing(None)
        self.has_late_warnings = len(program.warnings) > len(self.diagnostics)
        self.diagnostics, self.module = in_line_order(program.warnings), program.shared_module(None)

    @contextmanager
    def _noting_errors(self) -> Iterator[None]:
        try:
            yield
        except PolycError as error:
            self.diagnostics = _errors(error)
        except Exception as error:  # The next edit must be checked all the same.
            if os.environ.get("POLYC_VERIFY"):
                raise
            logging.exception("a check failed")
            self.diagnostics = [
                Diagnostic("error", None, f"polyc has a fault of its own: {error!r}")
            ]


def _errors(error: PolycError) -> list[Diagnostic]:
    if isinstance(error, CompileError):
        return error.diagnostics
    return [Diagnostic("error", None, str(error))]


def _placed(
    workspace: Workspace, subject: Subject, diagnostics: list[Diagnostic]
) -> Iterator[tuple[str, types.Diagnostic]]:
    """What is about no file, such as a mistake in a -D, goes to the top of the program."""
    spans_of = cache(subject.language.spans)
    for each in diagnostics:
        at, message = each.position, each.message + f"\nhint: {each.hint}" * bool(each.hint)
        uri, extent = workspace.uri_of(subject.settings.files[0]), _TOP
        if at and at.source and Path(at.file).is_absolute():
            start, spans = at.source.offset(at), spans_of(at.source)
            after = bisect_right(spans, start, key=lambda span: span.start)
            end = max(start, spans[after - 1].end) if after else start
            layout = workspace.layout_of(at.source)
            extent = types.Range(layout.position(start), layout.position(end))
            uri = workspace.uri_of(at.file)
        elif at:
            message = f"{at}: {message}"
        code = each.name.value if each.name else None
        yield (
            uri,
            types.Diagnostic(extent, message, _SEVERITIES[each.severity], code, source="polyc"),
        )
