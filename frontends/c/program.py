"""The C of one program: files that the host adds, and fragments that it will call."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

from polyc.frontends import Options
from polyc.frontends.c import build, headers, syntax, typed
from polyc.frontends.c.check import declarations, statements
from polyc.frontends.c.check.context import Body, Context
from polyc.frontends.c.datatypes import INT, VOID, Signature, Type, is_scalar
from polyc.frontends.c.host import HostNames, Usage
from polyc.frontends.c.linker import Linker
from polyc.frontends.c.lower.emitter import Emitter
from polyc.frontends.c.lower.function import lower_pending
from polyc.frontends.c.reader import Reader
from polyc.frontends.c.text import Text
from polyc.frontends.c.tokens import tokens
from polyc.frontends.c.typed import Storage, Symbol
from polyc.frontends.c.usage import check_links, usage_of
from polyc.ir import Module
from polyc.support.diagnostics import CompileError
from polyc.support.mistakes import mistake_count, note, stop_if_mistaken
from polyc.support.source import Position, Source

_FIRST_ENTRY, _LAST_ENTRY = "iCbegin", "iCend"
"""Constructors run before the one, and destructors after the other."""


class CProgram:
    """Everything is checked as it is added. No IR is written, and no hook runs, until `finish`.

    Mistakes are noted, so that the host may go on and find its own. Any stops `finish`.
    """

    def __init__(self, module: Module, options: Options, *, is_library: bool = False) -> None:
        self.options = options
        self.linker = Linker(_standard, options.warnings, is_library)
        self._emitter = Emitter(module, self.linker, options.marks)
        self._exported: dict[str, Symbol] = {}
        self._units: list[Unit] = []
        self._files: set[str] = set()
        self._walked: set[str] = set()

    def add_unit(self, blocks: list[Text], names: HostNames | None = None) -> Unit:
        """One translation unit, made of the blocks in order."""
        self._units.append(unit := Unit(self, names))
        self._files.update(block.position(0).file for block in blocks)
        if blocks:
            declarations.check_file(unit.context, unit.parse("FILE", blocks))
        return unit

    def entry_point(self, name: str) -> str | None:
        """A function without parameters that calls this one with zeros, if any unit defines it."""
        meanings = (unit.context.scope.names.get(name) for unit in self._units)
        functions = [each for each in meanings if isinstance(each, Symbol) and each.routine][:1]
        if name == _FIRST_ENTRY:
            functions[:0] = _by_priority(self.linker.constructors)
        elif name == _LAST_ENTRY:
            functions += reversed(_by_priority(self.linker.destructors))
        if not functions:
            return None
        routine = typed.Routine(Signature(VOID, ()))
        for symbol in functions:
            routine.steps += _call_with_zeros(symbol)
        return self.export(f"c.enter.{name}", routine, functions[0].position)

    def export(self, hint: str, routine: typed.Routine, position: Position) -> str:
        symbol = Symbol(hint, routine.signature, Storage.STATIC, position, True, routine=routine)
        name = self._emitter.function(symbol, hint)
        self._exported[name] = symbol
        return name

    def usage(self, function: str) -> Usage:
        """What a function that this program gave the host may touch."""
        self._walked.add(function)
        return usage_of(self._exported[function], self._exported.values(), self.linker)

    def finish(self) -> None:
        if self.linker.is_library:
            for symbol in self.linker.definitions.values():
                (self._emitter.function if symbol.routine else self._emitter.variable)(symbol)
        unwalked = [each for name, each in self._exported.items() if name not in self._walked]
        check_links(unwalked, self.linker)
        if not (self.linker.is_library or mistake_count()):
            self.linker.warn_of_broken_promises(self._files)
        stop_if_mistaken()
        lower_pending(self._emitter)
        for unit in self._units:
            self._emitter.note_dormant(unit.context.scope.names.values())
        stop_if_mistaken()


def _by_priority(functions: dict[Symbol, int]) -> list[Symbol]:
    return sorted((each for each in functions if each.routine), key=functions.__getitem__)


def _call_with_zeros(function: Symbol) -> list[typed.Step]:
    assert function.routine
    position, signature = function.position, function.routine.signature
    if not all(map(is_scalar, signature.parameters or ())):
        note(CompileError(position, f"'{function.name}' can take only numbers and pointers"))
        return []
    zeros: list[typed.Expression] = [build.constant(each, 0) for each in signature.parameters or ()]
    callee = build.variable(function, position).address
    return [typed.Evaluate(position, typed.Call(signature.result, callee, zeros, position))]


class Unit:
    def __init__(self, program: CProgram, names: HostNames | None) -> None:
        self._program = program
        self._statics: dict[Text, list[Symbol]] = {}
        options = program.options
        self._preprocessor = headers.CPreprocessor(options, options.defines)
        self.context = Context(
            program.linker,
            options.warnings,
            names,
            self._preprocessor,
            is_debugged=bool(options.marks),
        )

    def parse(self, start: str, texts: list[Text], names: HostNames | None = None) -> Any:
        def is_type(name: str) -> bool | None:
            return False if names and names(name) else self.context.is_type(name)

        # A conditional may open in one block and close in another.
        whole, damage = Text.join_lines(texts), self.context.damage
        stream = tokens(self._preprocessor.run(whole), damage)
        tree = Reader(is_type, damage).read(start, stream, whole.position(0))
        return syntax.Block(whole.position(0), []) if tree is None and start == "BLOCK" else tree

    def statements(self, hint: str, body: Text, names: HostNames | None = None) -> str:
        """A block, with its braces, as a function. `names` hide those of the file."""
        return self._fragment(hint, self.parse("BLOCK", [body], names), [], VOID, names, body)

    def switch(self, hint: str, body: Text, names: HostNames | None = None) -> str:
        """The block of a switch, as a function of the `int` that it chooses by."""
        block = self.parse("BLOCK", [body], names)
        value = syntax.Name(block.position, "__value")
        return self._fragment(
            hint, syntax.Switch(block.position, value, block), [value.text], VOID, names, body
        )

    def value_of(self, name: str, count: int | None, position: Position) -> str:
        """A function that gives a variable, or calls a function or macro with `count` ints."""
        parameters = [f"__argument{index}" for index in range(count or 0)]
        text = name if count is None else f"{name}({', '.join(parameters)})"
        with self.context.inner_scope():
            if (
                count is None
                and name not in self._preprocessor.macros
                and not self.context.lookup(name)
            ):
                symbol = self.context.scope.names[name] = Symbol(
                    name, INT, Storage.EXTERNAL, position
                )
                self._program.linker.expect(symbol, self.context.scopes[0].names)
            result = syntax.Return(position, self.parse("EXPRESSION", [Text.at(position, text)]))
            return self._fragment(f"c.value.{name}", result, parameters, INT, None)

    def _fragment(
        self,
        hint: str,
        statement: syntax.Statement,
        parameters: Iterable[str],
        result: Type,
        names: HostNames | None,
        text: Text | None = None,
    ) -> str:
        position = statement.position
        symbols = [Symbol(name, INT, Storage.LOCAL, position, True) for name in parameters]
        routine = typed.Routine(Signature(result, (INT,) * len(symbols)), symbols)
        with self.context.inner_scope():
            self.context.scope.names.update((symbol.name, symbol) for symbol in symbols)
            body = Body(hint, routine, is_fragment=True, bindings=names)
            statements.check_body(self.context, body, [statement])
        for obstacle in body.obstacles:
            self._program.linker.report(obstacle)
        if text:
            self._share_statics(body.statics, self._statics.setdefault(text, body.statics))
        return self._program.export(hint, routine, position)

    def _share_statics(self, statics: list[Symbol], first: list[Symbol]) -> None:
        """A fragment is one piece of C however often it is used, so it has one set of statics."""
        for symbol, original in zip(statics, first, strict=False):
            if symbol.type.size != original.type.size:
                message = f"the static '{symbol.name}' must have one size wherever this is used"
                note(CompileError(symbol.position, message))
            if symbol is not original and not symbol.type.is_const:
                symbol.original = original


@cache
def _standard(name: str) -> Symbol | None:
    """The library's declaration of a name, for code that did not include its header."""
    header = headers.declaring(name)
    if header is None:
        return None
    text = Text.of(Source("<library>", f"#include <{header}>"))
    meaning = CProgram(Module(), Options()).add_unit([text]).context.scope.names.get(name)
    return meaning if isinstance(meaning, Symbol) else None


def compile_library(source: Source) -> Module:
    """One file of the runtime. What is not static has its own name in the IR."""
    module, options = Module(), Options()
    program = CProgram(module, options, is_library=True)
    program.add_unit([Text.of(source)])
    program.finish()
    for warning in options.warnings:
        raise CompileError(warning.position, warning.message, warning.hint)
    return module
