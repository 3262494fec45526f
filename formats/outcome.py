"""What the command line hands to a program, and what every program hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from formats.contents import Mount


@dataclass(frozen=True)
class Request:
    """`mounts` uses the program's plain names, and holds all that the program requires."""

    deck: Path
    mounts: Mapping[str, Mount]
    strict: bool = False
    word: str | None = None


@dataclass(frozen=True, eq=False)
class Residuals:
    """A row for each observation. `residual` and `sigma` are NaN where none could be computed."""

    time: NDArray  # ISO 8601, UTC
    elapsed: NDArray  # seconds from the epoch
    station: NDArray
    type: NDArray
    residual: NDArray
    sigma: NDArray
    unit: NDArray
    flag: NDArray  # empty if the observation was used


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """`states` is (n, 6), in km and km/s. `sigmas`, if known, is (n, 3): radial, cross-track, along-track."""

    satellite: str
    frame: str
    time: NDArray  # ISO 8601, UTC
    elapsed: NDArray  # seconds from the first point
    states: NDArray
    sigmas: NDArray | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """`failure` says why a run has no solution; it is empty when all went well."""

    summary: str
    solution: dict[str, Any]
    notes: list[str]
    listing: str = ""
    files: dict[str, bytes] = field(default_factory=dict)
    residuals: Residuals | None = None
    ephemeris: Ephemeris | None = None
    failure: str = ""


@dataclass(frozen=True)
class Figure:
    """A figure or a line of an archival printout, beside the one that we print."""

    case: str
    group: str
    name: str
    printed: str
    ours: str
    tolerance: str
    within: bool

    @property
    def exact(self) -> bool:
        """Whether the two agree to the last digit."""
        return self.printed == self.ours
