"""OS/360 variable spanned records (RECFM=VS and VBS), in which Fortran writes unformatted data.

A block opens with a 2-byte length, which counts its own descriptor, and two zero bytes. So does each segment
in it, except that the third byte tells which part of a logical record the segment is.
"""

import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, pairwise

from formats.errors import InputError
from formats.tape import Record, TapeFile

_DESCRIPTOR = struct.Struct(">HBx")
_WHOLE, _FIRST, _LAST, _MIDDLE = range(4)


def block(records: Iterable[bytes], size: int, blocked: bool = True) -> list[bytes]:
    """Blocks of at most `size` bytes. VBS (`blocked`) fills each one; VS gives each one segment."""
    bodies = [bytearray()]
    for data in records:
        done = 0
        while True:
            if bodies[-1] and (not blocked or len(bodies[-1]) + 8 >= size):
                bodies.append(bytearray())
            piece = data[done : done + size - len(bodies[-1]) - 8]
            opens, closes = done == 0, done + len(piece) == len(data)
            part = (_WHOLE if closes else _FIRST) if opens else (_LAST if closes else _MIDDLE)
            bodies[-1] += _DESCRIPTOR.pack(len(piece) + 4, part) + piece
            done += len(piece)
            if closes:
                break
    return [_DESCRIPTOR.pack(len(body) + 4, 0) + body for body in bodies if body]


def _segments(file: TapeFile, record: Record) -> Iterator[tuple[int, bytes]]:
    file.require_unflagged(record)
    data = record.data
    if len(data) < 8 or _DESCRIPTOR.unpack_from(data)[0] != len(data):
        cause = f"the block has {len(data)} bytes, but its descriptor says {int.from_bytes(data[:2])}"
        raise file.fault(record, cause)
    at = 4
    while at < len(data):
        length, part = _DESCRIPTOR.unpack(data[at : at + 4].ljust(4, b"\0"))
        if length < 4 or at + length > len(data) or part > _MIDDLE:
            raise file.fault(record, f"byte {at + 1} of the block does not open a segment that fits in it")
        yield part, data[at + 4 : at + length]
        at += length


def is_block(data: bytes) -> bool:
    """Whether the descriptors of a block and of its segments fill these bytes exactly."""
    if len(data) < 8 or int.from_bytes(data[:4]) != len(data) << 16:
        return False
    at = 4
    while at + 4 <= len(data):
        length, part = _DESCRIPTOR.unpack_from(data, at)
        if length < 4 or part > _MIDDLE or data[at + 3]:
            return False
        at += length
    return at == len(data)


def _joined(file: TapeFile, blocks: Iterable[Record]) -> Iterator[Record]:
    pieces: list[bytes] = []
    for record in blocks:
        for part, data in _segments(file, record):
            if (part in (_WHOLE, _FIRST)) == bool(pieces):
                lost = "end" if pieces else "beginning"
                raise file.fault(record, f"a spanned record has lost its {lost}")
            if not pieces:
                start = record
            pieces.append(data)
            if part in (_WHOLE, _LAST):
                yield replace(start, data=b"".join(pieces))
                pieces = []
    if pieces:
        raise file.fault(file.records[-1], "the file is cut short inside a spanned record")


def records(file: TapeFile) -> Iterator[Record]:
    """The logical records. Each keeps the number and offset of the block in which it starts."""
    return _joined(file, file.records)


def _opening_part(block: Record) -> int:
    """Which part of a record the block's first segment is."""
    return int.from_bytes(block.data[6:7])


def _reopened(block: Record) -> Record:
    """A block without the end of a record whose beginning is lost."""
    if _opening_part(block) not in (_LAST, _MIDDLE):
        return block
    rest = block.data[4 + int.from_bytes(block.data[4:6]) :]
    return replace(block, data=_DESCRIPTOR.pack((len(rest) + 4) % 2**16, 0) + rest)


def surviving_records(file: TapeFile) -> Iterator[Record]:
    """As `records`, but after damage it starts again with the next block."""
    blocks = iter(file.records)
    for first in blocks:
        with suppress(InputError):
            yield from _joined(file, chain([_reopened(first)], blocks))


def running_into_flagged(blocks: Sequence[Record]) -> set[int]:
    """The offsets of the blocks whose last record runs on into a flagged one."""
    found: set[int] = set()
    for block, following in reversed(list(pairwise(blocks))):
        part = _opening_part(following)
        if (part in (_LAST, _MIDDLE) and following.bad) or (part == _MIDDLE and following.offset in found):
            found.add(block.offset)
    return found
