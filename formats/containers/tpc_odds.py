"""How likely it is that a TPC item starts at each byte of a stretch.

Odds are in bits: the chance that the tape has such a length, against the chance of that word in its data.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from formats.containers.chart import Data

LABEL = 80  # bytes
_WORDS = 2**16
_SHORT = 18  # a block of fewer bytes is rare, and its length is common in data
_REPEATS = (0.5, 0.25, 0.05, 0.1)  # the chance that a length is that of the first to the fourth item behind it
_NEAR = 16  # bytes by which a length may drift
_MARKS, _NOVELTY = 0.03, 0.2  # the share of marks, and the least share of lengths that have not been seen
_THIRD_MARK, _LAST_MARKS, _DESCRIPTOR = -8.0, 2.0, 20.0  # bits
_OCTAVES = np.log2(np.arange(_WORDS) + 16).astype(np.intp) - 4


class Odds:
    """Offsets count from `first`. `ends` and `bits` are those of the item that would start at each."""

    def __init__(self, data: Data, pad: int, first: int, stop: int) -> None:
        self.size, self.pad, self.final = stop - first, pad, stop == len(data)
        size, stored = self.size, np.frombuffer(data[first:stop] + b"\xff" * 10, np.uint8).astype(np.intp)
        every = stored[:-1] | stored[1:] << 8
        self._lengths, self._openings = lengths, openings = every[:size], every[2 : size + 2]
        self.ends = np.arange(2, size + 2) + lengths + (lengths & pad)
        self.ends[(self.ends == size + 1) & (lengths & pad > 0)] = size  # the last pad may be missing
        self._chance = np.maximum(np.bincount(lengths, minlength=_WORDS) - 1, 0) / (size + 1) + 0.5 / _WORDS
        self._stated = np.where(every[4 : size + 4] == 0, openings >> 8 | (openings & 0xFF) << 8, 0)  # by IBM's word
        self._filling = self._recurring()
        self._local = self._repeated()
        self._usual, self._novel = np.zeros(_WORDS), self._spread(np.zeros(13))
        self._seen = np.zeros(_WORDS, np.intp)
        self._block = 0  # the longest IBM block, if nearly all records are such
        self._opening = np.zeros(size, np.float32)
        self.bits = self._weigh(0.25 * self._novel[lengths] + 0.75 * self._local)

    def _repeated(self) -> NDArray:
        """The chance of each length, given those that would follow it."""
        size, lengths = self.size, self._lengths
        following, padded = np.append(np.minimum(self.ends, size), size), np.append(lengths, -_WORDS)
        at = following[:size]
        chance = (np.abs(padded[at] - lengths) <= _NEAR) * np.float32(0.1 / (2 * _NEAR + 1))
        for share in _REPEATS:
            chance[padded[at] == lengths] += share
            at = following[at]
        chance[self._filling | (lengths < _SHORT)] = 0
        return chance

    def _recurring(self) -> NDArray:
        """Whether each word comes again at even steps within its own record, as filling does."""
        order = np.argsort(self._lengths.astype(np.uint16), kind="stable")
        steps, found = np.diff(order), np.zeros(self.size, bool)
        even = (steps[1:] == steps[:-1]) & (self._lengths[order[2:]] == self._lengths[order[:-2]])
        found[order[:-2][even & (order[2:] <= self.ends[order[:-2]])]] = True
        return found

    @staticmethod
    def _spread(counts: NDArray) -> NDArray:
        """The chance of each length that has not been seen, from how many have been in each octave."""
        shares = np.convolve(counts, (0.2, 0.6, 0.2), "same") + 1 / len(counts)
        return (shares / shares.sum() / (16 << np.arange(len(counts))))[_OCTAVES]

    def _described(self, stated: NDArray, lengths: NDArray) -> NDArray:
        """What IBM's block descriptors add to the odds of these lengths."""
        bits = np.where((stated == lengths) & (lengths >= 8), np.float32(_DESCRIPTOR), np.float32(0))
        if self._block:
            others = (stated != lengths) & (lengths != LABEL)
            bits[others] = np.where((stated[others] >= 8) & (stated[others] <= self._block), -2 * _DESCRIPTOR, -4)
        return bits

    def _weigh(self, chance: NDArray) -> NDArray:
        lengths, marks = self._lengths, self._lengths == 0
        odds = np.minimum(chance / self._chance[lengths], 4 * (lengths + 2))
        bits = np.log2(odds.astype(np.float32)) + self._opening
        bits[self._filling & (self._usual[lengths] == 0)] -= _DESCRIPTOR / 4
        bits += self._described(self._stated, lengths)
        bits[marks] = min(np.log2(_MARKS / self._chance[0]), 2)
        bits[:-4][marks[:-4] & marks[2:-2] & marks[4:]] = _THIRD_MARK
        if self.final:
            bits[-4::2][marks[-4::2]] = _LAST_MARKS
        return bits

    def learn(self, starts: Sequence[int]) -> None:
        """Weigh again, by the lengths and first words of these records. None is evidence for itself."""
        own = np.zeros(self.size, bool)
        own[list(starts)] = True
        own &= self._lengths > 0
        lengths, count = self._lengths, int(np.count_nonzero(own))
        self._seen = seen = np.bincount(lengths[own], minlength=_WORDS)
        novelty = max(float((np.count_nonzero(seen == 1) + 1) / (count + 2)), _NOVELTY)
        longest = int(lengths[own].max(initial=_WORDS - 1 if not count else 0))
        shorter = (np.arange(_WORDS) <= longest) / longest  # a file's last block may have any length
        self._novel = novelty * (self._spread(np.bincount(_OCTAVES[seen > 0], minlength=13)) + shorter) / 2
        blocks = lengths[own & (self._stated == lengths)]
        self._block = int(blocks.max()) if len(blocks) > 0.7 * (count - seen[LABEL]) > 0 else 0
        self._usual = (1 - novelty) * seen / max(count, 1)
        opened = np.bincount(self._openings[own], minlength=_WORDS)
        kinds = np.count_nonzero(opened) + 1
        odds = ((opened[self._openings] - own) / self._chance[self._openings] + kinds) / (count + kinds)
        self._opening = np.clip(np.log2(odds.astype(np.float32)), -2, 10)
        usual = (seen[lengths] - own) * ((1 - novelty) / max(count, 1))
        # A run of new lengths that would fit into a known record is more likely a table in its data.
        local = self._local * ((seen[lengths] > 0) | (8 * lengths > longest) | (count == 0))
        self.bits = self._weigh(self._novel[lengths] + 0.7 * usual + 0.3 * local)

    def is_mark(self, start: int) -> bool:
        return start < self.size and self._lengths.item(start) == 0

    def blocks(self) -> NDArray:
        """The offsets of the lengths that an IBM block descriptor repeats."""
        return np.flatnonzero((self._stated == self._lengths) & (self._lengths >= _SHORT) & ~self._filling)

    def is_usual(self, start: int) -> bool:
        return bool(self._seen[self._lengths[start]] > 1)

    def is_cut_behind(self, start: int) -> bool:
        """Whether the image ends one byte into a length like that of the record here."""
        end, length = self.ends.item(start), self._lengths.item(start)
        return self.final and end == self.size - 1 and length > 0 and (self._lengths.item(end) - length) % 256 == 0

    def mended(self, start: int, end: int) -> float:
        """The odds that one record lies here and has lost only its length, against damage of any size."""
        size = end - start - 2
        lengths = [n for n in (size, size - 1) if 0 < n < _WORDS and n + (n & self.pad) == size]
        if not lengths:
            return -np.inf
        chance = sum(self._usual[length] + self._novel[length] for length in lengths)
        bits = np.log2(chance * 8 * (size + 16) / len(lengths))
        if self.is_usual(start):  # then the length is likely right, and bytes were lost or gained
            return float(bits)
        described = self._described(np.full(len(lengths), self._stated[start]), np.array(lengths))
        return float(bits + self._opening[start] + described.max())
