"""P7B images: a seven-track frame to a byte, with 0x80 set in the first of each record. 0x8F alone is a tape mark."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from formats.containers import frames
from formats.containers.chart import (
    LONGEST_RECORD,
    MARK,
    RECORD,
    WINDOW,
    Chart,
    Container,
    Data,
    Item,
    Part,
    UnfitError,
    plain,
)

_MARK = b"\x8f"
_START = re.compile(rb"[\x80-\xff]")


def resembles(data: Data) -> bool:
    """Whether the opening is records of some length, each of one parity."""
    opening = data[:65536]
    records = [piece for piece in _START.split(opening) if piece]
    count = sum(map(len, records))
    if opening.isascii() or count < max(16, len(opening) / 2):
        return False
    opens = opening[0] > 0x7F or len(records) > 1 or _MARK in opening
    return opens and sum(map(frames.parity_errors, records)) <= 0.02 * count and len(set(opening)) > 4


def _walk(chart: Chart, offset: int) -> tuple[int, str]:
    data = chart.data
    if data[offset : offset + 1] < b"\x80" and offset < len(data):
        return offset, "the first frame lacks the bit that starts a P7B record"
    for first in range(offset, len(data), WINDOW):
        chart.release(first)
        piece = np.frombuffer(data[first : first + WINDOW + 1] + b"\x80", np.uint8)
        starts = np.flatnonzero(piece[: min(WINDOW, len(piece) - 1)] > 0x7F)
        marks = (piece[starts] == _MARK[0]) & (piece[starts + 1] > 0x7F)
        chart.starts.frombytes((first + starts).astype(np.uint32).tobytes())
        chart.sorts += np.where(marks, MARK, RECORD).astype(np.uint8).tobytes()
    return len(data), ""


def _resume(data: Data, offset: int) -> tuple[int, bytes]:
    found = _START.search(data, offset + 1)
    return found.start() if found else len(data), b""


def _decode(raw: bytes) -> Item:
    return Item(Part.MARK) if raw == _MARK else Item(Part.RECORD, bytes([raw[0] & 0x7F]) + raw[1:])


def _encode(items: Iterable[Item]) -> Iterator[bytes]:
    for item in items:
        data = b"\x0f" if item.kind is Part.MARK else plain(item, "P7B", LONGEST_RECORD)
        if not data.isascii() or (data == b"\x0f" and item.kind is Part.RECORD):
            raise UnfitError("P7B holds only seven-track frames, and takes the frame 0F alone for a tape mark")
        yield bytes([data[0] | 0x80]) + data[1:]


P7B = Container("P7B", 0, _walk, _resume, _decode, _encode)
