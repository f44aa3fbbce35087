"""The Macro Control Language: PDP-11 assembly language with daemons, translated statically.

`assembler` expands macros and lays the program out, `analysis` finds what its pointers and jumps
can reach, and `lowering` writes the IR, with a scheduler if the program needs one.
"""

from polyc.frontends import Options
from polyc.frontends.mcl.assembler.assembly import assemble
from polyc.frontends.mcl.lowering import lower_program
from polyc.frontends.mcl.ports import name_ports
from polyc.frontends.mcl.stacks import add_marks_in_stack, add_stack_below_program
from polyc.frontends.mcl.traps import warn_of_traps
from polyc.frontends.mcl.widening import findings_of
from polyc.ir import Module
from polyc.support.source import Source


def lower(sources: list[Source], options: Options) -> Module:
    (source,) = sources
    program = assemble(source, options.defines, options.warnings)
    warn_of_traps(program, options.warnings)
    add_stack_below_program(program)
    add_marks_in_stack(program)
    module = lower_program(findings_of(program), options)
    name_ports(module, program)
    return module
