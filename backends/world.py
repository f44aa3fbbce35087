"""What code on the host shares with the simulator around it, whether it is native or the VM.

The code keeps the clock, reads inputs and queues outputs by itself. At the horizon it plays the
scenario's cues that are due. It calls the simulator only at the deadline, when the queue is full,
and for the primitives that need an answer.
backends/llvm/world.ll and firmware/host/world.h declare the same structure.
"""

import ctypes
from enum import IntEnum

QUEUE_LENGTH = 4096
CONSOLE_CHANNEL = 0xFFFF
"""Any other channel is the number of a signal."""


class Request(IntEnum):
    """Each has two arguments. The simulator empties the queue before it answers."""

    CATCH_UP = 0
    FAULT = 1
    WARN = 2
    CONSOLE_GET = 3
    CONSOLE_BAUD = 4
    EEPROM_READ = 5
    EEPROM_WRITE = 6
    I2C_START = 7
    I2C_STOP = 8
    I2C_WRITE = 9
    I2C_READ = 10


Callback = ctypes.CFUNCTYPE(ctypes.c_uint32, ctypes.c_uint32, ctypes.c_uint32, ctypes.c_uint32)


class Event(ctypes.Structure):
    _fields_ = (
        ("time", ctypes.c_uint64),
        ("channel", ctypes.c_uint32),
        ("value", ctypes.c_uint32),
    )


class World(ctypes.Structure):
    _fields_ = (
        ("now", ctypes.c_uint64),  # microseconds
        ("horizon", ctypes.c_uint64),
        ("request", Callback),
        ("signals", ctypes.POINTER(ctypes.c_uint32)),  # inputs as they are now, and outputs
        ("queued", ctypes.c_uint32),
        ("queue_limit", ctypes.c_uint32),
        ("inputs_changed", ctypes.c_uint8),  # since the last sample
        ("has_news", ctypes.c_uint8),  # since the last wait
        ("console_waiting", ctypes.c_uint8),
        ("must_stop", ctypes.c_uint8),
        ("queue", Event * QUEUE_LENGTH),
        ("deadline", ctypes.c_uint64),  # the horizon is the earlier of this and the next cue
        ("epoch", ctypes.c_uint64),  # the cues' time when `now` is 0
        ("next_cue", ctypes.c_uint32),
        ("cue_limit", ctypes.c_uint32),
        # A cue sets an input, or with the complement of a signal's number reads that. Its time
        # and its value are then replaced by what they really were.
        ("cue_times", ctypes.c_void_p),
        ("cue_signals", ctypes.c_void_p),
        ("cue_values", ctypes.c_void_p),
        ("wakes_at", ctypes.c_uint64),  # the end of the wait that the code is in, or else 0
    )
