"""What `diff` returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Difference:
    """`first` and `second` are what the two files have at `place`."""

    kind: str
    place: str
    first: str
    second: str


@dataclass(frozen=True)
class Comparison:
    """A scan is the `same` as a listing if all its differences are of rounding, or likely misreadings."""

    same: bool
    summary: str
    differences: list[Difference]
