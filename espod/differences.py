"""TRAJ's line of differences and sums, and its coefficients (ESD-TDR-64-395 sections 5.7.2 and 5.7.3).

A line has a column for each equation. Row r, up to 8, is the rth backward difference of the acceleration;
the first and second sums follow. Motions are laid out as in `acceleration`.
"""

from fractions import Fraction
from itertools import accumulate
from math import comb

import numpy as np

from astrodyn.arrays import Floats
from astrodyn.compiled import inlined, kernel

ORDER = 8
_FIRST_SUM, _SECOND_SUM, LINE = ORDER + 1, ORDER + 2, ORDER + 3


def _quotient(top: list[Fraction], bottom: list[Fraction]) -> list[Fraction]:
    """Divide two power series; the second starts with one."""
    terms: list[Fraction] = []
    for n, term in enumerate(top):
        terms.append(term - sum(terms[k] * bottom[n - k] for k in range(n)))
    return terms


def coefficients() -> dict[str, dict[int, Fraction]]:
    """Table 5-VIII, by column and subscript, from the series of the derivative in backward and central differences."""
    one = [Fraction(n == 0) for n in range(ORDER + 3)]
    backward = [Fraction(1, n + 1) for n in range(ORDER + 3)]  # -ln(1 - d) / d
    moulton = _quotient(one, backward)
    cowell = _quotient(moulton, backward)
    # In powers of the central difference squared: 1 / sqrt(1 + d^2 / 4), and 2 asinh(d / 2) / d.
    inverse_mean = [Fraction(comb(2 * n, n), (-16) ** n) for n in range(ORDER + 3)]
    central = [term / (2 * n + 1) for n, term in enumerate(inverse_mean)]
    twice, once = _quotient(_quotient(one, central), central), _quotient(inverse_mean, central)
    stormer, bashforth = list(accumulate(cowell)), list(accumulate(moulton))
    return {
        "C": {r: twice[r // 2 + 1] for r in range(0, ORDER + 1, 2)},
        "D": {r: once[(r + 1) // 2] / (1 if r % 2 else -2) for r in range(ORDER + 1)},
        "sigma": {r: stormer[r] for r in range(2, ORDER + 3)},
        "sigma*": {r: cowell[r] for r in range(2, ORDER + 3)},
        "gamma": {r: bashforth[r] for r in range(1, ORDER + 2)},
        # The corrector starts from the old first sum, which lacks the new acceleration.
        "gamma*": {r: moulton[r] + (r == 1) for r in range(1, ORDER + 2)},
    }


_C, _D, _SIGMA, _SIGMA_STAR, _GAMMA, _GAMMA_STAR = (
    np.array(list(column.values()), dtype=float) for column in coefficients().values()
)
# Row r: the rth difference at twice the step, (2 d - d^2)^r, in powers of the difference d.
_DOUBLED = np.array(
    [[comb(r, k - r) * (-1) ** (k - r) * 2 ** (2 * r - k) if k >= r else 0 for k in range(9)] for r in range(9)], float
)


@inlined
def push(line: Floats, motion: Floats) -> None:
    """Move the line on to a node with the accelerations of `motion`."""
    for j in range(line.shape[1]):
        new = motion[2, j]
        line[_FIRST_SUM, j] += new
        line[_SECOND_SUM, j] += line[_FIRST_SUM, j]
        for r in range(ORDER + 1):
            line[r, j], new = new, new - line[r, j]


@kernel
def start_sums(line: Floats, node: int, step: float, motion: Floats) -> None:
    """Build the central sums of node 4, term by term, as the starting nodes are pushed.

    `push` carries the sums on, so a term that is known late goes into the second sum once for each node since.
    """
    since = node - ORDER // 2
    if since < 0:
        return
    for j in range(line.shape[1]):
        first, second = -_D[2 * since] * line[2 * since, j], -_C[since] * line[2 * since, j]
        if since == 0:
            line[_FIRST_SUM, j] = line[_SECOND_SUM, j] = 0.0
            first, second = first + motion[1, j] / step, second + motion[0, j] / (step * step)
        else:
            first -= _D[2 * since - 1] * line[2 * since - 1, j]
        line[_FIRST_SUM, j] += first
        line[_SECOND_SUM, j] += second + (since + 1) * first


@inlined
def predict(line: Floats, step: float, motion: Floats) -> None:
    """The Stormer and Adams-Bashforth formulas, summed."""
    for j in range(line.shape[1]):
        position = velocity = 0.0
        for r in range(ORDER + 1):
            position += _SIGMA[r] * line[r, j]
            velocity += _GAMMA[r] * line[r, j]
        motion[0, j] = step * step * (line[_SECOND_SUM, j] + position)
        motion[1, j] = step * (line[_FIRST_SUM, j] + velocity)


@inlined
def correct(line: Floats, step: float, motion: Floats) -> None:
    """The Cowell and Adams-Moulton formulas, summed, on the trial line that the accelerations of `motion` give."""
    for j in range(line.shape[1]):
        position, velocity, trial = 0.0, 0.0, motion[2, j]
        for r in range(ORDER + 1):
            position += _SIGMA_STAR[r] * trial
            velocity += _GAMMA_STAR[r] * trial
            trial -= line[r, j]
        motion[0, j] = step * step * (line[_SECOND_SUM, j] + position)
        motion[1, j] = step * (line[_FIRST_SUM, j] + velocity)


@inlined
def roughness(line: Floats, order: int, step: float, least: float, motion: Floats) -> float:
    """V (order 7) or W (order 8) times the square of the step: a pure number. `least` is y_min.

    The report divides by max(y, y_min); the size of y must be meant.
    """
    largest = 0.0
    for i in range(3):
        largest = max(largest, abs(line[order, i]) / max(abs(motion[0, i]), least))
    return largest * step * step


@inlined
def _tails(line: Floats, j: int) -> tuple[float, float]:
    """What the differences at the shorter step add to the two sums at the longer."""
    first, second, weight = 0.0, 0.0, 0.25
    for r in range(ORDER + 1):
        first, second, weight = first + weight * line[r, j], second + (r + 3) * weight * line[r, j], weight / 2
    return first, second


@kernel
def halve(line: Floats) -> None:
    """Retabulate for half the step."""
    for j in range(line.shape[1]):
        for r in range(ORDER, 0, -1):
            for k in range(r + 1, ORDER + 1):
                line[r, j] -= _DOUBLED[r, k] * line[k, j]
            line[r, j] /= _DOUBLED[r, r]
        first, second = _tails(line, j)
        line[_FIRST_SUM, j] = 2.0 * (line[_FIRST_SUM, j] - first)
        line[_SECOND_SUM, j] = 4.0 * line[_SECOND_SUM, j] - line[_FIRST_SUM, j] - second


@kernel
def double(line: Floats) -> None:
    """Retabulate for twice the step."""
    for j in range(line.shape[1]):
        first, second = _tails(line, j)
        line[_SECOND_SUM, j] = (line[_SECOND_SUM, j] + line[_FIRST_SUM, j] + second) / 4.0
        line[_FIRST_SUM, j] = line[_FIRST_SUM, j] / 2.0 + first
        for r in range(1, ORDER + 1):
            line[r, j] *= _DOUBLED[r, r]
            for k in range(r + 1, ORDER + 1):
                line[r, j] += _DOUBLED[r, k] * line[k, j]
