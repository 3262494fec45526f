"""One station's ionosphere-free ranges and range differences, with its clock taken out.

The clock comes from the satellites that are not being estimated, on their SP3 orbits. The orbits of those that are
serve only for corrections that a kilometre would not change, and for telling which are above the horizon.
"""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from astrodyn import gnss, gps_antennas, lagrange, troposphere
from astrodyn.arrays import Floats, dot, unit
from astrodyn.frames import EARTH_RATE
from astrodyn.geodesy import WGS84
from astrodyn.ranging import LIGHT_SPEED
from formats import rinex
from formats.sp3 import Orbits
from samsap.preparation.inputs import Station

MASK = np.radians(10.0)
_FEWEST = 2  # satellites that make a clock
_CODE_OUTLIER, _PHASE_OUTLIER, _JUMP = 0.008, 0.0003, 0.02  # km


@dataclass(frozen=True, eq=False)
class Constellation:
    """Everything at `times`, GPS seconds from the SP3 files' day: a row for each time, a column for each PRN."""

    times: Floats
    prns: NDArray
    positions: Floats
    velocities: Floats
    clocks: Floats  # km, with the relativistic term
    offsets: Floats  # of the antennas, Earth-fixed
    lateral: Floats  # the part of those that CELEST's radial offset leaves out
    sun: Floats
    moon: Floats

    @classmethod
    def of(cls, orbits: Orbits, times: Floats, sun: Floats, moon: Floats) -> "Constellation":
        columns = [k for k, name in enumerate(orbits.satellites) if name[0] == "G"]
        prns = np.array([int(orbits.satellites[k][1:]) for k in columns])
        positions, velocities = lagrange.interpolate(orbits.seconds, orbits.positions[:, columns], times)
        clocks = lagrange.interpolate(orbits.seconds, orbits.clocks[:, columns], times, 2)[0]
        body = np.array([gps_antennas.offset(prn, orbits.day) for prn in prns.tolist()])
        axes = gnss.yaw_axes(positions, sun[:, None])
        offsets, lateral = (np.einsum("si,tsij->tsj", part, axes) for part in (body, body * [1, 1, 0]))
        clocks = (
            np.where(np.isnan(clocks).all(axis=0), 0.0, clocks) + gnss.relativistic_clock(positions, velocities)
        ) * LIGHT_SPEED
        return cls(times, prns, positions, velocities, clocks, offsets, lateral, sun, moon)


class Calibrated(NamedTuple):
    """By time and satellite, NaN where there is none. A difference ends at its row; `times` are of true reception."""

    times: Floats
    ranges: Floats
    differences: Floats
    sines: Floats


def _gridded(station: Station, day: int, sky: Constellation) -> tuple[Floats, Floats, NDArray]:
    """Code and phase in km at the wanted epochs, and a count of the losses of lock so far."""
    code, phase = np.full((2, *sky.clocks.shape), np.nan)
    slips = np.zeros(code.shape, int)
    for file in station.files:
        seconds = file.seconds + (file.day - day) * 86400.0
        row, column = np.searchsorted(sky.times, seconds - 0.5), np.argmax(file.satellite[:, None] == sky.prns, axis=1)
        known = (row < len(sky.times)) & (sky.prns[column] == file.satellite)
        np.add.at(slips, (row[known], column[known]), file.slipped[known])
        on = known & (np.abs(sky.times[row.clip(max=len(sky.times) - 1)] - seconds) < 0.05)
        lengths = file.phase1[on] * LIGHT_SPEED / rinex.L1, file.phase2[on] * LIGHT_SPEED / rinex.L2
        code[row[on], column[on]] = rinex.ionosphere_free(file.code1[on], file.code2[on])
        phase[row[on], column[on]] = rinex.ionosphere_free(*lengths)
    return code, phase, slips


def _geometric(sky: Constellation, site: Floats, early: Floats) -> Floats:
    """The line to each antenna for signals that arrive `early` seconds before the epochs."""
    flight = np.full(sky.clocks.shape, 0.075)
    for _ in range(3):
        sent = sky.positions + sky.offsets - sky.velocities * (flight + early[:, None])[..., None]
        sight = sent - np.cross([0.0, 0.0, EARTH_RATE], sent) * flight[..., None] - site[:, None]
        flight = np.linalg.norm(sight, axis=-1) / LIGHT_SPEED
    return sight


def _common(misses: Floats, weights: Floats, limit: float) -> Floats:
    """For each row, the weighted mean of those within `limit` of the median."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        near = np.abs(misses - np.nanmedian(misses, axis=1, keepdims=True)) < limit
    total = np.where(near, weights, 0.0).sum(axis=1)
    mean = np.where(near, weights * misses, 0.0).sum(axis=1) / total.clip(1e-30)
    return np.where(near.sum(axis=1) >= _FEWEST, mean, np.nan)


def calibrate(station: Station, day: int, sky: Constellation, others: NDArray) -> Calibrated:
    """`others` marks the satellites that give the clock."""
    code, phase, slips = _gridded(station, day, sky)
    tide = gnss.solid_tide(station.position, sky.sun, sky.moon)
    offset: Floats = np.zeros(len(sky.times))
    weather = troposphere.standard_weather(float(WGS84.geodetic(station.position)[2]))
    for _ in range(2):
        early = np.nan_to_num(offset) / LIGHT_SPEED
        sight = _geometric(sky, station.position + tide, early)
        sines = unit(sight) @ WGS84.zenith(station.position)
        refraction = troposphere.hopfield(np.nan_to_num(sines), *weather)
        model = np.where(sines > np.sin(MASK), np.linalg.norm(sight, axis=-1) + refraction - sky.clocks, np.nan)
        offset = _common((code - model)[:, others], sines[:, others] ** 2, _CODE_OUTLIER)

    def changes(values: Floats) -> Floats:
        return np.diff(values, axis=0, prepend=np.nan)

    steps = np.where(slips == 0, changes(phase), np.nan)
    misses, wet, weights = (steps - changes(model))[:, others], changes(refraction)[:, others], sines[:, others] ** 2
    # One factor on the troposphere for the whole span keeps its error out of the clock.
    left, slope = (
        values - _common(values + 0 * misses, weights, np.inf if values is wet else _PHASE_OUTLIER)[:, None]
        for values in (misses, wet)
    )
    good = np.abs(left) < _PHASE_OUTLIER
    scale = left[good] @ slope[good] / (slope[good] @ slope[good] + 1e-30)
    drift = _common(misses - scale * wet, weights, _PHASE_OUTLIER)

    known = sky.clocks - dot(unit(sight), sky.lateral - tide[:, None]) + 0 * model
    ranges, differences = code + known - offset[:, None], steps + changes(known) - drift[:, None]
    # Phase that jumps where the code does not has slipped, whatever the receiver says.
    differences[~(np.abs(differences - changes(ranges)) < _JUMP)] = np.nan
    return Calibrated(sky.times - early, ranges, differences, sines)
