"""Every built-in has a description, and nothing has one that the language lacks."""

import inspect
import re

import pytest

from polyc.frontends.c import headers
from polyc.frontends.c.glossary import DESCRIPTIONS
from polyc.frontends.ic import builtin_blocks, embedded, ica_values, parser, spans, symbols
from polyc.frontends.ic import glossary as ic
from polyc.frontends.ic import lexer as ic_lexer
from polyc.frontends.innobasic import glossary as innobasic
from polyc.frontends.innobasic import keypad, keywords
from polyc.frontends.innobasic import lexer as innobasic_lexer
from polyc.frontends.innobasic.display import SIZES, Display
from polyc.frontends.logo import glossary as logo
from polyc.frontends.logo import lexer as logo_lexer
from polyc.frontends.logo import vocabulary
from polyc.frontends.mcl import glossary as mcl
from polyc.frontends.mcl.assembler import assembly, conditionals, statements
from polyc.frontends.mcl.assembler.symbols import REGISTERS
from polyc.frontends.utile import glossary as utile
from polyc.frontends.utile.words import BY_TEXT
from polyc.ir import Module
from polyc.support.diagnostics import Warnings
from polyc.support.index import Scope
from polyc.support.source import Source


def described(*glossaries):
    found = [each for glossary in glossaries for each in Scope.of(glossary).visible().values()]
    assert all(re.fullmatch(r"\S.{4,150}\.", each.description) for each in found)
    return {each.name for each in found}


def test_logo():
    assert described(logo.GLOSSARY) == {
        *logo_lexer.KEYWORDS,
        *vocabulary.WORDS,
        *vocabulary.CONSTANTS,
        *vocabulary.LIBRARY_GLOBALS,
        *filter(str.isalpha, vocabulary.RESERVED),
    }


def test_utile():
    words = {each for each in BY_TEXT if not re.fullmatch(r"A[LTD]?[67]\.", each)}
    assert described(utile.GLOSSARY) == words | {f"T{timer:X}" for timer in range(16)}


def test_ic():
    assert described(ic.WORDS, ic.VALUES) == {
        *ic_lexer.KEYWORDS,
        *parser.PRAGMAS,
        *symbols.BUILT_IN_NAMES,
        *symbols.INTERNAL_INPUTS.values(),
        *builtin_blocks.PRIMITIVES,
        "this",
    }
    assert described(ic.IN_TEMPLATES) == {*spans.TEMPLATE_WORDS, *ica_values._FUNCTIONS, "reverse"}


def test_c():
    declared = "".join(path.read_text() for path in headers.folder().glob("*.h"))
    assert set(DESCRIPTIONS) == set(re.findall(r"^(?!typedef)\w[\w *]*?(\w+)\(", declared, re.M))
    lent = re.findall(r'"(iC_\w+)": ', inspect.getsource(embedded))
    assert described(ic.IN_C) == set(lent)


def test_innobasic():
    words = {spelling for kind, spelling in keywords.KEYWORDS.values() if kind != "UNUSED"}
    formatters = {f"%{name}" for name in innobasic_lexer._FORMATS}
    expected = {*words, *formatters, *keywords.UNRESERVED_COMMANDS, "pi"}
    assert described(innobasic.GLOSSARY) == expected
    assert described(innobasic.MODULE_TYPES) == {keypad.TYPE, *SIZES}


@pytest.mark.parametrize("name", [keypad.TYPE, *SIZES])
def test_the_modules_of_innobasic(name):
    if name == keypad.TYPE:
        expected = {*keypad.Keypad(Module(), 1, False).commands, *keypad.EVENTS}
    else:
        expected = set(Display(Module(), 0, name, False).commands)
    assert described(innobasic.MODULES[name]) == expected


def test_macro_control():
    assembler = assembly._Assembler(Source("", ""), Warnings(), {})
    assert described(mcl.OPERATORS) == set(assembler.directives)
    assert described(mcl.OPERANDS) == {*REGISTERS, "."}
    assert described(mcl.CONDITIONS) == set(conditionals.TESTS)
    assert described(mcl.UNITS) == set(statements.UNITS)
