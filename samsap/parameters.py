"""The parameters of the solution, in the order of equation 30 and then satellite by satellite."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from astrodyn.arrays import Ints
from formats.celest import conventions
from formats.celest.conventions import RADIATION, RANGE, STATE, STATION, THRUST
from samsap.deck import Setup
from samsap.inputs import Satellite

POLAR, CLOCK = ("DQ", "DP", "DT", "DTDOT"), ("BIAS", "DRIFT", "AGING")
DYNAMIC = STATE + RADIATION + THRUST
_UNITS = dict(
    zip(
        POLAR + CLOCK + STATION + DYNAMIC,
        ["rad", "rad", "s", "s/s", "s", "s/s", "s/s2", *["km"] * 6, *["km/s"] * 3, *[""] * 3, *["km/s2"] * 3],
        strict=True,
    )
)


class Parameter(NamedTuple):
    """`owner` is "", "STA" or "SAT". `sigma` is the a priori one."""

    owner: str
    number: int
    name: str
    sigma: float

    @property
    def label(self) -> str:
        return f"{self.owner} {self.number} {self.name}" if self.owner else self.name

    @property
    def unit(self) -> str:
        return _UNITS.get(self.name, "")


def _shared(setup: Setup) -> Iterator[Parameter]:
    yield from (Parameter("", 0, name, sigma) for name, sigma in zip(POLAR, setup.polar_sigmas, strict=True) if sigma)
    for station in setup.stations * setup.lines.value("STAPOS"):
        yield from (Parameter("STA", station, *pair) for pair in zip(STATION, setup.sigma(25, 27), strict=True))
    for station in setup.stations * (RANGE in setup.windows):
        sigmas = setup.sigma(19, 21) if station == setup.stations[-1] else setup.sigma(16, 18)
        yield from (Parameter("STA", station, *pair) for pair in zip(CLOCK, sigmas, strict=True))
    yield from (Parameter("", 0, conventions.gravity_name(term), sigma) for term, sigma in setup.gravity.items())


class Parameters(list[Parameter]):
    """The first `shared` are those that satellites have in common. Clocks are solved for only with range data."""

    def __init__(self, setup: Setup, satellites: Sequence[Satellite]) -> None:
        super().__init__(_shared(setup))
        self.shared, sigmas = len(self), dict(zip(DYNAMIC + CLOCK, setup.sigma(1, 15), strict=True))
        self.gravity = np.arange(self.shared - len(setup.gravity), self.shared)
        for satellite in satellites:
            names = satellite.labels + CLOCK * (RANGE in setup.windows)
            self.extend(Parameter("SAT", satellite.number, name, sigmas[name]) for name in names)
        self._places = {parameter[:3]: place for place, parameter in enumerate(self)}

    def find(self, owner: str, number: int, names: Sequence[str]) -> Ints:
        """The place of each, or -1 for one that is not in the solution."""
        return np.array([self._places.get((owner, number, name), -1) for name in names], int)

    def of(self, satellite: Satellite) -> Ints:
        places = self.find("SAT", satellite.number, DYNAMIC + CLOCK)
        return places[places >= 0]
