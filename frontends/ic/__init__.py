"""The immediate C front end.

text -> tree -> network -> simplified network -> schedule of tasks -> IR
"""

import re
from functools import cache, partial
from itertools import chain

from polyc.frontends import Options
from polyc.frontends.c.text import Text
from polyc.frontends.ic import syntax
from polyc.frontends.ic.algebra import nodes_of
from polyc.frontends.ic.aliases import resolve_aliases
from polyc.frontends.ic.cautions import check_pulses
from polyc.frontends.ic.elaborate import Elaborator
from polyc.frontends.ic.events import Events
from polyc.frontends.ic.forms import choose_means
from polyc.frontends.ic.main_loop import MainLoop
from polyc.frontends.ic.original_gates import OriginalGates
from polyc.frontends.ic.reader import parse
from polyc.frontends.ic.schedule import Schedule
from polyc.frontends.ic.simplify import simplify
from polyc.frontends.ic.start_up import mark_start_up
from polyc.frontends.ic.turns import assign_turns
from polyc.frontends.ic.values import Values
from polyc.frontends.ic.watching import name_signals, named_values, watches
from polyc.ir import Module
from polyc.support.mistakes import mistake_count, stop_if_mistaken
from polyc.support.source import Source

_DIRECTIVE = re.compile(r"%\s*(?:define|undef|include|if|el|endif|error|warning|pragma|line)")


def lower(sources: list[Source], options: Options) -> Module:
    files = [_read(source, options) for source in sources]
    words_in_c = cache(partial(_words_in_c, files, options))
    elaborator = Elaborator(options.warnings, lambda name: name in words_in_c())
    for statements in files:
        elaborator.add_file(statements)
    network, shared = elaborator.wiring.network, elaborator.names.globals
    if mistake_count():
        elaborator.names.make_unknown([*shared.symbols.values()])
    if elaborator.has_lax_c:
        shared.open_to_c()
    aliases = resolve_aliases(network)
    original = OriginalGates(network, aliases)
    mark_start_up(network, original)
    assign_turns(network, original)

    module = Module()
    values = Values(module)
    c_code = None
    has_c = any(file.literal_blocks or file.fragments or file.values for file in elaborator.files)
    if has_c and shared.doubts.is_text_missing:
        stop_if_mistaken()
    if has_c:
        from polyc.frontends.ic.embedded import EmbeddedC

        c_code = EmbeddedC(module, options, values, shared, aliases)
        c_code.read(elaborator.files, network)
    network.outputs = elaborator.names.finish(aliases, c_code.written if c_code else set())
    for signal in shared.signals():
        module.add_signal(signal)

    elaborator.comparisons.warn(options.warnings)
    check_pulses(network, options.warnings)

    named = named_values(shared, aliases)
    name_signals(module, named, network)
    named = named if options.is_watched or options.marks else {}
    network.watched = {node for value in named.values() for node in nodes_of(value)}
    marker = None
    if options.marks:
        from polyc.frontends.ic.marking import Marker

        marker = Marker(options.marks, network, shared, aliases)
    simplify(network)
    if c_code and mistake_count():
        c_code.finish()  # It has mistakes of its own to find before it stops.
    stop_if_mistaken()
    schedule = Schedule(network, choose_means(network, options), in_phases=bool(marker))
    if marker:
        marker.prepare(module, values)
    main_loop = MainLoop(module, network, values, Events(module, schedule, values, marker))
    if c_code:
        main_loop.generate(c_code.begin, c_code.line_buffer)
        c_code.finish()
    else:
        main_loop.generate(None, None)
    module.watches[:0] = watches(named, network, values)
    if marker:
        marker.describe(named, schedule)
    return module


def expand(sources: list[Source], options: Options) -> str:
    """The program as plain iC, with the loops, indices and macros of iCa worked out."""
    return "".join(_without_arrays(source, options).string for source in sources)


def _words_in_c(files: list[list[syntax.Statement]], options: Options) -> set[str]:
    from polyc.frontends.ic.embedded import words_of

    words: set[str] = set()
    for statements in files:
        bodies = (
            each.body if isinstance(each, syntax.BlockDefinition) else [each] for each in statements
        )
        blocks = [each.text for each in chain(*bodies) if isinstance(each, syntax.LiteralBlock)]
        words |= words_of(blocks, options) if blocks else set()
    return words


def _without_arrays(source: Source, options: Options) -> Text:
    if not source.name.lower().endswith(".ica"):
        return Text.of(source)
    from polyc.frontends.ic.ica import generate

    return generate(Text.of(source), options)


def _read(source: Source, options: Options) -> list[syntax.Statement]:
    text = _without_arrays(source, options)
    if not options.defines and not _DIRECTIVE.search(text.string):
        return parse(text, options.is_strict)
    from polyc.frontends.ic.directives import preprocess

    text, damage = preprocess(text, options)
    return [*damage, *parse(text, options.is_strict)]
