"""Finds what each word stands for. Inputs and locals have names of their own, with a colon."""

import os
from collections.abc import Iterator
from itertools import pairwise, takewhile, zip_longest

from polyc.frontends import Options
from polyc.frontends.logo import spans
from polyc.frontends.logo.glossary import GLOSSARY
from polyc.frontends.logo.ports import PINS
from polyc.frontends.logo.vocabulary import BIT_WORDS, CONSTANTS, PRECEDENCE, WORDS
from polyc.support.index import Definition, Index, Scope, Sort, Symbol
from polyc.support.source import Source
from polyc.support.spans import Kind, Span

_LISTS = ("on-startup", "on-white-button")
_STARTERS = ("to", "constant", "include", *_LISTS)
_DEEPER = {"[": 1, "(": 1, "]": -1, ")": -1}


def build(sources: list[Source], options: Options) -> Index:
    return _Indexer(sources, options).index


def _built_ins() -> Scope:
    scope = Scope.of(GLOSSARY, str.lower)
    for name, symbol in scope.visible().items():
        symbol.signals = tuple(PINS.get(CONSTANTS.get(name, 0), ()))
        if name == "on-white-button":
            symbol.signals = ("BUTTON",)
        elif symbol.sort is Sort.VARIABLE:
            _add_setter_and_pointer(symbol, scope)
    return scope


class _Indexer:
    def __init__(self, sources: list[Source], options: Options) -> None:
        self._globals = Scope(_built_ins())
        self.index = Index(self._globals)
        self._folders = [sources[0].folder, *options.include_folders]
        self._pins = Scope()
        self._input_counts: dict[Symbol, int] = {}
        self._bodies: list[tuple[list[Span], Definition | None]] = []
        unread = sources[::-1]
        while unread:
            if os.path.realpath((source := unread.pop()).name) not in self.index.files:
                for words in _declarations(self.index.read(source, spans.read)):
                    unread += self._declare(words)
        for words, owner in self._bodies:
            self._body(words, owner)
        self.index.look_up_now()

    def _declare(self, words: list[Span]) -> list[Source]:
        """Gives the file that it includes, if it is such a one."""
        index, keyword, owner = self.index, _word(words[0]), None
        if keyword == "include" and words[1:]:
            name, folders = words[1].text.strip('"|'), [words[0].source.folder, *self._folders]
            self._bodies.append((words, None))
            return [*filter(None, [index.include(words[1], name, folders)])]
        if keyword == "to" and words[1:] and _is_name(words[1]):
            owner = index.define(words[1], Sort.FUNCTION, self._globals)
            self._input_counts[owner.symbol] = len([*takewhile(_is_local, words[2:])])
        elif keyword in _LISTS and (symbol := self._globals.find(keyword)):
            owner = index.place(words[0], symbol)
        elif keyword in ("global", "constant"):
            self._declare_list(keyword, words[1:])
        if owner:
            owner.first, owner.last = words[0], words[-1]
        self._bodies.append((words, owner))
        return []

    def _declare_list(self, keyword: str, words: list[Span]) -> None:
        depth = 0
        for before, word in pairwise(words):
            depth += _DEEPER.get(before.text, 0)
            if keyword == "global" and depth == 1 and _is_name(word):
                symbol = self.index.define(word, Sort.VARIABLE, self._globals).symbol
                _add_setter_and_pointer(symbol, self._globals)
            elif (depth, before.text) == (2, "[") and _is_name(word):
                self.index.define(word, Sort.CONSTANT, self._globals)

    def _body(self, words: list[Span], owner: Definition | None) -> None:
        index, scope, settable = self.index, Scope(self._globals), Scope(fold=str.lower)
        inputs = takewhile(_is_local, words[2:]) if _word(words[0]) == "to" else ()
        declared = dict.fromkeys(inputs, Sort.PARAMETER)
        for at, word in enumerate(words):
            text = _word(word)
            index.offer(word, {"make": settable, "end": self._globals}.get(text, scope))
            if word in declared:
                name = word.text.removeprefix(":")
                local = index.define(word, declared[word], scope, owner, spelling=f":{name}")
                settable.add(local.symbol, f'"{name}')
            elif at and _word(words[at - 1]) == "make":
                index.look_up_later(word, settable, '"' + word.text.strip('"|'))
            elif word.kind is not Kind.STRING:
                index.look_up_later(word, scope)
            if text == "let":
                declared |= dict.fromkeys(self._locals(words, at + 1), Sort.VARIABLE)
            elif text in WORDS and WORDS[text].name in BIT_WORDS:
                self._name_pin(words[at + 1 : at + 3])

    def _locals(self, words: list[Span], start: int) -> Iterator[Span]:
        """Only the number of inputs that each word takes tells the names from their values."""
        depth, values_owed = 0, 0
        for word in map(words.__getitem__, range(start, len(words))):
            step = _DEEPER.get(word.text, 0)
            if (depth := depth + step) <= 0 or _word(word) == "let":
                return
            if (depth, step) == (2, 1):
                values_owed -= 1
            elif depth > 1 or step:
                continue
            elif _word(word) in PRECEDENCE:
                values_owed += 1
            elif values_owed > 0:
                values_owed += self._input_count(word) - 1
            elif _is_name(word):
                values_owed = 1
                yield word

    def _input_count(self, word: Span) -> int:
        if own := self._globals.own(word.text):
            return self._input_counts.get(own, 0)
        return len(WORDS[_word(word)].slots) if _word(word) in WORDS else 0

    def _name_pin(self, inputs: list[Span]) -> None:
        """The 3 of `set-bit 3 portb` is a signal."""
        port = self._globals.find(inputs[1].text) if inputs[1:] else None
        for name in port.signals if port else ():
            if name[2:] == inputs[0].text:
                pin = self._pins.add(Symbol(name, Sort.SIGNAL, signals=(name,)))
                self.index.mention(inputs[0], pin)


def _declarations(words: list[Span]) -> Iterator[list[Span]]:
    """Split as the reader splits them."""
    part: list[Span] = []
    for word, following in zip_longest(words, words[1:]):
        declares_globals = _word(word) == "global" and following and following.text == "["
        if part and (_word(word) in _STARTERS or declares_globals or _word(part[-1]) == "end"):
            yield part
            part = []
        part.append(word)
    yield from [part] if part else []


def _add_setter_and_pointer(symbol: Symbol, scope: Scope) -> None:
    for prefix in ("set", "*"):
        scope.add(symbol, prefix + symbol.name)


def _word(span: Span) -> str:
    return span.text.lower()


def _is_local(span: Span) -> bool:
    return span.text.startswith(":")


def _is_name(span: Span) -> bool:
    return span.kind in (Kind.NAME, Kind.BUILT_IN) and not _is_local(span)
