"""The stand-in's ORBIT file and observation save file. Both say that they are simulated."""

from datetime import date
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from astrodyn import elements, frames
from astrodyn.arrays import Floats
from astrodyn.sky import GM_MOON, GM_SUN
from astrodyn.summed import POINTS, Trajectory
from astrodyn.time import Instant, Scale, calendar, mjd
from formats import simh
from formats.gtds import observations, orbit
from prefer.deck import ELEMENT_CODES
from prefer.gtds.fit import Fit
from prefer.gtds.scenario import Scenario
from prefer.gtds.simulate import Simulated
from prefer.stamps import clock_stamps

ORIGIN = "SIMULATED BY THE ORBITDECK GTDS STAND-IN"
YES, NO = 1, 2


def _since_new_year(epoch: Instant) -> float:
    return epoch - Instant.of(mjd(date(calendar(epoch.day).year, 1, 1)), 0.0, Scale.A1)


def _auxiliary(scenario: Scenario, state: Floats, keplerian: Floats) -> list[float]:
    """OBLINT. The rates of the period, the perigee and the node are left at zero."""
    forces, (axis, eccentricity, *_, mean_anomaly) = scenario.nominal.forces, keplerian
    eccentric = float(elements.eccentric_anomaly(mean_anomaly, eccentricity))
    motion, ratio = np.sqrt(forces.gravity.gm / axis**3), np.sqrt((1 - eccentricity) / (1 + eccentricity))
    heights = axis * (1 + eccentricity * np.array([-1, 1])) - scenario.ellipsoid.radius
    place = scenario.ellipsoid.geodetic(forces.orientation.to_fixed(0.0) @ state[:3])
    true = float(elements.true_anomaly(eccentric, eccentricity))
    speeds = motion * axis * ratio, motion * axis / ratio
    return [eccentric, 2 * np.pi / motion, 0.0, motion, true, *heights, 0.0, 0.0, *speeds, *map(float, place)]


def orbit_header(scenario: Scenario, data: Simulated, fit: Fit) -> dict[str, Any]:
    epoch, satellite, model = scenario.epoch, scenario.satellite, scenario.nominal
    start, end, *fitted = clock_stamps(epoch, [0.0, scenario.span, data.time[0], data.time[-1]])
    keplerian = elements.keplerian(fit.state, model.forces.gravity.gm)
    return {
        "SATNAM": satellite.name,
        "AREA": satellite.area,
        "SCMASS": satellite.mass,
        "CSUBR": model.reflectivity,
        "CSUBDZ": model.drag_coefficient,
        "YMDOUT": start[0],
        "HMSOUT": start[1],
        "YMDFN": end[0],
        "HMSFN": end[1],
        "YMDIC": start[0],
        "HMSIC": start[1],
        "YMDREF": start[0],
        "EGHA": frames.hour_angle(epoch),
        "EJED": sum(epoch.julian(Scale.TT)),
        "AEINT": keplerian,
        "SPINT": elements.spherical(fit.state),
        "PVINT": fit.state,
        "OBLINT": _auxiliary(scenario, fit.state, keplerian),
        "FITSPAN": fitted,
        "RMS": fit.weighted_rms,
        "COVMAT": fit.covariance[np.triu_indices(6)],
        "A1UTC": epoch.ahead_of_utc(Scale.A1),
        "TYEAR": _since_new_year(epoch),
        "DEPOCH": sum(epoch.julian(Scale.A1)),
        "IDSAT": satellite.number,
        "I50": 1 if model.forces.orientation.true_of is None else 2,
        "NBROBS": len(data.time),
        "NSTATE": 6,
        "KSTATE": np.arange(1, 7),
        "IPART": YES,
        "ICENT": 1,
        "IND1": 2,
        "ORIGIN": ORIGIN,
    }


def orbit_tape(scenario: Scenario, header: dict[str, Any], trajectory: Trajectory) -> bytes:
    """A record every ten steps, so that each starts where the one before it ends."""
    second: dict[str, Any] = {
        "GM": np.pad([scenario.nominal.forces.gravity.gm, GM_MOON, GM_SUN], (0, 8)),
        "CDAREA": [header["CSUBDZ"] * header["AREA"], 0.0, 0.0],
        "IND40": YES,
        **dict.fromkeys(("IND41", "IND42", "IND43", "IND44"), NO),
        "NEQ": 6,
        "IND39": next(code for code, kind in ELEMENT_CODES.items() if kind is scenario.elements),
    }
    count = len(trajectory.times)
    chosen = np.unique(np.r_[0 : count : POINTS - 1, count - 1])
    windows = sliding_window_view(trajectory.accelerations, POINTS, axis=0)[trajectory.ends[chosen] - POINTS + 1]

    def columns(rows: Floats) -> tuple[Floats, Floats]:
        """The orbit's three components, and the 20 columns of partials."""
        split = rows.reshape(len(chosen), 7, 3, *rows.shape[2:])
        return split[:, 0], np.pad(split[:, 1:], [(0, 0), (0, orbit.PARTIALS - 6)] + [(0, 0)] * (split.ndim - 2))

    times = trajectory.times[chosen]
    data = {"TN": times, "H": trajectory.steps[chosen], "NSECTN": np.ones(len(chosen), int)}
    data["TREG"] = times[:, None] + np.arange(1 - POINTS, 1) * scenario.step
    data["XDD"], data["XVDD"] = columns(windows)
    data["SX1"], data["SV1"] = columns(trajectory.first_sums[chosen])
    data["SX2"], data["SV2"] = columns(trajectory.second_sums[chosen])
    return simh.image(orbit.blocks(header, second, data))


def observation_tape(scenario: Scenario, data: Simulated) -> bytes:
    day, time = clock_stamps(scenario.epoch, data.time).T
    fields = {
        "TOBYMD": day,
        "TOBHMS": time,
        "OM1": data.value,
        "DOPINT": data.is_rate * scenario.plan.count_interval,
        "SIG1": data.sigma,
        "OM1A": data.value - data.refraction,
        "DMR": data.refraction,
        "TOBSC": _since_new_year(scenario.epoch) + data.time,
        "TCOR": data.bounce,
        "NOBS": np.arange(1, len(time) + 1),
        "MTYPE": np.where(data.is_rate, observations.RANGE_RATE, observations.RANGE),
        "ISTA": np.array([station.number for station in scenario.stations])[data.station],
    }
    stations = {station.number: station.position for station in scenario.stations}
    return simh.image(observations.blocks(stations, fields, ORIGIN))
