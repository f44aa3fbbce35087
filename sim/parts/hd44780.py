"""The HD44780 display controller, seen from a 4-bit bus. It is never busy."""

_LINE_LENGTH = 40
_SECOND_LINE = 0x40
_PATTERN_BYTES = 64
_BLANK = ord(" ")


class Controller:
    """It starts as after power-up: 8 bits, one line, and the display off."""

    def __init__(self, columns: int, rows: int) -> None:
        self.columns = columns
        self.rows = rows
        self.text = bytearray([_BLANK] * 2 * _LINE_LENGTH)
        self.patterns = bytearray(_PATTERN_BYTES)
        self.address = 0
        self.addresses_patterns = False
        self.direction = 1
        self.writing_shifts = False
        self.shift = 0
        self.is_on = False
        self.has_two_lines = False
        self.has_eight_bits = True
        self.high_nibble: int | None = None
        """The first half of a byte that is on its way in or out."""

    def nibble_out(self, is_data: bool) -> int:
        """What it puts on DB4 to DB7 while E is high for a read."""
        memory, index = self._cell()
        byte = memory[index] if is_data else self.address
        return byte >> 4 if self.high_nibble is None else byte & 0xF

    def strobe(self, is_data: bool, is_read: bool, nibble: int) -> None:
        """E has fallen."""
        if self.has_eight_bits:
            byte = nibble << 4
        elif self.high_nibble is None:
            self.high_nibble = nibble
            return
        else:
            byte, self.high_nibble = self.high_nibble << 4 | nibble, None
        if is_data and is_read:
            self._move(self.direction)
        elif is_data:
            self._write(byte)
        elif not is_read:
            self._obey(byte)

    def shows(self) -> str:
        return "\n".join(map(self._row, range(self.rows))) if self.is_on else ""

    def _row(self, row: int) -> str:
        """Rows three and four continue the first and second lines."""
        if row % 2 and not self.has_two_lines:
            return ""
        length = _LINE_LENGTH if self.has_two_lines else len(self.text)
        first = self.shift + row // 2 * self.columns
        places = (row % 2 * length + (first + column) % length for column in range(self.columns))
        return bytes(self.text[place] for place in places).decode("latin-1")

    def _obey(self, instruction: int) -> None:
        """The highest bit that is set names the instruction."""
        match instruction.bit_length():
            case 1:
                self.text[:] = [_BLANK] * len(self.text)
                self.direction = 1
                self._go_home()
            case 2:
                self._go_home()
            case 3:
                self.direction = 1 if instruction & 2 else -1
                self.writing_shifts = bool(instruction & 1)
            case 4:
                self.is_on = bool(instruction & 4)
            case 5 if instruction & 8:
                self.shift += -1 if instruction & 4 else 1
            case 5:
                self._move(1 if instruction & 4 else -1)
            case 6:
                self.has_eight_bits = bool(instruction & 16)
                self.has_two_lines = bool(instruction & 8)
            case 7:
                self.address, self.addresses_patterns = instruction & 0x3F, True
            case 8:
                self.address, self.addresses_patterns = instruction & 0x7F, False

    def _go_home(self) -> None:
        self.address, self.addresses_patterns, self.shift = 0, False, 0

    def _write(self, byte: int) -> None:
        memory, index = self._cell()
        memory[index] = byte
        self._move(self.direction)
        if self.writing_shifts and not self.addresses_patterns:
            self.shift += self.direction

    def _cell(self) -> tuple[bytearray, int]:
        if self.addresses_patterns:
            return self.patterns, self.address
        line, column = (
            divmod(self.address, _SECOND_LINE) if self.has_two_lines else (0, self.address)
        )
        return self.text, (line * _LINE_LENGTH + column) % len(self.text)

    def _move(self, step: int) -> None:
        memory, index = self._cell()
        self.address = (index + step) % len(memory)
        if memory is self.text and self.has_two_lines and self.address >= _LINE_LENGTH:
            self.address += _SECOND_LINE - _LINE_LENGTH
