"""The editing and weighting of one pass: steps 3 to 15 of QSOLVE, which FILTER follows too (NSWC/TR-81-180)."""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Floats
from astrodyn.normals import Equations, Solution
from celest.deck import Editing

FEWEST = 8


class Edited(NamedTuple):
    """`adjusted` are the residuals less the signal that `solution` took out. `freedom` is NR + NA - NS."""

    kept: NDArray
    multiplier: float
    adjusted: Floats
    solution: Solution
    iterations: int
    freedom: int


def edit(
    residuals: Floats, partials: Floats, sigmas: Floats, usable: NDArray, priors: Floats, rules: Editing
) -> Edited | None:
    """None if too few points are left. `priors` are the parameters' sigmas, zero where there is none."""
    present = int(np.count_nonzero(usable))
    kept = usable & (np.abs(residuals) < rules.absolute)
    multiplier, quiet, result = 1.0, int(np.array_equal(kept, usable)), None
    for iteration in range(1, rules.iterations + 1):
        count = int(np.count_nonzero(kept))
        if present <= FEWEST or count < FEWEST:
            return None
        scaled = sigmas[kept] * multiplier
        solution = (
            Equations.of(partials[kept], residuals[kept], scaled).with_prior(priors).solve_singular(rules.threshold)
        )
        adjusted, held = residuals - partials @ solution.values, priors > 0
        freedom = count + int(np.count_nonzero(held) - np.count_nonzero(solution.sigmas))
        squares = np.sum((adjusted[kept] / scaled) ** 2) + np.sum((solution.values[held] / priors[held]) ** 2)
        multiplier = max(multiplier * sqrt(squares / max(freedom, 1)), rules.floor)

        tolerance = rules.tolerance or (2 + present / (present + 50)) * present / count
        passed = usable & (np.abs(adjusted) < np.minimum(rules.absolute, tolerance * multiplier * sigmas))
        quiet, kept = (quiet + 1) * np.array_equal(passed, kept), passed
        result = Edited(kept, multiplier, adjusted, solution, iteration, freedom)
        if quiet >= 2 and iteration > 1:
            break
    return result if np.count_nonzero(kept) >= FEWEST else None
