"""Finds what each name in C stands for.

It follows declarations and blocks, and passes over whatever it does not expect. Of a type it keeps
only the members that it leads to, which is enough to tell `a.x` from `b->x`.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from polyc.frontends.c import headers, spans
from polyc.frontends.c.glossary import DESCRIPTIONS
from polyc.frontends.c.macro_index import Directives
from polyc.support.index import Definition, Index, Scope, Sort, Symbol
from polyc.support.source import Source
from polyc.support.spans import Kind, Span

_DEEPEST = 100
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TAGGED = ("struct", "union", "enum")
_QUALIFIERS = ("const", "volatile", "restrict", "__inline", "__inline__", "__extension__")
_SPECIFIERS = {*_QUALIFIERS, "typedef", "extern", "static", "auto", "register", "inline"}
_WITH_PARENTHESES = ("__attribute__", "typeof", "__typeof__")
_STATEMENTS = {"if", "else", "for", "while", "do", "switch", "return", "case", "default", "goto"}


@dataclass
class _Type:
    """What the specifiers of a declaration say."""

    words: set[str]
    members: Scope | None = None


class Unit:
    """The C of one source file."""

    def __init__(self, index: Index, outer: Scope, linked: Scope) -> None:
        """`linked` is shared by all units, for the names that are not static."""
        self.scope = Scope(outer)
        self._index = index
        self._linked = linked
        self._members = Scope()
        """Of all records, for an operand whose type cannot be followed."""
        self._labels = Scope()
        self._owner: Definition | None = None
        self._unread: list[Span] = []
        self._last: Span
        self._depth = 0

    def read_declarations(self, code: Iterable[Span]) -> None:
        self._read(code, self.scope)

    def read_statements(self, code: Iterable[Span], lent: Scope, owner: Definition | None) -> None:
        self._labels, self._owner = Scope(), owner
        self._read(code, Scope(lent, self.scope))

    def _read(self, code: Iterable[Span], scope: Scope) -> None:
        self._unread = [*code][::-1]
        while self._unread:
            self._statement(scope)

    # Tokens

    def _peek(self, ahead: int = 0) -> str:
        return self._unread[-1 - ahead].text if ahead < len(self._unread) else ""

    def _is_name(self, ahead: int = 0) -> bool:
        return ahead < len(self._unread) and self._unread[-1 - ahead].kind is Kind.NAME

    def _take(self, scope: Scope) -> Span:
        self._last = self._unread.pop()
        self._index.offer(self._last, scope)
        return self._last

    def _accept(self, text: str, scope: Scope) -> bool:
        return self._peek() == text and bool(self._take(scope))

    @contextmanager
    def _deeper(self, owner: Definition | None = None) -> Iterator[None]:
        outer, self._owner = self._owner, owner or self._owner
        self._depth += 1
        yield
        self._depth -= 1
        self._owner = outer

    # Statements

    def _statement(self, scope: Scope) -> None:
        """Takes one token at least, if there is any."""
        word, count = self._peek(), len(self._unread)
        with self._deeper():
            if self._depth > _DEEPEST:
                pass
            elif word == "{":
                self._block(Scope(scope), scope)
            elif word in _STATEMENTS:
                self._control(scope)
            elif self._is_name() and self._peek(1) == ":":
                self._index.define(self._take(scope), Sort.LABEL, self._labels).is_listed = False
            elif self._starts_type(scope) or (self._is_name() and self._is_name(1)):
                self._declaration(scope)
            else:
                self._expression(scope)
                self._accept(";", scope)
        if self._unread and len(self._unread) == count:
            self._take(scope)

    def _block(self, scope: Scope, outer: Scope) -> None:
        self._take(scope)
        while self._unread and not self._accept("}", outer):
            self._statement(scope)

    def _control(self, scope: Scope) -> None:
        word = self._take(self._labels if self._peek() == "goto" else scope).text
        if word == "goto" and self._is_name():
            self._index.look_up_later(self._take(scope), self._labels)
        elif word in ("case", "default"):
            self._expression(scope, ":")
            self._accept(":", scope)
        elif word == "for" and self._accept("(", inner := Scope(scope)):
            self._statement(inner)
            self._expression(inner)
            self._accept(";", inner)
            self._expression(inner)
            self._accept(")", inner)
            self._body(inner)
            self._index.offer(self._last, scope)
        elif word in ("if", "while", "switch") and self._peek() == "(":
            self._bracketed(scope)
            self._body(scope)
        elif word in ("else", "do"):
            self._body(scope)
        elif word == "return":
            self._expression(scope)
            self._accept(";", scope)

    def _body(self, scope: Scope) -> None:
        if self._peek() != "}":
            self._statement(scope)
        while self._accept("else", scope) and self._peek() != "}":
            if self._accept("if", scope) and self._peek() == "(":
                self._bracketed(scope)
            self._statement(scope)

    # Declarations

    def _starts_type(self, scope: Scope) -> bool:
        word = self._peek()
        if word in _SPECIFIERS or word in _TAGGED or word in _WITH_PARENTHESES:
            return True
        return spans.WORDS.get(word) is Kind.TYPE or self._is_type_name(scope)

    def _is_type_name(self, scope: Scope) -> bool:
        symbol = scope.find(self._peek()) if self._is_name() else None
        return bool(symbol and symbol.sort is Sort.TYPE)

    def _declaration(self, scope: Scope, record: Scope | None = None) -> None:
        first, type = self._unread[-1], self._specifiers(scope)
        if record and type.members and self._peek() == ";":  # A member with no name.
            for member in type.members.visible().values():
                record.add(member)
        while True:
            defined, parameters = self._declarator(scope, type, record)
            has_body = self._peek() == "{"
            if parameters and has_body:
                self._labels = Scope()
                with self._deeper(defined):
                    self._block(parameters, scope)
            elif self._accept("=", scope) or self._accept(":", scope):
                self._expression(scope, ",", type.members)
            if defined:
                defined.first, defined.last = map(self._index.original, (first, self._last))
                is_prototype = defined.symbol.sort is Sort.FUNCTION and not has_body
                defined.is_forward = is_prototype or "extern" in type.words
            if has_body or not self._accept(",", scope):
                break
        self._accept(";", scope)

    def _specifiers(self, scope: Scope) -> _Type:
        type, is_named = _Type(set()), False
        while word := self._peek():
            if word in _WITH_PARENTHESES:
                self._take(scope)
                members = self._bracketed(scope) if self._peek() == "(" else None
                type.members, is_named = type.members or members, is_named or "typeof" in word
            elif word in _TAGGED:
                type.members, is_named = self._tagged(scope), True
            elif word in _SPECIFIERS or spans.WORDS.get(word) is Kind.TYPE:
                type.words.add(self._take(scope).text)
                is_named |= word not in _SPECIFIERS
            elif self._is_name() and (self._is_name(1) or not is_named):
                is_type = self._is_type_name(scope) or self._is_name(1) or self._peek(1) == "*"
                if not is_type:
                    break
                type.members, is_named = self._use(scope), True
            else:
                break
        return type

    def _tagged(self, scope: Scope) -> Scope | None:
        """A tag is kept with its keyword, so that it hides no other name."""
        keyword, defined = self._take(scope), None
        while self._accept("__attribute__", scope) and self._peek() == "(":
            self._bracketed(scope)
        if self._is_name() and self._is_name(1) and self._peek(2) == "{":
            self._use(scope)  # A macro for an attribute.
        members = Scope()
        if self._is_name():
            name = self._take(scope)
            tag = f"{keyword.text} {name.text}"
            symbol = scope.find(tag)
            if self._peek() in ("{", ";") or not symbol:
                defined = self._index.define(name, Sort.TYPE, scope, self._owner, spelling=tag)
                defined.is_forward, symbol = self._peek() != "{", defined.symbol
            self._index.mention(name, symbol)
            members = symbol.members = symbol.members or members
        if self._depth <= _DEEPEST and self._accept("{", scope):
            with self._deeper(defined):
                self._contents(scope, None if keyword.text == "enum" else members)
            if defined:
                defined.first, defined.last = map(self._index.original, (keyword, self._last))
        return members

    def _contents(self, scope: Scope, record: Scope | None) -> None:
        while self._unread and not self._accept("}", scope):
            count = len(self._unread)
            if record:
                self._declaration(scope, record)
            elif self._is_name():
                name = self._take(scope)
                self._expression(scope, ",")
                self._index.define(name, Sort.CONSTANT, scope, self._owner)
            if len(self._unread) == count:
                self._take(scope)

    def _declarator(
        self, scope: Scope, type: _Type, record: Scope | None = None, sort: Sort = Sort.VARIABLE
    ) -> tuple[Definition | None, Scope | None]:
        """Also gives the scope of its parameters, if it has any."""
        groups, defined, parameters = 0, None, None
        while self._peek() in ("*", "(", *_QUALIFIERS):
            groups += self._take(scope).text == "("
        if self._is_name():
            if record or "typedef" in type.words:
                sort = Sort.MEMBER if record else Sort.TYPE
            elif self._peek(1) == "(" and sort is Sort.VARIABLE:
                sort = Sort.FUNCTION
            defined = self._define(self._take(scope), sort, record or scope, type)
        while True:
            if self._peek() == "(" and self._depth <= _DEEPEST:
                with self._deeper(defined):
                    inner = self._parameters(scope)
                parameters = parameters or inner
            elif self._peek() == "[" or (
                self._accept("__attribute__", scope) and self._peek() == "("
            ):
                self._bracketed(scope)
            elif groups and self._accept(")", scope):
                groups -= 1
            else:
                return defined, parameters

    def _parameters(self, outer: Scope) -> Scope:
        scope = Scope(outer)
        self._take(scope)
        while True:
            self._declarator(scope, self._specifiers(scope), sort=Sort.PARAMETER)
            self._accept("...", scope)
            if not self._accept(",", scope):
                self._accept(")", scope)
                return scope

    def _define(self, name: Span, sort: Sort, scope: Scope, type: _Type) -> Definition:
        is_outermost = scope is self.scope
        is_external = is_outermost or "extern" in type.words or sort is Sort.FUNCTION
        if is_external and "static" not in type.words and sort is not Sort.TYPE:
            scope.add(self.scope.own(name.text) or self._linked.add(Symbol(name.text, sort)))
        defined = self._index.define(name, sort, scope, self._owner)
        defined.symbol.members = type.members
        defined.is_listed = is_outermost or self._owner is not None
        if sort is Sort.MEMBER:
            self._members.add(defined.symbol)
        return defined

    # Expressions. Each gives the members that its value leads to, if those are known.

    def _expression(self, scope: Scope, end: str = "", filled: Scope | None = None) -> Scope | None:
        """`filled` has the members that a designator may name."""
        members = cast = None
        is_after_operand = False
        while (word := self._peek()) not in ("", end, ";", *_CLOSERS.values(), *_STATEMENTS):
            if word in (".", "->"):
                members = self._member((members if is_after_operand else filled), scope)
            elif word == "{" and is_after_operand:  # A macro stands for the head of a loop.
                break
            elif word in _CLOSERS:
                is_cast = word == "(" and not is_after_operand and self._opens_type(scope)
                inner = self._bracketed(scope, cast or members or filled)
                cast = inner if is_cast else cast
                members = members if is_after_operand else inner
                is_after_operand = not is_cast and (is_after_operand or word != "[")
                continue
            elif self._starts_type(scope):
                if is_after_operand:  # A semicolon is missing.
                    break
                members = self._specifiers(scope).members
            elif self._is_name():
                members = self._use(scope)
            else:
                self._take(scope)
                members = None if word == "," else members
            is_after_operand = self._last.kind is not Kind.OPERATOR
        return cast or members

    def _opens_type(self, scope: Scope) -> bool:
        opener = self._unread.pop()
        is_type = self._starts_type(scope)
        self._unread.append(opener)
        return is_type

    def _bracketed(self, scope: Scope, filled: Scope | None = None) -> Scope | None:
        closer, members = _CLOSERS[self._take(scope).text], None
        if self._depth <= _DEEPEST:
            with self._deeper():
                members = self._expression(scope, filled=filled)
                while self._starts_type(scope):
                    self._expression(scope)
            self._accept(closer, scope)
        return members

    def _member(self, record: Scope | None, scope: Scope) -> Scope | None:
        self._take(record or self._members)
        if not self._is_name():
            return None
        name = self._take(scope)
        member = (record and record.find(name.text)) or self._members.find(name.text)
        self._index.mention(name, member)
        return member.members if member else None

    def _use(self, scope: Scope) -> Scope | None:
        name = self._take(scope)
        symbol = scope.find(name.text)
        if symbol and not symbol.usage:
            self._index.mention(name, symbol)
        else:  # The program may yet define it, also in place of the library's.
            self._index.look_up_later(
                name, self.scope if symbol else Scope(self.scope, self._linked)
            )
        return symbol.members if symbol else None


@cache
def library() -> tuple[Scope, dict[Symbol, list[Definition]]]:
    """C's keywords and the names of all headers, which a call finds without an include."""
    index, macros = Index(Scope()), Scope()
    unit = Unit(index, macros, Scope())
    directives = Directives(index, [], lambda *_: [], {"#": macros})
    for path in sorted(headers.folder().glob("*.h")):
        unit.read_declarations(directives.obeyed(index.read(Source.read(path), spans.read)))
    scope = Scope()
    for name, symbol in unit.scope.visible().items():
        if not name.startswith(("_", "struct ")):
            defined = index.definitions[symbol][-1].name
            symbol.usage = defined.source.line(defined.position.line)
            origin = f"From <{Path(defined.source.name).name}>."
            symbol.description = f"{DESCRIPTIONS.get(name, '')} {origin}".lstrip()
            scope.add(symbol)
    for word, kind in spans.WORDS.items():
        scope.add(Symbol(word, Sort.TYPE if kind is Kind.TYPE else Sort.KEYWORD))
    return scope, index.definitions
