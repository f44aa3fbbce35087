"""uTile.

A source file, a numbered listing and a saved hex file all become one Program. Running its words
once on symbols turns the bit stack into a network of gates, and the scan is the part of that
network which can reach an output.
"""

from polyc.frontends import Options
from polyc.frontends.utile import listing, parser, saved
from polyc.frontends.utile.checks import warn_of_changed_timers, warn_of_mistakes
from polyc.frontends.utile.lowering import lower_program
from polyc.frontends.utile.program import Program, format_program
from polyc.ir import Module
from polyc.support.diagnostics import Warnings
from polyc.support.source import Source


def lower(sources: list[Source], options: Options) -> Module:
    (source,) = sources
    program = read(source, options.warnings)
    warn_of_mistakes(program, options.warnings)
    return lower_program(program, options)


def expand(sources: list[Source], options: Options) -> str:
    (source,) = sources
    program = _imported(source, options.warnings)
    return format_program(program) if program else source.text


def read(source: Source, warnings: Warnings) -> Program:
    return _imported(source, warnings) or parser.parse(source, warnings)


def _imported(source: Source, warnings: Warnings) -> Program | None:
    """The program, if the file is in one of the two forms that come from the original."""
    if saved.is_hex(source):
        program = saved.read(source)
    elif listing.is_listing(source):
        program = listing.read(source, warnings)
    else:
        return None
    warn_of_changed_timers(program, warnings)
    return program
