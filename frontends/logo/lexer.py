"""Splits Logo text into words. Only white space, brackets and comments end a word."""

import re
from collections.abc import Iterator
from dataclasses import replace

from polyc.support.diagnostics import CompileError, stray_character
from polyc.support.lexing import scan
from polyc.support.limits import LimitError
from polyc.support.mistakes import note, recovering
from polyc.support.parsing import REFUSED, Token
from polyc.support.source import Position, Source

MAX_NESTING = 100

KEYWORDS = {
    word: word.upper().replace("-", "_")
    for word in ("to", "end", "global", "constant", "include", "on-startup", "on-white-button")
}
_BRACKETS = {"[": "OPEN_LIST", "]": "CLOSE_LIST", "(": "OPEN_GROUP", ")": "CLOSE_GROUP"}
TOKENS = ("WORD", "NUMBER", "LOCAL", "STRING", REFUSED, *_BRACKETS.values(), *KEYWORDS.values())

NUMERAL = re.compile(r"(-?)(?:([0-9]+)|\$([0-9a-f]+))")


class Rules:
    tokens = ("STRING", "BRACKET", "WORD")
    t_ignore = " \t\n\f\v"
    t_ignore_comment = r";.*"
    t_STRING = r'"\|[^|\n]*\|?|"[^\s\[\]();]*'
    t_BRACKET = r"[\[\]()]"
    t_WORD = r'[^ \t\n\f\v\[\]();"][^ \t\n\f\v\[\]();]*'


def tokenize(source: Source) -> Iterator[Token]:
    """A word's value is its lower-case name, a number's is signed, and a string's is its text."""
    depth = 0
    for found in scan(Rules, source.text, source.position):
        text, position = found.value, source.position(found.lexpos)
        token = Token(REFUSED, text, position, text)
        if found.type == "BRACKET":
            token = Token(_BRACKETS[text], text, position)
            depth = max(depth + (1 if text in "[(" else -1), 0)
            if depth > MAX_NESTING:
                raise LimitError(position, f"brackets nest more than {MAX_NESTING} deep")
        else:
            with recovering():
                token = (_string if found.type == "STRING" else _word)(text, position)
            depth *= token.type != "TO"
        yield token


def _string(text: str, position: Position) -> Token:
    if not text.startswith('"|'):
        return Token("STRING", text, position, text[1:])
    if text.count("|") < 2:
        raise CompileError(position, "this string has no closing '|' on its line")
    return Token("STRING", text, position, text[2:-1])


def _word(text: str, position: Position) -> Token:
    name = text.lower()
    for at, character in enumerate(text):
        if not ("!" <= character <= "~" or character.isalnum()):
            note(stray_character(replace(position, column=position.column + at), character))
            if not at or at < len(text) - 1:
                return Token(REFUSED, text, position, name)
            name = name[:-1]  # It most likely has nothing to do with the word.
    if numeral := NUMERAL.fullmatch(name):
        return Token("NUMBER", text, position, _number(numeral, position))
    if name == ":":
        raise CompileError(position, "expected a name straight after ':'")
    if name.startswith(":"):
        return Token("LOCAL", text, position, name[1:])
    return Token(KEYWORDS.get(name, "WORD"), text, position, name)


def _number(numeral: re.Match[str], position: Position) -> int:
    sign, decimal, hexadecimal = numeral.groups()
    # Six digits are too many in either base, so the rest need not be converted.
    digits = (decimal or hexadecimal).lstrip("0")[:6] or "0"
    number = int(sign + digits, 10 if decimal else 16)
    if not -0x8000 <= number <= 0xFFFF:
        hint = "numbers run from -32768 to 32767, or up to $ffff as a bit pattern"
        raise CompileError(position, "this number does not fit in 16 bits", hint)
    return number - 0x10000 if number > 0x7FFF else number
