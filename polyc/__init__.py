"""One compiler for five small controller languages.

The names here are the public API: `compile` a program, then `build` or `simulate` it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from polyc.building import Build, build
    from polyc.program import Program, compile
    from polyc.sim.bench import Bench, Change, Result
    from polyc.simulating import simulate
    from polyc.support.diagnostics import CompileError, Diagnostic
    from polyc.support.errors import PolycError, TooLargeError, UsageError

__all__ = [
    "Bench", "Build", "Change", "CompileError", "Diagnostic", "PolycError", "Program", "Result",
    "TooLargeError", "UsageError", "build", "compile", "simulate",
]  # fmt: skip

# Loaded on first use, so that a command pays only for the parts that it needs.
_HOMES = {
    "building": ("Build", "build"),
    "program": ("Program", "compile"),
    "sim.bench": ("Bench", "Change", "Result"),
    "simulating": ("simulate",),
    "support.diagnostics": ("CompileError", "Diagnostic"),
    "support.errors": ("PolycError", "TooLargeError", "UsageError"),
}

if not TYPE_CHECKING:

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"polyc.{home}"), name)
        raise AttributeError(f"module 'polyc' has no attribute '{name}'")
