"""Changes a sample: by its grammar, and by words and lines for what comes before the grammar."""

import re
from typing import NamedTuple

_WORD = re.compile(r"[A-Za-z_][\w$?-]*|\d\w*|\S")
_NUMBER = re.compile(r"\d+")
_NUMBERS = (
    *(str(2**bits + step) for bits in (0, 3, 5, 7, 8, 15, 16, 31, 32, 64) for step in (-1, 0, 1)),
    *("-1", "-32768", "-2147483648", "177777", "100000", "08", "0x", "1e39", "1e999999", "1.5"),
    "9" * 30,
    "9" * 5000,
)
_ODD_TEXT = (
    *"\"'`\\()[]{}<>#%$&@^~?!*/.,:;=|_-+ \t\n\f\v\x01\x1a\x1b\x7f\x85",
    *"\xa0\xb2\xdf\xe9\u0130\u0131\u017f\u0663\u2028\u201c\u212a\u4e2d\ufeff\uff11\U0001f600",
    *("\\\n", " _\n", "/*", "*/", "//", "%{", "%}", "{{", "}}", "##", "''", '""'),
)
_REPEATS = (2, 2, 3, 3, 10, 10, 40, 120, 1100, 5000)
_LONGEST = 40_000


class Sample(NamedTuple):
    text: str
    extension: str
    stretches: list


class Mutator:
    def __init__(self, random, phrasebook, samples):
        self.random, self.pick = random, random.choice
        self.phrasebook, self.samples = phrasebook, samples

    def mutate(self, sample):
        by_grammar = (self.rederive, self.rederive, self.transplant, self.transplant, self.nest)
        gentle = (self.swap_word, self.edge_number, self.swap_line)
        by_text = (*gentle, *gentle, self.odd_text, self.repeat, self.cut)
        text = sample.text or " "
        uses_grammar = bool(sample.stretches) and self.random.random() < 0.6
        if uses_grammar:
            text = self.pick(by_grammar)(sample, self.stretch(sample)) or " "
        for _ in range(self.pick((0, 0, 0, 1) if uses_grammar else (1, 1, 2, 4))):
            text = self.pick(by_text)(text) or " "
        return text[:_LONGEST]

    def stretch(self, sample):
        """Rare symbols get as many turns as common ones."""
        symbol = self.pick(sorted({each.symbol for each in sample.stretches}))
        return self.pick([each for each in sample.stretches if each.symbol == symbol])

    def rederive(self, sample, old):
        new = self.phrasebook.derive(old.grammar, old.symbol, self.random.randint(0, 5))
        return sample.text[: old.start] + new + sample.text[old.end :]

    def transplant(self, sample, old):
        """A phrase of the same program is likely to have names that are declared."""
        new = self.pick([each for each in sample.stretches if each[:2] == old[:2]])
        return sample.text[: old.start] + sample.text[new.start : new.end] + sample.text[old.end :]

    def nest(self, sample, outer):
        """Repeats the way from a symbol to the same symbol inside it."""
        within = (each for each in sample.stretches if outer.start <= each.start <= outer.end)
        inner = self.pick(
            [outer, *(e for e in within if e[:2] == outer[:2] and e.end <= outer.end)]
        )
        text = sample.text
        before, after = text[outer.start : inner.start], text[inner.end : outer.end]
        times = self.times(before + after)
        middle = before * times + text[inner.start : inner.end] + after * times
        return text[: outer.start] + middle + text[outer.end :]

    def times(self, piece):
        return min(self.pick(_REPEATS), _LONGEST // 2 // (len(piece) + 1))

    def span(self, pattern, text):
        return self.pick([match.span() for match in pattern.finditer(text)] or [(0, 0)])

    def donor(self, text):
        return self.pick((text, self.pick(self.samples).text))

    def swap_word(self, text):
        donor = self.donor(text)
        word, (start, end) = donor[slice(*self.span(_WORD, donor))], self.span(_WORD, text)
        return text[:start] + self.pick((word, word, "", f"{word} {text[start:end]}")) + text[end:]

    def edge_number(self, text):
        start, end = self.span(_NUMBER, text)
        return text[:start] + self.pick(_NUMBERS) + text[end:]

    def odd_text(self, text):
        start = self.random.randrange(len(text))
        return text[:start] + self.pick(_ODD_TEXT) + text[start + self.pick((0, 1)) :]

    def swap_line(self, text):
        lines, others = text.split("\n"), self.donor(text).split("\n")
        start, first = self.random.randrange(len(lines)), self.random.randrange(len(others))
        lines[start : start + self.pick((0, 1))] = others[first : first + self.pick((0, 1, 1, 3))]
        return "\n".join(lines)

    def repeat(self, text):
        start, end = self.span(self.pick((_WORD, re.compile(r".*\n"))), text)
        piece = text[start : end + self.pick((0, 0, 1, 3))]
        return text[:start] + piece * self.times(piece) + text[start:]

    def cut(self, text):
        start = self.random.randrange(len(text))
        return text[:start] + text[start + self.pick((1, 5, 30, len(text))) :]
