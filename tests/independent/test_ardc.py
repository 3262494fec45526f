"""CELEST's ARDC 1959 density against ERFA's Sun, the 1962 standard atmosphere and the report's own formula."""

import numpy as np
import pytest

from astrodyn import sky
from astrodyn.atmosphere import Ardc1959
from astrodyn.frames import EARTH_RATE, Orientation
from astrodyn.time import Instant
from celest import deck, orbgen


@pytest.mark.parametrize("day", [44605, 44700, 44790, 44880])
def test_the_apex_lags_the_sun_by_0_55_radians(day):
    sun, apex = sky.sun_and_moon(Orientation(Instant.of(day)), np.zeros(1))[0][0], Ardc1959(day, 150).apex
    assert np.angle(complex(*apex[:2]) / complex(*sun[:2])) == pytest.approx(0.55, abs=0.03)
    assert apex[2] == pytest.approx(sun[2] / np.linalg.norm(sun), abs=0.015)


def test_the_density_is_continuous_and_near_the_standard():
    air = Ardc1959(44700, 150)
    assert np.abs(np.diff(air.log_density(np.arange(130, 900, 0.1)))).max() < 0.02
    standard = {150: 1.836, 200: 0.3318, 300: 0.03585, 400: 0.006498}  # kg/km3
    heights = np.array(list(standard), float)
    mean = np.exp(air.log_density(heights)) * (1 + 2 * air.bulge(heights))
    assert np.abs(np.log(mean / list(standard.values()))).max() < np.log(2.5)


def test_orbgen_feels_the_reports_density(tmp_path):
    def falling(*cards):
        orbit = ["SPAN 20 2 2", "SAT 1", "POS 6678.137 0 0", "VEL 0 7.726 0", "AREA 1"]
        (tmp_path / "a.deck").write_text("\n".join(["CELEST", "EPOCH 1981 100 0", *orbit, *cards]))
        orbits = deck.read(tmp_path / "a.deck").orbits
        return orbgen.table(orbgen.trajectory(orbgen.World.of(orbits, None), orbits.satellites[0])).accelerations(0.0)

    miles, near = 300 / 1.852, 1 + Ardc1959(44704, 150).apex[0]
    night = np.exp(2.302585093 * (-15.738 - 0.00368 * miles + 6.363 * np.exp(-0.0048 * miles))) * 0.85 * 1.5
    density = 5.15375e11 * night * (1 + 0.02375 * (np.exp(0.0102 * miles) - 1.9) * near**3)
    drag = (falling("DRAG 20 2", "ARDC 150") - falling())[0, 1]
    assert drag == pytest.approx(-1e-6 * density * (7.726 - EARTH_RATE * 6678.137) ** 2, rel=1e-3)
