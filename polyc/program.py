"""From source files to optimised IR."""

from __future__ import annotations

import importlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from polyc.device.boards import Board, find_board
from polyc.frontends import LANGUAGES, Extra, Form, Language, Options, Room
from polyc.ir import Module
from polyc.ir.link import link
from polyc.ir.lint import warn_of_certain_faults
from polyc.ir.passes import FULL, REQUIRED, clone_optimized, run_passes
from polyc.ir.provenance import Provenance
from polyc.ir.verify import verify
from polyc.library import runtime_library
from polyc.support.code_form import CodeForm
from polyc.support.diagnostics import CompileError, Warnings, suggest
from polyc.support.errors import TooLargeError, UsageError
from polyc.support.limits import one_program
from polyc.support.mistakes import gathering_mistakes
from polyc.support.source import Source, noting_files_read
from polyc.support.traps import Trap

if TYPE_CHECKING:
    from polyc.ir.marks import Marks

StrPath = str | os.PathLike[str]

_RECURSION_LIMIT = 20_000
_MOST_SAVED_BY_A_FORM = 3

_Variant = tuple[frozenset[int] | None, Room, Form | None]
"""What a front end may know of a board: its reserved registers, its room, and the form for it."""


class Program:
    """A program that has no errors. It can be built and simulated any number of times."""

    def __init__(
        self,
        lower: Callable[[Options], Module],
        language: Language | None,
        options: Options,
        *,
        optimize: bool = True,
    ) -> None:
        self.language = language
        self.optimize = optimize
        self.warnings: Warnings = options.warnings
        self.files: list[Path] = []
        """Its sources, and the files that they include."""
        self._left_out: dict[str, Extra] = {}
        """What the latest build for each chip did without. A simulation of that chip follows it."""
        self._lower = lower
        self._options = options
        self._linked: dict[_Variant, Module] = {}
        self._optimized: dict[_Variant, Module] = {}
        self._provenance: dict[_Variant, Provenance] = {}
        self._forms: dict[Room, Form] = {}
        """Where the front end's own choice did not fit."""
        self._forms_taken: dict[_Variant, Form | None] = {}

    def check(self, board: Board | None) -> None:
        """Raises CompileError. Only some languages depend on the board."""
        variant = self._variant_for(board)
        if variant in self._linked or variant in self._optimized:
            return
        module = self.lowered(board)
        self._provenance[variant] = Provenance(module)
        if self._options.is_watched or self._options.marks:
            module.keep_watched()
        else:
            module.watches.clear()
        link(module, runtime_library())
        if os.environ.get("POLYC_VERIFY"):
            verify(module, "lowering")
        self._linked[variant] = module

    def lowered(self, board: Board | None) -> Module:
        """The IR as the front end gives it, made afresh."""
        registers, room, form = variant = self._variant_for(board)
        options = replace(
            self._options,
            has_pic_registers=registers is not None,
            reserved_registers=registers or frozenset(),
            room=room,
            form=form,
        )
        with deep_recursion(), noting_files_read(self.files), one_program(), gathering_mistakes():
            module = self._lower(options)
        self._forms_taken[variant] = options.form
        return module

    def provenance(self, board: Board | None) -> Provenance:
        self.check(board)
        return self._provenance[self._variant_for(board)]

    def module_for(self, board: Board | None) -> Module:
        """The optimised IR, in a copy that the caller may change."""
        return clone_optimized(self.shared_module(board))

    def shared_module(self, board: Board | None) -> Module:
        """The optimised IR, only to be read."""
        for _ in self.optimizing(board):
            pass
        return self._optimized[self._variant_for(board)]

    def optimizing(self, board: Board | None) -> Iterator[None]:
        """Pauses before each pass, for an editor whose text may have changed meanwhile."""
        self.check(board)
        variant = self._variant_for(board)
        if variant not in self._optimized:
            module = self._optimized[variant] = self._linked.pop(variant)
            for each in FULL if self.optimize else REQUIRED:
                yield
                with deep_recursion():
                    run_passes(module, [each])
            warn_of_certain_faults(module, self.warnings)

    def change_form(self, board: Board, shortage: TooLargeError) -> bool:
        """Take another form for this board from now on, if there is one that might fit."""
        _, room, _ = variant = self._variant_for(board)
        form = self._forms_taken.get(variant)
        if not (self.language and self.language.has_forms) or self._options.form:
            return False
        # A table's variables cannot be narrowed or packed, so the plain form may need less RAM.
        is_ram = shortage.resource.startswith("RAM")
        is_left = form in (None, Form.FAST) or (is_ram and form is Form.COMPACT)
        if not is_left or shortage.needed > _MOST_SAVED_BY_A_FORM * shortage.available:
            self._forms.pop(room, None)
            return False
        self._forms[room] = Form.PLAIN if form is Form.COMPACT else Form.COMPACT
        return True

    @cached_property
    def watched(self) -> Program:
        """The same program, compiled so that a simulator can read its variables."""
        if self._options.is_watched:
            return self
        options = replace(self._options, is_watched=True, warnings=Warnings(self.warnings.silenced))
        twin = Program(self._lower, self.language, options, optimize=self.optimize)
        twin._left_out = self._left_out
        return twin

    def changed_by(self, change: Callable[[Module], None], *, is_watched: bool) -> Program:
        """The same program, in its plainest form, with this done to its IR before any pass."""

        def lower(options: Options) -> Module:
            change(module := self._lower(options))
            return module

        options = replace(
            self._options, form=Form.PLAIN, is_watched=is_watched, warnings=Warnings()
        )
        return Program(lower, self.language, options, optimize=self.optimize)

    def marked(self, marks: Marks) -> Program:
        """The copy that a debugger looks at. It fills in the marks, so it is for one board only."""
        twin = self.changed_by(marks.finish, is_watched=self._options.is_watched)
        twin._options.marks, twin._left_out = marks, self._left_out
        return twin

    def __repr__(self) -> str:
        return f"<polyc.Program {' '.join(map(str, dict.fromkeys(self.files)))}>"

    @property
    def extras(self) -> set[Extra]:
        return self._options.extras

    def leave_out(self, board: Board, extras: Extra) -> None:
        """It is then compiled afresh, so that the front end says what is lost."""
        self._left_out[board.name] = extras
        if extras:
            self._optimized.pop(self._variant_for(board), None)

    def simulated_board(self, target: str | None) -> Board | None:
        """The board to compile for on a host engine, which has its room but not its registers."""
        return find_board(target) if target and self.language and self.language.fits_room else None

    def _variant_for(self, board: Board | None) -> _Variant:
        registers, room, form = None, Room(), self._options.form
        if board and self.language and self.language.names_registers:
            registers = board.reserved_registers
        if board and self.language and self.language.fits_room:
            ram = board.memory.ram
            longest = max(map(len, ram)) if len(ram) > 1 else None
            left_out = self._left_out.get(board.name, Extra.NONE)
            room = Room(board.memory.eeprom_bytes, longest, board.family == "pic16f87x", left_out)
        if board and self.language and self.language.has_forms:
            room = room._replace(code_bytes=len(board.memory.code))
            is_machine = board.code is CodeForm.MACHINE
            form = form or self._forms.get(room, Form.COMPACT if is_machine else None)
        return registers, room, form


def compile(
    files: StrPath | Iterable[StrPath],
    *,
    language: str | None = None,
    include_folders: StrPath | Iterable[StrPath] = (),
    defines: Mapping[str, str | int] | None = None,
    parameters: Mapping[str, str | int] | None = None,
    target: str | None = None,
    optimize: bool = True,
    no_warn: str | Iterable[str] = (),
    strict: bool = True,
    code: str = "bytecode",
) -> Program:
    """Read and check a program. Naming the target and code that it is meant for only saves time."""
    paths = _paths(files)
    sources, chosen = read_program(paths, language)
    options = Options(_paths(include_folders), _macros(defines), _macros(parameters), strict)
    options.warnings = Warnings(map(trap_named, [no_warn] if isinstance(no_warn, str) else no_warn))
    front_end = front_end_of(chosen)
    program = Program(lambda how: front_end.lower(sources, how), chosen, options, optimize=optimize)
    program.files += paths
    try:
        program.check(board_for(target, code))
    except CompileError as error:
        error.add_note(error.report())  # A traceback then shows the place in the user's file.
        raise
    return program


def board_for(target: str | None, code: str) -> Board | None:
    form = CodeForm.named(code)
    return find_board(target).running(form) if target else None


def trap_named(name: str) -> Trap:
    known = [trap.value for trap in Trap]
    if name not in known:
        hint = suggest(name, known) or "a warning's name ends its first line, in brackets"
        raise UsageError(f"no warning is called '{name}'; {hint}")
    return Trap(name)


def front_end_of(language: Language) -> ModuleType:
    return importlib.import_module(f"polyc.frontends.{language.name}")


def _paths(one_or_more: StrPath | Iterable[StrPath]) -> list[Path]:
    if isinstance(one_or_more, str | os.PathLike):
        return [Path(one_or_more)]
    return [*map(Path, one_or_more)]


def _macros(values: Mapping[str, str | int] | None) -> dict[str, str]:
    """True is 1, as it is in C."""
    pairs = (values or {}).items()
    return {name: str(int(value) if isinstance(value, bool) else value) for name, value in pairs}


def read_program(paths: list[Path], language: str | None) -> tuple[list[Source], Language]:
    if not paths:
        raise UsageError("no source file is named")
    sources = [Source.read(path) for path in paths]
    first, *others = dict.fromkeys(language_of(path, language) for path in paths)
    if others:
        raise UsageError(f"one program cannot mix {first.title} and {others[0].title}")
    if len(paths) > 1 and not first.joins_files:
        raise UsageError(f"a program in {first.title} is one file, but {len(paths)} are named")
    return sources, first


def language_of(path: Path, name: str | None) -> Language:
    if name is not None:
        if name.lower() in LANGUAGES:
            return LANGUAGES[name.lower()]
        hint = suggest(name, LANGUAGES) or f"the languages are {', '.join(LANGUAGES)}"
        raise UsageError(f"unknown language '{name}'; {hint}")
    for language in LANGUAGES.values():
        if path.suffix.lower() in language.extensions:
            return language
    raise UsageError(
        f"cannot tell the language of {path} from its extension; "
        f"give --lang with one of {', '.join(LANGUAGES)}"
    )


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Front ends recurse over what they parse, within limits of their own. This is the last net."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _RECURSION_LIMIT))
    try:
        yield
    except RecursionError:
        raise CompileError(None, "the program nests too deeply to be compiled") from None
