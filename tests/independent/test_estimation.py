"""PREFER's estimates against dense solves, and its partials against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import brentq

from astrodyn import cowell, squareroot
from astrodyn.force_model import Thrust
from astrodyn.squareroot import Estimate
from prefer.gtds import scenario
from tests.support import cards

NO_GRAVITY = ["GRAV", "GRAVQ", "GRAVT"]


def half_round_trip(run, orbit, site, time):
    """One two-way range, from the light-time equations and the direct Earth rotation."""
    speed = run.setup.light_speed

    def place(at):
        return run.orientation.to_fixed(at).T @ site

    here = place(time)
    down = brentq(lambda d: np.linalg.norm(orbit.states(time - d / speed)[0, :3] - here) - d, 0, 1e4, xtol=1e-12)
    satellite = orbit.states(time - down / speed)[0, :3]
    up = np.linalg.norm(satellite - place(time - 2 * down / speed))
    return (down + np.linalg.norm(satellite - place(time - (down + up) / speed))) / 2, satellite - here, here


def test_with_no_process_noise_the_smoother_is_a_dense_least_squares_solve(bench):
    """The dense problem has its own measurement model, and differences whole orbits for its partials."""
    bench.simulate(stop_s=11000, span_s=11000, interval_s=60, degree=8, position_error_km=0.002)
    run = bench.estimate(cards("MEDIT 0 0 1D9 1D9", without=NO_GRAVITY))
    data, forces = run.tracking, scenario.read(bench.folder / "scenario.toml").nominal.forces
    start = run.nominal.header["PVINT"]
    steps = np.diag([1e-2] * 3 + [1e-5] * 3)
    orbits = [cowell.integrate(forces, start + step, 11000, 30) for step in (0 * start, *steps, *-steps)]

    def ranges(site, time):
        """The range, and its derivatives by the orbit, the refraction and the site."""
        value, sight, here = half_round_trip(run, orbits[0], site, time)
        bounce, toward = time - value / run.setup.light_speed, sight / np.linalg.norm(sight)
        moved = np.array([np.linalg.norm(orbit.states(bounce)[0, :3] - here) for orbit in orbits[1:]])
        fixed = run.orientation.to_fixed(time) @ toward
        slant = 1 / (fixed @ run.setup.ellipsoid.zenith(site))
        return np.r_[value, (moved[:6] - moved[6:]) / (2 * steps.diagonal()), slant, -fixed]

    starts = np.flatnonzero(np.diff(data.time, prepend=-1e9) > 400)
    design, misfit = np.zeros((len(data.time), 6 + 6 * len(starts))), np.zeros(len(data.time))
    for row, (time, station, is_rate) in enumerate(zip(data.time, data.station, data.type == 10, strict=True)):
        terms = ranges(data.stations[station], time)
        terms = (terms - ranges(data.stations[station], time - 60)) / 60 if is_rate else terms
        own = 6 * np.searchsorted(starts, row, "right")
        design[row, :6], design[row, own : own + 6] = terms[1:7], np.r_[not is_rate, is_rate, terms[7:]]
        misfit[row] = data.value[row] - terms[0]
    prior = np.r_[[0.02] * 3, [2e-5] * 3, [0.005, 1e-6, 0.0005, 0.005, 0.005, 0.005] * len(starts)]
    weighted = design * prior / data.sigma[:, None]
    covariance = np.linalg.inv(weighted.T @ weighted + np.eye(len(prior)))
    solution, sigmas = prior * (covariance @ weighted.T @ (misfit / data.sigma)), prior * np.sqrt(covariance.diagonal())

    assert len(starts) == 4
    for number, row in enumerate(starts, 1):
        smoothed, columns = run.smoothed[round(data.time[row] / 120) + 1], np.r_[0:6, 6 * number : 6 * number + 6]
        assert np.abs((smoothed.mean - solution[columns]) / sigmas[columns]).max() < 0.01
        assert smoothed.sigmas == pytest.approx(sigmas[columns], rel=1e-3, abs=0)
    assert run.smoothed[0].mean == pytest.approx(run.smoothed[-1].mean[:6], rel=1e-8, abs=0)


def test_the_smoother_is_gaussian_conditioning_whatever_the_sizes():
    """States come and go, some have no variance, and the noise is short of full rank."""
    random = np.random.RandomState(3)
    sizes, first = [4, 4, 6, 3, 3, 5], np.diag([1.0, 2.0, 0.0, 0.5])
    estimate, state = Estimate(np.zeros(4), first), np.pad(first, ((0, 0), (0, 10)))
    estimates, links, states, rows, values = [], [], [], [], []
    for k, size in enumerate(sizes[1:]):
        transition, noise = random.randn(size, sizes[k]), random.randn(size, 2)
        partials, measured = random.randn(k % 3, size), random.randn(k % 3)
        estimate, link, _ = squareroot.advance(estimate, transition, noise, partials, measured, np.full(k % 3, 0.3))
        state = transition @ state
        state[:, 4 + 2 * k : 6 + 2 * k] = noise
        for kept, item in zip(
            (estimates, links, states, rows, values), (estimate, link, state, partials @ state, measured), strict=True
        ):
            kept.append(item)
    design = np.vstack(rows) / 0.3
    covariance = np.linalg.inv(np.eye(14) + design.T @ design)
    for state, smoothed in zip(states, squareroot.smooth(estimates, links), strict=True):
        assert smoothed.mean == pytest.approx(state @ covariance @ design.T @ np.concatenate(values) / 0.3)
        assert smoothed.root @ smoothed.root.T == pytest.approx(state @ covariance @ state.T)


def test_variances_survive_a_range_of_24_orders(bench):
    run = bench.estimate(cards("STATE1 0 0 1D6 1D6 1D6", "STATE2 0 0 1D3 1D3 1D3"))
    usual = bench.estimate().smoother_corrections.sigmas[100:]
    assert run.smoother_corrections.sigmas[100:] == pytest.approx(usual, rel=0.05, abs=0)
    assert all(
        (after.sigmas <= before.sigmas * (1 + 1e-6)).all()
        for before, after in zip(run.filtered.estimates, run.smoothed, strict=True)
    )


@pytest.mark.parametrize(("start", "end"), [(0.0, 600.0), (600.0, 0.0)])
def test_force_partials_against_integrated_orbits(bench, start, end):
    """With a short Taylor step, DYNAM tends to the true response to a drag change and to a burn."""
    changes = ["STEP 0 0 120 4000 1", "DRAG 0 0 1", "DRAGT 0 0 1D12", "THRUST1 0 0 1 1 1", "THRTIM 0 0 130 470"]
    run = bench.estimate(cards(*changes, without=NO_GRAVITY))
    forces = scenario.read(bench.landsat / "scenario.toml").nominal.forces
    variants = [replace(forces, drag=forces.drag + 1e3 * 20e-6 / 1700)]
    variants += [replace(forces, thrusts=(Thrust(130, 470, tuple(1e-7 * axis)),)) for axis in np.diag([1.0, -1.0, 1.0])]
    base, *others = (cowell.integrate(model, run.states[0], 600, 2, np.eye(6)) for model in (forces, *variants))
    response = np.transpose([orbit.states(600.0)[0] - base.states(600.0)[0] for orbit in others]) / [
        1e3,
        1e-7,
        1e-7,
        1e-7,
    ]
    if start:
        response = -np.linalg.solve(base.states_and_partials(600.0)[1][0], response)
    ours = run.dynamics.coupling(np.array([start]), np.array([end]))[0]
    for part in (np.s_[:3], np.s_[3:]):
        assert (np.linalg.norm((ours - response)[part], axis=0) / np.linalg.norm(response[part], axis=0)).max() < 3e-3


def test_noise_on_the_orbit_and_the_clock_has_the_closed_form(bench):
    changes = ["STATE1Q 0 0 1D-5 2D-5 3D-5", "STATE2Q 0 0 1D-7 2D-7 3D-7", "CLOCKQ 0 2 2", "CLOCKT 0 2 60"]
    steps = bench.estimate(cards(*changes, without=NO_GRAVITY)).filtered.steps
    walk, squares = np.array([[120**3 / 3, 120**2 / 2], [120**2 / 2, 120]]), np.diag([1.0, 4.0, 9.0])
    orbit = np.kron(walk * 1e-14 + np.diag([120e-10, 0]), squares)
    decay = np.exp(-2)
    cross = 4 * 60 * (1 - decay) ** 2
    clock = [[4 * 3600 * (4 - 3 + 4 * decay - decay**2), cross], [cross, 4 * (1 - decay**2)]]
    root = steps.cartesian_noise[7]
    assert root @ root.T == pytest.approx(block_diag(orbit, clock), rel=1e-9, abs=1e-25)
    assert steps.transition[7, 6:, 6:] == pytest.approx(np.array([[1, 60 * (1 - decay)], [0, decay]]))


def test_noise_on_a_thrust_is_the_same_however_the_time_is_cut(bench):
    def at_end(step):
        changes = [f"STEP 0 0 {step} 3600 5", "THRUST1Q 0 0 1D-8 2D-8 3D-8", "THRTIM 0 0 3011 3071"]
        run = bench.estimate(cards(*changes, "STATE1 0 0", "STATE2 0 0", without=NO_GRAVITY))
        assert run.filtered.estimates[3120 // step].sigmas[6:] == pytest.approx(
            np.sqrt(60) * np.array([1e-8, 2e-8, 3e-8])
        )
        return np.linalg.norm(run.filter_corrections.sigmas[3120 // step].reshape(2, 3), axis=1)

    assert at_end(120) == pytest.approx(at_end(10), rel=0.01, abs=0)
