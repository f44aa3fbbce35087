"""PIC Logo.

The reader finds declarations and brackets, the scope collects every name, and only then can the
parser group words into calls, because that takes the number of inputs of each.
"""

from polyc.frontends import Options
from polyc.frontends.logo.lowering import lower_program
from polyc.frontends.logo.program import parse_program
from polyc.ir import Module
from polyc.support.source import Source


def lower(sources: list[Source], options: Options) -> Module:
    return lower_program(parse_program(sources, options), options)
