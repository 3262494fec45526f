"""SIMH tape images.

A record is a 32-bit little-endian length, the data padded to an even length, and the length again; bit 31
flags a record that was read with an error. A length of zero is a tape mark.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from formats.errors import InputError, read_bytes
from formats.tape import RECOPY, Record, TapeFile, fault_at

NAME = "SIMH"
_MARK, _ERASE_GAP, _END_OF_MEDIUM, _BAD = 0, 0xFFFFFFFE, 0xFFFFFFFF, 0x80000000
_LONGEST = 0xFFFFFF
_SEARCH = 16384  # bytes that are searched at once for a length word


class Loss(NamedTuple):
    """Bytes of an image that make no record. They count as one, so the records behind them keep their numbers.

    `remnant` is what lies where the record's data should, if either length word tells. It may be damaged or short.
    """

    file: int
    record: int
    offset: int
    length: int
    cause: str
    remnant: bytes


def _word(image: bytes, offset: int) -> int:
    return int.from_bytes(image[offset : offset + 4], "little")


def _extent(word: int) -> int:
    """The bytes of a record with this length word, and its two length words."""
    length = word & ~_BAD
    return length + length % 2 + 8


def _flaw(image: bytes, offset: int) -> str:
    """Why no record starts here."""
    head, word = image[offset : offset + 4], _word(image, offset)
    end = offset + _extent(word)
    if len(head) < 4:
        return "the image is cut short inside a length word"
    if word & ~_BAD > _LONGEST:
        return f"the bytes {head.hex(' ').upper()} are not a SIMH record length"
    if end > len(image):
        return f"the image is cut short: this record needs {end - len(image)} more bytes"
    return f"the record opens with the length {word & ~_BAD} but does not close with it"


def _next_record(image: bytes, offset: int) -> int:
    """The first offset from here with a length word that its record's end repeats, or else the image's length."""
    if len(image) < 4:
        return len(image)
    words = np.ndarray(len(image) - 3, "<u4", image, strides=(1,))
    for first in range(offset, len(words), _SEARCH):
        lengths = words[first : first + _SEARCH].astype(np.int64) & ~_BAD
        starts = first + np.arange(len(lengths))
        tails = starts + 4 + lengths + lengths % 2
        fits = (lengths > 0) & (lengths <= _LONGEST) & (tails < len(words))
        for start in starts[fits][words[tails[fits]] == words[starts[fits]]].tolist():
            # Data can repeat a small number by chance, but then a length word seldom follows.
            following = _word(image, start + _extent(_word(image, start)))
            if following & ~_BAD <= _LONGEST or following in (_ERASE_GAP, _END_OF_MEDIUM):
                return start
    return len(image)


def _damage(image: bytes, offset: int) -> tuple[int, bytes]:
    """Where the damage that starts here ends, and its remnant."""
    stop, opening = _next_record(image, offset + 1), _word(image, offset)
    for end in (stop, stop - 4, stop - 8):
        for word in (opening, _word(image, max(end - 4, 0))):
            if 0 < word <= _LONGEST and offset + _extent(word) == end and not any(image[end:stop]):
                return end, image[offset + 4 : offset + 4 + word]
    return stop, image[offset + 4 : min(offset + 4 + opening, stop)] if opening <= _LONGEST else b""


def _scan(path: Path, forgiving: bool) -> tuple[list[TapeFile], list[Loss]]:
    image = read_bytes(path)
    files: list[list[Record]] = [[]]
    losses: list[Loss] = []
    offset, number = 0, 1
    while offset < len(image):
        head = image[offset : offset + 4]
        word = int.from_bytes(head, "little")
        length = word & ~_BAD
        end = offset + length + length % 2 + 8
        if word in (_MARK, _ERASE_GAP) and len(head) == 4:
            if word == _MARK:
                files.append([])
                number = 1
            offset += 4
            continue
        if length <= _LONGEST and image[end - 4 : end] == head:
            files[-1].append(Record(image[offset + 4 : offset + 4 + length], number, offset, word != length))
        elif word == _END_OF_MEDIUM and not (forgiving and _next_record(image, offset) < len(image)):
            break
        elif forgiving:
            end, remnant = _damage(image, offset)
            losses.append(Loss(len(files), number, offset, end - offset, _flaw(image, offset), remnant))
        else:
            remedy = RECOPY if offset else "Either this is not a SIMH tape image, or it is cut short."
            raise fault_at(path, len(files), number, offset, _flaw(image, offset), remedy)
        offset, number = end, number + 1

    marks = len(files) - 1
    while files and not files[-1] and not (losses and losses[-1].file == len(files)):
        files.pop()
    return [TapeFile(path, number, records, number <= marks) for number, records in enumerate(files, 1)], losses


def read(path: Path) -> list[TapeFile]:
    """Every file up to the last that holds a record. Reading goes on past a double tape mark."""
    files, _ = _scan(path, forgiving=False)
    if not files:
        raise InputError(path, "the tape holds no records", RECOPY)
    return files


def salvage(path: Path) -> tuple[list[TapeFile], list[Loss]]:
    """The sound records of a damaged image, and what lies between them. A tape mark inside a loss is lost with it."""
    return _scan(path, forgiving=True)


def image(*files: Iterable[bytes]) -> bytes:
    """A tape with a mark after each file, and a second mark at its end."""
    parts = []
    for records in files:
        for data in records:
            length = len(data).to_bytes(4, "little")
            parts += [length, data, bytes(len(data) % 2), length]
        parts.append(bytes(4))
    return b"".join([*parts, bytes(4)])
