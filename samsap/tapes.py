"""Steps 21 to 26 and 29: what goes on the TED file and on the diagnostic file."""

import numpy as np

from astrodyn.arrays import Floats
from astrodyn.geodesy import WGS72
from formats.celest import dates
from formats.celest.diagnostics import Joint
from formats.celest.ted import Ted, TedSolution, TedStation
from samsap import propagation
from samsap.deck import Setup
from samsap.elimination import Fit


def positions(setup: Setup, fit: Fit) -> Floats:
    """Those that the pass matrices assume; NaN for a station with no pass."""
    known = {each.matrix.station: each.matrix.position for one in fit.tracked for each in one.passes}
    return np.array([known.get(number, np.full(3, np.nan)) for number in setup.stations])


def _given(setup: Setup, *names: str) -> Floats:
    """NaN, and so the default word, for a card that is absent."""
    return np.array([setup.lines.value(name) if name in setup.lines else np.nan for name in names])


def _station(setup: Setup, fit: Fit, number: int, position: Floats) -> TedStation:
    """Step 23. With both data classes, only the passes of range differences are counted."""
    rows = [
        (
            matrix.number,
            matrix.rise + shift,
            matrix.set + shift,
            one.satellite.number,
            matrix.tca + shift,
            matrix.observations,
        )
        for one in fit.tracked
        for matrix, shift in ((each.matrix, each.tca - each.matrix.tca - setup.ted_start) for each in one.passes)
        if matrix.station == number and matrix.data_class == max(setup.windows)
    ]
    latitude, longitude, height = map(float, WGS72.geodetic(position)) if np.isfinite(position).all() else [np.nan] * 3
    place = np.degrees(latitude), np.degrees(longitude) % 360, height * 1e3
    sigr, ratr, sigrd, ratrd = _given(setup, "SIGR", "RATR", "SIGRD", "RATRD")
    return TedStation(number, *place, setup.lines.value("KEY"), sigr, ratr, sigrd, ratrd, np.reshape(rows, (-1, 6)))


def _solution(setup: Setup, fit: Fit, time: float) -> TedSolution:
    times, count = np.array([time]), len(setup.satellites)
    dynamic = [
        [*propagation.orbit(fit, one.satellite, times).states[0], *propagation.forces(fit, one.satellite)]
        for one in fit.tracked
    ]
    clocks = np.array([propagation.clock(fit, *owner, times)[0][0] for owner in propagation.owners(setup)])
    return TedSolution(
        time - setup.ted_start,
        np.array(dynamic),
        clocks[:count],
        clocks[count:],
        setup.sigma(19, 21) * 1000,
        positions(setup, fit),
        np.append(setup.sigma(22, 24) * 1000, setup.sigma(28, 28)),
        propagation.full_covariance(setup, fit, time),
    )


def ted(setup: Setup, fit: Fit, hour_angles: Floats, matrices: Floats) -> Ted:
    lines, times = setup.lines, setup.ted_times
    return Ted(
        lines.value("USER") or "APL",
        lines.value("CREATOR") or "NSWC/DAHLGREN",
        lines.value("VERSION") or "MOD1",
        lines.value("IDATE") or dates.day_number(*setup.spans[0])[0],
        lines.value("WORLD") or "FW",
        setup.spans,
        setup.satellites,
        times - setup.ted_start,
        np.array([propagation.orbit(fit, one.satellite, times).states for one in fit.tracked]),
        np.array([propagation.clock(fit, "SAT", number, times)[0][:, 0] for number in setup.satellites]),
        _given(setup, "POLARX", "POLARY"),
        hour_angles,
        matrices,
        [_station(setup, fit, *pair) for pair in zip(setup.stations, positions(setup, fit), strict=True)],
        [_solution(setup, fit, time) for time in setup.ted_covariance_times.tolist()],
    )


def diagnostics(setup: Setup, fit: Fit) -> Joint:
    """A clock that is not solved for has sigmas of zero."""
    times, count = setup.covariance_times, len(setup.satellites)
    clocks = np.nan_to_num([propagation.clock(fit, *owner, times)[1] for owner in propagation.owners(setup)])
    orbits = np.array([propagation.orbit(fit, one.satellite, times).sigmas for one in fit.tracked])
    sigmas = np.concatenate([orbits, clocks[:count]], axis=2)
    return Joint(
        *setup.spans[0], setup.lines["COVAR"]["step"], setup.satellites, times, sigmas, clocks[count:].swapaxes(0, 1)
    )
