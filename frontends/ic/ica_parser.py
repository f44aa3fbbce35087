"""Reads the expressions of iCa, which are Perl's without the `$` before a variable."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from polyc.frontends.c.text import Text
from polyc.support.diagnostics import CompileError, stray_character
from polyc.support.parsing import Grammar, Production, Token
from polyc.support.source import Position

MAX_TOKENS = 4000

STRING = r""""(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""

_SPELLINGS = {
    "ASSIGN": "= += -= *= /= %= **= <<= >>= &= |= ^= .=",
    "RANGE": "..",
    "OR": "||",
    "AND": "&&",
    "LOW_OR": "or",
    "LOW_AND": "and",
    "LOW_NOT": "not",
    "EQUALITY": "== != <=> eq ne cmp",
    "ORDER": "< <= > >= lt le gt ge",
    "SHIFT": "<< >>",
    "POWER": "**",
    "STEP": "++ --",
}
_OPERATORS = {text: kind for kind, texts in _SPELLINGS.items() for text in texts.split()}
_TOKEN = re.compile(
    rf"""(?P<SPACE>\s+|\\\n|/\*[\s\S]*?\*/)|(?P<NUMBER>[0-9]\w*)|(?P<NAME>[A-Za-z_]\w*)
    |(?P<STRING>{STRING})
    |(?P<MARK><=>|\.\.|\|\||&&|\+\+|--|(?:\*\*|<<|>>|[-+*/%&|^!<>=.])=?|[~?:,()])|[\s\S]""",
    re.VERBOSE | re.ASCII,
)
_ESCAPES = {"n": "\n", "t": "\t"}


@dataclass
class Term:
    """A `constant`, a `name`, a `call` of a name, or an operator with its operands."""

    position: Position
    operator: str
    operands: tuple["Term", ...] = ()
    value: int | str = 0


def parse_term(text: Text) -> Term:
    tokens = list(_tokens(text))
    if not 0 < len(tokens) <= MAX_TOKENS:
        problem = f"an expression of at most {MAX_TOKENS} tokens" if tokens else "an expression"
        raise CompileError(text.position(0), f"expected {problem}")
    term: Term = TermParser().parse(tokens)
    return term


def _tokens(text: Text) -> Iterator[Token]:
    last = None
    for match in _TOKEN.finditer(text.string):
        kind, word, position = match.lastgroup, match[0], text.position(match.start())
        if kind is None:
            raise stray_character(position, word)
        if kind == "SPACE":
            continue
        if kind in ("NUMBER", "STRING"):
            value = _number(word, position) if kind == "NUMBER" else _string(word)
            last = Token("CONSTANT", word, position, value)
        elif word == "x" and last and last.type in ("CONSTANT", "NAME", ")"):
            last = Token("*", word, position)
        else:
            last = Token(_OPERATORS.get(word, word if kind == "MARK" else kind), word, position)
        yield last


def _number(word: str, position: Position) -> int:
    try:
        if len(word) < 70:
            return int(word, 8) if re.fullmatch(r"0[0-9_]+", word) else int(word, 0)
    except ValueError:
        pass
    raise CompileError(position, f"'{word}' is not an integer")


def _string(word: str) -> str:
    if word[0] == "'":
        return re.sub(r"\\([\\'])", r"\1", word[1:-1])
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), word[1:-1])


class TermParser(Grammar):
    tokens = ("CONSTANT", "NAME", *_SPELLINGS)
    start = "list"
    precedence = (
        ("left", "LOW_OR"),
        ("left", "LOW_AND"),
        ("right", "LOW_NOT"),
        ("right", "ASSIGN"),
        ("right", "?", ":"),
        ("nonassoc", "RANGE"),
        ("left", "OR"),
        ("left", "AND"),
        ("left", "|", "^"),
        ("left", "&"),
        ("left", "EQUALITY"),
        ("left", "ORDER"),
        ("left", "SHIFT"),
        ("left", "+", "-", "."),
        ("left", "*", "/", "%"),
        ("right", "!", "~", "UNARY"),
        ("right", "POWER"),
    )
    spellings: ClassVar = {"NAME": "a name", "ASSIGN": "'='", "STEP": "'++'"}
    phrases: ClassVar = {
        "a value": frozenset({"CONSTANT", "NAME", "STEP", "LOW_NOT", *"(+-!~"}),
        "an operator": frozenset(
            {*_SPELLINGS, *"?|^&+-.*/%"} - {"ASSIGN", "STEP", "LOW_NOT"},
        ),
    }

    def p_list(self, p: Production) -> None:
        """list : terms
        | terms ','
        """
        p[0] = p[1][0] if len(p[1]) == 1 else Term(p[1][0].position, ",", tuple(p[1]))

    def p_terms(self, p: Production) -> None:
        """terms : term
        | terms ',' term
        """
        p[0] = [p[1]] if len(p) == 2 else [*p[1], p[3]]

    def p_constant(self, p: Production) -> None:
        """term : CONSTANT"""
        p[0] = Term(p[1].position, "constant", value=p[1].value)

    def p_name(self, p: Production) -> None:
        """term : NAME"""
        p[0] = Term(p[1].position, "name", value=p[1].text)

    def p_call(self, p: Production) -> None:
        """term : NAME '(' list ')'"""
        p[0] = Term(p[1].position, "call", (p[3],), p[1].text)

    def p_parentheses(self, p: Production) -> None:
        """term : '(' list ')'"""
        p[0] = p[2]

    def p_assignment(self, p: Production) -> None:
        """term : NAME ASSIGN term"""
        value = p[3]
        if p[2].text != "=":
            name = Term(p[1].position, "name", value=p[1].text)
            value = Term(p[2].position, p[2].text[:-1], (name, value))
        p[0] = Term(p[1].position, "=", (value,), p[1].text)

    def p_step_before(self, p: Production) -> None:
        """term : STEP NAME"""
        p[0] = _step(p[2], p[1])

    def p_step_after(self, p: Production) -> None:
        """term : NAME STEP"""
        back = "-" if p[2].text == "++" else "+"
        p[0] = Term(p[1].position, back, (_step(p[1], p[2]), _one(p[2].position)))

    def p_unary(self, p: Production) -> None:
        """term : '!' term
        | '~' term
        | '-' term %prec UNARY
        | '+' term %prec UNARY
        | LOW_NOT term
        """
        p[0] = Term(p[1].position, p[1].text, (p[2],))

    def p_binary(self, p: Production) -> None:
        """term : term LOW_OR term
        | term LOW_AND term
        | term RANGE term
        | term OR term
        | term AND term
        | term '|' term
        | term '^' term
        | term '&' term
        | term EQUALITY term
        | term ORDER term
        | term SHIFT term
        | term '+' term
        | term '-' term
        | term '.' term
        | term '*' term
        | term '/' term
        | term '%' term
        | term POWER term
        """
        p[0] = Term(p[2].position, p[2].text, (p[1], p[3]))

    def p_conditional(self, p: Production) -> None:
        """term : term '?' term ':' term"""
        p[0] = Term(p[2].position, "?", (p[1], p[3], p[5]))


def _one(position: Position) -> Term:
    return Term(position, "constant", value=1)


def _step(name: Token, operator: Token) -> Term:
    variable = Term(name.position, "name", value=name.text)
    stepped = Term(operator.position, operator.text[0], (variable, _one(operator.position)))
    return Term(name.position, "=", (stepped,), name.text)
