"""What the firmware must know of a program's pins and link before the program starts."""

from typing import NamedTuple

MOST_PORTS = 5

INPUT_BLOCK = "$inputs"
"""The global that `sample` fills: a byte for each port, the linked inputs, then as many bytes
again, in which the firmware gathers the link's next frame."""

OUTPUT_BLOCK = "$outputs"
"""The global that holds the linked outputs."""


class Wiring(NamedTuple):
    """A set of pins has bit `8 * port + pin` for each."""

    driven: int = 0
    high: int = 0
    pulled_up: int = 0
    watched: int = 0
    analog: int = 0
    link_inputs: int = 0
    link_outputs: int = 0
