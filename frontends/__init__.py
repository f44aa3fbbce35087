"""The languages. Each is a package with `lower(sources, options) -> Module`.

`lower` reports mistakes as `support.mistakes` describes. A package whose programs are generated
from another form also has `expand(sources, options) -> str`, which gives the plain source.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, Flag, auto
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from polyc.support.diagnostics import Warnings
from polyc.support.source import Source

if TYPE_CHECKING:
    from polyc.ir.marks import Marks
    from polyc.support.index import Index
    from polyc.support.spans import Span


@dataclass(frozen=True, eq=False, repr=False)
class Language:
    name: str
    """Also the name of its package and of its default pin maps."""
    title: str
    extensions: tuple[str, ...]
    header_extensions: tuple[str, ...] = ()
    """Of files that are only included, and so no program on their own."""
    joins_files: bool = False
    """Whether a program may be several files."""
    flags: tuple[str, ...] = ()
    """Those of the command line that mean something to it."""
    names_registers: bool = False
    """Whether what it lowers to depends on the options about registers."""
    fits_room: bool = False
    """Whether what it lowers to depends on the option `room`."""
    has_forms: bool = False
    """Likewise for the option `form`."""
    is_network: bool = False
    """Its lines run all the time, so a test is measured by the signals that it changes."""
    is_event_driven: bool = False
    """It answers a change of its inputs in full before it next waits. Others poll or debounce."""
    has_raw_pointers: bool = False
    """Whether a program can reach outside an array with nothing to stop it."""
    resting_inputs: tuple[str, ...] = ()
    """Those that set the board up, so that a proof takes them to stay at rest."""

    def spans(self, source: Source) -> list[Span]:
        """The tokens and comments of any text, in order. None goes beyond its line."""
        from polyc.support.spans import with_comments

        return with_comments(source, import_module(f"{__name__}.{self.name}.spans").read(source))

    def index(self, sources: list[Source], options: Options) -> Index:
        """What each name stands for, in these files and in all that they include."""
        index: Index = import_module(f"{__name__}.{self.name}.index").build(sources, options)
        return index


LANGUAGES = {
    language.name: language
    for language in (
        Language(
            "logo",
            "PIC Logo",
            (".logo", ".pl"),
            header_extensions=(".inc",),
            joins_files=True,
            flags=("-I",),
            names_registers=True,
        ),
        Language(
            "ic",
            "immediate C",
            (".ic", ".ica"),
            header_extensions=(".ih", ".iha", ".h"),
            joins_files=True,
            flags=("-I", "-D", "-P", "-N"),
            fits_room=True,
            has_forms=True,
            is_network=True,
            is_event_driven=True,
            has_raw_pointers=True,
        ),
        Language(
            "utile", "uTile", (".utl", ".hex", ".lst"), is_network=True, resting_inputs=("D9",)
        ),
        Language("mcl", "Macro Control", (".mac",), flags=("-D",)),
        Language("innobasic", "innoBASIC", (".inb",), fits_room=True),
    )
}


class Extra(Flag):
    """What a program can do without, if that is the only way for it to fit."""

    NONE = 0
    KEY_QUEUE = auto()
    JOURNAL = auto()


class Room(NamedTuple):
    """The target's limits that a program can be arranged around."""

    eeprom_bytes: int = 1024
    longest_object: int | None = None
    """In RAM, if that is in pieces."""
    is_slow: bool = False
    """Whether reading its clock takes a good part of a millisecond."""
    left_out: Extra = Extra.NONE
    code_bytes: int | None = None
    """None on this computer."""


class Form(Enum):
    """The ways to lower an iC network. They differ in size and speed, never in what they do."""

    FAST = auto()
    """Flags let the parts sleep whose inputs have not changed."""
    COMPACT = auto()
    """The least code: no such flags, registers eight to a byte, and loops over tables."""
    PLAIN = auto()
    """No such flags either, and each register and timer is a variable with code of its own."""


@dataclass(eq=False, repr=False)
class Options:
    include_folders: list[Path] = field(default_factory=list)
    defines: dict[str, str] = field(default_factory=dict)
    """The macros of `-D`."""
    parameters: dict[str, str] = field(default_factory=dict)
    """The macros of iCa's `-P`."""
    is_strict: bool = True
    """Whether each iC file starts in `use strict`, as it does without `-N`."""
    has_pic_registers: bool = False
    """The program will run on a PIC16F87x, where register numbers are the chip's own."""
    reserved_registers: frozenset[int] = frozenset()
    """Those of them that hold the VM's own state."""
    room: Room = field(default_factory=Room)
    form: Form | None = None
    """None leaves the choice to the front end, which goes by the room and records it here."""
    extras: set[Extra] = field(default_factory=set)
    """The front end adds those that the program has a use for."""
    is_watched: bool = False
    """The variables will be shown, so those that could be computed away are given memory."""
    marks: Marks | None = None
    """For the copy that a debugger looks at. It must use the outside world as the program does."""
    warnings: Warnings = field(default_factory=Warnings)
