"""The immediate C front end.

text -> tree -> network -> simplified network -> schedule of tasks -> IR
"""

import re

from polyc.frontends import Options
from polyc.frontends.c.text import Text
from polyc.frontends.ic.algebra import nodes_of
from polyc.frontends.ic.aliases import resolve_aliases
from polyc.frontends.ic.elaborate import Elaborator
from polyc.frontends.ic.events import Events
from polyc.frontends.ic.lexer import INCLUDE_MARKS
from polyc.frontends.ic.main_loop import MainLoop
from polyc.frontends.ic.parser import parse
from polyc.frontends.ic.schedule import Schedule
from polyc.frontends.ic.simplify import simplify
from polyc.frontends.ic.values import Values
from polyc.frontends.ic.watching import named_values, watches
from polyc.ir import Module
from polyc.support.source import Source

_DIRECTIVE = re.compile(r"%\s*(?:define|undef|include|if|el|endif|error|warning|pragma|line)")


def lower(sources: list[Source], options: Options) -> Module:
    elaborator = Elaborator(options.warnings)
    for source in sources:
        elaborator.add_file(parse(_preprocessed(_without_arrays(source, options), options)))
    network, shared = elaborator.wiring.network, elaborator.names.globals
    network.outputs = elaborator.names.finish()
    aliases = resolve_aliases(network)

    module = Module()
    values = Values(module)
    c_code = None
    if any(file.literal_blocks or file.fragments or file.values for file in elaborator.files):
        from polyc.frontends.ic.embedded import EmbeddedC

        c_code = EmbeddedC(module, options, values, shared, aliases)
        c_code.read(elaborator.files, network)
    for signal in shared.signals():
        module.add_signal(signal)

    named = named_values(shared, aliases) if options.is_watched else {}
    network.watched = {node for value in named.values() for node in nodes_of(value)}
    simplify(network)
    main_loop = MainLoop(module, network, values, Events(module, Schedule(network), values))
    if c_code:
        main_loop.generate(c_code.begin, c_code.line_buffer)
        c_code.finish()
    else:
        main_loop.generate(None, None)
    module.watches[:0] = watches(named, network, values)
    return module


def expand(sources: list[Source], options: Options) -> str:
    """The program as plain iC, with the loops, indices and macros of iCa worked out."""
    return "".join(_without_arrays(source, options).string for source in sources)


def _without_arrays(source: Source, options: Options) -> Text:
    if not source.name.lower().endswith(".ica"):
        return Text.of(source)
    from polyc.frontends.ic.ica import generate

    return generate(Text.of(source), options)


def _preprocessed(text: Text, options: Options) -> Text:
    if not options.defines and not _DIRECTIVE.search(text.string):
        return text
    from polyc.frontends.c.preprocessor import Preprocessor

    return Preprocessor(options, options.defines, "%", INCLUDE_MARKS).rewrite(text)
