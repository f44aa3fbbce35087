"""The grammar of a file: declarations, which hold words and bracketed runs of words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from polyc.frontends.logo.lexer import TOKENS, tokenize
from polyc.support.diagnostics import CompileError, suggest
from polyc.support.parsing import Grammar, Production, Token
from polyc.support.source import Position, Source


@dataclass
class Run:
    """What stands between `[ ]`, between `( )`, or between a procedure's name and `end`."""

    opener: Token
    items: list[Item]
    closer: Token

    @property
    def position(self) -> Position:
        return self.opener.position

    @property
    def text(self) -> str:
        return self.opener.text

    @property
    def type(self) -> str:
        return self.opener.type


Item = Token | Run


@dataclass
class Declaration:
    keyword: Token
    name: Token
    """Of the procedure, global, constant or included file. An `on-` list goes by its keyword."""
    body: Run


_DECLARATIONS = ("to", "global", "constant", "include", "on-startup", "on-white-button")


class Reader(Grammar):
    tokens = TOKENS
    start = "file"
    spellings: ClassVar = {
        "WORD": "a name",
        "STRING": "a string",
        "OPEN_LIST": "'['",
        "CLOSE_LIST": "']'",
        "CLOSE_GROUP": "')'",
        "ON_STARTUP": "'on-startup'",
        "ON_WHITE_BUTTON": "'on-white-button'",
    }
    phrases: ClassVar = {
        "a word": frozenset(
            {"WORD", "NUMBER", "LOCAL", "STRING", "GLOBAL", "OPEN_LIST", "OPEN_GROUP"}
        )
    }

    def syntax_error(self, found: Token | None, expected: list[str]) -> CompileError:
        error = super().syntax_error(found, expected)
        if found is None or found.type != "WORD" or "TO" not in expected:
            return error
        hint = suggest(found.text, _DECLARATIONS) or "commands go in a procedure or in 'on-startup'"
        return CompileError(found.position, error.diagnostic.message, hint)

    def p_nothing(self, p: Production) -> None:
        """file :
        items :
        names :
        constants :"""
        p[0] = []

    def p_one_more(self, p: Production) -> None:
        """items : items item
        names : names WORD
        constants : constants named_value"""
        p[1].append(p[2])
        p[0] = p[1]

    def p_file(self, p: Production) -> None:
        """file : file declarations"""
        p[1].extend(p[2])
        p[0] = p[1]

    def p_procedure(self, p: Production) -> None:
        """declarations : TO WORD items END"""
        p[0] = [Declaration(p[1], p[2], Run(p[2], p[3], p[4]))]

    def p_globals(self, p: Production) -> None:
        """declarations : GLOBAL OPEN_LIST names CLOSE_LIST"""
        p[0] = [Declaration(p[1], name, Run(name, [], name)) for name in p[3]]

    def p_constants(self, p: Production) -> None:
        """declarations : CONSTANT OPEN_LIST constants CLOSE_LIST"""
        p[0] = [Declaration(p[1], value.opener, value) for value in p[3]]

    def p_named_value(self, p: Production) -> None:
        """named_value : OPEN_LIST WORD items CLOSE_LIST"""
        p[0] = Run(p[2], p[3], p[4])

    def p_include(self, p: Production) -> None:
        """declarations : INCLUDE WORD
        | INCLUDE STRING"""
        p[0] = [Declaration(p[1], p[2], Run(p[2], [], p[2]))]

    def p_start(self, p: Production) -> None:
        """declarations : ON_STARTUP list
        | ON_WHITE_BUTTON list"""
        p[0] = [Declaration(p[1], p[1], p[2])]

    def p_item(self, p: Production) -> None:
        """item : WORD
        | NUMBER
        | LOCAL
        | STRING
        | GLOBAL
        | list
        | group"""
        p[0] = p[1]

    def p_run(self, p: Production) -> None:
        """list : OPEN_LIST items CLOSE_LIST
        group : OPEN_GROUP items CLOSE_GROUP"""
        p[0] = Run(p[1], p[2], p[3])


def read(source: Source) -> list[Declaration]:
    declarations: list[Declaration] = Reader().parse(tokenize(source))
    return declarations
