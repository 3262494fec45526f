"""From counts to range differences (NSWC/TR-81-180, time tagging and converting counts to range differences)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from astrodyn.arrays import Floats, Ints
from astrodyn.ranging import LIGHT_SPEED
from celest.fleet import Fleet
from celest.navpac.clock import Clock, ranges
from celest.navpac.tagging import Counts
from formats.celest.stream import COUNT_TICKS, NO_REFRACTION, TICK, Stream, Word
from formats.errors import InputError, counted

FREQUENCY = 400e6
LARGEST_REFRACTION, LARGEST_DIFFERENCE = 2000, 500.0  # cycles and km
_OLDER = (58, 59, 60, 64, 68, 77)
_LEAST_STEP = 0.05  # km


def refraction(stream: Stream, rows: Ints) -> Ints:
    return stream.fields[Word.DW]["REFRACTION"][rows].astype(int) - NO_REFRACTION


def differences(stream: Stream, rows: Ints, navsats: ArrayLike) -> Floats:
    """Kilometres, with first-order refraction and the nominal offset of the NAVSAT's frequency removed."""
    fields, offset = stream.fields[Word.DW], np.where(np.isin(navsats, _OLDER), -32000.0, -33792.0)
    over = fields["OVER"][rows].astype(int)
    cycles = fields["DOPPLER"][rows] + (over > 0) - 6 / 55 * refraction(stream, rows)
    return LIGHT_SPEED / (FREQUENCY + offset) * (cycles + offset * (COUNT_TICKS + over) * TICK)


@dataclass(frozen=True, eq=False)
class Judge:
    """Compares counts with the trajectories, where the words alone cannot tell. The original had no such test."""

    stream: Stream
    fleet: Fleet
    clock: Clock
    counts: Counts

    def misses(self, chosen: Ints, navsat: int, shift: int = 0) -> Floats:
        """Observed less computed, in km, were the chosen counts `shift` counts later. NaN where unknown."""
        ticks = np.stack([self.counts.begins[chosen], self.counts.ends[chosen]]) + shift * COUNT_TICKS
        early, late = ranges(self.fleet, navsat, self.clock.calibrated(ticks))
        return differences(self.stream, self.counts.rows[chosen], navsat) - (late - early)

    def slipped(self, navsats: Ints) -> tuple[NDArray, list[InputError]]:
        """The unproved counts that fit a time one count away: a word before them is lost or spurious.

        The miss must jump, to what that time would give and by much more than it has been changing.
        """
        counts, found, faults = self.counts, np.zeros(len(navsats), bool), []
        for navsat in np.unique(navsats[navsats > 0]).tolist():
            own = np.flatnonzero(navsats == navsat)
            misses, loose = self.misses(own, navsat), np.flatnonzero(~counts.proved[own])
            shifted = np.full((len(own), 2), np.nan)
            shifted[loose] = np.column_stack([self.misses(own[loose], navsat, shift) for shift in (-1, 1)])
            joined = np.append(False, counts.begins[own[1:]] == counts.ends[own[:-1]])
            for group in np.split(loose, np.flatnonzero(np.diff(counts.groups[own[loose]])) + 1) if len(loose) else []:
                first = group[0]
                level = misses[first - 1] if joined[first] else 0.0
                drift = abs(level - misses[first - 2]) if joined[first] and joined[first - 1] else 0.0
                for k in group.tolist():
                    jump, other = abs(misses[k] - level), np.abs(shifted[k] - level).min()
                    if jump > max(_LEAST_STEP, 5 * drift) and other < jump / 10:
                        found[own[group]] = True
                        cause = "this count fits a time 30 s from its own, so a word before it is lost or spurious"
                        skipped = counted(len(group), "Doppler word")
                        faults.append(self.stream.fault(counts.rows[own[k]], f"{cause}; {skipped} skipped"))
                        break
                    if jump < 1.0 or not joined[k]:  # km; a wild word sets no level
                        level, drift = misses[k], jump if joined[k] else 0.0
        return found, faults
