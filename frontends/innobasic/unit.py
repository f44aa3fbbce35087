"""What all the procedures of one program share while they are lowered."""

from polyc.frontends import Extra, Options
from polyc.frontends.innobasic.persistent import Eeprom
from polyc.frontends.innobasic.pins import Pins
from polyc.frontends.innobasic.sinks import Sinks
from polyc.frontends.innobasic.symbols import Command, Scope
from polyc.ir import Address, Module, Value
from polyc.support.source import Position
from polyc.support.traps import Trap

POLL = "basic_poll"
IDLE = "basic_idle"

_LOSSES = {
    Extra.KEY_QUEUE: "the key queue, so a press during a long command or an Event may be lost",
    Extra.JOURNAL: "the EEPROM's journal, so a power cut during a store may leave any value there",
}


class Unit:
    def __init__(self, options: Options) -> None:
        self.commands: dict[str, Command] = {}
        self.warnings, self.marks = options.warnings, options.marks
        self.room = options.room
        self.module = Module()
        self.predefined = Scope()
        self.globals = Scope(self.predefined)
        self.pins = Pins(self.module)
        self.sinks = Sinks(self.module)
        self.eeprom = Eeprom(self.module, options.room.eeprom_bytes)
        self.local_pieces: dict[str, list[Address]] = {}
        """The pieces of each function's long arrays."""
        self.needs_polling = False
        """Whether something must be looked after while the program runs."""
        self.notes_keys = self.has_servos = False
        self._extras = options.extras
        self._strings: dict[bytes, Address] = {}

    def can_afford(self, extra: Extra, position: Position) -> bool:
        self._extras.add(extra)
        if extra in self.room.left_out:
            message = f"to fit the chip, the program is built without {_LOSSES[extra]}"
            self.warnings.add(position, message, trap=Trap.LEFT_OUT)
        return extra not in self.room.left_out

    def string(self, text: bytes) -> Address:
        if text not in self._strings:
            self._strings[text] = self.module.add_constant("text", bytes([len(text)]) + text)
        return self._strings[text]

    def known_text(self, string: Value) -> bytes | None:
        """The characters of a String value, if it is a constant."""
        if not isinstance(string, Address) or string.is_local:
            return None
        text = self.module.globals[string.symbol].data[1:]
        return text if self._strings.get(text) == string else None
