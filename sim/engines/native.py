"""The `native` engine: the program as machine code for this computer, through llvmlite.

Most runs are over sooner than LLVM could optimise them, so a run starts on plain code. If it lasts,
optimised code starts afresh and catches up, on the answers that the plain code was given. Virtual
time is the same in both, so the change cannot be seen.
"""

import ctypes
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from time import thread_time
from typing import NamedTuple

from polyc.backends.world import World
from polyc.sim.engines.host import HostEngine
from polyc.sim.engines.objects import Objects
from polyc.support.source import Position

_SECONDS_TO_OPTIMISE, _MORE_FOR_A_CHARACTER = 0.05, 2e-6
_MOST_ANSWERS = 20_000
_ANSWERED = (
    *("horizon", "deadline", "queue_limit", "next_cue", "cue_limit"),
    *("inputs_changed", "has_news", "console_waiting"),
)
"""The fields of the world that an answer may change."""


class _Answer(NamedTuple):
    value: int
    fields: list[int]
    signals: bytes


class NativeEngine(HostEngine):
    most_answers = _MOST_ANSWERS
    """How many are kept before the code is optimised anyway."""

    def __init__(self, objects: Objects) -> None:
        super().__init__(objects.module)
        self.objects, self.code = objects, objects.code
        self.seconds_left = _SECONDS_TO_OPTIMISE + _MORE_FOR_A_CHARACTER * len(self.code.text)
        """Plain code may run for about as long as optimising would take."""
        self.given: list[_Answer] = []
        self.has_lasted = False
        self.to_repeat: deque[_Answer] = deque()

    @contextmanager
    def powered_up(self) -> Iterator[World]:
        may_change = bool(self.most_answers) and not self.bench.must_not_stall
        self.is_plain = may_change and not self.objects.has_optimised
        with ExitStack() as self.loaded:
            yield self.load()

    def load(self) -> World:
        self.jit = self.loaded.enter_context(self.objects.loaded(optimised=not self.is_plain))
        memory = self.jit.get_global_value_address("memory")
        ctypes.memmove(memory, self.code.memory, len(self.code.memory))
        return World.from_address(self.jit.get_global_value_address("world"))

    def execute(self) -> None:
        if not self.is_plain:
            self.enter()
            return
        first_world = bytes(self.world)
        self.given, self.has_lasted = [self.as_answer(0)], False
        self.enter()
        if self.has_lasted:
            self.is_plain, self.to_repeat, self.given = False, deque(self.given), []
            self.plain_world, self.world = self.world, self.load()  # The old one owns the pointers.
            ctypes.memmove(ctypes.byref(self.world), first_world, len(first_world))
            self.cue_times[:] = self.cues.times
            self.repeat_answer()
            self.enter()

    def enter(self) -> None:
        run = ctypes.CFUNCTYPE(None)(self.jit.get_function_address("run"))
        self.left_python_at = thread_time()
        run()

    def answer(self, request: int, first: int, second: int) -> int:
        if self.to_repeat:
            return self.repeat_answer()
        if not self.is_plain:
            return super().answer(request, first, second)
        if self.has_lasted:
            return 0
        self.seconds_left -= thread_time() - self.left_python_at
        value = super().answer(request, first, second)
        if not self.world.must_stop:
            self.given.append(self.as_answer(value))
            if self.seconds_left < 0 or len(self.given) > self.most_answers:
                self.has_lasted = self.world.must_stop = True
        self.left_python_at = thread_time()
        return value

    def as_answer(self, value: int) -> _Answer:
        signals = ctypes.string_at(self.world.signals, self.signal_bytes)
        return _Answer(value, [getattr(self.world, name) for name in _ANSWERED], signals)

    def repeat_answer(self) -> int:
        """What the code has queued is dropped, as the bench has had it."""
        value, fields, signals = self.to_repeat.popleft()
        self.world.queued = 0
        for name, field in zip(_ANSWERED, fields, strict=True):
            setattr(self.world, name, field)
        ctypes.memmove(self.world.signals, signals, len(signals))
        return value

    @property
    def signal_bytes(self) -> int:
        return len(self.names) * ctypes.sizeof(ctypes.c_uint32)

    def address_of(self, name: str) -> int:
        return int(self.jit.get_global_value_address("memory")) + self.code.offsets[name]

    def describe(self, site: int) -> tuple[str, Position | None, str]:
        return self.code.sites[site]
