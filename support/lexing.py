"""The part of PLY's lexer that all front ends share."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from ply import lex

from polyc.support.docstrings import restore_docstrings
from polyc.support.limits import MOST_TOKENS, token_allowance
from polyc.support.source import Position

Scanner: TypeAlias = Any
"""PLY's lexer. It yields what has a `type`, a `value` and a `lexpos`, which `locate` places."""


def scan(
    rules: type, text: str, locate: Callable[[int], Position], flags: int = re.VERBOSE
) -> Scanner:
    """`rules` has `tokens` and PLY's `t_` members. Without a `t_error` they must match any text."""
    scanner = _compiled(rules, flags).clone()
    scanner.input(text)
    scanner.locate = locate
    if len(text) > MOST_TOKENS:
        _count_tokens(scanner)
    return scanner


def _count_tokens(scanner: Scanner) -> None:
    """Some front ends read a whole text before their parser, which counts too, sees any of it."""
    next_token, allowance = scanner.token, token_allowance()

    def counted() -> Any:
        token = next_token()
        if token and token.type != "SPACE":
            allowance.spend(scanner.locate(token.lexpos))
        return token

    scanner.token = counted


@cache
def _compiled(rules: type, flags: int) -> Scanner:
    restore_docstrings(rules)
    # To optimise with no table module is only to leave out PLY's slow checks of the rules.
    return lex.lex(
        object=rules(), reflags=flags, optimize=True, lextab="", errorlog=lex.NullLogger()
    )
