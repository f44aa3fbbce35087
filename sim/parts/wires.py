"""Finds the pins that a part is wired to."""

from __future__ import annotations

from typing import TYPE_CHECKING

from polyc.ir import Direction
from polyc.support.diagnostics import CompileError, suggest

if TYPE_CHECKING:
    from polyc.sim.bench import Bench
    from polyc.sim.scenario import Word


def find_pin(bench: Bench, word: Word) -> str:
    """The signal of that name, in any letter case. It must work in both directions."""
    pins = [name for name, signal in bench.signals.items() if signal.direction is Direction.PIN]
    for name in pins:
        if name.upper() == word.text.upper():
            return name
    raise CompileError(
        word.position, f"the program has no pin {word.text}", suggest(word.text, pins)
    )
