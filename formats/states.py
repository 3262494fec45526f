"""What the text ephemerides share, and the CSV one: time,satellite,x,y,z,vx,vy,vz."""

import re
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formats import csv_table
from formats.days import MJD_ORDINAL
from formats.errors import InputError

HEADER = "time,satellite,x,y,z,vx,vy,vz"
MOST_STATES, MOST_BYTES = 2_000_000, 400_000_000
FARTHEST, FASTEST = 1e8, 1e3  # km, km/s
_YEARS = range(1950, 2150)
_TIME = re.compile(r"(\d{4})[-/](?:(\d\d?)[-/](\d\d?)|(\d{3}))(?:[T ](\d\d?):(\d\d)(?::(\d\d(?:[.,]\d*)?))?)?Z?", re.I)
_AXES = ("x", "y", "z", "vx", "vy", "vz")
_NAMES = {"epoch": "time", "utc": "time", "time_utc": "time", "sat": "satellite"}
_NAMES |= {f"{axis}_km{'_s' * (len(axis) - 1)}": axis for axis in _AXES}


class Rows(NamedTuple):
    """Times are UTC. What is not given is NaN."""

    satellites: NDArray
    days: NDArray
    seconds: NDArray
    states: NDArray


def require_room(place: str | Path, count: float) -> None:
    if count > MOST_STATES:
        cause = f"{count:,.0f} states are more than the limit of {MOST_STATES:,}"
        raise InputError(place, cause, "Convert a shorter span or fewer satellites, or give a longer --step.")


def moment(text: str) -> tuple[int, float]:
    """The modified Julian day and seconds of an ISO 8601 time, by month or by day of the year. Raises ValueError."""
    if (match := _TIME.fullmatch(text.removesuffix("+00:00"))) and int(match[1]) in _YEARS:
        year, month, day, count, hour, minute = (int(part or 0) for part in match.groups()[:6])
        second = float((match[7] or "0").replace(",", "."))
        try:
            ordinal = date(year, 1, 1).toordinal() + count - 1 if match[4] else date(year, month, day).toordinal()
        except ValueError:
            ordinal = 1
        leap = (hour, minute) == (23, 59)
        if date.fromordinal(ordinal).year == year and hour < 24 and minute < 60 and second < 60 + leap:
            return ordinal - MJD_ORDINAL, 3600 * hour + 60 * minute + second
    raise ValueError(f"{text[:40]} is not a time from {_YEARS[0]} to {_YEARS[-1]}")


def _name(heading: str) -> str:
    return _NAMES.get(heading, heading)


def _satellite(cell: str) -> str:
    """A spreadsheet may have grouped a number's digits, or given it a point."""
    cell = re.sub(r"^'(?=[-=+@])", "", cell)  # what keeps a spreadsheet from seeing a formula
    match = re.fullmatch(r"([0-9]+|[1-9][0-9]{0,2}(?:[ ,.'][0-9]{3})+)(?:[.,]00?)?", cell)
    return re.sub(r"\D", "", match[1]) if match else cell


def _wanted(names: set[str]) -> bool:
    return {"time", "x", "y", "z"} <= names


def recognises(lines: list[str]) -> bool:
    return csv_table.has_header(lines, _name, _wanted)


def read(path: Path) -> Rows:
    """The satellite and the velocities may be left out."""
    table = csv_table.read(path, _name, _wanted, HEADER)
    require_room(path, len(table.rows))
    for row in table.rows:
        row[:] = ["" if cell.lower() == "nan" else cell for cell in row]
    times = np.empty((len(table.rows), 2))
    for index, text in enumerate(table.texts("time")):
        try:
            times[index] = moment(text)
        except ValueError as error:
            raise table.fault(index, "time", str(error), "Write it in UTC, as 2015-04-28T06:30:00.") from None
    if 0 < len(given := [axis for axis in _AXES[3:] if axis in table]) < 3:
        raise table.fault(None, given[0], "only part of the velocity is given", "Give vx, vy and vz, or none of them.")
    limits = zip(_AXES, np.repeat([FARTHEST, FASTEST], 3), strict=True)
    states = np.column_stack([table.numbers(axis, -limit, limit, required=False) for axis, limit in limits])
    names = [*map(_satellite, table.texts("satellite"))] if "satellite" in table else ["1"] * len(times)
    return Rows(np.array(names), times[:, 0].astype(int), times[:, 1], states)
