"""What the checks know while they read one file: its scopes, and the function that they are in."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

from polyc.frontends.c import headers, hints, typed, unsupported
from polyc.frontends.c.datatypes import Record, Type
from polyc.frontends.c.host import HostName, HostNames
from polyc.frontends.c.linker import Linker
from polyc.frontends.c.tokens import BASIC_TYPES, keyword_like
from polyc.frontends.c.typed import Storage, Symbol, Unusable
from polyc.frontends.c.unsupported import Unsupported
from polyc.support.diagnostics import CompileError, Warnings, suggest
from polyc.support.limits import LimitError
from polyc.support.mistakes import FollowOnError
from polyc.support.source import Position

MAX_NESTING = 1000


@dataclass
class Typedef:
    type: Type
    position: Position


Meaning: TypeAlias = Symbol | Typedef | typed.Constant | Unusable


@dataclass
class Scope:
    names: dict[str, Meaning] = field(default_factory=dict)
    tags: dict[str, Type] = field(default_factory=dict)


@dataclass
class Body:
    """A function, or a host's fragment, that is being checked."""

    name: str
    routine: typed.Routine
    is_fragment: bool = False
    bindings: HostNames | None = None
    labels: dict[str, typed.Label] = field(default_factory=dict)
    placed: set[str] = field(default_factory=set)
    gotos: dict[str, Position] = field(default_factory=dict)
    exits: dict[str, typed.Label] = field(default_factory=dict)
    """Where `break` and `continue` go."""
    switch: typed.Switch | None = None
    statics: list[typed.Symbol] = field(default_factory=list)
    cleanups: list[typed.Expression] = field(default_factory=list)
    """The calls that `cleanup` asks for, of the variables that are now in scope."""
    cleanups_at: dict[typed.Label, list[typed.Expression]] = field(default_factory=dict)
    departures: list[tuple[typed.Sequence, typed.Label]] = field(default_factory=list)
    """The cleanups before each jump, of which its target may turn out to spare some."""
    obstacles: list[Unsupported] = field(default_factory=list)
    is_mistaken: bool = False
    """Its head is, so what it should return is not known."""


class Context:
    def __init__(
        self,
        linker: Linker,
        warnings: Warnings,
        host: HostNames | None,
        preprocessor: headers.CPreprocessor,
        *,
        is_debugged: bool = False,
    ) -> None:
        self._is_debugged = is_debugged
        self.linker = linker
        self.warnings = warnings
        self.preprocessor = preprocessor
        self.damage = preprocessor.damage
        self.has_aligned_variable = False
        self._reported: set[str] = set()
        self.host = host
        self.scopes = [Scope()]
        self.body: Body | None = None
        self._depth = 0

    @property
    def scope(self) -> Scope:
        return self.scopes[-1]

    @contextmanager
    def inner_scope(self) -> Iterator[None]:
        self.scopes.append(Scope())
        try:
            yield
        finally:
            self.scopes.pop()

    @contextmanager
    def nested(self, position: Position) -> Iterator[None]:
        if self._depth >= MAX_NESTING:
            raise LimitError(position, f"this is nested more than {MAX_NESTING} deep")
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def report(self, error: CompileError | FollowOnError) -> None:
        """What is not supported waits until the function that has it is known to be used."""
        if isinstance(error, Unsupported):
            if self.body and not self.damage.covers(error.diagnostic.position):
                self.body.obstacles.append(error)
        elif isinstance(error, CompileError):
            self.damage.report(error)

    @contextmanager
    def declaring(self, name: str, is_type: bool = False) -> Iterator[None]:
        """A declaration that fails still declares its name."""
        earlier = self.scope.names.get(name)
        try:
            yield
        except (CompileError, FollowOnError) as error:
            self.report(error)
            meaning = self.scope.names.get(name)
            is_usable = isinstance(meaning, Symbol) and meaning.type.is_complete
            if is_usable and meaning is not earlier and not isinstance(error, Unsupported):
                return
            self.scope.names.pop(name, None)
            self.give_up([name], error, is_type)

    def give_up(self, names: list[str], error: Exception, is_type: bool = False) -> None:
        for name in names:
            unusable = Unusable(is_type, error if isinstance(error, Unsupported) else None)
            if self.scope.names.setdefault(name, unusable) is unusable and not self.body:
                self.linker.unusable[name] = unusable

    def require_intact(self, position: Position) -> None:
        if self.damage.covers(position):
            raise FollowOnError

    def require_new_mistake(self, name: str) -> None:
        """A name that nothing declares is reported once, unless a spoilt line may declare it."""
        if name in self._reported or self.damage.may_declare(name):
            raise FollowOnError
        self._reported.add(name)

    def emit(self, *steps: typed.Step, is_implied: bool = False) -> None:
        """A debugger passes over what is only implied, such as the jump at the end of a loop."""
        assert self.body
        routine = self.body.routine
        routine.steps += steps
        if self._is_debugged and not is_implied and not isinstance(steps[0], typed.Label):
            names = {name: each for scope in self.scopes[1:] for name, each in scope.names.items()}
            routine.title = self.body.name.rpartition(".")[2]
            routine.visible[steps[0]] = [
                each
                for name, each in names.items()
                if isinstance(each, Symbol) and each.is_defined and not name.startswith("__")
                if not each.routine
            ]

    def lookup(self, name: str) -> Meaning | HostName | None:
        """The host's names yield to the user's own definitions, but not to the library's."""
        for scope in reversed(self.scopes[1:]):
            if name in scope.names:
                return self._unless_hosted(name, scope.names[name])
        if self.body and self.body.bindings and (bound := self.body.bindings(name)):
            return bound
        return self._unless_hosted(name, self.scopes[0].names.get(name))

    def _unless_hosted(self, name: str, meaning: Meaning | None) -> Meaning | HostName | None:
        match meaning:
            case None | Symbol(storage=Storage.LIBRARY | Storage.EXTERNAL, is_defined=False):
                return (self.host and self.host(name)) or meaning
        return meaning

    def is_from_library(self, name: str) -> bool:
        """Whether a header gave the name its meaning here, so that the user may give another."""
        meaning = self.scope.names.get(name)
        return isinstance(meaning, Symbol | Typedef) and headers.contains(meaning.position)

    def is_type(self, name: str) -> bool | None:
        """None if the name is not declared."""
        meaning = self.lookup(name)
        if meaning is None:
            return True if unsupported.type_named(name) else None
        return meaning.is_type if isinstance(meaning, Unusable) else isinstance(meaning, Typedef)

    def tag(self, name: str) -> Type | None:
        return next((each.tags[name] for each in reversed(self.scopes) if name in each.tags), None)

    def unknown(self, name: str, position: Position, what: str = "declared") -> CompileError:
        unsupported.refuse(name, position)
        header, absent = headers.declaring(name), self.preprocessor.absent_headers
        may_be_absent = absent and not header
        if header and self.damage.is_header_missing:
            raise FollowOnError
        if self.damage.may_declare(name) or not may_be_absent:
            self.require_new_mistake(name)
        hint = f"it needs #include <{header}>" if header else self._advice(name, what == "a type")
        message = f"'{name}' is not {what}"
        if may_be_absent:
            listed = ", ".join(f"<{each}>" for each in dict.fromkeys(absent))
            return Unsupported(position, message, hint or f"polyc has nothing of {listed}")
        return CompileError(position, message, hint)

    def _advice(self, name: str, wants_type: bool) -> str | None:
        known = [
            each
            for scope in self.scopes
            for each, meaning in scope.names.items()
            if each[:2] != "__" and isinstance(meaning, Typedef) == wants_type
        ]
        known += [each for each in self.preprocessor.macros if each[:2] != "__"]
        if wants_type and (tagged := self.tag(name)):
            return (
                f"write '{tagged.layout.keyword if isinstance(tagged, Record) else 'enum'} {name}'"
            )
        keyword = keyword_like(name)
        fits = keyword in BASIC_TYPES if wants_type else keyword in ("break", "continue", "return")
        return (
            hints.for_foreign(name)
            or (f"did you mean '{keyword}'?" if fits else None)
            or suggest(name, [each for each in known if each != name])
        )
