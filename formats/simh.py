"""SIMH tape images.

A record is a 32-bit little-endian length, the data padded to an even length, and the length again; bit 31
flags a record that was read with an error. A length of zero is a tape mark.
"""

from collections.abc import Iterable
from pathlib import Path

from formats.errors import InputError, read_bytes
from formats.tape import RECOPY, Record, TapeFile, fault_at

NAME = "SIMH"
_MARK, _ERASE_GAP, _END_OF_MEDIUM, _BAD = 0, 0xFFFFFFFE, 0xFFFFFFFF, 0x80000000
_LONGEST = 0xFFFFFF


def read(path: Path) -> list[TapeFile]:
    """Every file up to the last that holds a record. Reading goes on past a double tape mark."""
    image = read_bytes(path)
    files: list[list[Record]] = [[]]
    offset = 0

    def fault(cause: str) -> InputError:
        remedy = RECOPY if offset else "Either this is not a SIMH tape image, or it is cut short."
        return fault_at(path, len(files), len(files[-1]) + 1, offset, cause, remedy)

    while offset < len(image):
        head = image[offset : offset + 4]
        word = int.from_bytes(head, "little")
        if len(head) < 4:
            raise fault("the image is cut short inside a length word")
        if word == _END_OF_MEDIUM:
            break
        if word in (_MARK, _ERASE_GAP):
            files += [[]] if word == _MARK else []
            offset += 4
            continue
        length = word & ~_BAD
        tail = offset + 4 + length + length % 2
        if length > _LONGEST:
            raise fault(f"the bytes {head.hex(' ').upper()} are not a SIMH record length")
        if tail + 4 > len(image):
            raise fault(f"the image is cut short: this record needs {tail + 4 - len(image)} more bytes")
        if image[tail : tail + 4] != head:
            raise fault(f"the record opens with the length {length} but does not close with it")
        data = image[offset + 4 : offset + 4 + length]
        files[-1].append(Record(data, len(files[-1]) + 1, offset, bool(word & _BAD)))
        offset = tail + 4

    marks = len(files) - 1
    while files and not files[-1]:
        files.pop()
    if not files:
        raise InputError(path, "the tape holds no records", RECOPY)
    return [TapeFile(path, number, records, number <= marks) for number, records in enumerate(files, 1)]


def image(*files: Iterable[bytes]) -> bytes:
    """A tape with a mark after each file, and a second mark at its end."""
    parts = []
    for records in files:
        for data in records:
            length = len(data).to_bytes(4, "little")
            parts += [length, data, bytes(len(data) % 2), length]
        parts.append(bytes(4))
    return b"".join([*parts, bytes(4)])
