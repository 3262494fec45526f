"""Sets of orbital elements, and the axes that travel with a satellite.

Keplerian elements are a, e, i, node, argument of perigee and mean anomaly. Spherical elements are right
ascension, declination, flight path angle from the vertical, azimuth of the velocity, radius and speed.
"""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Floats, unit

TURN = 2 * np.pi


class Elements(Enum):
    CARTESIAN = "cartesian"
    KEPLERIAN = "keplerian"
    SPHERICAL = "spherical"


def orbit_axes(states: Floats) -> Floats:
    """Matrices (..., 3, 3) whose rows point up, along the angular momentum and along track."""
    radial = unit(states[..., :3])
    normal = unit(np.cross(states[..., :3], states[..., 3:]))
    return np.stack([radial, normal, np.cross(normal, radial)], axis=-2)


def eccentric_anomaly(mean_anomaly: complex, eccentricity: complex) -> complex:
    """Solve Kepler's equation by Newton's method, from Danby's starting value."""
    anomaly = mean_anomaly + 0.85 * eccentricity * np.sign(np.sin(mean_anomaly.real))
    for _ in range(30):
        anomaly -= (anomaly - eccentricity * np.sin(anomaly) - mean_anomaly) / (1 - eccentricity * np.cos(anomaly))
    return anomaly


def true_anomaly(eccentric: float, eccentricity: float) -> float:
    y, x = np.sqrt(1 - eccentricity**2) * np.sin(eccentric), np.cos(eccentric) - eccentricity
    return float(np.arctan2(y, x) % TURN)


def keplerian(state: Floats, gm: float) -> Floats:
    """The osculating elements of a state on an ellipse."""
    position, velocity = state[:3], state[3:]
    radius = np.linalg.norm(position)
    axis = 1 / (2 / radius - velocity @ velocity / gm)
    e_cos, e_sin = 1 - radius / axis, position @ velocity / np.sqrt(gm * axis)
    eccentricity, eccentric = np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos)
    normal = unit(np.cross(position, velocity))
    inclination = np.arctan2(np.hypot(normal[0], normal[1]), normal[2])
    node = np.arctan2(normal[0], -normal[1])
    to_node = np.array([np.cos(node), np.sin(node), 0.0])
    latitude = np.arctan2(position @ np.cross(normal, to_node), position @ to_node)
    angles = np.array([node, latitude - true_anomaly(eccentric, eccentricity), eccentric - e_sin])
    return np.array([axis, eccentricity, inclination, *angles % TURN])


def spherical(state: Floats) -> Floats:
    position, velocity = state[:3], state[3:]
    ascension = np.arctan2(position[1], position[0]) % TURN
    declination = np.arctan2(position[2], np.hypot(position[0], position[1]))
    up, east, north = _local_axes(ascension, declination) @ velocity
    path, azimuth = np.arctan2(np.hypot(east, north), up), np.arctan2(east, north) % TURN
    return np.array([ascension, declination, path, azimuth, *np.linalg.norm([position, velocity], axis=1)])


def _local_axes(longitude: complex, latitude: complex) -> NDArray:
    """Rows up, east and north."""
    sin_lon, cos_lon, sin_lat, cos_lat = (f(x) for x in (longitude, latitude) for f in (np.sin, np.cos))
    return np.array(
        [
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
            [-sin_lon, cos_lon, 0.0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        ]
    )


def _from_keplerian(elements: NDArray, gm: float) -> NDArray:
    axis, eccentricity, inclination, node, perigee, mean_anomaly = elements
    anomaly = eccentric_anomaly(mean_anomaly, eccentricity)
    to_node, east, north = _local_axes(node, 0.0)
    ahead = np.cos(inclination) * east + np.sin(inclination) * north
    major = np.cos(perigee) * to_node + np.sin(perigee) * ahead
    minor = (np.cos(perigee) * ahead - np.sin(perigee) * to_node) * np.sqrt(1 - eccentricity**2)
    speed = np.sqrt(gm / axis) / (1 - eccentricity * np.cos(anomaly))
    position = axis * ((np.cos(anomaly) - eccentricity) * major + np.sin(anomaly) * minor)
    return np.concatenate([position, speed * (np.cos(anomaly) * minor - np.sin(anomaly) * major)])


def _from_spherical(elements: NDArray) -> NDArray:
    ascension, declination, path, azimuth, radius, speed = elements
    up, east, north = _local_axes(ascension, declination)
    heading = np.cos(path) * up + np.sin(path) * (np.sin(azimuth) * east + np.cos(azimuth) * north)
    return np.concatenate([radius * up, speed * heading])


def to_state(kind: Elements, elements: NDArray, gm: float) -> NDArray:
    if kind is Elements.KEPLERIAN:
        return _from_keplerian(elements, gm)
    return _from_spherical(elements) if kind is Elements.SPHERICAL else elements


def from_state(kind: Elements, state: Floats, gm: float) -> Floats:
    if kind is Elements.KEPLERIAN:
        return keplerian(state, gm)
    return spherical(state) if kind is Elements.SPHERICAL else state


def state_partials(kind: Elements, state: Floats, gm: float) -> Floats:
    """The (6, 6) derivative of a state with respect to its elements, exact by the complex step."""
    step = 1e-30
    elements = from_state(kind, state, gm)
    return np.column_stack([to_state(kind, elements + 1j * step * axis, gm).imag / step for axis in np.eye(6)])
