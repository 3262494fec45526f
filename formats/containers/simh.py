"""SIMH and E11 images.

A record is a 32-bit little-endian length, the data, and the length again; bit 31 flags a record that was read
with an error. SIMH pads the data to an even length, and E11 does not. A length of zero is a tape mark.
"""

import struct
from collections.abc import Iterable, Iterator
from functools import partial

from formats.containers.chart import (
    LONGEST_RECORD,
    MARK,
    OTHER,
    RECORD,
    STREAK,
    TRAILING,
    Chart,
    Container,
    Data,
    Item,
    Part,
    UnfitError,
    padding,
    spans,
    words_at,
)

_GAP, _HALF_GAP, _END, _BAD = 0xFFFFFFFE, 0xFFFEFFFF, 0xFFFFFFFF, 0x80000000
_LENGTH = _BAD - 1
_MARKERS = {Part.MARK: bytes(4), Part.GAP: _GAP.to_bytes(4, "little"), Part.END: _END.to_bytes(4, "little")}
_HALF = b"\xff\xff"
PADDED, UNPADDED = "padded", "unpadded"


def _word(data: Data, offset: int) -> int:
    return int.from_bytes(data[offset : offset + 4], "little")


def _flaw(data: Data, offset: int) -> str:
    """Why no record starts here."""
    head, length = data[offset : offset + 4], _word(data, offset) & _LENGTH
    end = offset + length + length % 2 + 8
    if len(head) < 4:
        return "the image is cut short inside a length word"
    if length > LONGEST_RECORD:
        return f"the bytes {head.hex(' ').upper()} are not a SIMH record length, which is at most {LONGEST_RECORD:,}"
    if end > len(data):
        return f"the image is cut short: this record needs {end - len(data)} more bytes"
    return f"the record opens with the length {length} but does not close with it"


def walk(chart: Chart, offset: int) -> tuple[int, str]:
    data, last, read = chart.data, len(chart.data) - 4, struct.Struct("<I").unpack_from
    place, sort, pause, previous, streak = chart.starts.append, chart.sorts.append, offset, -1, 0
    while offset <= last:
        if offset > pause:
            pause = chart.release(offset)
        (word,) = read(data, offset)
        length, kind = word & _LENGTH, RECORD
        if word and length <= LONGEST_RECORD:
            tail = offset + 4 + length
            if tail <= last and read(data, tail)[0] == word:
                if length & 1 and not chart.remark:
                    chart.remark = UNPADDED
            elif length & 1 and tail < last and read(data, tail + 1)[0] == word:
                tail, chart.remark = tail + 1, PADDED
            else:
                break
        elif word in (0, _GAP, _HALF_GAP):
            kind, tail = OTHER if word else MARK, offset - 2 * (word == _HALF_GAP)
        elif word == _END:
            return _ending(chart, offset)
        else:
            break
        place(offset)
        sort(kind)
        stride, offset = tail + 4 - offset, tail + 4
        streak, previous = streak + 1 if word == previous else 0, word
        if streak > STREAK and stride >= 4:
            offset, streak = chart.repeat(kind, offset, stride, (0, 1, 2, 3, -4, -3, -2, -1)), 0
    return offset, _flaw(data, offset) if offset < len(data) else ""


def _ending(chart: Chart, offset: int) -> tuple[int, str]:
    """What follows the end of the medium is kept, unless it shows that the marker overwrote a length."""
    data = chart.data
    if next_record(data, offset + 4, len(data)) < len(data) or resume(data, offset)[1]:
        return offset, "an end-of-medium marker stands here, but a record lies behind it"
    chart.add(OTHER, offset)
    if offset + 4 < len(data):
        chart.add(TRAILING, offset + 4)
    return len(data), ""


def next_record(data: Data, offset: int, stop: int) -> int:
    """The first offset before `stop` with a length word that its record's end repeats, or else the image's length."""
    words = words_at(data, "<u4")
    for starts in spans(offset, min(stop, len(words))):
        lengths = words[starts] & _LENGTH
        found: list[tuple[int, int]] = []
        for tails in (starts + 4 + lengths + lengths % 2, starts + 4 + lengths):
            fits = (lengths > 0) & (lengths <= LONGEST_RECORD) & (tails < len(words))
            closed = words[tails[fits]] == words[starts[fits]]
            found += zip(starts[fits][closed].tolist(), tails[fits][closed].tolist(), strict=True)
        for start, tail in sorted(found):
            # Data can repeat a small number by chance, but then a length word seldom follows.
            following = _word(data, tail + 4)
            if following & _LENGTH <= LONGEST_RECORD or following in (_GAP, _END):
                return start
    return len(data)


def whole(data: Data, offset: int, stop: int) -> tuple[int, bytes] | None:
    """The end and the data of one record that fills this stretch but for its marks, if either length word says so."""
    stop -= 4 * (data[stop - 4 : stop] == _MARKERS[Part.END])
    for end in (stop, stop - 4, stop - 8):
        for length in (_word(data, offset) & _LENGTH, _word(data, max(end - 4, 0)) & _LENGTH):
            if (
                0 < length <= LONGEST_RECORD
                and end - offset - 8 - length in (0, length % 2)
                and not any(data[end:stop])
            ):
                return end, data[offset + 4 : offset + 4 + length]
    return None


def resume(data: Data, offset: int) -> tuple[int, bytes]:
    stop, opening = next_record(data, offset + 1, len(data)), _word(data, offset)
    remnant = data[offset + 4 : min(offset + 4 + opening, stop)] if opening <= LONGEST_RECORD else b""
    return whole(data, offset, stop) or (stop, remnant)


def _decode(usual: bytes, raw: bytes) -> Item:
    if len(raw) <= 4:
        return Item(Part.GAP, raw) if raw == _HALF else Item(next(k for k, word in _MARKERS.items() if word == raw))
    length = _word(raw, 0) & _LENGTH
    pad = raw[4 + length : -4]
    return Item(Part.RECORD, raw[4 : 4 + length], raw[3] > 127, pad if length % 2 and pad != usual else None)


def _encode(usual: bytes, items: Iterable[Item]) -> Iterator[bytes]:
    for item in items:
        if item.kind is not Part.RECORD:
            yield item.data or _MARKERS.get(item.kind, b"")
        elif len(item.data) > LONGEST_RECORD or not (item.data or item.bad):
            raise UnfitError(f"a record has 1 to {LONGEST_RECORD:,} bytes, and this has {len(item.data):,}")
        else:
            word = (len(item.data) | _BAD * item.bad).to_bytes(4, "little")
            yield word + item.data + padding(item, usual) + word


SIMH = Container("SIMH", 4, walk, resume, partial(_decode, b"\0"), partial(_encode, b"\0"))
E11 = Container("E11", 4, walk, resume, partial(_decode, b""), partial(_encode, b""))
