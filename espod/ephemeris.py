"""POSTPR, TPRNT and PLTEL: the ephemeris, in each of its element sets (ESD-TDR-64-395 section 5.13)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from astrodyn import elements
from astrodyn.arrays import Floats, dot
from astrodyn.elements import TURN
from astrodyn.field import Field
from astrodyn.frames import turned_states
from astrodyn.time import DAY
from espod import forces, update
from espod.case import Case, Comparison, Orders
from espod.mean_elements import secular_rates
from espod.update import Update
from formats.espod.blocks import RADIUS

_ALOFT = 100.0  # km
_TRACK_POINTS = 1000


@dataclass(frozen=True, eq=False)
class Prediction:
    """The points that were reached, with the states of the Sun and Moon. `lost` says that an impact is not one."""

    case: Case
    gm: float
    times: Floats
    states: Floats
    sun: Floats
    moon: Floats
    impacts: tuple[float, ...]
    lost: bool
    comparisons: list[Comparison]
    update: Update | None


def predict(case: Case, orders: Orders, gravity: Field | None) -> Prediction:
    model, updates = case.forces(gravity), orders.flags.updates
    path = case.follow(orders.times, gravity, RADIUS, varies=bool(updates))
    reached, places = path.reached, np.cumsum(path.reached) - 1
    times, states, gm = orders.times[reached], path.states[reached], model.gravity.gm
    compared = [one._replace(point=int(places[one.point])) for one in orders.comparisons if reached[one.point]]
    updated = update.of(case, states, path.partials[reached], gm) if updates and reached.any() else None
    ends = case.follow(path.impacts, gravity).states
    lost = bool(np.any(np.linalg.norm(ends[:, :3], axis=1) > RADIUS + _ALOFT))
    return Prediction(
        case, gm, times, states, *forces.sun_and_moon(model, times), path.impacts, lost, compared, updated
    )


def ground_track(case: Case, orders: Orders, gravity: Field | None) -> Floats:
    """Earth-fixed positions for the report, from the epoch toward the run's farthest time, for a day at most."""
    epoch, constants = case.epoch, case.constants
    reaches = np.concatenate([[epoch.seconds], orders.times, case.tracking.time]) - epoch.seconds
    reach = np.clip(reaches[np.argmax(np.abs(reaches))], -DAY, DAY)
    times = epoch.seconds + np.linspace(0, reach, _TRACK_POINTS)
    path = case.follow(times, gravity, RADIUS)
    return turned_states(epoch.hour_angle + constants.rotation * times, 0.0, path.states)[path.reached, :3]


def subpoint(prediction: Prediction) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and height by TPRNT's formulas, which measure along the radius and not the normal."""
    constants, (x, y, z) = prediction.case.constants, prediction.states[:, :3].T
    across, squashed = np.hypot(x, y), (1 - constants.flattening) ** 2
    radius = np.hypot(across, z)
    longitude = (np.arctan2(y, x) - prediction.case.epoch.hour_angle - constants.rotation * prediction.times) % TURN
    surface = RADIUS * np.sqrt(squashed / (1 - (1 - squashed) * (across / radius) ** 2))
    return np.arctan2(z, across * squashed), longitude, radius - surface


def indeterminacy_free(states: Floats, gm: float) -> Floats:
    """Section 7.8, in earth radii: 1/a, r, D, the unit vector U, and V times the root of p."""
    position, velocity = states[:, :3] / RADIUS, states[:, 3:] / np.sqrt(gm / RADIUS)
    radius, product = np.linalg.norm(position, axis=1), dot(position, velocity)
    up = position / radius[:, None]
    across = radius[:, None] * velocity - product[:, None] * up
    return np.column_stack([2 / radius - dot(velocity, velocity), radius, product, up, across])


class Ellipse(NamedTuple):
    """The osculating ellipse at each point, in km, radians and seconds. NaN where the orbit is no ellipse."""

    keplerian: Floats
    latitude: Floats  # the argument of latitude
    period: Floats
    perigee_time: Floats
    last_node: Floats
    nodal_period: Floats
    node_rate: Floats
    perigee_rate: Floats
    revolution: Floats


def ellipse(prediction: Prediction) -> Ellipse:
    """With the nodal elements of section 7.7, which are those of MNELTC's secular theory."""
    start = prediction.case.start
    times, states = np.append(start.epoch.seconds, prediction.times), np.vstack([start.state, prediction.states])
    with np.errstate(all="ignore"):
        keplerian = elements.keplerian(states, prediction.gm)
        keplerian[~np.isfinite(keplerian).all(axis=1)] = np.nan
        axis, eccentricity, inclination, _, perigee, mean = keplerian.T
        true = elements.true_anomaly(elements.eccentric_anomaly(mean, eccentricity), eccentricity)
        latitude = (perigee + true) % TURN
        motion = np.sqrt(prediction.gm / axis**3)
        last_node = times - (mean - elements.mean_anomaly(-perigee, eccentricity)) % TURN / motion
        rates = secular_rates(inclination, axis * (1 - eccentricity**2) / RADIUS, prediction.case.constants.zonals[0])
        nodal_period = TURN / motion * (1 - rates[1])
        laps = np.rint(np.diff(last_node) / ((nodal_period[1:] + nodal_period[:-1]) / 2))
    columns = keplerian, latitude, TURN / motion, times - mean / motion, last_node, nodal_period, *rates * motion
    return Ellipse(*(column[1:] for column in columns), start.revolution + np.cumsum(laps))  # type: ignore[call-arg]
