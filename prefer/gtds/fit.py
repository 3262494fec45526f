"""The batch least-squares fit of the nominal orbit's state at epoch."""

from dataclasses import dataclass

import numpy as np

from astrodyn import cowell
from astrodyn.arrays import Floats, snapped
from formats.errors import InputError
from prefer.gtds.scenario import Scenario
from prefer.gtds.simulate import Simulated, geometry, positions

_MOST_ITERATIONS = 15
_CONVERGED = 1e-3  # the size of the last correction, in its own sigmas
_A_PRIORI = np.array([1.0] * 3 + [1e-3] * 3)  # loose sigmas about the true state, so that one pass can be fitted
_FLOOR = 1e-6  # or its size in km, as far as rounding lets it go


@dataclass(frozen=True, eq=False)
class Fit:
    state: Floats
    covariance: Floats
    weighted_rms: float
    iterations: int


def fit(scenario: Scenario, data: Simulated) -> Fit:
    """Start from the true state, and use the nominal forces and the listed station positions."""
    state, legs = scenario.state, data.legs
    sites = positions(scenario)[data.station[legs.owner]]
    for iteration in range(1, _MOST_ITERATIONS + 1):
        try:
            trajectory = cowell.integrate(scenario.nominal.forces, state, scenario.plan.stop, scenario.step, np.eye(6))
        except cowell.IntegrationError:
            break
        ranges = geometry(scenario, scenario.nominal, trajectory).ranges(sites, legs.time)
        partials = trajectory.states_and_partials(ranges.bounce)[1][:, :3]
        design = legs.total(np.einsum("ni,nij->nj", ranges.by_satellite, partials)) / data.sigma[:, None]
        residuals = (data.value - data.refraction - legs.total(ranges.value)) / data.sigma
        orthogonal, triangle = np.linalg.qr(np.vstack([design, np.diag(1 / _A_PRIORI)]))
        reach, root = orthogonal.T @ np.r_[residuals, (scenario.state - state) / _A_PRIORI], np.linalg.inv(triangle)
        correction = root @ reach
        state = snapped(state + correction, [-28] * 3 + [-38] * 3)
        if np.linalg.norm(reach) < _CONVERGED or np.linalg.norm(correction) < _FLOOR:
            return Fit(state, root @ root.T, float(np.sqrt(np.mean(residuals**2))), iteration)
    cause = "the fit of the nominal orbit does not converge"
    raise InputError(scenario.path, cause, "Bring the [nominal] forces closer to the [truth], or add tracking.")
