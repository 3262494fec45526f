"""The lengths and flags of a file's records, without making the records: a reel can hold millions.

Each is first held in a word as SIMH holds it, with the flag in bit 31.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from formats.containers.chart import RECORD, WINDOW, Chart, release, words_at
from formats.tape import Record

_FEW = 64  # records that are quicker to read than to look up
_LENGTH_WORDS = {"SIMH": "<u4", "E11": "<u4", "TPC": "<u2", "AWS": None, "P7B": None, "bare": None}


def _read(chart: Chart, records: Sequence[Record]) -> NDArray:
    words, pause = np.empty(len(records), np.uint32), 0
    for index, record in enumerate(records):
        words[index] = len(record.data) | record.bad << 31
        if record.offset > pause:
            pause = chart.release(record.offset)
    return words


def _looked_up(chart: Chart, records: Sequence[Record], container: str) -> NDArray:
    """From the container's own length words, or else from the distance to the next item."""
    every = np.frombuffer(chart.starts, np.uint32)
    first, last = every.searchsorted(np.array([records[0].offset, records[-1].offset], np.uint32))
    held = np.frombuffer(chart.sorts, np.uint8)[first : last + 1] == RECORD
    starts, ends = every[first : last + 1][held], every[first + 1 : last + 2][held]
    words, form = np.empty(len(records), np.uint32), _LENGTH_WORDS[container]
    if form is None:
        words[:] = ends - starts - records[0].lead
    at = 0
    while at < len(records) and (form or container == "AWS"):
        part = slice(at, int(starts.searchsorted(np.uint32(starts[at] + WINDOW))))
        stated = words_at(chart.data, form or "<u2")[starts[part]]
        if form:
            words[part] = stated
        for index in (np.flatnonzero(stated != words[part]) + at).tolist():  # split into several of AWS's blocks
            words[index] = len(records[index].data)
        release(chart.data)
        at = part.stop
    return words


def lengths(chart: Chart, records: Sequence[Record], container: str, seven_track: bool) -> tuple[NDArray, NDArray]:
    """Frames have to be read, for their parity."""
    words = _read(chart, records) if len(records) < _FEW or seven_track else _looked_up(chart, records, container)
    return words & 0x7FFFFFFF, words >= 2**31
