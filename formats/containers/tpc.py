"""TPC images: a 16-bit little-endian length, then the data, padded to an even length. Zero is a tape mark.

Some writers leave out the pad. Nothing bears out a length, so damage shows only where the chain misses the end.
"""

import struct
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from formats.containers.chart import (
    MARK,
    RECORD,
    STREAK,
    Chart,
    Container,
    Data,
    Item,
    Part,
    padding,
    plain,
    spans,
    words_at,
)

_SOUND = 3  # like lengths in a row that do not come by chance


def _walk(pad: int, chart: Chart, offset: int) -> tuple[int, str]:
    data, size, read = chart.data, len(chart.data), struct.Struct("<H").unpack_from
    place, sort, pause, previous, streak = chart.starts.append, chart.sorts.append, offset, -1, 0
    first = len(chart.sorts)
    while offset + 2 <= size:
        if offset > pause:
            pause = chart.release(offset)
        (length,) = read(data, offset)
        if offset + 2 + length > size:
            return _doubted(chart, first, offset, offset + 2 + length - size)
        kind, stride = RECORD if length else MARK, 2 + length + (length & pad)
        place(offset)
        sort(kind)
        offset, streak, previous = min(offset + stride, size), streak + 1 if length == previous else 0, length
        if streak > STREAK and offset < size:
            offset, streak = chart.repeat(kind, offset, stride, (0, 1)), 0
    return offset, "the image is cut short inside a length word" if offset < size else ""


def _doubted(chart: Chart, first: int, offset: int, missing: int) -> tuple[int, str]:
    """An image that still ends in marks has a wrong length somewhere. Keep what repeats an earlier length."""
    if chart.data[-4:] != bytes(4) or len(chart.sorts) == first:
        return offset, f"the image is cut short: this record needs {missing} more bytes"
    starts = np.array(chart.starts[first:])
    lengths = words_at(chart.data, "<u2")[starts]
    repeats = np.flatnonzero((lengths[1:] == lengths[:-1]) & (lengths[1:] > 0))
    kept = int(repeats[-1]) + 2 if len(repeats) else 0
    del chart.starts[first + kept :], chart.sorts[first + kept :]
    cause = "the lengths from here on do not lead to the end of the image, which is damaged or cut short"
    return int(starts[kept]) if kept < len(starts) else offset, cause


def next_record(data: Data, offset: int, stop: int, pad: int = 1) -> int:
    """The first offset before `stop` that opens several records of one length, or else the image's length."""
    words = words_at(data, "<u2")
    for starts in spans(offset, min(stop, len(words))):
        lengths = words[starts].astype(np.int64)
        strides = 2 + lengths + (lengths & pad)
        # Filling repeats too, but then it does so at every word.
        like = (lengths % 257 > 0) & (starts + _SOUND * strides <= len(data))
        for k in range(1, _SOUND):
            like[like] = words[(starts + k * strides)[like]] == lengths[like]
        for start, stride in zip(starts[like].tolist(), strides[like].tolist(), strict=True):
            if np.count_nonzero(words[start : start + stride] == words[start]) <= 2:
                return start
    return len(data)


def _resume(pad: int, data: Data, offset: int) -> tuple[int, bytes]:
    stop, length = next_record(data, offset + 1, len(data), pad), int.from_bytes(data[offset : offset + 2], "little")
    return stop, data[offset + 2 : min(offset + 2 + length, stop)]


def _decode(raw: bytes) -> Item:
    length = int.from_bytes(raw[:2], "little")
    pad = raw[2 + length :] if length % 2 and raw[2 + length :] != b"\0" else None
    return Item(Part.RECORD if length else Part.MARK, raw[2 : 2 + length], pad=pad)


def _encode(items: Iterable[Item]) -> Iterator[bytes]:
    for item in items:
        data = b"" if item.kind is Part.MARK else plain(item, "TPC", 0xFFFF)
        yield len(data).to_bytes(2, "little") + data + padding(item, b"\0")


TPC, UNPADDED = (Container("TPC", 2, partial(_walk, pad), partial(_resume, pad), _decode, _encode) for pad in (1, 0))
