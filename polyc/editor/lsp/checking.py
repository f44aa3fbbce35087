"""The errors and warnings of `polyc check`, each in the file that it is about."""

import logging
import os
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from lsprotocol import types

from polyc.editor.lsp.workspace import Subject, Workspace
from polyc.ir import Module
from polyc.projects.settings import PROJECT_FILE
from polyc.support.diagnostics import CompileError, Diagnostic, in_line_order
from polyc.support.errors import PolycError

_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}
_TOP = types.Range(types.Position(0, 0), types.Position(0, 0))


@dataclass
class Findings:
    by_uri: dict[str, list[types.Diagnostic]] = field(default_factory=dict)
    modules: dict[Subject, Module | None] = field(default_factory=dict)
    """For each program. One that has errors has none."""


def findings_in(workspace: Workspace, is_wanted: Callable[[], bool] = lambda: True) -> Findings:
    """It gives up between two programs once they are no longer wanted."""
    findings = Findings({uri: [] for uri in workspace.documents})
    for subject in workspace.subjects():
        if not is_wanted():
            break
        diagnostics, findings.modules[subject] = workspace.result(_check, subject)
        for uri, diagnostic in _placed(workspace, subject, diagnostics):
            if diagnostic not in (listed := findings.by_uri.setdefault(uri, [])):
                listed.append(diagnostic)
    return findings


def _check(subject: Subject) -> tuple[list[Diagnostic], Module | None]:
    if subject.obstacle:
        message = f"this file is not checked, as its {PROJECT_FILE} has a mistake"
        return [*_errors(subject.obstacle), Diagnostic("error", None, message)], None
    if subject.is_header:
        return [], None
    try:
        program = subject.settings.options.compile(subject.settings.files)
        module = program.shared_module(None)  # The optimiser has warnings too.
    except PolycError as error:
        return _errors(error), None
    except Exception as error:
        if os.environ.get("POLYC_VERIFY"):
            raise
        logging.exception("a check failed")  # The next edit must be checked all the same.
        return [Diagnostic("error", None, f"polyc has a fault of its own here: {error!r}")], None
    return in_line_order(program.warnings), module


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
