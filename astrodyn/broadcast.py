"""Positions and clocks from GPS broadcast ephemerides, by IS-GPS-200 table 20-IV and section 20.3.3.3.3.1."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from astrodyn.arrays import Floats, Ints
from astrodyn.time import DAY

Messages = Mapping[str, NDArray]  # as `formats.broadcast.read` gives them

_GM, _EARTH_RATE = 3.986005e14, 7.2921151467e-5  # the specification's own, in metres and seconds
_GPS_ZERO = 44244
_SHORTEST_FIT = 4.0  # hours
_GRACE = 1.0  # seconds, for a light time


def _nearest(messages: Messages, satellite: Ints, day: int, seconds: Floats) -> tuple[Ints, NDArray]:
    """For each time, the satellite's nearest message, and whether that is healthy and in force."""
    toe = (messages["day"] - day) * DAY + messages["toe"]
    chosen = np.zeros(len(seconds), int)
    for prn in np.intersect1d(satellite, messages["satellite"]):
        own, rows = np.flatnonzero(messages["satellite"] == prn), satellite == prn
        own = own[np.argsort(toe[own], kind="stable")]
        chosen[rows] = own[np.searchsorted((toe[own[:-1]] + toe[own[1:]]) / 2, seconds[rows])]
    reach = 1800 * np.maximum(messages["fit_hours"][chosen], _SHORTEST_FIT) + _GRACE
    healthy = (messages["satellite"][chosen] == satellite) & (messages["health"][chosen] == 0)
    return chosen, healthy & (np.abs(seconds - toe[chosen]) <= reach)


def _position(m: Messages, age: Floats) -> Floats:
    axis, e = m["sqrt_a"] ** 2, m["e"]
    anomaly = mean = m["m0"] + (np.sqrt(_GM / axis**3) + m["delta_n"]) * age
    for _ in range(5):
        anomaly = anomaly - (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    argument = np.arctan2(np.sqrt(1 - e**2) * np.sin(anomaly), np.cos(anomaly) - e) + m["omega"]
    cos, sin = np.cos(2 * argument), np.sin(2 * argument)
    argument += m["cuc"] * cos + m["cus"] * sin
    radius = axis * (1 - e * np.cos(anomaly)) + m["crc"] * cos + m["crs"] * sin
    inclination = m["i0"] + m["i_dot"] * age + m["cic"] * cos + m["cis"] * sin
    of_week = ((m["day"] - _GPS_ZERO) * DAY + m["toe"]) % (7 * DAY)
    node = m["omega0"] + m["omega_dot"] * age - _EARTH_RATE * (age + of_week)
    x, y = radius * np.cos(argument), radius * np.sin(argument)
    equatorial = (x + 1j * y * np.cos(inclination)) * np.exp(1j * node)
    return np.stack([equatorial.real, equatorial.imag, y * np.sin(inclination)], axis=-1) / 1e3


def evaluate(messages: Messages, satellite: ArrayLike, day: int, seconds: ArrayLike) -> tuple[Floats, Floats]:
    """Earth-fixed antenna positions (..., 3), km, and clocks (...), s, of PRNs at GPS times from 0h of `day`.

    Both are NaN where no healthy message is in force. Like an SP3 clock, this one is for the ionosphere-free
    P code and lacks `gnss.relativistic_clock`.
    """
    prns, times = np.broadcast_arrays(satellite, np.asarray(seconds, dtype=float))
    chosen, usable = _nearest(messages, prns.ravel(), day, times.ravel())
    m = {name: column[chosen] for name, column in messages.items()}
    of_day = np.where(usable, times.ravel(), np.nan) + (day - m["day"]) * DAY
    since = of_day - m["toc"]
    clock = m["af0"] + (m["af1"] + m["af2"] * since) * since
    return _position(m, of_day - m["toe"]).reshape(*times.shape, 3), clock.reshape(times.shape)
