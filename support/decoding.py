"""Turns the bytes of a file into text, whatever editor and system saved it."""

import codecs
import re

LINE_END = re.compile(r"(?<!\r)\r+\n|[\r\n]")

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: None,
}
_DOS_END_OF_FILE = "\x1a"
_MISREAD = re.compile(r"\ufffd|[\ue000-\uf8ff\uff61-\uff9f]|[^\x00-\x7f]\\\s")
"""No character at all, a private one, half-width kana, or a backslash that was left over."""


def plain_text(data: bytes) -> str:
    """Lines end in LF, and the marks and padding at either end are gone."""
    text = decoded(data)
    if "\r" in text:
        text = LINE_END.sub("\n", text)
    content = text.rstrip(f"{_DOS_END_OF_FILE}\0\n")
    return content + re.split(f"[{_DOS_END_OF_FILE}\0]", text[len(content) :])[0]


def decoded(data: bytes) -> str:
    """As an editor would show it."""
    return _decode(data).lstrip("\ufeff")


def _decode(data: bytes) -> str:
    if encoding := wide_encoding(data):
        # DOS's `copy` ends even these with a Ctrl-Z of one byte.
        whole = data.removesuffix(_DOS_END_OF_FILE.encode()) if len(data) % 2 else data
        return whole.decode(encoding, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    return _strictly(data, "utf-8") or _as_double_byte(data) or _as_western(data)


def byte_order_mark(data: bytes) -> bytes:
    return next((mark for mark in _BYTE_ORDER_MARKS if data.startswith(mark)), b"")


def wide_encoding(data: bytes) -> str | None:
    """The form of UTF-16 or UTF-32, if it is one. Decoding with it keeps a byte-order mark."""
    if encoding := _BYTE_ORDER_MARKS.get(byte_order_mark(data)):
        return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 16 + 1 and max(even, odd) > 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _as_double_byte(data: bytes) -> str | None:
    """The text, if it is Chinese or Japanese.

    The second byte of a character may be that of a backslash. Read on its own, it would join the
    next line to a comment.
    """
    if re.search(rb"[\x81-\xfe]\\[ \t]*[\r\n]", data):
        readings = [data.decode(each, "replace") for each in ("cp950", "cp932", "gbk")]
        return min(readings, key=lambda text: len(_MISREAD.findall(text)))
    text = _strictly(data, "cp950") or ""
    # An accented letter and the next one can pass for Big5, but not several times in a row.
    runs = [len(run) for run in re.findall(r"[^\x00-\x7f]+", text)]
    return text if sum(run for run in runs if run > 1) * 2 > sum(runs) else None


def _as_western(data: bytes) -> str:
    """Line by line, so that a comment from another editor does not spoil strings in UTF-8."""
    lines = data.splitlines(keepends=True)
    return "".join(_strictly(each, "utf-8") or each.decode("cp1252", "replace") for each in lines)


def _strictly(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
