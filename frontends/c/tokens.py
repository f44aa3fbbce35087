"""Turns the preprocessor's lexemes into the parser's tokens."""

import re
from collections.abc import Iterable, Iterator

from polyc.frontends.c import unsupported
from polyc.frontends.c.lexer import Lexeme
from polyc.support.diagnostics import CompileError, stray_character
from polyc.support.parsing import Token

_WORDS = {
    "STORAGE": "typedef extern static auto register inline _Noreturn",
    "QUALIFIER": "const volatile restrict",
    "BASIC_TYPE": "void char short int long float double signed unsigned _Bool",
    "RECORD": "struct union",
    "LEAVE": "break continue",
    **{
        word.upper(): word
        for word in (
            "enum", "if", "else", "switch", "case", "default", "while", "do", "for", "goto",
            "return", "sizeof",
        )
    },
}  # fmt: skip
_SIGNS = {
    "ARROW": "->",
    "STEP": "++ --",
    "SHIFT": "<< >>",
    "ORDER": "< > <= >=",
    "EQUALITY": "== !=",
    "DIVIDE": "/ %",
    "AND": "&&",
    "OR": "||",
    "UPDATE": "*= /= %= += -= <<= >>= &= ^= |=",
    "ELLIPSIS": "...",
}
_KINDS = {text: kind for kind, texts in (_WORDS | _SIGNS).items() for text in texts.split()}
_DOT_AND_DIGITS = re.compile(r"\.\d+")

TOKEN_TYPES = (*_WORDS, *_SIGNS, "NAME", "TYPE_NAME", "NUMBER", "CHARACTER", "STRING")


def tokens(lexemes: Iterable[Lexeme]) -> Iterator[Token]:
    """A name and the dot and digits that touch it are one name, as no valid C has them."""
    name: Token | None = None
    for item in lexemes:
        if name:
            is_suffix = not item.space and _DOT_AND_DIGITS.fullmatch(item.text)
            yield Token("NAME", name.text + item.text, name.position) if is_suffix else name
            name = None
            if is_suffix:
                continue
        if item.kind != "NEWLINE":
            token = Token(_kind(item), item.text, item.position)
            if token.type == "NAME":
                name = token
            else:
                yield token
    if name:
        yield name


def _kind(item: Lexeme) -> str:
    if item.text in unsupported.KEYWORDS:
        raise CompileError(item.position, f"'{item.text}' is not supported")
    if item.text in ("'", '"'):
        raise CompileError(item.position, f"this {item.text} is not closed on its line")
    if item.kind == "OTHER" or item.text[0] == "#":
        raise stray_character(item.position, item.text[0])
    return _KINDS.get(item.text) or (item.text if item.kind == "PUNCTUATOR" else item.kind)
