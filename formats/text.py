"""The one place where the bytes of a text file become lines."""

import codecs
import re
from pathlib import Path

from formats.errors import InputError, read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What a word processor or a PDF makes of a blank and of a minus sign.
_TYPOGRAPHY = str.maketrans(dict.fromkeys("\u00a0\u2007\u202f", " ") | dict.fromkeys("\u2212\u2013", "-"))


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:8:2] == bytes(4) and all(data[1:8:2]):
        return "utf-16-be"
    return "utf-16-le" if data[1:8:2] == bytes(4) and all(data[:8:2]) else "utf-8-sig"


def read_lines(path: Path) -> list[str]:
    """Read Unicode or Windows Latin-1 text with any line ends. A final Ctrl-Z is dropped."""
    data = read_bytes(path)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(
            path, "this is a binary file, where text was expected", "`orbitdeck dump` shows what a tape holds."
        )
    text = text.translate(_TYPOGRAPHY).rstrip("\x1a\r\n")
    return (re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")) if text else []
