"""A first orbit, and then the noise and the outliers, found by a robust fit with ESPOD's own models.

An orbit through one pass is fitted to ever longer arcs around it. Until the last stage, each residual counts by
Huber's rule, so that neither a mispunched card nor a distant pass can throw the fit.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from astrodyn import initial_orbit, passes
from astrodyn.arrays import Floats, apply, transpose
from astrodyn.leastsquares import Normal
from astrodyn.topocentric import ASCENSION, Sites
from espod.case import Case, Start
from espod.epoch import Epoch
from espod.residuals import Sweep
from espod.tracking import Tracking
from formats.espod.blocks import RADIUS

OUTLYING = 5.0
_THINNED = 2000
_LOST = 1e7  # the residual, in sigmas, of an observation that the orbit does not reach


def sites(case: Case, sensor: NDArray, time: Floats) -> Sites:
    latitude, longitude, height = np.array([case.sensors[number][:3] for number in sensor.tolist()]).T
    return Sites(latitude, case.epoch.hour_angle + longitude + case.constants.rotation * time, height * RADIUS)


def linearised(case: Case, tracking: Tracking) -> tuple[Floats, Floats]:
    """The residuals and their partials, in sigmas."""
    misses = np.where(tracking.present, _LOST, 0.0)
    partials = np.zeros((*misses.shape, len(case.unknowns)))
    for part in Sweep(case, tracking, None).comparisons(0):
        weight = part.narrowing * tracking.present[part.rows] / tracking.sigma[part.rows]
        misses[part.rows], partials[part.rows] = part.residual * weight, part.partials * weight[..., None]
    return misses, partials


def _fit(case: Case, tracking: Tracking, used: NDArray, corner: float = 1.0) -> tuple[Case, Floats]:
    """Gauss-Newton, with the step held back until it helps. A residual beyond `corner` counts only linearly."""

    def loss(misses: Floats) -> float:
        size = np.abs(misses[used])
        return float(np.sum(size.clip(max=corner) * (2 * size - size.clip(max=corner))))

    misses, partials = linearised(case, tracking)
    bounds = case.bounds * 100
    for _ in range(40):
        rows, left = np.concatenate([partials, misses[..., None]], axis=-1), misses
        for _ in range(8):
            weighted = (rows / np.sqrt((np.abs(left) / corner).clip(1))[..., None])[used]
            step = Normal.of(len(bounds), [weighted]).solve(bounds)
            left = misses - partials @ step.values
        if loss(left) >= (1 - 1e-5) * loss(misses):
            break
        trial = case.corrected(step.values)
        outcome = linearised(trial, tracking)
        if loss(outcome[0]) < loss(misses):
            case, (misses, partials), bounds = trial, outcome, bounds * 2
        else:
            bounds = bounds * step.reach / 4
    return case, misses


def _passes(tracking: Tracking, rows: NDArray) -> list[NDArray]:
    return passes.longest(tracking.time, tracking.sensor, rows)[: passes.SEEDS]


def _seeds(case: Case, tracking: Tracking) -> Iterator[tuple[Callable[[], tuple[float, Floats]], float]]:
    """A way to a time and a state, and the length of its arc: from the best passes, and then from all at once."""
    place, gm = sites(case, tracking.sensor, tracking.time), case.constants.gm
    back = transpose(place.to_meridian())
    site = apply(back, place.position(case.constants.ellipsoid))
    toward = apply(
        back, place.toward(tracking.observed[:, 1], tracking.observed[:, 2], tracking.kinds[:, 1] == ASCENSION)
    )
    pointed = tracking.present[:, 1]
    for rows in _passes(tracking, np.flatnonzero(pointed & tracking.present[:, 0])):
        positions = site[rows] + tracking.observed[rows, :1] * toward[rows]
        yield partial(initial_orbit.from_positions, tracking.time[rows], positions, gm), np.ptp(tracking.time[rows])
    everything = np.flatnonzero(pointed)[np.argsort(tracking.time[pointed])]
    for rows in [*_passes(tracking, everything), everything] if pointed.any() else []:
        arguments = tracking.time[rows], site[rows], toward[rows], gm
        yield partial(initial_orbit.from_directions, *arguments), np.ptp(tracking.time[rows])


def _grown(case: Case, tracking: Tracking, time: float, state: Floats, reach: float) -> tuple[float, Case]:
    """The typical residual in sigmas, and the fit of everything."""
    case = replace(case, start=Start.from_state(Epoch(case.epoch.day, time), state))
    distance = np.abs(tracking.time - time)
    while True:
        rows = np.flatnonzero(distance <= reach)
        part = tracking[rows[:: 1 + len(rows) // _THINNED]]
        case, misses = _fit(case, part, part.present)
        if len(rows) == len(tracking):
            return float(np.percentile(np.abs(misses[part.present]), 70)), case
        reach = max(2 * reach, distance[distance > reach].min() + passes.GAP)


def _trials(case: Case, tracking: Tracking, given: Start | None, reasons: list[str]) -> Iterator[tuple[float, Case]]:
    """The fit from each seed. Why each may have failed is added to `reasons`."""
    if given:
        reasons.append(passes.NO_FIT)
        yield _grown(case, tracking, given.epoch.seconds, given.state, np.inf)
        return
    for seed, reach in _seeds(case, tracking):
        try:
            time, state = seed()
        except ValueError as error:
            reasons.append(str(error))
            continue
        reasons.append(passes.NO_FIT)
        yield _grown(case, tracking, time, state, reach)


def first_orbit(case: Case, tracking: Tracking, given: Start | None) -> Case:
    """`case` with the orbit that fits best, at its own epoch. Raises ValueError, with the reason, if none fits."""
    reasons = ["there are no angles to start from"]
    best = passes.best_orbit(_trials(case, tracking, given, reasons))
    if best is None:
        raise ValueError(passes.NO_FIT if passes.NO_FIT in reasons else reasons[-1])
    path = best.follow([case.epoch.seconds], None, RADIUS)
    if not path.reached[0]:
        raise ValueError("the one that fits is under ground at the start of the span")
    return replace(best, start=Start.from_state(case.epoch, path.states[0]))


def _noise(tracking: Tracking, errors: Floats, floors: Floats) -> Floats:
    """For each sensor and kind, the robust scatter."""
    sigma = np.ones_like(errors)
    for kind in np.unique(tracking.kinds[tracking.present]):
        alike = tracking.present & (tracking.kinds == kind)
        sensor = np.broadcast_to(tracking.sensor[:, None], alike.shape)
        sigma[alike] = passes.scatter(sensor[alike], errors[alike], floors[alike])
    return sigma


def settled(
    case: Case, tracking: Tracking, floors: Floats, stored: Callable[[Floats], Floats]
) -> tuple[Case, Floats, Floats]:
    """The least squares fit without the outliers; the sigmas, as `stored` rounds them; the residuals in sigmas."""
    if np.count_nonzero(tracking.present) < 3 * passes.FEW:  # too few to show their own scatter
        floors = tracking.sigma
    for _ in range(3):
        case, misses = _fit(case, tracking, tracking.present)
        sigma = stored(_noise(tracking, np.abs(misses) * tracking.sigma, floors))
        misses, tracking = misses * tracking.sigma / sigma, replace(tracking, sigma=sigma)
    return _fit(case, tracking, tracking.present & (np.abs(misses) <= OUTLYING), np.inf)[0], tracking.sigma, misses


def uncertainty(case: Case, tracking: Tracking) -> tuple[float, int]:
    """The sigma of the radius at epoch, and how many combinations of the unknowns are not determined."""
    misses, partials = linearised(case, tracking)
    rows = np.concatenate([partials, misses[..., None]], axis=-1)[tracking.present]
    covariance, undetermined = Normal.of(len(case.bounds), [rows]).covariance(case.bounds != 0)
    return float(np.sqrt(covariance[4, 4])), undetermined
