"""Talks to the loader in the PIC's firmware. firmware/pic16f87x/loader.asm has the protocol."""

from binascii import crc_hqx
from collections.abc import Callable, Mapping

from polyc.device.boards import Board
from polyc.device.flash import firmware_path, flash_contents
from polyc.device.loader import ANSWER_SECONDS, fell_silent
from polyc.device.ports import BoardError, Port, read_for

_BAUD = 115200
_MARK = b"\xa5"
_GREET, _SUM, _READ, _WRITE, _LEAVE = range(1, 6)
_GREETING = b"PIC"
_DONE = b"\x06"
_RETLW = b"\x34"

_KNOCK_SECONDS = 0.015
"""The loader listens for five times as long after a reset."""
_SECONDS_TO_ASK, _SECONDS_TO_GIVE_UP = 1, 15


class PicLoader:
    title = f"the PIC's loader at {_BAUD} baud"
    page_size = 32
    leaving_seconds = 0.4

    def __init__(self, port: Port, board: Board, tell: Callable[[str], None]) -> None:
        """Resets the board, or has the user do so, and checks its chip and its VM."""
        self._port, self._board = port, board
        port.set_baud(_BAUD)
        port.reset_board()
        if not self._answers_within(_SECONDS_TO_ASK):
            tell("Press the board's reset button, or switch it off and on.")
            if not self._answers_within(_SECONDS_TO_GIVE_UP):
                raise BoardError(
                    f"no loader answers on {port.name}",
                    "a new PIC must first get a file from `polyc build` through a programmer",
                    "the adapter's TX goes to RC7 and its RX to RC6; the crystal must be 20 MHz",
                )
        self._check_chip()
        self._check_firmware()

    def _answers_within(self, seconds: float) -> bool:
        port, heard = self._port, b""
        deadline = port.now() + seconds
        while _GREETING not in heard:
            if port.now() > deadline:
                return False
            port.write(_request(_GREET))
            heard = heard[-len(_GREETING) :] + read_for(port, _KNOCK_SECONDS)
        # Earlier knocks may still be answered.
        read_for(port, 4 * _KNOCK_SECONDS)
        return True

    def _check_chip(self) -> None:
        has_port_d = self._ask(_request(_GREET), len(_GREETING) + 1)[-1] != 0
        if has_port_d != ("RD0" in self._board.pins):
            found = "pic16f877" if has_port_d else "pic16f876"
            raise BoardError(
                f"the board on {self._port.name} has a {found}, not a {self._board.name}",
                f"nothing was written; give -t {found}",
            )

    def _check_firmware(self) -> None:
        size = 2 * self._board.memory.code.start
        shipped = flash_contents(firmware_path(self._board).read_text(encoding="ascii"))
        words = bytearray(shipped[:size].ljust(size, b"\xff"))
        words[1::2] = bytes(high & 0x3F for high in words[1::2])
        if self._ask(_request(_SUM), 2) != crc_hqx(words, 0xFFFF).to_bytes(2, "big"):
            raise BoardError(
                f"the PIC on {self._port.name} has the VM of another version of polyc",
                "nothing was written; put a file from `polyc build` on it with a programmer",
            )

    def firmware_pages(self) -> Mapping[int, bytes]:
        return {}

    def read_page(self, address: int) -> bytes:
        """As far as its words hold bytes."""
        words = self._ask(_request(_READ, address // self.page_size), 2 * self.page_size)
        return words[::2][: self.page_size - len(words[1::2].lstrip(_RETLW))]

    def write_page(self, address: int, data: bytes) -> None:
        # The chip stands still while it writes, so nothing more is sent until it answers.
        self._order(_request(_WRITE, address // self.page_size, data))

    def leave(self) -> None:
        self._order(_request(_LEAVE))

    def _order(self, request: bytes) -> None:
        if self._ask(request, len(_DONE)) != _DONE:
            raise fell_silent(self._port)

    def _ask(self, request: bytes, count: int) -> bytes:
        self._port.write(request)
        answer = self._port.read(count, ANSWER_SECONDS)
        if len(answer) < count:
            raise fell_silent(self._port)
        return answer


def _request(kind: int, page: int = 0, data: bytes = b"") -> bytes:
    body = bytes([kind, page]) + data
    return _MARK + body + crc_hqx(body, 0xFFFF).to_bytes(2, "big")
