"""Learns from the compiler's own PLY grammars what may stand where.

While a sample is compiled, every stream of tokens is noted and reduced again, which tells the
stretch of text that each grammar symbol covers. A stretch can then be swapped for another of the
same symbol, or for a fresh derivation from the grammar's rules.
"""

from collections import defaultdict
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple
from unittest import mock

from polyc.support.parsing import Grammar, _tables

_MOST_PHRASES = 200
_LONGEST_PHRASE = 400


class Stretch(NamedTuple):
    grammar: type
    symbol: str
    start: int
    end: int


@contextmanager
def noting_parses():
    """Gives a list that fills with pairs of a grammar and the tokens that it drew."""
    parses, parse = [], Grammar.parse

    def noted(tokens, drawn):
        for token in tokens:
            drawn.append(token)
            yield token

    def spy(parser, tokens):
        parses.append((type(parser), drawn := []))
        return parse(parser, noted(tokens, drawn))

    with mock.patch.object(Grammar, "parse", spy):
        yield parses


@cache
def rules_of(grammar):
    rules = defaultdict(list)
    for text, name, length, _ in _tables(grammar)[2]:
        rules[name].append(text.split()[2 : 2 + length])
    return dict(rules)


def reductions(grammar, tokens):
    """Each symbol with the range of tokens that it covers, as far as the first syntax error."""
    actions, gotos, rules = _tables(grammar)
    stack = [(0, 0)]
    for index, kind in enumerate([*(token.type for token in tokens), "$end"]):
        while (action := actions[stack[-1][0]].get(kind)) and action < 0:
            _, name, length, _ = rules[-action]
            first = stack[-length][1] if length else index
            del stack[len(stack) - length :]
            stack.append((gotos[stack[-1][0]][name], first))
            yield name, first, index
        if not action:
            return
        stack.append((action, index))
        yield kind, index, index + 1


class Phrasebook:
    """The texts that have been seen for each symbol of each grammar."""

    def __init__(self, random):
        self.random = random
        self.phrases = defaultdict(list)

    def learn(self, text, file, parses):
        """The stretches of `text`, which was compiled as `file`."""
        starts = [0, *(index + 1 for index, each in enumerate(text) if each == "\n")]

        def offset(token):
            place = token.position
            if place.file != file or place.line > len(starts):
                return None
            found = starts[place.line - 1] + place.column - 1
            return found if text.startswith(token.text, found) else None

        stretches = []
        for grammar, tokens in parses:
            offsets = list(map(offset, tokens))
            if all(each is None for each in offsets):
                continue
            for symbol, first, stop in reductions(grammar, tokens):
                if first < stop and None not in (offsets[first], offsets[stop - 1]):
                    start, end = offsets[first], offsets[stop - 1] + len(tokens[stop - 1].text)
                    stretches.append(Stretch(grammar, symbol, start, end))
                    self.add(grammar, symbol, text[start:end])
        return stretches

    def add(self, grammar, symbol, phrase):
        known = self.phrases[grammar, symbol]
        if len(phrase) <= _LONGEST_PHRASE and phrase not in known:
            known.append(phrase)
            if len(known) > _MOST_PHRASES:
                del known[self.random.randrange(len(known))]

    def derive(self, grammar, symbol, depth):
        """Follows the rules so deep, then takes known phrases, or else the shortest rules."""
        rules, known = rules_of(grammar).get(symbol), self.phrases[grammar, symbol]
        if known and (not rules or depth <= 0):
            return self.random.choice(known)
        if not rules or depth < -8:
            return symbol.lower()
        rule = self.random.choice(rules) if depth > 0 else min(rules, key=len)
        parts = (self.derive(grammar, each, depth - self.random.randint(1, 2)) for each in rule)
        return " ".join(parts)
