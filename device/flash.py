"""What goes into a chip's flash: the shipped firmware and a program's image, as Intel hex."""

import io
from functools import cache, lru_cache
from pathlib import Path

from intelhex import IntelHex

from polyc import firmware
from polyc.device.boards import Board
from polyc.support.code_form import CodeForm
from polyc.support.pic_words import FLASH_WORDS, INTERPRETER, as_words

_ERASED = 0xFF


def firmware_path(board: Board) -> Path:
    return Path(firmware.__file__).parent / "images" / f"{board.firmware}.hex"


@cache
def _firmware(path: Path) -> IntelHex:
    return IntelHex(str(path))


def _firmware_records(board: Board) -> list[str]:
    """The lines that have data. Copying them is much faster than reading and writing them."""
    return [line for line in firmware_path(board).read_text().splitlines() if line[7:9] == "00"]


def firmware_bytes(board: Board) -> int:
    if board.family == "pic16f87x" and board.code is CodeForm.MACHINE:
        addresses = _firmware(firmware_path(board)).addresses()
        return sum(address // 2 not in INTERPRETER for address in addresses)
    return sum(int(record[1:3], 16) for record in _firmware_records(board))


def firmware_contents(board: Board) -> bytes:
    """From address 0 on."""
    return bytes(_firmware(firmware_path(board)).tobinstr(start=0))


def hex_file(board: Board, image: bytes, *, with_firmware: bool = True) -> str:
    if board.family == "pic16f87x":
        return _text_of(_pic_flash(board, image, with_firmware))
    flash, start = IntelHex(), board.memory.code.start
    flash.frombytes(image, start)
    if not with_firmware:
        return _text_of(flash)
    # Some loaders, simavr's among them, go wrong at a gap.
    gap, end = IntelHex(), firmware_bytes(board)
    gap.frombytes(bytes([_ERASED]) * (start - end), end)
    records = [*_firmware_records(board), *_text_of(gap).splitlines()[:-1]]
    return "\n".join([*records, _text_of(flash)])


def _pic_flash(board: Board, image: bytes, with_firmware: bool) -> IntelHex:
    flash, start = IntelHex(), board.memory.code.start
    if board.code is CodeForm.BYTECODE:
        image, start = as_words(image), 2 * start
    if with_firmware:
        flash.merge(_firmware(firmware_path(board)), overlap="replace")
    room = 2 * FLASH_WORDS - start
    flash.frombytes(image[room:], 2 * INTERPRETER.start)
    flash.frombytes(image[:room], start)
    return flash


def _text_of(flash: IntelHex) -> str:
    text = io.StringIO()
    flash.write_hex_file(text, write_start_addr=False)
    return text.getvalue()


@lru_cache(maxsize=8)
def flash_contents(hex_text: str) -> bytes:
    """From address 0 on."""
    return bytes(IntelHex(io.StringIO(hex_text)).tobinstr(start=0))
