"""The limits on a program's size that hold in every language. Compiling stops at the first.

They lie far above what fits a chip, and keep the answer to a runaway input within seconds.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from polyc.support.diagnostics import CompileError
from polyc.support.source import Position

MOST_TOKENS = 100_000
MOST_OPERATIONS = 150_000
"""Of the IR, before it is optimised."""
DEEPEST_BRACKETS = 2000


class LimitError(CompileError):
    """No more mistakes are looked for after this one."""


@dataclass(eq=False, slots=True, repr=False)
class Allowance:
    limit: float
    unit: str
    used: int = 0

    def spend(self, position: Position | None) -> None:
        self.used += 1
        if self.used > self.limit:
            raise LimitError(
                position, f"the program is too long: it has over {self.limit:,} {self.unit}"
            )


def token_allowance() -> Allowance:
    return Allowance(MOST_TOKENS, "words, numbers and signs")


_allowances: ContextVar[tuple[Allowance, Allowance]] = ContextVar("allowances")


@contextmanager
def one_program() -> Iterator[None]:
    """All parsers within share one allowance, and so do all builders of IR."""
    operations = Allowance(MOST_OPERATIONS, "operations before it is optimised")
    token = _allowances.set((token_allowance(), operations))
    try:
        yield
    finally:
        _allowances.reset(token)


def tokens_left() -> Allowance:
    return _current()[0]


def operations_left() -> Allowance:
    return _current()[1]


def _current() -> tuple[Allowance, Allowance]:
    return _allowances.get(None) or (token_allowance(), Allowance(float("inf"), ""))
