"""The simulator's side of the world that native code and the host VM share with it."""

import ctypes
import struct
from abc import ABC, abstractmethod
from array import array
from collections import deque
from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import partial
from itertools import islice

from polyc.backends.data import globals_in, in_sequence
from polyc.backends.faults import Fault
from polyc.backends.world import CONSOLE_CHANNEL, QUEUE_LENGTH, Callback, Event, Request, World
from polyc.device.soft_pins import INPUT_SUFFIX, OUTPUT_SUFFIX
from polyc.ir import I32, Direction, Module, Space
from polyc.sim.bench import Bench
from polyc.sim.engines.overrun import RECEIVE_BYTES, Overrun
from polyc.sim.live.variables import read_variables
from polyc.sim.run import Clock
from polyc.sim.scenarios.cues import Cues
from polyc.support.source import Position
from polyc.support.traps import Trap

_BITS_PER_BYTE = 10


class HostEngine(ABC):
    def __init__(self, module: Module) -> None:
        self.module = module
        self.names = list(module.signals)
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.in_eeprom, _ = in_sequence(globals_in(module, Space.EEPROM), 0)

    @abstractmethod
    def powered_up(self) -> AbstractContextManager[World]:
        """The world of one run."""

    @abstractmethod
    def execute(self) -> None: ...

    @abstractmethod
    def address_of(self, name: str) -> int:
        """Where a global that is shared lies in this process, while the board has power."""

    @abstractmethod
    def describe(self, site: int) -> tuple[str, Position | None, str]:
        """The function, position and message of the place that the code has reported."""

    def take_cues(self, cues: Cues) -> None:
        self.cues = cues
        slots = {}
        for number, signal in enumerate(cues.signals):
            slots[number] = self.input_slot(signal.name)
            suffix = OUTPUT_SUFFIX * (signal.direction is Direction.PIN)
            # The slot beyond the signals is always 0, as is a pin that nothing drives.
            slots[~number] = ~self.numbers.get(signal.name + suffix, len(self.names))
        masks = [(1 << signal.bits) - 1 for signal in cues.signals]
        pairs = zip(cues.targets, cues.values, strict=True)
        self.cue_times = array("Q", cues.times)
        self.cue_signals = array("i", map(slots.__getitem__, cues.targets))
        self.cue_values = array("I", (value & masks[at] if at >= 0 else 0 for at, value in pairs))

    def input_slot(self, name: str) -> int:
        return self.numbers.get(name + INPUT_SUFFIX, self.numbers[name])

    def run(self, bench: Bench, clock: Clock) -> None:
        self.bench, self.clock = bench, clock
        with self.powered_up() as self.world:
            self.run_in_world()

    def run_in_world(self) -> None:
        self.world.request = Callback(self.answer)
        self.world.signals = (ctypes.c_uint32 * (len(self.names) + 1))()
        self.world.epoch, self.world.next_cue = self.bench.epoch, self.cues.played
        self.world.cue_times = self.cue_times.buffer_info()[0]
        self.world.cue_signals = self.cue_signals.buffer_info()[0]
        self.world.cue_values = self.cue_values.buffer_info()[0]
        self.baud = self.module.baud
        self.on_the_wire: deque[tuple[int, int]] = deque()
        self.received: deque[int] = deque()
        self.overrun = Overrun(self.bench)
        self.error: BaseException | None = None
        self.set_inputs(self.bench.inputs)
        self.world.has_news = False
        self.has_started = False
        self.bench.read_variables = partial(read_variables, self.module.watches, self.contents)
        self.catch_up()
        if not self.world.must_stop:
            self.has_started = True
            self.execute()
        self.bench.read_variables = self.bench.variables.copy  # The memory is about to go.
        if self.error:
            raise self.error
        self.empty_queue()

    def contents(self, name: str) -> bytes:
        variable = self.module.globals[name]
        if variable.space is Space.EEPROM:
            return bytes(self.bench.eeprom[self.in_eeprom[name] :])
        if not self.has_started:
            return variable.contents
        return ctypes.string_at(self.address_of(name), variable.size)

    @property
    def wakes_at(self) -> int | None:
        """The bench's time at which the program's wait is to end. None if it is not waiting."""
        end: int = self.world.wakes_at
        return self.bench.epoch + end if end else None

    def set_inputs(self, values: Mapping[str, int]) -> None:
        for name, value in values.items():
            mask = (1 << self.module.signals[name].bits) - 1
            self.world.signals[self.input_slot(name)] = value & mask
        self.world.inputs_changed = self.world.has_news = True

    def send(self, data: bytes) -> None:
        """Bytes come one by one, as they would on the wire."""
        time = max(self.world.now, self.on_the_wire[-1][0] if self.on_the_wire else 0)
        for byte in data:
            time += _BITS_PER_BYTE * 10**6 // self.baud
            self.on_the_wire.append((time, byte))

    def answer(self, request: int, first: int, second: int) -> int:
        try:
            self.empty_queue()
            self.bench.now = max(self.bench.now, self.bench.epoch + self.world.now)
            return self.serve(Request(request), first, second)
        except BaseException as error:  # It cannot pass through native code, so `run` raises it.
            self.error, self.world.must_stop = error, True
            return 0

    def empty_queue(self) -> None:
        world, names = self.world, self.names
        self.cues.note_played(world.next_cue, self.cue_times, self.cue_values)
        events = ctypes.string_at(world.queue, world.queued * ctypes.sizeof(Event))
        world.queued = 0
        if not events:
            return
        rows = [*struct.iter_unpack("QII", events)]
        self.bench.set_outputs(
            (time, names[channel], value)
            for time, channel, value in rows
            if channel != CONSOLE_CHANNEL
        )
        if printed := bytes(value for _, channel, value in rows if channel == CONSOLE_CHANNEL):
            self.bench.print(printed)

    def catch_up(self) -> None:
        world = self.world
        horizon = self.clock(world.now)
        while self.on_the_wire and self.on_the_wire[0][0] <= world.now:
            time, byte = self.on_the_wire.popleft()
            if len(self.received) >= RECEIVE_BYTES:
                self.overrun.note(time)
            self.received.append(byte)
            world.console_waiting = world.has_news = True
        world.must_stop = horizon is None
        world.deadline = min([horizon or 0, *(time for time, _ in islice(self.on_the_wire, 1))])
        world.next_cue, world.cue_limit = self.cues.played, self.cues.limit
        cue = self.cues.next_time
        world.horizon = world.deadline if cue is None else min(world.deadline, cue - world.epoch)
        world.queue_limit = 1 if self.bench.needs_outputs_at_once else QUEUE_LENGTH

    def serve(self, request: Request, first: int, second: int) -> int:
        bench, now = self.bench, self.world.now
        match request:
            case Request.CATCH_UP:
                self.catch_up()
            case Request.FAULT:
                function, position, message = self.describe(second)
                bench.fault(now, Fault(first), function, position, message)
                bench.rest_outputs(now, list(bench.driven))
                self.world.must_stop = True
            case Request.WARN:
                bench.warn(now, *self.describe(second)[1:], I32.signed(first), Trap.RUN_TIME)
            case Request.CONSOLE_GET:
                self.world.console_waiting = len(self.received) > 1
                return self.received.popleft()
            case Request.CONSOLE_BAUD:
                self.baud = first * 100 or self.baud
            case Request.EEPROM_READ:
                return bench.eeprom[first % len(bench.eeprom)]
            case Request.EEPROM_WRITE if bench.eeprom[first % len(bench.eeprom)] != second:
                bench.write_eeprom(first, second)
            case Request.I2C_START:
                bench.i2c.start()
            case Request.I2C_STOP:
                bench.i2c.stop()
            case Request.I2C_WRITE:
                return bench.i2c.write(first)
            case Request.I2C_READ:
                return bench.i2c.read()
        return 0
