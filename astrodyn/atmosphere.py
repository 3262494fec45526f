"""Static atmospheres. Density is in kg/km3, height in km above the ellipsoid."""

from dataclasses import dataclass

import numpy as np

from astrodyn.arrays import Floats

# The force model reads an atmosphere as its log density at these heights.
HEIGHT_STEP = 0.5
HEIGHTS = np.arange(0.0, 2500.0, HEIGHT_STEP)


@dataclass(frozen=True)
class ExponentialFit:
    """exp(d1 h - d2 - sqrt(d3 h^2 + d4 h - d5)): PREFER user's guide, section 3.2.2.

    The guide prints d1 to d3. The values of d4 and d5 are reconstructed; they give densities close to
    those of COESA 1962 at 400 and 700 km.
    """

    coefficients: tuple[float, ...] = (0.01362, -8.3355, 0.0001018, 1.083, 89.39)

    def log_density(self, height: Floats) -> Floats:
        """Below about 82 km the root has no real value, and is taken as zero."""
        d1, d2, d3, d4, d5 = self.coefficients
        return d1 * height - d2 - np.sqrt(np.maximum((d3 * height + d4) * height - d5, 0.0))
