"""Observations taken sensor by sensor: their passes, the choice of a first orbit, and their noise."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Floats

GAP = 1200.0  # seconds without an observation that end a pass
FEW = 12  # fewer observations do not show their own scatter
_MEDIAN_TO_SIGMA = 1.4826
SEEDS = 6  # passes from which a first orbit is tried
_GOOD, _HOPELESS = 5.0, 200.0  # typical residuals, in sigmas
NO_FIT = "none fits them all; check the sensors, or take a shorter span"

Orbit = TypeVar("Orbit")


def split(time: Floats, sensor: NDArray, rows: NDArray) -> list[NDArray]:
    """`rows` by pass, each in order of time."""
    rows = rows[np.lexsort((time[rows], sensor[rows]))]
    breaks = (np.diff(sensor[rows]) != 0) | (np.diff(time[rows]) > GAP)
    return np.split(rows, np.flatnonzero(breaks) + 1)


def longest(time: Floats, sensor: NDArray, rows: NDArray) -> list[NDArray]:
    """The passes of more than one observation, the best for a first orbit first."""
    found = [one for one in split(time, sensor, rows) if len(one) > 1]
    return sorted(found, key=lambda one: -np.ptp(time[one]) * min(len(one), 5))


def best_orbit(trials: Iterable[tuple[float, Orbit]]) -> Orbit | None:
    """Of orbits behind their typical residuals: the first good one, or else the best that is not hopeless."""
    least, best = _HOPELESS, None
    for typical, orbit in trials:
        if typical < least:
            least, best = typical, orbit
        if least < _GOOD:
            break
    return best


def scatter(sensor: NDArray, errors: Floats, floors: Floats) -> Floats:
    """For each error's size, its sensor's robust sigma. A sensor with few has at least the sigma of them all."""
    sigma = np.empty_like(errors)
    for number in np.unique(sensor):
        own = sensor == number
        typical = np.median(errors[own])
        if np.count_nonzero(own) < FEW:
            typical = max(typical, np.median(errors))
        sigma[own] = max(_MEDIAN_TO_SIGMA * typical, floors[own].max())
    return sigma
