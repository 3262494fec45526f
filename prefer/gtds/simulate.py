"""Tracking of the true orbit, with seeded errors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from astrodyn import sky
from astrodyn.arrays import Floats, Ints
from astrodyn.ranging import Geometry, Legs
from astrodyn.summed import Trajectory
from formats.errors import InputError
from prefer.gtds.scenario import Model, Scenario


@dataclass(frozen=True, eq=False)
class Simulated:
    """A row for each measurement, in order of time; each range is followed by its range rate."""

    time: Floats
    station: Ints  # its place in the scenario
    is_rate: NDArray
    legs: Legs
    value: Floats  # as measured
    refraction: Floats  # the correction, as the fit knows it
    sigma: Floats
    bounce: Floats


def geometry(scenario: Scenario, model: Model, trajectory: Trajectory) -> Geometry:
    table = sky.tabulate(model.forces.orientation, 0.0, scenario.plan.stop)
    return Geometry(trajectory, table, scenario.ellipsoid, scenario.light_speed)


def positions(scenario: Scenario) -> Floats:
    return np.array([station.position for station in scenario.stations])


def _schedule(scenario: Scenario, truth: Geometry) -> tuple[Floats, Ints]:
    """Times and stations. A pass starts when a search finds the satellite above the mask for a whole count."""
    plan = scenario.plan
    times = np.arange(np.ceil(plan.count_interval / plan.interval), plan.stop // plan.interval + 1) * plan.interval
    sines = [truth.sine_elevations(positions(scenario), times - back) for back in (0.0, plan.count_interval)]
    in_view = np.minimum(*sines) >= np.sin(plan.mask)
    searching = np.diff((times + 1e-6) // plan.search, prepend=-1) > 0
    place = np.arange(1, len(times) + 1)[:, None]
    found, lost = (np.maximum.accumulate(place * event) for event in (in_view & searching[:, None], ~in_view))
    tracked = found > lost
    times += 1e-3 * ((times >= plan.late_from) & (times < plan.stop))
    rows, stations = np.nonzero(tracked)
    if len(rows) < 3:
        cause = f"the stations see the satellite {len(rows)} times, too few to fit an orbit"
        raise InputError(scenario.path, cause, "Add stations, or track for longer.")
    return times[rows], stations


def simulate(scenario: Scenario, trajectory: Trajectory) -> Simulated:
    plan, truth = scenario.plan, geometry(scenario, scenario.truth, trajectory)
    times, stations = _schedule(scenario, truth)
    time, station = np.repeat(times, 2), np.repeat(stations, 2)
    kind = np.arange(len(time)) % 2
    legs = Legs.of(time, kind == 1, np.full(len(time), plan.count_interval))

    # NumPy keeps the stream of this generator, unlike that of its newer ones, the same in every release.
    random = np.random.RandomState(scenario.seed)
    signs = random.choice([-1.0, 1.0], (len(scenario.stations), 6))[station]
    sites = positions(scenario)[station] + plan.position_error * signs[:, :3]
    ranges = truth.ranges(sites[legs.owner], legs.time)
    slant = legs.total(1 / ranges.sine_elevation)
    bias = np.take(plan.biases, kind) * np.where(kind, signs[:, 4], signs[:, 3])
    delay = (plan.zenith_delay + plan.zenith_error * signs[:, 5]) * slant
    sigma = np.take(plan.sigmas, kind)
    value = legs.total(ranges.value) + bias + delay + sigma * random.standard_normal(len(time))
    return Simulated(
        time, station, kind == 1, legs, value, plan.zenith_delay * slant, sigma, ranges.bounce[: len(time)]
    )
