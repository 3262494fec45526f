"""The satellite of each count, and the passes (NSWC/TR-81-180, sorting data into passes).

The report goes through the words once, looking back and ahead. Here its rules are applied to whole locks: a lock
is a run of counts on one receiver, each of which begins as the last ends.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Ints
from celest.navpac.clock import Marks
from celest.navpac.doppler import Judge
from celest.navpac.rollover import SECOND
from celest.navpac.tagging import Counts

SILENCE = 600 * SECOND  # ends a pass, and the search among the TMTMs
FEWEST = 4  # Doppler words that make a pass active
_AGREES, _CLOSE = 10.0, 1.0  # km


def _locks(counts: Counts) -> Ints:
    """The number of each count's lock."""
    fresh = (counts.begins[1:] != counts.ends[:-1]) | (np.diff(counts.receivers) != 0)
    return np.append(0, np.cumsum(fresh))[: len(counts.rows)]


def _during(counts: Counts, marks: Marks) -> Ints:
    """The count during which each mark came, or -1 if that count was not completed."""
    found = np.full(len(marks.rows), -1)
    for receiver in np.unique(counts.receivers).tolist():
        own, its = np.flatnonzero(counts.receivers == receiver), np.flatnonzero(marks.receivers == receiver)
        at = own[np.searchsorted(counts.ends[own], marks.ticks[its]).clip(max=len(own) - 1)]
        found[its] = np.where((counts.begins[at] <= marks.ticks[its]) & (marks.ticks[its] <= counts.ends[at]), at, -1)
    return found


def _by_marks(counts: Counts, marks: Marks, defeat: bool) -> Ints:
    """The report's four outcomes of comparing a TMTM with those before it. A count that none decides gets 0."""
    locks, during = _locks(counts), _during(counts, marks)
    firsts, stops = np.searchsorted(locks, locks), np.searchsorted(locks, locks, "right")
    navsats = np.zeros(len(locks), int)
    on_lock: dict[int, tuple[int, int]] = {}  # the count and the satellite of each lock's latest mark
    of_navsat: dict[int, tuple[int, int]] = {}  # the count and the ticks of each satellite's latest mark
    for at, ticks, navsat in zip(during.tolist(), marks.ticks.tolist(), marks.satellites.tolist(), strict=True):
        if at < 0:
            continue
        since, former = on_lock.get(locks[at], (firsts[at], 0))
        # Outcomes 1 and 2 confirm or open a pass. In outcome 3 the words since the last mark go to the new satellite.
        if navsat != former:
            if not defeat and navsat in of_navsat and locks[of_navsat[navsat][0]] != locks[at]:
                # Outcome 4: another receiver had it, and two never track one signal.
                other, held = of_navsat[navsat]
                if on_lock[locks[other]] == (other, navsat):
                    if counts.ends[stops[other] - 1] <= ticks:
                        held = max(held, counts.ends[stops[other] - 1])
                    else:
                        navsats[other : stops[other]] = 0
                since += np.searchsorted(counts.ends[since:at], held, "right")
            navsats[since : stops[at]] = navsat
        elif not navsats[at]:
            navsats[at : stops[at]] = navsat
        on_lock[locks[at]], of_navsat[navsat] = (at, navsat), (at, ticks)
    return navsats


def _candidates(counts: Counts, marks: Marks, stretch: Ints) -> list[int]:
    """The satellites marked within ten minutes: later on this receiver, then earlier on it, then on the others."""
    begin, end = counts.begins[stretch[0]], counts.ends[stretch[-1]]
    near = marks.where(np.arange(*np.searchsorted(marks.ticks, [begin - SILENCE, end + SILENCE])))
    order = np.lexsort((np.abs(near.ticks - begin), near.ticks < begin, near.receivers != counts.receivers[stretch[0]]))
    return list(dict.fromkeys(near.satellites[order].tolist()))


def _credible(judge: Judge, marks: Marks) -> Marks:
    """Without those that name the wrong NAVSAT: the calibration did not use them, and their counts fit another."""
    during, kept = _during(judge.counts, marks), np.ones(len(marks.rows), bool)
    unused = np.flatnonzero(~np.isin(marks.rows, judge.clock.marks.rows[judge.clock.used]) & (during >= 0))
    named, best = np.full(len(unused), np.nan), np.full(len(unused), np.inf)
    for navsat in judge.fleet.navsats:
        misses = np.abs(judge.misses(during[unused], navsat))
        named, best = np.where(marks.satellites[unused] == navsat, misses, named), np.fmin(best, misses)
    kept[unused] = ~np.where(np.isnan(named), best < _CLOSE, named > best + _CLOSE)
    return marks.where(kept)


def identify(judge: Judge, marks: Marks, defeat: bool) -> tuple[Ints, NDArray]:
    """The NSWC number for each count, or 0; and which counts no mark of their own lock decided.

    For those the report takes the receiver's next TMTM. That is wrong if the receiver has moved on to another
    satellite, so the trajectories choose among the marks nearby, and a count that fits none is left out.
    """
    counts, marks = judge.counts, _credible(judge, marks.where(np.argsort(marks.ticks, kind="stable")))
    navsats = _by_marks(counts, marks, defeat)
    unmarked = navsats == 0
    left = np.flatnonzero(unmarked)
    cuts = np.flatnonzero((np.diff(left) > 1) | (np.diff(_locks(counts)[left]) > 0)) + 1
    for stretch in np.split(left, cuts) if len(left) else []:
        misses = {one: np.abs(judge.misses(stretch, one)) for one in _candidates(counts, marks, stretch)}
        known = {one: np.median(miss[miss >= 0]) for one, miss in misses.items() if (miss >= 0).any()}
        fitting = sorted((one for one in known if known[one] < _AGREES), key=known.__getitem__)
        navsats[stretch] = next(iter(fitting + [one for one in misses if one not in known]), 0)
    return navsats, unmarked


def passes(counts: Counts, navsats: Ints, defeat: bool) -> list[Ints]:
    """The counts of each pass in order of time, and the passes in the order in which they began."""
    keys = np.where(navsats > 0, navsats * 4 + counts.receivers * defeat, 0)
    order = np.lexsort((counts.ends, keys))
    order = order[keys[order] > 0]
    fresh = (np.diff(keys[order]) != 0) | (counts.begins[order[1:]] - counts.ends[order[:-1]] > SILENCE)
    found = [order[a:b] for a, b in pairwise([0, *(np.flatnonzero(fresh) + 1), len(order)]) if b - a >= FEWEST]
    return sorted(found, key=lambda one: counts.begins[one[0]])
