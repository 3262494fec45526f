"""The coefficients of a gravity field, apart from the kernels that sum them."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from astrodyn.arrays import Floats


@dataclass(frozen=True, eq=False)
class Field:
    """Fully normalised coefficients, indexed [degree, order]. `cosine[0, 0]` is 1."""

    name: str
    gm: float
    radius: float
    cosine: Floats
    sine: Floats

    @property
    def degree(self) -> int:
        return self.cosine.shape[0] - 1

    @property
    def order(self) -> int:
        return self.cosine.shape[1] - 1

    def truncated(self, degree: int, order: int | None = None) -> "Field":
        keep = np.s_[: degree + 1, : (degree if order is None else min(order, degree)) + 1]
        return replace(self, cosine=self.cosine[keep], sine=self.sine[keep])


@cache
def jgm3() -> Field:
    """The built-in field, to degree and order 20."""
    degree, order, *columns = np.loadtxt(Path(__file__).with_name("jgm3.txt"), unpack=True)
    coefficients = np.zeros((2, 21, 21))
    coefficients[:, degree.astype(int), order.astype(int)] = columns
    coefficients[0, 0, 0] = 1.0
    return Field("JGM-3", 398600.4415, 6378.1363, *coefficients)
