"""The lengths and flags of a file's blocks, as arrays: a reel can hold millions."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from formats.containers import Image
from formats.containers.chart import RECORD, WINDOW, release, words_at
from formats.tape import TapeFile

_FEW = 64  # blocks that are quicker to read than to look up
_SHOWN_RUNS, _SHOWN_FLAGS = 12, 100
_LENGTH_WORDS = {"SIMH": "<u4", "E11": "<u4", "TPC": "<u2", "AWS": None, "P7B": None, "bare": None}


def _measured(image: Image, file: TapeFile) -> tuple[NDArray, NDArray]:
    """The container's own length words serve where they can; frames have to be read for their parity."""
    chart, count = image._chart, len(file.records)
    words = np.empty(count, np.uint32)  # the length, and the flag in bit 31
    if count < _FEW or image.seven_track:
        pause = 0
        for index, block in enumerate(file.records):
            words[index] = len(block.data) | block.bad << 31
            pause = chart.release(block.offset) if block.offset > pause else pause
        return words & 0x7FFFFFFF, words >= 2**31
    every = np.frombuffer(chart.starts, np.uint32)
    first, last = every.searchsorted(np.array([file.records[0].offset, file.records[-1].offset], np.uint32))
    held = np.frombuffer(chart.sorts, np.uint8)[first : last + 1] == RECORD
    starts, ends = every[first : last + 1][held], every[first + 1 : last + 2][held]
    form = _LENGTH_WORDS[image.container]
    if form is None:
        words[:] = ends - starts - file.records[0].lead
    at = 0
    while at < count and (form or image.container == "AWS"):
        part = slice(at, int(starts.searchsorted(np.uint32(starts[at] + WINDOW))))
        stated = words_at(chart.data, form or "<u2")[starts[part]]
        if form:
            words[part] = stated
        for index in (np.flatnonzero(stated != words[part]) + at).tolist():  # split into several of AWS's blocks
            words[index] = len(file.records[index].data)
        release(chart.data)
        at = part.stop
    return words & 0x7FFFFFFF, words >= 2**31


def block_map(image: Image, file: TapeFile) -> dict[str, Any]:
    """The totals, the first runs of like blocks, and the numbers of the first flagged ones."""
    lengths, bad = _measured(image, file)
    changes = np.flatnonzero((lengths[1:] != lengths[:-1]) | (bad[1:] != bad[:-1]))[:_SHOWN_RUNS] + 1
    edges = [0, *changes.tolist(), len(lengths)][: _SHOWN_RUNS + 1] if len(lengths) else []
    runs = pairwise(edges)
    return {
        "count": len(lengths),
        "bytes": int(lengths.sum(dtype=np.int64)),
        "shortest": int(lengths.min()) if len(lengths) else 0,
        "longest": int(lengths.max(initial=0)),
        "runs": [{"count": end - at, "length": int(lengths[at]), "bad": bool(bad[at])} for at, end in runs],
        "bad": int(bad.sum()),
        "first_bad": [file.records[index].number for index in np.flatnonzero(bad)[:_SHOWN_FLAGS].tolist()],
    }
