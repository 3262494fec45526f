"""The description of a force model. It loads no kernel until its tables are asked for."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from astrodyn.arrays import Floats
from astrodyn.atmosphere import HEIGHTS, Ardc1959, ExponentialFit
from astrodyn.bodies import GM_MOON, GM_SUN
from astrodyn.field import Field
from astrodyn.frames import Orientation


@dataclass(frozen=True)
class Thrust:
    start: float
    stop: float
    acceleration: tuple[float, float, float]  # on `elements.orbit_axes`


class Tables(NamedTuple):
    """A force model in the form that kernels take."""

    sky_start: float
    sky: Floats
    harmonics: Floats
    radius: float
    gm: float
    gm_sun: float
    gm_moon: float
    drag: float
    log_density: Floats
    bulge: Floats  # rows at HEIGHTS: the apex's direction, and the bulge's size
    radiation: float
    thrusts: Floats
    drag_scales: Floats
    radiation_scales: Floats


@dataclass(frozen=True)
class Forces:
    """`drag` and `radiation` are a coefficient times area over mass, in km2/kg; zero turns the force off.

    Each of `drag_scales` is a factor on drag and the time at which it ends; the last goes on. `radiation_scales`
    are factors on the push along the sunlight, along the axis of panels that face it, and along the third axis.
    """

    orientation: Orientation
    gravity: Field
    sun: bool = False
    moon: bool = False
    drag: float = 0.0
    atmosphere: ExponentialFit | Ardc1959 = field(default_factory=ExponentialFit)
    radiation: float = 0.0
    thrusts: tuple[Thrust, ...] = ()
    drag_scales: tuple[tuple[float, float], ...] = ((1.0, 0.0),)
    radiation_scales: tuple[float, ...] = (1.0, 0.0, 0.0)

    def tables(self, start: float, stop: float) -> Tables:
        from astrodyn import gravity, sky

        air, bulge = self.atmosphere, np.zeros((0, 4))
        if isinstance(air, Ardc1959):
            bulge = np.column_stack([np.tile(air.apex, (len(HEIGHTS), 1)), air.bulge(HEIGHTS)])
        return Tables(
            *sky.tabulate(self.orientation, start, stop),
            gravity.series_table(self.gravity),
            float(self.gravity.radius),
            float(self.gravity.gm),
            GM_SUN * self.sun,
            GM_MOON * self.moon,
            float(self.drag),
            air.log_density(HEIGHTS),
            bulge,
            float(self.radiation),
            np.array([(t.start, t.stop, *t.acceleration) for t in self.thrusts], float).reshape(-1, 5),
            np.array(self.drag_scales, float),
            np.array(self.radiation_scales, float),
        )
