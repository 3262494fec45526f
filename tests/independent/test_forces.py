"""Forces and the integrator against SciPy, closed forms and finite differences."""

from dataclasses import replace
from datetime import datetime
from math import factorial

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import lpmv

from astrodyn import cowell, elements, forces, gravity, markov, sky, summed
from astrodyn.atmosphere import ExponentialFit
from astrodyn.field import jgm3
from astrodyn.force_model import Forces, Tables, Thrust
from astrodyn.frames import Orientation
from astrodyn.geodesy import Ellipsoid
from astrodyn.time import Instant

ORIENTATION = Orientation(Instant.from_datetime(datetime(1981, 10, 1)))
FIELD = jgm3()
STATE = elements.to_state(elements.Elements.KEPLERIAN, np.array([6778.0, 0.01, 0.9, 1.0, 2.0, 3.0]), FIELD.gm)
EVERYTHING = Forces(ORIENTATION, FIELD.truncated(8), sun=True, moon=True, drag=4e-8, radiation=2e-8)


def potential(field, point):
    """The textbook sum over Legendre functions, without the central term."""
    radius = np.linalg.norm(point)
    longitude, total = np.arctan2(point[1], point[0]), 0.0
    for n in range(2, field.degree + 1):
        for m in range(min(n, field.order) + 1):
            norm = (-1) ** m * np.sqrt((2 - (m == 0)) * (2 * n + 1) * factorial(n - m) / factorial(n + m))
            wave = field.cosine[n, m] * np.cos(m * longitude) + field.sine[n, m] * np.sin(m * longitude)
            total += (field.radius / radius) ** n * norm * lpmv(m, n, point[2] / radius) * wave
    return field.gm / radius * total


def derivative(function, point, steps):
    columns = [(function(point + step) - function(point - step)) / (2 * step.sum()) for step in np.diag(steps)]
    return np.transpose(columns)


def evaluate(model, state, time=100.0):
    out = np.empty((forces.ROWS, 3))
    tables = model if isinstance(model, Tables) else model.tables(0, 1)
    forces.accelerate(
        tables, time, 1.0, state[:3].copy(), state[3:].copy(), np.empty(sky.COLUMNS), np.empty((3, 3)), out
    )
    return out


@pytest.mark.parametrize("size", [(20, 20), (12, 3), (6, 0)])
@pytest.mark.parametrize("point", [STATE[:3], np.array([30.0, 20.0, -6900.0])])
def test_gravity_is_the_gradient_of_the_legendre_sum(size, point):
    field = FIELD.truncated(*size)
    table = gravity.series_table(field)
    ours = np.array(gravity.attraction(table, field.radius, *point))
    assert ours[:3] == pytest.approx(derivative(lambda p: potential(field, p), point, [0.1] * 3), abs=1e-13)
    gradient = derivative(lambda p: np.array(gravity.attraction(table, field.radius, *p)[:3]), point, [0.03] * 3)
    assert ours[3:] == pytest.approx(gradient[np.triu_indices(3)][:5], abs=3e-16)


def test_jgm3_has_the_published_j2():
    assert -FIELD.cosine[2, 0] * np.sqrt(5) == pytest.approx(1.0826360e-3, abs=1e-10)


def test_drag_against_the_plain_formula():
    to_fixed = ORIENTATION.to_fixed(100.0)
    height = Ellipsoid(FIELD.radius, 1 / 298.257).geodetic(to_fixed @ STATE[:3])[2]
    wind = STATE[3:] - np.cross(7.292115e-5 * to_fixed[2], STATE[:3])
    density = np.exp(0.01362 * height + 8.3355 - np.sqrt(0.0001018 * height**2 + 1.083 * height - 89.39))
    expected = -0.5 * 4e-8 * density * np.linalg.norm(wind) * wind
    assert evaluate(EVERYTHING, STATE)[forces.DRAG] == pytest.approx(expected, rel=1e-3, abs=0)


def test_density_is_near_coesa_1962():
    density = np.exp(ExponentialFit().log_density(np.array([340.0, 482.0, 698.0]))) / 1e9
    assert density == pytest.approx([1.740e-11, 2.006e-12, 1.570e-13], rel=0.25, abs=0)


def test_sun_moon_and_sunlight_against_the_plain_formulas():
    sun, moon = (body[0] for body in sky.sun_and_moon(ORIENTATION, np.array([100.0])))
    bare = Forces(ORIENTATION, FIELD.truncated(0))
    lit = np.r_[7000 * sun / np.linalg.norm(sun), 0, 0, 7.5]
    expected = sum(
        gm * ((body - lit[:3]) / np.linalg.norm(body - lit[:3]) ** 3 - body / np.linalg.norm(body) ** 3)
        for gm, body in ((1.32712e11, sun), (4902.8, moon))
    )
    pull = evaluate(replace(bare, sun=True, moon=True), lit) - evaluate(bare, lit)
    assert pull[forces.TOTAL] == pytest.approx(expected, rel=1e-4, abs=0)
    # 4.56e-6 N/m2 on 0.02 m2/kg
    assert evaluate(EVERYTHING, lit)[forces.RADIATION] == pytest.approx(-9.12e-11 * lit[:3] / 7000, rel=5e-3, abs=0)
    assert not evaluate(EVERYTHING, -lit)[forces.RADIATION].any()


@pytest.mark.parametrize(("earth", "apart"), [(3.0, 2.4), (3.0, 3.0), (3.0, 3.8), (0.5, 0.2), (0.5, 1.0)])
def test_penumbra_against_counting_points(earth, apart):
    x, y = np.meshgrid(*[np.linspace(-1, 1, 801)] * 2)
    disc = x * x + y * y <= 1
    assert forces.sunlight(1.0, earth, apart) == pytest.approx(np.mean(np.hypot(x - apart, y)[disc] > earth), abs=2e-3)


def test_force_derivatives_against_finite_differences():
    tables = replace(EVERYTHING, drag=4e-2).tables(0, 1)  # so that drag's derivatives stand out
    out = evaluate(tables, STATE)
    differenced = derivative(lambda state: evaluate(tables, state)[forces.TOTAL], STATE, [1e-3] * 3 + [1e-4] * 3)
    assert np.hstack([out[1:4], out[4:7]]) == pytest.approx(differenced, rel=1e-5, abs=1e-12)


def test_weights_are_the_classical_cowell_coefficients():
    differences = np.array([np.diff(np.eye(summed.POINTS), order, axis=0)[-1] for order in range(summed.POINTS)])
    position, velocity = (np.linalg.solve(differences.T, weights[0])[:4] for weights in summed.weights([0.0]))
    assert position == pytest.approx([1 / 12, 0, -1 / 240, -1 / 240], abs=1e-10)
    assert velocity == pytest.approx([-1 / 2, -1 / 12, -1 / 24, -19 / 720], abs=1e-10)


@pytest.mark.parametrize("stop", [86400.0, -86400.0])
def test_two_body_motion_is_keplers(stop):
    orbit = cowell.integrate(Forces(ORIENTATION, FIELD.truncated(0)), STATE, stop, 30)
    for time in np.array([0, 0.0001, 0.3141, 1]) * stop:
        keplerian = np.array([6778.0, 0.01, 0.9, 1.0, 2.0, 3.0 + np.sqrt(FIELD.gm / 6778.0**3) * time])
        assert orbit.states(time)[0] == pytest.approx(
            elements.to_state(elements.Elements.KEPLERIAN, keplerian, FIELD.gm), abs=1e-7
        )


def test_a_perturbed_orbit_with_a_burn_agrees_with_scipy():
    model, burn = replace(EVERYTHING, radiation=0.0), Thrust(1007.0, 1331.0, (2e-7, -3e-7, 1e-6))
    tables, state = model.tables(0, 2e4), STATE
    for start, stop, on in ((0, 1007, 0), (1007, 1331, 1), (1331, 2e4, 0)):

        def rates(time, y, on=on):
            return np.r_[y[3:], evaluate(tables, y, time)[0] + on * (burn.acceleration @ elements.orbit_axes(y))]

        state = solve_ivp(rates, (start, stop), state, "DOP853", rtol=1e-13, atol=1e-12).y[:, -1]
    ours = cowell.integrate(replace(model, thrusts=(burn,)), STATE, 2e4, 10).states(2e4)[0]
    assert np.linalg.norm(ours[:3] - state[:3]) < 2e-5  # the burn moves it 19 km


def test_variational_equations_against_finite_differences():
    def final(parameters):
        model = replace(EVERYTHING, drag=4e-8 * parameters[6], radiation=2e-8 * parameters[7])
        return cowell.integrate(model, parameters[:6], 2e4, 30).states(19990.0)[0]

    orbit = cowell.integrate(EVERYTHING, STATE, 2e4, 30, np.eye(6), [forces.DRAG, forces.RADIATION])
    differenced = derivative(final, np.r_[STATE, 1, 1], [1e-2] * 3 + [1e-5] * 3 + [0.1, 30])
    errors = np.linalg.norm(orbit.states_and_partials(19990.0)[1][0] - differenced, axis=0)
    # The gradient of the penumbra is left out. That shows most in the last column, which nearly cancels.
    assert (errors / np.linalg.norm(differenced, axis=0) < [1e-5] * 7 + [1e-4]).all()


def test_an_orbit_into_the_ground_is_refused():
    with pytest.raises(cowell.IntegrationError, match="meets the Earth"):
        cowell.integrate(EVERYTHING, STATE * [1, 1, 1, 0.9, 0.9, 0.9], 6000, 30)


@pytest.mark.parametrize("time_constant", [20.0, 200.0, 1e7, np.inf])
def test_markov_integrals_against_the_matrix_exponential(time_constant):
    """Van Loan's method, on a step scaled to one."""
    drift, drive = np.diag([1.0, 1.0], 1) - np.diag([0, 0, 120 / time_constant]), np.diag([0, 0, 1.0])
    blocks, scale = expm(np.block([[-drift, drive], [0 * drift, drift.T]])), np.array([120.0**2, 120, 1])
    root = markov.noise_root(120.0, time_constant)
    assert markov.response(120.0, time_constant) == pytest.approx(expm(drift)[:, 2] * scale)
    assert root @ root.T == pytest.approx(blocks[3:, 3:].T @ blocks[:3, 3:] * np.outer(scale, scale) * 120)
