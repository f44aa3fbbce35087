"""The two VMs of pair.h, as one engine that calls back at the points that it is asked for."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from ctypes import c_size_t, c_uint8, c_uint32, c_uint64, c_void_p
from enum import IntEnum, IntFlag
from itertools import pairwise
from pathlib import Path

from polyc.backends.image import Image, Origin
from polyc.backends.world import Request, World
from polyc.ir.marks import READING, site_number
from polyc.sim.bench import Bench
from polyc.sim.engines.vm import SOURCES, VmEngine, load_vm, machine_for
from polyc.sim.live.debugger.builds import Builds
from polyc.sim.run import Clock
from polyc.support.source import Position

ANY, NEVER = (1 << 32) - 1, (1 << 64) - 1
ADDRESSES, _MOST_FRAMES = 0x10000, 0x8000

_OWN_SOURCES = sorted(Path(__file__).parent.glob("*.c"))
_Report = ctypes.CFUNCTYPE(None, c_uint32)


class Reason(IntFlag):
    IS_DUE = 1
    HAS_NEWS = 2
    HAS_CHANGED = 4
    AT_BREAKPOINT = 8
    AT_STEP = 16
    HAS_RETURNED = 32
    IS_LOST = 64
    MAY_PAUSE = 128
    HAS_MET = 256
    IS_WHOLE = 512
    IS_IDLE = 1024


_AT_REST = Reason.IS_DUE | Reason.HAS_NEWS | Reason.MAY_PAUSE | Reason.HAS_MET | Reason.HAS_CHANGED


class Mode(IntEnum):
    IN_STEP = 0
    FOLLOWER_LEADS = 1
    FOLLOWER_LOST = 2


def _fields(type: type, names: str) -> list[tuple[str, type]]:
    return [(name, type) for name in names.split()]


class _Site(ctypes.Structure):
    _fields_ = _fields(c_uint32, "kind line frame_bytes has_breakpoint visit")


class _Frame(ctypes.Structure):
    _fields_ = _fields(c_uint32, "beginning site serial task depth base stack_pointer visit")


class _Watch(ctypes.Structure):
    _fields_ = (("bytes", c_void_p), ("copy", c_void_p), ("size", c_size_t))


class _Pair(ctypes.Structure):
    _fields_ = (
        ("report", _Report),
        *_fields(c_void_p, "machine sites watches"),
        *_fields(c_uint64, "points due_point pause_point pause_time last_step"),
        *_fields(c_uint32, "mode watch_count frame_count last_site noted_cue has_news"),
        *_fields(c_uint32, "awaits_meeting reports_steps step_depth return_depth step_task"),
        ("passed_serial", c_uint32),
        ("frames", _Frame * _MOST_FRAMES),
        *_fields(c_uint32 * ADDRESSES, "site_at leader_readings follower_readings"),
        ("ram", c_uint8 * ADDRESSES),
        ("is_unset", c_uint8 * ADDRESSES),
    )


class PairedEngine(VmEngine):
    """It serves one run after another. In C, sites count from 1."""

    def __init__(self, builds: Builds) -> None:
        super().__init__(builds.module, builds.image)
        self.builds = builds
        self.on_point: Callable[[Reason], None]
        self.pair = _Pair.in_dll(self.library, "pair")
        self.pair.report = _Report(self._report)
        self._machine = machine_for(builds.marked_image, len(self.names))
        self._sites = (_Site * (len(builds.marks.sites) + 1))()
        self.pair.machine, self.pair.sites = map(ctypes.addressof, (self._machine, self._sites))
        self._describe_sites()
        self._breaks: set[int] = set()
        self._taken_early = 0
        self.watch(list)

    def load(self) -> ctypes.CDLL:
        return load_vm("debugger", [*_OWN_SOURCES, *SOURCES[1:]], included=SOURCES[:1])

    def _describe_sites(self) -> None:
        lines: dict[tuple[str, int], int] = {}
        for number, site in enumerate(self.builds.marks.sites, 1):
            at = site.position if site.takes_breakpoint else None
            line = lines.setdefault((at.file, at.line), len(lines) + 1) if at else 0
            self._sites[number] = _Site(site.kind, line, site.frame_bytes)
        pair, builds = self.pair, self.builds
        for origin, places in _reported(builds.marked_image):
            if (marked := site_number(origin.message)) is not None:
                _fill(pair.site_at, places, marked + 1)
            elif origin.position and origin.position.file == READING:
                _fill(pair.follower_readings, places, origin.position.line)
        for origin, places in _reported(builds.image):
            if origin.position in builds.marks.readings:
                _fill(pair.leader_readings, places, builds.marks.readings[origin.position])

    def break_at(self, sites: set[int]) -> None:
        for number in sites ^ self._breaks:
            self._sites[number + 1].has_breakpoint = number in sites
        self._breaks = sites

    def watch(self, find_ranges: Callable[[], Sequence[tuple[int, int]]]) -> None:
        """Each is an address in this process, and a size. They move at each power-up."""
        self._find_ranges, ranges = find_ranges, find_ranges()
        self._copies = [ctypes.create_string_buffer(ctypes.string_at(*each)) for each in ranges]
        self._watches = (_Watch * len(ranges))()
        for index, ((start, size), copy) in enumerate(zip(ranges, self._copies, strict=True)):
            self._watches[index] = _Watch(start, ctypes.addressof(copy), size)
        self.pair.watches, self.pair.watch_count = ctypes.addressof(self._watches), len(ranges)

    def wake(self) -> None:
        """The program looks at everything again, and the simulator hands over what was typed."""
        world = self.world
        world.inputs_changed = world.has_news = True
        world.deadline = world.horizon = world.now

    # As an engine

    def run(self, bench: Bench, clock: Clock) -> None:
        self.is_powered = True
        super().run(bench, clock)
        self.is_powered, bench.board = False, None
        self.pair.points += 1
        if not self.world.must_stop:  # The program has halted, and the scenario goes on.
            self.pair.frame_count = 0
        if self.world.must_stop or bench.end is None:
            self.on_point(_AT_REST)
            return
        time = self.world.now
        while (due := clock(time)) is not None:
            self.on_point(_AT_REST | Reason.IS_IDLE)
            time = max(time, min(due, self.pair.pause_time))

    def powered_up(self) -> AbstractContextManager[World]:
        self.pair.watch_count = self._taken_early = 0
        self.library.power_up()
        return super().powered_up()

    def execute(self) -> None:
        self.pair.points += 1
        self.watch(self._find_ranges)
        self._report(_AT_REST)
        if not self.world.must_stop:
            super().execute()
        self._report(0)

    def answer(self, request: int, first: int, second: int) -> int:
        self.world.queue_limit += self._taken_early
        self._taken_early = 0
        self.pair.has_news |= request in (Request.CATCH_UP, Request.WARN)
        return super().answer(request, first, second)

    def describe(self, site: int) -> tuple[str, Position | None, str]:
        if self.pair.mode != Mode.FOLLOWER_LEADS:
            return super().describe(site)
        origin = self.builds.marked_image.origin_of(site)
        return origin[1:] if origin else ("", None, "")

    def _report(self, reasons: int) -> None:
        world, bench = self.world, self.bench
        try:
            # The queue must count as full when it would have been, as the clock is then read.
            self._taken_early += world.queued
            world.queue_limit -= world.queued
            self.empty_queue()
            bench.now = max(bench.now, bench.epoch + world.now)
            self.pair.noted_cue, self.pair.has_news = world.next_cue, False
            if reasons:
                self.on_point(Reason(reasons))
        except BaseException as error:  # It cannot pass through C, so `run` raises it.
            self.error, world.must_stop = error, True


def _reported(image: Image) -> Iterator[tuple[Origin, range]]:
    """The VM stands just beyond some part of an instruction when it asks for a service."""
    starts = pairwise([*(each.address for each in image.origins), image.code.stop])
    for origin, (start, end) in zip(image.origins, starts, strict=True):
        yield origin, range(start + 1, end + 1)


def _fill(table: "ctypes.Array[c_uint32]", places: range, number: int) -> None:
    table[places.start : places.stop] = [number] * len(places)
