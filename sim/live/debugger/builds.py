"""The two builds of a program that the debugger runs, and the lines that can have a breakpoint."""

import os
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from polyc.backends.bytecode import BytecodeImage, compile_bytecode
from polyc.device.boards import HOST_MEMORY
from polyc.ir import Module
from polyc.ir.marks import Marks
from polyc.support.errors import UsageError
from polyc.support.source import Position, Source
from polyc.support.wiring import Wiring

_FOLLOWER_MEMORY = replace(HOST_MEMORY, name="debugger", code=range(0xFFFF))
"""Marks take room. Only constants must lie in the lower half, and they come first."""


@dataclass
class Builds:
    module: Module
    """The program's, with the signals of both."""
    image: BytecodeImage
    marked: Module
    marked_image: BytecodeImage
    marks: Marks
    sources: list[Source]

    @classmethod
    def of(
        cls, module: Module, image: BytecodeImage, marked: Module, marks: Marks, files: list[Path]
    ) -> "Builds":
        """The marked module is bound. It takes the program's numbers for the signals."""
        marked.signals = module.signals | marked.signals
        module = replace(module, signals=marked.signals, watches=[])
        marked_image = compile_bytecode(marked, _FOLLOWER_MEMORY, Wiring())
        compiled = {at.file: at.source for each in marks.sites if (at := each.position)}
        # What was compiled counts, even if the file has been edited since.
        sources = [compiled.get(str(path)) or Source.read(path) for path in dict.fromkeys(files)]
        return cls(module, image, marked, marked_image, marks, sources)

    @cached_property
    def lines(self) -> dict[tuple[str, int], list[int]]:
        """The sites of each line that can have a breakpoint, by its file's name."""
        lines: dict[tuple[str, int], list[int]] = {}
        for number, site in enumerate(self.marks.sites):
            if site.takes_breakpoint and site.position:
                lines.setdefault((site.position.file, site.position.line), []).append(number)
        return lines

    def source_at(self, path: str) -> Source | None:
        wanted = os.path.realpath(path)
        return next((e for e in self.sources if os.path.realpath(e.name) == wanted), None)

    def code_from(self, source: Source | None, line: int) -> Position:
        """The first line with code at or after this one. Raises UsageError if it is of no use."""
        if not source:
            raise UsageError("this file is not part of the program")
        written = [*self.lines, *((each.file, each.line) for each in self.marks.dormant)]
        later = [number for file, number in written if file == source.name and number >= line > 0]
        if not later:
            raise UsageError("there is no code on this line or below it")
        if (source.name, min(later)) not in self.lines:
            raise UsageError(f"nothing can reach line {min(later)}")
        return source.at(min(later))
