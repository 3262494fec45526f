"""Places on an ellipsoid."""

from dataclasses import dataclass

import erfa
import numpy as np
from numpy.typing import ArrayLike

from astrodyn.arrays import Floats


@dataclass(frozen=True)
class Ellipsoid:
    radius: float
    flattening: float

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2.0 - self.flattening)

    def cartesian(self, latitude: ArrayLike, longitude: ArrayLike, height: ArrayLike) -> Floats:
        return erfa.gd2gce(self.radius, self.flattening, longitude, latitude, height)

    def geodetic(self, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """Latitude, east longitude and height of (..., 3) Earth-fixed positions."""
        longitude, latitude, height = erfa.gc2gde(self.radius, self.flattening, positions)
        return latitude, longitude, height

    def zenith(self, positions: Floats) -> Floats:
        """The outward normal under each position."""
        latitude, longitude, _ = self.geodetic(positions)
        return np.asarray(erfa.s2c(longitude, latitude))
