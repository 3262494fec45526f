"""Where a GPS satellite's antenna is, from the centre of mass that IGS orbits give."""

from datetime import date
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from astrodyn import time

_IGS08 = time.mjd(date(2011, 4, 17))  # the IGS left the IGS05 frame, and its offsets, on this day


class Antenna(NamedTuple):
    prn: int
    since: int
    block: str  # IIA, IIR-A, IIR-B, IIR-M, IIF or IIIA; empty for a satellite that the table lacks
    millimetres: list[float]  # x, y, z, and z of igs05.atx


@cache
def _table() -> list[Antenna]:
    lines = files("astrodyn").joinpath("gps_antennas.txt").read_text("ascii").splitlines()
    return [
        Antenna(int(prn), time.mjd(date.fromisoformat(since)), kind, [float(value) for value in values])
        for prn, since, _, kind, *values in (line.split() for line in lines if not line.startswith("#"))
    ]


def antenna(prn: int, mjd: float) -> Antenna:
    held = (one for one in reversed(_table()) if one.prn == prn and one.since <= mjd)
    return next(held, Antenna(prn, 0, "", [0.0] * 4))


def offset(prn: int, mjd: float) -> tuple[float, float, float]:
    """The ionosphere-free phase centre, in km along `gnss.yaw_axes`; zeros for a satellite that the table lacks."""
    x, y, z, z05 = antenna(prn, mjd).millimetres
    return x / 1e6, y / 1e6, (z05 if mjd < _IGS08 else z) / 1e6
