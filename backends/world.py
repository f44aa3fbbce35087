"""What code on the host shares with the simulator around it, whether it is native or the VM.

The code keeps the clock, reads inputs and queues outputs by itself. It calls the simulator only
when time reaches the horizon, when the queue is full, and for the primitives that need an answer.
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
    )
