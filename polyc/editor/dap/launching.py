"""From a launch request to a debugger."""

from contextlib import suppress
from pathlib import Path

from polyc.editor.dap.places import Places
from polyc.editor.dap.protocol import Arguments
from polyc.interactive.debugging import FOR_EVER, debug, declared_parts
from polyc.projects.file import project_for
from polyc.projects.settings import PROJECT_FILE, Settings
from polyc.sim.live.debugger.debugger import Debugger
from polyc.support.diagnostics import Diagnostic, in_line_order
from polyc.support.errors import UsageError
from polyc.testing.discovery import program_of


def launch(arguments: Arguments, places: Places) -> tuple[Debugger, list[Diagnostic]]:
    """The debugger, and the compiler's warnings."""
    folder = places.path(arguments.get("cwd", str, ".")).absolute()
    has_several = isinstance(arguments.members.get("program"), list)
    names = arguments.get("program", list) if has_several else [arguments.get("program", str)]
    if not names or not all(isinstance(name, str) for name in names):
        raise UsageError("'program' must be a file's name, or an array of them")
    scenario = folder / places.path(name) if (name := arguments.get("scenario", str, "")) else None
    job = _settings([folder / places.path(name) for name in names], scenario)
    program = job.options.compile(job.files)
    parts = None if scenario else declared_parts(program)
    debugger = debug(
        program,
        scenario or parts or None,
        duration=FOR_EVER if parts else None,
        target=job.target,
        pins=job.pins,
        code=job.form,
    )
    return debugger, in_line_order(program.warnings)


def _settings(files: list[Path], scenario: Path | None) -> Settings:
    """An editor names the file that is open, which may be only a part of the program."""
    first = files[0]
    if first.is_dir() or first.name == PROJECT_FILE.name:
        folder = first if first.is_dir() else first.parent
        if not (project := project_for([], folder)).files:
            raise UsageError(f"{folder} has no {PROJECT_FILE} that names a program")
        return project
    for folder in first.parents:
        if (project := project_for(files, folder)).files:
            return project
    with suppress(UsageError):
        if scenario and (whole := Settings(program_of(scenario, []))).covers(files):
            return whole
    return Settings(files)
