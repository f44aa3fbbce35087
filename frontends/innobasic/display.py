"""The LCD2X16A module, played by an HD44780 behind a PCF8574 on the I2C bus."""

from functools import partial

from polyc.frontends.innobasic.datatypes import BYTE
from polyc.frontends.innobasic.expressions import Context
from polyc.frontends.innobasic.printing import Printer
from polyc.frontends.innobasic.sinks import Sink
from polyc.frontends.innobasic.symbols import Command
from polyc.frontends.innobasic.syntax import Expression
from polyc.ir import FALSE, I8, TRUE, Builder, Const, Module

_STATE_SIZE = 5
"""The size of the library's `struct display`, whose first byte is the bus address."""
_CODES = {"CR": b"\r", "CLS": b"\f", "HOME": b"\v"}
_SWITCHES = {"Display": 0x04, "Cursor": 0x02, "CursorBlink": 0x01}
"""The bits of the HD44780's display control instruction."""


def bus_address(id: int) -> int:
    """An expander is sold set to its highest address, so ID 0 is that, and the IDs count down."""
    highest = 0x3F if id & 8 else 0x27  # a PCF8574A or a PCF8574
    return highest - id % 8


class Display:
    def __init__(self, module: Module, id: int) -> None:
        self.address = bus_address(id)
        self._state = module.add_global(f"display{id}", _STATE_SIZE, bytes([self.address]))
        self.commands: dict[str, Command] = {
            "Display": self._display,
            "DisplayChar": self._character,
            "Clear": partial(self._code, "CLS"),
            "Home": partial(self._code, "HOME"),
            "CR": partial(self._code, "CR"),
            "CursorRC": self._move,
        }
        for suffix, is_on in (("On", TRUE), ("Off", FALSE)):
            self.commands[f"Backlight{suffix}"] = partial(self._light, is_on)
            for name, bit in _SWITCHES.items():
                self.commands[name + suffix] = partial(self._switch, bit, is_on)

    def reset(self, builder: Builder) -> None:
        builder.call("basic_display_reset", [self._state])

    def _display(self, context: Context, *items: Expression) -> None:
        printer = Printer(context, _CODES, Sink("basic_display_put", self._state))
        for item in items:
            printer.show(item)
        printer.flush()

    def _character(self, context: Context, code: Expression) -> None:
        context.builder.call("basic_display_put", [self._state, context.converted(code, BYTE)])

    def _code(self, name: str, context: Context) -> None:
        context.builder.call("basic_display_put", [self._state, Const(I8, _CODES[name][0])])

    def _move(self, context: Context, row: Expression, column: Expression) -> None:
        place = [context.converted(row, BYTE), context.converted(column, BYTE)]
        context.builder.call("basic_display_move", [self._state, *place])

    def _light(self, is_on: Const, context: Context) -> None:
        context.builder.call("basic_display_light", [self._state, is_on])

    def _switch(self, bit: int, is_on: Const, context: Context) -> None:
        context.builder.call("basic_display_switch", [self._state, Const(I8, bit), is_on])
