"""The files that `prepare` is given: one vehicle's observations in a span, and the sensors that made them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from astrodyn.geodesy import WGS84
from astrodyn.time import DAY, calendar, mjd
from espod.sensors import HIGHEST_NUMBER
from formats import angles, b3, stations, tle
from formats.errors import InputError, suggest
from formats.outcome import Ingredients
from formats.sightings import Sightings, Site
from formats.text import read_lines

_KINDS = (
    "Give B3 cards or a CSV with time and ra,dec or az,el columns; sensor cards or a CSV with "
    "name,x_m,y_m,z_m or name,latitude_deg,longitude_deg,height_m; and, if you like, a TLE."
)
_COLUMNS = [one.name for one in fields(Sightings) if one.name not in ("path", "astrometric")]


@dataclass
class _Files:
    sightings: list[Sightings] = field(default_factory=list)
    sites: dict[str, Site] = field(default_factory=dict)
    unusable: dict[str, InputError] = field(default_factory=dict)
    element_sets: list[tuple[int, str, str]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Inputs:
    """`sensor` has the number of each observation's site in `sites`, and `astrometric` its file's kind."""

    vehicle: int
    sightings: Sightings
    astrometric: NDArray
    sensor: NDArray
    sites: dict[int, Site]
    element_sets: list[tuple[str, str]]
    notes: list[str]


def position(site: Site) -> NDArray:
    return WGS84.cartesian(*site.geodetic) if site.geodetic else np.asarray(site.position)


def moment(reading: datetime) -> float:
    """As a modified Julian date."""
    return (
        mjd(reading.date())
        + (reading - reading.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds() / DAY
    )


def _read(paths: Sequence[Path]) -> _Files:
    found = _Files()
    for path in paths:
        lines = read_lines(path)
        if b3.recognises_observations(lines):
            found.sightings.append(b3.read_observations(path))
        elif b3.recognises_sensors(lines):
            found.sites |= b3.read_sensors(path)
            found.unusable |= b3.unusable_sensors(path)
        elif stations.recognises(lines):
            found.sites |= stations.read(path)
        elif angles.recognises(lines):
            found.sightings.append(angles.read(path))
        elif tle.recognises(lines):
            found.element_sets += tle.read(path)
        else:
            raise InputError(path, "this is no kind of file that `prepare espod` reads", _KINDS)
    for kind, given in (("observations", found.sightings), ("sensors", found.sites or found.unusable)):
        if not given:
            raise InputError("prepare espod", f"none of the files holds {kind}", _KINDS)
    return found


def _vehicle(wanted: Sequence[str], seen: list[int], place: Path) -> int:
    listed = ", ".join(map(str, seen[:12])) + ", ..." * (len(seen) > 12)
    if not wanted:
        if len(seen) > 1:
            raise InputError(
                place, f"there are observations of several satellites: {listed}", "Choose one with --satellites."
            )
        return seen[0] if seen else 0
    if len(wanted) > 1 or not (wanted[0].isascii() and wanted[0].isdigit() and len(wanted[0]) < 10):
        raise InputError("--satellites", "ESPOD fits one satellite, known by its number", "Give one number.")
    if seen and int(wanted[0]) not in seen:
        raise InputError("--satellites", f"there is no observation of {wanted[0]}", f"The files have {listed}.")
    return int(wanted[0])


def _numbers(names: list[str]) -> Iterator[int]:
    """A name that is a number of four digits keeps it, once. The others are counted from 9001."""
    own = [int(name) if name.isascii() and name.isdigit() and len(name) <= 4 else None for name in names]
    spare = (number % HIGHEST_NUMBER for number in count(9001) if number % HIGHEST_NUMBER not in own)
    return (next(spare) if number is None or number in own[:k] else number for k, number in enumerate(own))


def read(given: Ingredients) -> Inputs:
    found = _read(given.files)
    first = found.sightings[0]
    columns = {name: np.concatenate([getattr(one, name) for one in found.sightings]) for name in _COLUMNS}
    source = np.repeat(np.arange(len(found.sightings)), [len(one.line) for one in found.sightings])
    dates = columns["day"] + columns["seconds"] / DAY
    kept = (dates >= (moment(given.start) if given.start else 0)) & (
        dates <= (moment(given.stop) if given.stop else np.inf)
    )
    if not kept.any():
        remedy = f"They run from {calendar(dates.min())} to {calendar(dates.max())}." if len(dates) else _KINDS
        raise InputError(first.path, "no observation lies between --start and --stop", remedy)
    vehicle = _vehicle(given.satellites, sorted(set(columns["satellite"][kept].tolist()) - {0}), first.path)
    kept &= np.isin(columns["satellite"], (0, vehicle))
    if not vehicle and len({number for number, _, _ in found.element_sets}) == 1:
        vehicle = found.element_sets[0][0]
    element_sets = [(one, two) for number, one, two in found.element_sets if number == vehicle]
    if found.element_sets and not element_sets:
        raise InputError(
            "prepare espod", f"none of the element sets is of satellite {vehicle}", "Leave their file out."
        )

    names = columns["sensor"].astype(object)
    if len(found.sites) == 1:
        names[names == ""] = next(iter(found.sites))
    placed, notes = np.isin(names.astype(str), list(found.sites)), []
    for name in sorted(set(names[kept & ~placed])):
        rows = np.flatnonzero(kept & (names == name))
        if not (kept & placed).any():
            place = f"{found.sightings[source[rows[0]]].path}, line {columns['line'][rows[0]]}"
            if not name:
                raise InputError(
                    place, "the observation names no station", "Add a station column, or list one station."
                )
            remedy = suggest(name, found.sites, "Add it to the sensors.")
            raise found.unusable.get(name) or InputError(place, f"sensor {name} has no position", remedy)
        reason = found.unusable[name].cause if name in found.unusable else "it has no position"
        notes.append(f"Left out: {len(rows)} observations of sensor {name or '(none)'}: {reason}.")
    kept &= placed

    # A sensor has four sigmas, so one that is both a radar and a camera needs two numbers.
    keys = list(zip(names[kept].tolist(), np.isfinite(columns["declination"][kept]).tolist(), strict=True))
    distinct = sorted(set(keys))
    numbers = dict(zip(distinct, _numbers([name for name, _ in distinct]), strict=True))
    notes += [f"Station {name} is sensor {number}." for (name, _), number in numbers.items() if name != str(number)]
    if vehicle > 99999:
        notes.append(f"Satellite {vehicle} is vehicle {vehicle % 100000}.")
    return Inputs(
        vehicle % 100000,
        replace(first, **{name: values[kept] for name, values in columns.items()}),
        np.array([one.astrometric for one in found.sightings])[source[kept]],
        np.array([numbers[key] for key in keys]),
        {number: found.sites[name] for (name, _), number in numbers.items()},
        element_sets,
        notes,
    )
