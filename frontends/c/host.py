"""The names that an embedding language lends to C code.

Each object stands for one thing of the host's and is compared by identity. The hooks run only
during `CProgram.finish`, and emit code through the builder that they are given.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from polyc.ir import Address, Builder, Value


@dataclass(eq=False)
class HostVariable:
    """An `int`, whose hooks give and take i32, or a bit, whose hooks give and take i1.

    A bit stores 1 for any value but 0, and `~` on it gives 0 or 1. Neither has an address.
    """

    is_bit: bool
    read: Callable[[Builder], Value]
    write: Callable[[Builder, Value], None] | None = None
    why_read_only: str | None = None
    """The hint of the error for an assignment, if there is no `write`."""


@dataclass(eq=False)
class HostArray:
    """Variables of one kind, chosen by an index. `sizeof` gives their number.

    An index out of range warns, reads 0 and writes nothing.
    """

    members: list[HostVariable]


@dataclass(eq=False)
class HostConstant:
    """An `int` that is known at compile time, so it may label a case or size an array."""

    value: int


@dataclass(eq=False)
class HostBuffer:
    """An array of `char` in memory. `address` is called only if the C code uses it."""

    size: int
    address: Callable[[], Address]


@dataclass(eq=False)
class HostFunction:
    """A `void` function of `int` parameters. `call` emits what it does."""

    parameter_count: int
    call: Callable[[Builder, list[Value]], None]


HostName: TypeAlias = HostVariable | HostArray | HostConstant | HostBuffer | HostFunction

HostNames: TypeAlias = Callable[[str], HostName | None]
"""What a name stands for. It is also asked about names that the code only declares, so being asked
is not a use. A name may end in a dot and digits."""


@dataclass
class Usage:
    """What some C code may touch. An index that is not constant touches every member."""

    reads: set[HostName] = field(default_factory=set)
    """Variables that it reads, buffers that it names and functions that it calls."""
    writes: set[HostVariable] = field(default_factory=set)
