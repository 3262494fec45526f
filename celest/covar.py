"""COVAR: an arc's solution and covariance, carried along the trajectory."""

from typing import NamedTuple

import numpy as np

from astrodyn.arrays import Floats, apply, transpose
from astrodyn.elements import rac_axes
from astrodyn.frames import EARTH_RATE
from celest.bsolvr import Fit
from celest.orbgen import World


class Propagation(NamedTuple):
    """`covariance` is Earth-fixed, and `sigmas` are radial, along-track and cross-track."""

    fit: Fit
    times: Floats
    inertial: Floats
    fixed: Floats
    covariance: Floats
    sigmas: Floats


def to_fixed(world: World, times: Floats) -> Floats:
    """The report's H: (n, 6, 6), from inertial states to Earth-fixed ones."""
    turn, matrices = world.sky.to_fixed(times), np.zeros((len(times), 6, 6))
    pole_x, pole_y = world.orientation.pole(times)
    spin = EARTH_RATE * np.column_stack([pole_x, -pole_y, np.ones(len(times))])
    matrices[:, :3, :3] = matrices[:, 3:, 3:] = turn
    matrices[:, 3:, :3] = -np.cross(spin[:, :, None], turn, axis=1)
    return matrices


def propagate(world: World, fit: Fit, step: float) -> Propagation:
    arc = fit.arc
    times = arc.start + step * np.arange(int((arc.stop - arc.start) / step + 1e-9) + 1)
    states, partials = arc.reference.orbit.arc_partials(arc.segments, times, arc.start)
    states = states + partials @ fit.solution.values
    covariance, turn, axes = (
        partials @ fit.solution.covariance @ transpose(partials),
        to_fixed(world, times),
        rac_axes(states),
    )
    sigmas = np.sqrt((axes @ covariance[:, :3, :3] @ transpose(axes)).diagonal(axis1=1, axis2=2).clip(0))
    return Propagation(fit, times, states, apply(turn, states), turn @ covariance @ transpose(turn), sigmas)
