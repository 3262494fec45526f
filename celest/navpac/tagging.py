"""The NAVPAC time of each Doppler word (NSWC/TR-81-180, time tagging).

A DTM is read out 30 s into the count whose word follows it, and every eighth count has one. While a receiver
keeps its lock, the counts from one DTM add up exactly to the next. The report uses that sum to find a loss of
lock; here it also shows a word that is lost, spurious or garbled.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Ints
from celest.navpac.rollover import NONE, SECOND
from formats.celest.stream import COUNT_TICKS, Stream, Word
from formats.errors import InputError, counted

GROUP = 8
_LONGEST_OVER = 127
_LOOK_AHEAD, _MOST_GROUPS = 3, 30
_CHANCE = 2**16  # two clocks that agree in this many low bits do not do so by chance


class Counts(NamedTuple):
    """Doppler words, by receiver and then by time. One is `proved` if DTMs on both sides bear its time out.

    `groups` is the row of the DTM that each was timed from.
    """

    rows: Ints
    receivers: Ints
    begins: Ints
    ends: Ints
    groups: Ints
    proved: NDArray

    def where(self, chosen: NDArray) -> "Counts":
        return Counts(*(column[chosen] for column in self))


@dataclass(eq=False)
class _Tagger:
    """The words between two breaks of the stream share an era."""

    stream: Stream
    ticks: Ints
    eras: Ints
    lengths: Ints
    ends: Ints
    groups: Ints
    proved: NDArray
    faults: list[InputError] = field(default_factory=list)

    def forwards(self, mark: int, words: Ints) -> None:
        """Equation 2."""
        self.ends[words], self.groups[words] = self.ticks[mark] - COUNT_TICKS + np.cumsum(self.lengths[words]), mark

    def backwards(self, mark: int, words: Ints) -> None:
        """From the next DTM, as the report does for the words that follow a switch with no loss of lock."""
        lengths = self.lengths[words]
        self.ends[words] = self.ticks[mark] - COUNT_TICKS - lengths.sum() + np.cumsum(lengths)
        self.groups[words] = mark

    def excess(self, mark: int, words: Ints, following: int) -> int:
        return int(self.ticks[following] - self.ticks[mark] - self.lengths[words].sum())

    def close(self, mark: int, words: Ints, following: int) -> bool:
        """Tag the words if they fill the time between the two DTMs exactly."""
        if not len(words) or len(words) % GROUP or self.excess(mark, words, following):
            return False
        self.backwards(following, words)
        self.proved[words] = True
        return True

    def report(self, row: int, cause: str, words: Ints) -> None:
        skipped = words[self.ends[words] == NONE]
        tail = f"; {counted(len(skipped), 'Doppler word')} of receiver {self.stream.source[row]} skipped"
        self.faults.append(self.stream.fault(row, cause + tail * bool(len(skipped))))

    def miscounted(self, mark: int, words: Ints, following: int, due: int) -> None:
        """The lock was kept from one DTM to the other, but there are not `due` words between them."""
        if len(words) == due + 1:
            spare = np.flatnonzero(self.lengths[words] == -self.excess(mark, words, following))
            cells = self.stream.cells[words[spare]]
            if len(spare) and np.ptp(spare) < len(spare) and (cells == cells[0]).all():
                self.close(mark, np.delete(words, spare[-1]), following)
                self.report(words[spare[-1]], "the DTMs around it show that this Doppler word is spurious", words)
                return
        if self.eras[mark] != self.eras[following]:
            before, after = (words[self.eras[words] == self.eras[row]] for row in (mark, following))
            if len(before) + len(after) <= due == GROUP:
                self.forwards(mark, before)
                self.backwards(following, after)
        self.report(mark, f"{due} Doppler words are due from this DTM to the next, but {len(words)} are there", words)

    def open(self, mark: int, words: Ints) -> None:
        """The last words of a lock, which no DTM follows."""
        unbroken = words[self.eras[words] == self.eras[mark]]
        if len(unbroken) > GROUP:
            self.report(mark, f"more than {GROUP} Doppler words follow this DTM, and no DTM bears them out", words)
            return
        self.forwards(mark, unbroken)
        if len(unbroken) < len(words):
            self.report(words[len(unbroken)], "no DTM gives the time of this word, which follows damage", words)
        elif not len(words) and mark + 1 < len(self.eras) and self.eras[mark + 1] == self.eras[mark]:
            self.report(mark, "no Doppler word follows this DTM", words)

    def unclosed(self, mark: int, words: Ints, following: int, trusted: bool, doubted: bool) -> bool:
        """Tag what can be. Returns whether the following DTM is in doubt."""
        groups, rest = divmod(int(self.ticks[following] - self.ticks[mark]), GROUP * COUNT_TICKS)
        locked = 0 < groups <= _MOST_GROUPS and rest <= groups * GROUP * _LONGEST_OVER
        if locked and len(words) != groups * GROUP:
            self.miscounted(mark, words, following, groups * GROUP)
            return False
        excess = self.excess(mark, words, following)
        clash = locked or excess < SECOND or excess % _CHANCE == 0
        if doubted or (clash and (locked or not trusted)):
            self.report(mark, "this DTM, the counts and the DTM beside them do not add up", words)
        else:
            self.open(mark, words)
            if clash:
                self.report(following, "this DTM does not agree with the counts before it", words[:0])
        return clash

    def receiver(self, marks: list[int], words: Ints) -> None:
        cuts = [*np.searchsorted(words, marks).tolist(), len(words)]
        if cuts[0]:
            self.report(words[0], "no DTM comes before this Doppler word", words[: cuts[0]])
        k, trusted, doubted = 0, False, False
        while k < len(marks):
            ahead = range(k + 1, min(k + 1 + _LOOK_AHEAD, len(marks)))
            if j := next((j for j in ahead if self.close(marks[k], words[cuts[k] : cuts[j]], marks[j])), 0):
                for row in marks[k + 1 : j]:
                    self.report(row, "the DTMs around it show that this DTM is garbled; it is skipped", words[:0])
                if j == k + 1 and cuts[j] - cuts[k] > GROUP and self.eras[marks[k]] == self.eras[marks[j]]:
                    self.report(words[cuts[k] + GROUP], "the DTM before this word is missing", words[:0])
                k, trusted, doubted = j, True, False
                continue
            own = words[cuts[k] : cuts[k + 1]]
            if ahead:
                doubted = self.unclosed(marks[k], own, marks[k + 1], trusted, doubted)
            elif doubted:
                self.report(marks[k], "this DTM, the counts and the DTM beside them do not add up", own)
            else:
                self.open(marks[k], own)
            k, trusted = k + 1, False

    def keep_order(self) -> None:
        """Words are stored as they come, so an unproved one must lie between the sure times on either side."""
        sure = np.where(self.proved, self.ends, np.where(self.stream.kind == Word.TMTM, self.ticks, NONE))
        known, rows = np.flatnonzero(sure != NONE), np.flatnonzero(~self.proved & (self.ends != NONE))
        bounds, after = np.concatenate([[NONE], sure[known], [-NONE]]), np.searchsorted(known, rows)
        astray = (self.ends[rows] < bounds[after] - SECOND) | (self.ends[rows] > bounds[after + 1] + SECOND)
        for mark in np.unique(self.groups[rows[astray]]).tolist():
            words = rows[self.groups[rows] == mark]
            self.ends[words] = NONE
            self.report(mark, "the times counted from this DTM are out of order with the words around them", words)


def tag(stream: Stream, ticks: Ints) -> tuple[Counts, list[InputError]]:
    """The Doppler words whose times can be told, and what became of the others."""
    size, usable = len(ticks), (stream.kind == Word.DTM) & (ticks != NONE)
    eras = np.cumsum(stream.broken | ((stream.kind == Word.DTM) & ~usable))
    lengths = COUNT_TICKS + stream.fields[Word.DW]["OVER"].astype(np.int64)
    tagger = _Tagger(stream, ticks, eras, lengths, np.full(size, NONE), np.zeros(size, int), np.zeros(size, bool))
    for receiver in (1, 2, 3):
        own = stream.source == receiver
        tagger.receiver(np.flatnonzero(own & usable).tolist(), np.flatnonzero(own & (stream.kind == Word.DW)))
    tagger.keep_order()
    rows = np.flatnonzero(tagger.ends != NONE)
    rows = rows[np.lexsort((tagger.ends[rows], stream.source[rows]))]
    ends, receivers = tagger.ends[rows], stream.source[rows].astype(int)
    return Counts(rows, receivers, ends - lengths[rows], ends, tagger.groups[rows], tagger.proved[rows]), tagger.faults
