import pytest

import harness


def as_program(text):
    """Bare statements become the body of Main."""
    return text if "sub main" in text.lower() else f"Sub Main()\n{text}\nEnd Sub\n"


@pytest.fixture
def shown():
    return lambda text, *rest, **options: harness.console(as_program(text), "inb", *rest, **options)


@pytest.fixture
def run():
    return lambda text, *rest, **options: harness.run(as_program(text), "inb", *rest, **options)


@pytest.fixture
def compiled():
    return lambda text, **options: harness.compile_text(as_program(text), "inb", **options)


@pytest.fixture
def refusal():
    return lambda text: harness.refusal(as_program(text), "inb")
