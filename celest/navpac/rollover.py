"""The clock of each time mark, with its rollovers restored (NSWC/TR-81-180, calibrating the clock)."""

from bisect import bisect_right

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Ints, runs
from astrodyn.time import DAY
from formats.celest.stream import CLOCK_BITS, MARK_BITS, TICK, Stream, Word
from formats.errors import InputError, counted

NONE = -(2**62)  # the ticks of a word that has no time
SECOND = round(1 / TICK)
_CYCLE, _MARK_CYCLE = 2**CLOCK_BITS, 2**MARK_BITS


def _nearest(readings: Ints, references: Ints) -> Ints:
    return references + (readings - references + _CYCLE // 2) % _CYCLE - _CYCLE // 2


def _unwrapped(readings: Ints) -> Ints:
    """Only a reading that the next follows within ten minutes can carry a rollover, so a garbled one cannot."""
    anchors = np.flatnonzero(np.diff(readings) % _CYCLE < 600 * SECOND)
    anchors = anchors if len(anchors) else np.zeros(1, int)
    steps = _nearest(np.diff(readings[anchors]), np.zeros(1, int))
    references = readings[anchors[0]] + np.append(0, np.cumsum(steps))
    return _nearest(readings, references[(np.searchsorted(anchors, np.arange(len(readings)), "right") - 1).clip(0)])


def _in_order(values: Ints) -> NDArray:
    """Which values make up the longest sequence that never falls."""
    tails: list[int] = []
    lengths = []
    for value in values.tolist():
        lengths.append(bisect_right(tails, value))
        tails[lengths[-1] : lengths[-1] + 1] = [value]
    kept, wanted = np.zeros(len(values), bool), len(tails) - 1
    for k in reversed(range(len(values))):
        if lengths[k] == wanted:
            kept[k], wanted = True, wanted - 1
    return kept


def restore(stream: Stream, expected: float) -> tuple[Ints, list[InputError]]:
    """Ticks since the reset for each DTM, TMTM and HVTM that is in order with the DTMs. There must be a DTM.

    `expected` is roughly the NAVPAC time of the data, in seconds. It tells how often the clock has already recycled.
    """
    ticks, readings = np.full(len(stream.kind), NONE), stream.fields[Word.DTM]["CLOCK"].astype(np.int64)
    rows = stream.rows(Word.DTM)
    values = _unwrapped(readings[rows])
    kept = _in_order(values)
    rows, values = rows[kept], values[kept]
    values += _CYCLE * max(round((expected / TICK - values[len(values) // 2]) / _CYCLE), -(values[-1] // _CYCLE))
    ticks[rows] = values

    reach = round(DAY / TICK)
    bounds = np.concatenate([[values[0] - reach], values, [values[-1] + reach]])
    for kind in (Word.HVTM, Word.TMTM):
        own = stream.rows(kind)
        after = np.searchsorted(rows, own)
        low, high = bounds[after] - SECOND, bounds[after + 1] + SECOND
        if kind is Word.HVTM:
            found = _nearest(readings[own], low)
        else:
            # The report's rule is `early`. It needs a DTM less than 23 hours before, which the first marks lack.
            short = stream.fields[kind]["CLOCK"][own].astype(np.int64)
            early, late = low + (short - low) % _MARK_CYCLE, high - (high - short) % _MARK_CYCLE
            backwards = (after == 0) | ((after < len(rows)) & (high - late < early - low))
            found = np.where(backwards, late, early)
        ticks[own] = np.where((low <= found) & (found <= high), found, NONE)

    timed = np.flatnonzero(np.isin(stream.kind, [Word.DTM, Word.TMTM, Word.HVTM]))
    lost = np.flatnonzero(ticks[timed] == NONE)
    faults = []
    for run in runs(lost):
        cause = f"the clock of this {Word(stream.kind[timed[run[0]]]).name} is out of order with the DTMs around it"
        faults.append(stream.fault(timed[run[0]], f"{cause}; {counted(len(run), 'time mark')} skipped"))
    return ticks, faults
