"""What both back ends do alike with a module's data."""

from collections.abc import Callable

from polyc.ir import Address, Global, Module, Space

CONSTANT_FLAG = 0x8000
"""Set in the address of everything that lies in flash."""


def initial_bytes(variable: Global, address_of: Callable[[Address], int]) -> bytes:
    data = bytearray(variable.contents)
    for offset, target in variable.pointers.items():
        data[offset : offset + 2] = (address_of(target) & 0xFFFF).to_bytes(2, "little")
    return bytes(data)


def globals_in(module: Module, space: Space) -> list[Global]:
    return [each for each in module.globals.values() if each.space is space]


def in_sequence(variables: list[Global], start: int) -> tuple[dict[str, int], int]:
    """Addresses one after the other, and the first address beyond them."""
    addresses = {}
    for variable in variables:
        addresses[variable.name] = start
        start += variable.size
    return addresses, start
