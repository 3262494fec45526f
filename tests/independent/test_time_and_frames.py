"""Time, frames and elements against published values, ERFA's own chains and finite differences."""

from datetime import date, datetime

import erfa
import numpy as np
import pytest

from astrodyn import elements, eop, frames, sky
from astrodyn.elements import Elements
from astrodyn.eop import ARCSECOND
from astrodyn.frames import Orientation
from astrodyn.time import Instant, Scale, mjd

EPOCH = Instant.from_datetime(datetime(1981, 10, 1, 19, 55))
STATE = np.array([-6045.0, -3490.0, 2500.0, -3.457, 6.618, 2.533])


@pytest.mark.parametrize(
    ("scale", "ahead"), [(Scale.TAI, 20), (Scale.A1, 20.0343817), (Scale.GPS, 1), (Scale.TT, 52.184)]
)
def test_scales_in_1981(scale, ahead):
    assert EPOCH.reading(scale) == (44878, pytest.approx(71700 + ahead, abs=1e-9))
    assert Instant.of(44878, 71700 + ahead, scale) - EPOCH == pytest.approx(0, abs=1e-9)


def test_utc_of_1964_has_its_rate_offset():
    """TAI - UTC was 3.3401300 s + (MJD - 38761) x 0.001296 s from April to August."""
    noon = Instant.of(mjd(date(1964, 6, 1)), 43200)
    assert noon.ahead_of_utc(Scale.TAI) == pytest.approx(3.34013 + (38547.5 - 38761) * 0.001296, abs=1e-8)
    assert noon.iso() == ["1964-06-01T12:00:00.000000"]


def test_a_leap_second_is_counted_and_printed():
    start = Instant.from_datetime(datetime(1981, 6, 30, 23, 59, 59))
    assert start.iso([0, 1.5, 2]) == [
        "1981-06-30T23:59:59.000000",
        "1981-06-30T23:59:60.500000",
        "1981-07-01T00:00:00.000000",
    ]
    days, seconds = start.reading(Scale.UT1, [0.0, 3.0])
    assert np.diff(days * 86400 + seconds) == pytest.approx(3, abs=1e-5)


def test_ut1_of_the_iers_bulletins():
    """On 6 April 2004, UT1 - UTC was -0.44 s, and the pole stood at (-0.1407, 0.3333) seconds of arc."""
    moment = Instant.from_datetime(datetime(2004, 4, 6))
    assert moment.ahead_of_utc(Scale.UT1) == pytest.approx(-0.44, abs=1e-3)
    assert np.divide(Orientation(moment).pole(0.0), ARCSECOND) == pytest.approx([-0.1407, 0.3333], abs=1e-3)


def test_hour_angle_is_the_iau_one_less_the_equinox_correction():
    ut1 = EPOCH.julian(Scale.UT1)
    correction = (0.035 + 0.085 * 0.3175) * 15 * ARCSECOND
    assert frames.hour_angle(EPOCH) + correction == pytest.approx(erfa.gst94(*ut1), abs=0.02 * ARCSECOND)


def test_mean_of_1950_to_earth_fixed_agrees_with_the_fk5_chain():
    tt, directions = EPOCH.julian(Scale.TT), np.array([[0.3, 0.2], [2.0, -0.9], [4.4, 1.2]])
    fk5 = erfa.s2c(*erfa.fk45z(*directions.T, erfa.epb(*tt)))
    to_fixed = erfa.c2teqx(
        erfa.pnm80(*tt), erfa.gst94(*EPOCH.julian(Scale.UT1)), erfa.pom00(*Orientation(EPOCH).pole(0.0), 0)
    )
    ours = erfa.s2c(*directions.T) @ Orientation(EPOCH).to_fixed(0.0).T
    # Star places in FK4 hold up to 0.34 seconds of elliptic aberration, which a rotation leaves alone.
    assert np.linalg.norm(ours - fk5 @ to_fixed.T, axis=1).max() < 0.35 * ARCSECOND


def test_the_sky_table_follows_the_direct_rotation():
    orientation, times = Orientation(EPOCH, Instant.of(44878)), np.linspace(0, 3e5, 97)
    assert sky.tabulate(orientation, 0, 3e5).to_fixed(times) == pytest.approx(orientation.to_fixed(times), abs=2e-10)


def test_earth_fixed_velocity_is_the_rate_of_position():
    times = np.array([-0.5, 0.0, 0.5])
    fixed = Orientation(EPOCH).fixed_states(times, STATE + times[:, None] * np.r_[STATE[3:], 0, 0, 0])
    assert fixed[2, :3] - fixed[0, :3] == pytest.approx(fixed[1, 3:], abs=2e-7)


def test_the_moon_covers_the_sun_on_31_july_1981():
    eclipse = Instant.from_datetime(datetime(1981, 7, 31, 3, 46))
    orientation = Orientation(eclipse)
    sun, moon = (orientation.to_fixed(0.0) @ body[0] for body in sky.sun_and_moon(orientation, np.zeros(1)))
    siberia = erfa.gd2gc(1, np.radians(134.1), np.radians(53.3), 0.0) / 1e3
    assert erfa.sepp(sun - siberia, moon - siberia) < 60 * ARCSECOND


def test_dates_beyond_the_iers_series_are_known_to_be_so():
    assert Orientation(EPOCH).is_measured(86400)
    later = Instant.of(eop.span()[1] + 400)
    assert not Orientation(later).is_measured(0)
    assert later.ahead_of_utc(Scale.UT1) == pytest.approx(0, abs=1e-9)


def test_keplerian_elements_of_a_textbook_example():
    axis, eccentricity, *angles = elements.keplerian(STATE, 398600)
    assert [axis, eccentricity, *np.degrees(angles[:3])] == pytest.approx([8788, 0.1712, 153.2, 255.3, 20.07], rel=4e-4)


def test_spherical_elements_of_a_level_flight_to_the_east():
    expected = [np.pi / 2, 0, np.pi / 2, np.pi / 2, 7000, 7]
    assert elements.spherical(np.array([0, 7000.0, 0, -7, 0, 0])) == pytest.approx(expected)


@pytest.mark.parametrize("kind", Elements)
def test_element_partials_invert_the_differenced_elements(kind):
    steps = np.diag([1e-2] * 3 + [1e-5] * 3)
    inverse = [
        (elements.from_state(kind, STATE + s, 398600) - elements.from_state(kind, STATE - s, 398600)) / (2 * s.sum())
        for s in steps
    ]
    assert elements.state_partials(kind, STATE, 398600) @ np.transpose(inverse) == pytest.approx(np.eye(6), abs=1e-5)
