"""Where damage to a TPC image starts and ends: the likeliest way through a stretch, in which a loss has a price."""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import compress, islice, pairwise
from typing import NamedTuple

import numpy as np

from formats.containers.chart import Data
from formats.containers.tpc_odds import Odds

STRETCH, _MARGIN = 6 * 2**16, 2 * 2**16  # bytes that are weighed at once, and those at their end that are not judged
_LEAVE, _RESUME, _HOPELESS, _LIKELY, _SURE = 12.0, 14.0, 40.0, 2.0, 5.0  # bits
_FEW, _MANY_MARKS = 4, 16

_Step = tuple[int, bool, "_Step"] | None  # an item's start, whether it is whole, and the step before


class Gap(NamedTuple):
    """`mended` if it is one record that has lost only its length."""

    start: int
    end: int
    mended: bool = False


class _Run(NamedTuple):
    loss: int  # the start of the loss before it
    items: list[int]


def _entries(odds: Odds, adrift: bool) -> list[int]:
    """The offsets at which a loss may end. None lies in a record that the plain lengths or IBM's bear out."""
    likely = odds.bits > _LIKELY
    plain = [] if adrift else [at for at, _ in _onward(odds, 0, odds.size)][:-1]
    counts = Counter(end - at for at, end in pairwise(plain))
    for at, end in pairwise(plain):
        if counts[end - at] >= _FEW and min(odds.bits[at], odds.bits[end]) > _SURE:
            likely[at + 1 : end] = False
    blocks = odds.blocks()
    for at in blocks[np.isin(odds.ends[blocks], blocks)].tolist():
        likely[at + 1 : odds.ends[at]] = False
    likely[0] = True
    return np.flatnonzero(likely).tolist()


def _way(odds: Odds, adrift: bool) -> list[tuple[int, bool]]:
    """The likeliest items, by Viterbi's method. One that is not whole opens a loss, which the next one ends."""
    size, bits, ends = odds.size, odds.bits, odds.ends
    waiting = _entries(odds, adrift)
    reached: dict[int, tuple[float, _Step]] = {} if adrift else {0: (0.0, None)}
    lost: tuple[float, _Step] = (0.0 if adrift else -np.inf, (0, False, None))
    done: tuple[float, _Step] = (-np.inf, None)
    last = -1
    while waiting:
        if (at := heapq.heappop(waiting)) == last:
            continue
        last, gain, end = at, bits.item(at), ends.item(at)
        score, step = reached.pop(at, (-np.inf, None))
        if gain > _LIKELY and lost[0] - _RESUME > score:
            score, step = lost[0] - _RESUME, lost[1]
        if score < lost[0] - _HOPELESS:
            continue
        if (leaving := score + max(gain, 0) - _LEAVE) > lost[0]:
            lost = leaving, (at, False, step)
        arrival = score + gain, (at, True, step)
        if end >= size or (end == size - 1 and odds.is_cut_behind(at)):
            done = arrival if arrival[0] > done[0] and (end <= size or not odds.final) else done
        elif end not in reached or arrival[0] > reached[end][0]:
            reached[end] = arrival
            heapq.heappush(waiting, end)
    way, step = [], done[1] if done[0] > lost[0] else lost[1]
    while step:
        way.append(step[:2])
        step = step[2]
    return way[::-1]


def _onward(odds: Odds, at: int, stop: int) -> Iterator[tuple[int, float]]:
    """The offsets to which the lengths lead from here, with the odds of the items that were passed."""
    bits = 0.0
    while at < stop:
        yield at, bits
        at, bits = odds.ends.item(at), bits + odds.bits.item(at)
    yield at, bits


def _backward(odds: Odds, start: int, stop: int) -> Iterator[tuple[int, float]]:
    """The offsets behind `start` from which a few lengths lead to `stop`, with the odds of those items."""
    found, ends = [(stop, 0.0)], odds.ends[start:stop]
    for _ in range(_FEW + 1):
        yield from found
        found = [
            (at, bits + odds.bits.item(at))
            for end, bits in found
            for at in (start + np.flatnonzero(ends == end)).tolist()
        ]
        found = sorted(found, key=lambda pair: -pair[1])[: 2 * _FEW]


def _narrowed(odds: Odds, earlier: list[int], start: int, run: list[int], adrift: bool) -> Gap:
    """The loss before this run of items. Doubtful neighbours go with it, unless one lost length explains it."""
    sure = [index for index, at in enumerate(run[: 4 * _FEW]) if odds.bits[at] > _SURE] or [0]
    bounds = [*run, odds.size]
    anchor = sure[1] if len(sure) > 1 and sure[1] - sure[0] < _FEW - 1 else sure[0]
    best, gap = _SURE - 1 + odds.bits[run[sure[0] : anchor]].sum(), Gap(start, bounds[sure[0]])
    end = bounds[anchor]
    back = earlier[-1] if earlier and not odds.is_usual(earlier[-1]) else start
    behind = list(_backward(odds, start, end)) if (run or odds.final) and not adrift else []
    # The odds of the first length are those of a length, and tell nothing of the record's end.
    known = max(odds.bits[start], 0)
    firsts = [(at, bits - known * (at > start)) for at, bits in islice(_onward(odds, start, end), _FEW + 1)]
    for first, before in firsts + [(back, -odds.bits[back] / 2)] * (back < start):
        for last, after in behind:
            if (mended := odds.mended(first, last)) > _LIKELY and before + mended + after > best:
                best, gap = before + mended + after, Gap(first, last, True)
    return gap


def _runs(odds: Odds, adrift: bool) -> list[_Run]:
    """The first run has no loss before it. One between losses that would fit into another's record is left out."""
    runs = [_Run(0, [])]
    for at, whole in _way(odds, adrift):
        if whole:
            runs[-1].items.append(at)
        elif len(runs) == 1 or runs[-1].items:
            before = runs[-1].items
            while before and odds.is_mark(before[-1]):
                at = before.pop()
            runs.append(_Run(at, []))
    extents = [odds.ends[run.items[-1]] - run.items[0] if run.items else 0 for run in runs]
    strides = [set((odds.ends[run.items] - np.array(run.items, int)).tolist()) for run in runs]
    longest = max(max(some, default=0) for some in strides)
    held = [k in (0, len(runs) - 1) or extent >= longest for k, extent in enumerate(extents)]
    known = set().union(*compress(strides, held))
    kept = runs[:1]
    for run, some, firm in zip(runs[1:], strides[1:], held[1:], strict=True):
        start = kept.pop().loss if len(kept) > 1 and not kept[-1].items else run.loss
        kept.append(_Run(start, run.items if firm or some <= known else []))
    return kept


def _gaps(odds: Odds, adrift: bool) -> list[Gap]:
    runs = _runs(odds, adrift)
    broken = [run.loss for run in runs[1:] if odds.bits[run.loss] > _SURE or not (run.loss or adrift)]
    ending = _backward(odds, runs[-1].loss, odds.size) if odds.final and not runs[-1].items else []
    last = [at for at, _ in ending if at < odds.size and odds.bits[at] > _SURE]
    last += [end for end in odds.ends[last].tolist() if end < odds.size]
    odds.learn([*broken, *last, *(at for run in runs for at in run.items)])
    pairs = pairwise(_runs(odds, adrift))
    return [_narrowed(odds, before.items[1:], *run, adrift and not run.loss) for before, run in pairs]


def _is_needless(odds: Odds, gap: Gap, following: int) -> bool:
    """Whether the lengths also lead through the gap, with nothing against them. Data may hold counted records too."""
    plain = [at for at, _ in _onward(odds, gap.start, odds.size)]
    if plain[-1] != odds.size and odds.final and gap.end not in plain:
        return False
    inside = bytes(odds.is_mark(at) for at in plain if at < gap.end)
    if bytes([1] * _MANY_MARKS + [0]) in inside + bytes(gap.end < odds.size):
        return False
    if gap.end in plain or gap.end == odds.size:
        return not gap.mended or len(inside) < 2
    host = plain[len(inside) - 1 : len(inside) + 1]
    hidden = [end - at for (at, _), (end, _) in pairwise(_onward(odds, gap.end, min(host[1], following, odds.size)))]
    before = [at for at, _ in _onward(odds, 0, gap.start)]
    if not set(hidden).isdisjoint([*np.diff(before).tolist(), *np.diff(plain).tolist()]):
        return False
    fills = len(hidden) > 1 and gap.end + sum(hidden) == host[1] and odds.bits[gap.start] > -_SURE
    return bool(fills or (following < host[1] and odds.bits[host[0]] > _SURE))


def _resumption(data: Data, pad: int, first: int) -> int:
    """Where a loss ends that has outrun its stretch."""
    for start in range(first, len(data), STRETCH - _MARGIN):
        odds = Odds(data, pad, start, min(start + STRETCH, len(data)))
        gaps = _gaps(odds, True)
        if not gaps or gaps[0].end < odds.size or odds.final:
            return start + (gaps[0].end if gaps else 0)
    return len(data)


def judge(data: Data, pad: int, first: int) -> tuple[list[Gap], int]:
    """The losses in the stretch behind the item at `first`, and the offset up to which that holds."""
    odds = Odds(data, pad, first, min(first + STRETCH, len(data)))
    stop = odds.size if odds.final else odds.size - _MARGIN
    found, kept, reached = _gaps(odds, False), [], 0
    for gap, following in zip(found, [*(gap.start for gap in found), odds.size][1:], strict=True):
        *_, (reached, _) = _onward(odds, reached, min(gap.start, stop))
        if reached != gap.start or gap.start >= stop:
            continue
        end = gap.end
        if end == odds.size and not odds.final:
            *_, (_, bits) = _onward(odds, gap.start, end)
            end = _resumption(data, pad, first + end - _MARGIN) - first if _is_adrift(odds, gap, bits) else gap.start
            if _leads(data, pad, first + gap.start, first + end):
                continue
        elif _is_needless(odds, gap, following):
            continue
        kept.append(gap._replace(start=first + gap.start, end=first + end))
        reached = end
    return kept, first + max(stop, reached if kept else 0)


def _is_adrift(odds: Odds, gap: Gap, bits: float) -> bool:
    """Whether the items from the gap to the end of the stretch are, taken together, far from likely."""
    return bits < -_LEAVE - 3 * sum(1 for _ in _onward(odds, gap.start, odds.size))


def _leads(data: Data, pad: int, offset: int, stop: int) -> bool:
    """Whether the lengths lead from here to `stop`, and not through a long run of zeros."""
    marks = 0
    while offset < stop and marks < _MANY_MARKS:
        length = int.from_bytes(data[offset : offset + 2], "little")
        offset, marks = offset + 2 + length + (length & pad), 0 if length else marks + 1
    return offset == stop or (stop == len(data) and marks > 0 and not any(data[offset : offset + STRETCH]))
