"""Makes a small program lie as a large one would on the PIC: across its pages and its banks."""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

from polyc.backends import pic

_PAGE_ENDS = (0x1800, 0x2000)


def scattered(rng, words=600):
    """The code starts at most that many words before the end of a page, every other time."""
    order = rng.sample(range(3), 3)
    cut = rng.choice((0, 0, rng.randint(0, 40)))
    start = rng.choice(_PAGE_ENDS) - rng.randint(0, words) if rng.random() < 0.5 else 0
    return placed(start, order, cut)


@contextmanager
def placed(start, order=range(3), cut=0):
    """Its data end at that word. The banks come in that order, the first short of `cut` bytes."""
    arrange, make_data = pic.arrange, pic.Data

    def arrange_anyhow(*arguments):
        *others, memory = arguments
        first, *rest = (memory.ram[index] for index in order)
        return arrange(*others, replace(memory, ram=(first[cut:], *rest)))

    def make_data_with_ballast(module, *arguments):
        if (missing := start - make_data(module, *arguments).constants_end) > 0:
            module.add_constant("ballast", bytes(missing))
        return make_data(module, *arguments)

    with (
        patch.object(pic, "arrange", arrange_anyhow),
        patch.object(pic, "Data", make_data_with_ballast),
    ):
        yield
