"""Elementary functions for kernels. Unlike the C library's, they give the same bits on any processor."""

import math

import numpy as np

from astrodyn.compiled import inlined

_LN_2 = 0.6931471805599453


@inlined
def cos_sin(angle: float) -> tuple[float, float]:
    """Series for a quarter of the angle, doubled twice."""
    x = (angle - 2 * np.pi * np.rint(angle / (2 * np.pi))) / 4
    cos = sin = 1.0
    for n in range(16, 0, -2):
        cos, sin = 1.0 - cos * (x * x * (1.0 / (n * (n - 1)))), 1.0 - sin * (x * x * (1.0 / (n * (n + 1))))
    sin *= x
    cos, sin = (cos - sin) * (cos + sin), 2.0 * sin * cos
    return (cos - sin) * (cos + sin), 2.0 * sin * cos


@inlined
def exp(x: float) -> float:
    """Good to about a part in 1e14, for results that neither overflow nor underflow."""
    twos = np.rint(x * (1.0 / _LN_2))
    rest = x - twos * _LN_2
    square, even, odd = rest * rest, 1.0, 1.0
    for n in range(12, 0, -2):
        even, odd = 1.0 + even * (square * (1.0 / (n * (n - 1)))), 1.0 + odd * (square * (1.0 / (n * (n + 1))))
    return math.ldexp(even + rest * odd, int(twos))


@inlined
def log(x: float) -> float:
    """The natural logarithm of a positive number, from the series of the inverse hyperbolic tangent."""
    twos = math.frexp(x * 0.7071067811865476)[1]
    x = math.ldexp(x, -twos)
    ratio, total = (x - 1.0) / (x + 1.0), 0.0
    for n in range(19, 0, -2):
        total = total * (ratio * ratio) + 2.0 / n
    return twos * _LN_2 + ratio * total
