"""The command line. Errors become messages and exit statuses here, and nowhere else."""

import atexit
import gc
import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from polyc.commands.groups import with_groups_spread
from polyc.support.diagnostics import printable, printable_lines
from polyc.support.errors import CLOSED_PIPE, PolycError, UsageError
from polyc.support.files import discard_standard_output

GC_THRESHOLDS = 1_000_000, 20, 100
"""The compiler makes many small objects that live on, and looking them over is time lost."""

_COMMANDS = (
    *("new", "examples"),
    *("build", "sim", "test", "prove", "check", "dump"),
    *("upload", "monitor", "repl", "targets"),
    *("lsp", "dap"),
)
"""Each is a function in the module of that name in `polyc.commands`."""


def _app_for(arguments: list[str]) -> typer.Typer:
    """It has only the command that is named, if one is, as loading them all takes time."""
    app = typer.Typer(
        help="Compile and simulate PIC Logo, immediate C, uTile, Macro Control and innoBASIC.",
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_common_options)
    for name in [each for each in arguments[:1] if each in _COMMANDS] or _COMMANDS:
        command = getattr(import_module(f"polyc.commands.{name}"), name)
        # Left to itself, typer would cut a summary off at the end of its line.
        summary = (command.__doc__ or "").partition(". ")[0].rstrip(".") + "."
        app.command(short_help=summary)(with_groups_spread(command))
    return app


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        print(f"polyc {version('polyc')}")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main() -> None:
    gc.set_threshold(*GC_THRESHOLDS)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A file's name need not suit the terminal.
    run()


def run(arguments: list[str] | None = None) -> None:
    """Ends in SystemExit. None stands for the process's own arguments."""
    try:
        _app_for(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="polyc")
    except PolycError as error:
        print(printable_lines(error.report()), file=sys.stderr)
        sys.exit(error.exit_status)
    except BrokenPipeError:
        discard_standard_output()
        sys.exit(CLOSED_PIPE)
    except OSError as error:
        print(printable(f"polyc: error: {error}"), file=sys.stderr)
        discard_standard_output()
        sys.exit(UsageError.exit_status)
