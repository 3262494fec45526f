"""A CELEST deck, as a frozen description of the run."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from astrodyn.arrays import Floats
from astrodyn.time import Instant
from celest.cards import CARDS, DATE_REMEDY, NAVSATS, SATELLITE, moment
from formats import keywords
from formats.celest import conventions, dates
from formats.celest.conventions import DIFFERENCE, RANGE, SATELLITE_TO_SATELLITE
from formats.faults import report
from formats.keywords import Line, Lines

_MOST_LINES = 500_000
INCREMENTS = ("DVR", "DVA", "DVC")


@dataclass(frozen=True, eq=False)
class Satellite:
    """`thrusts` are radial, along-track and cross-track, as is `antenna`, in km."""

    line: Line
    number: int
    state: Floats
    area: float
    drag_ends: Floats
    drags: Floats
    thrust_times: Floats
    thrusts: Floats
    radiation: Floats
    radiation_count: int
    antenna: Floats
    given_at: float = 0.0  # the time of `state`


class Navsat(NamedTuple):
    """`orbit` is None if its trajectory is mounted."""

    line: Line
    number: int
    antenna: Floats
    sigmas: dict[str, float]
    orbit: Satellite | None


class Links(NamedTuple):
    """The SST card."""

    height: float
    frequency: float
    position: float
    velocity: float
    rotates: int
    floor: float


class Term(NamedTuple):
    degree: int
    order: int
    kind: int
    offset: float


@dataclass(frozen=True, eq=False)
class Orbits:
    """What ORBGEN needs."""

    day: int
    seconds: float
    stop: float
    interval: float
    step: float
    field: Line
    sun: bool
    moon: bool
    flux: float
    terms: list[Term]
    satellites: list[Satellite]

    @property
    def epoch(self) -> Instant:
        return Instant.of(self.day, self.seconds)


class Sections(NamedTuple):
    orbgen: int
    filter: int
    bsolvr: int
    covar: int


class Editing(NamedTuple):
    zenith: float
    tolerance: float
    iterations: int
    absolute: float
    floor: float
    threshold: float


class CrossPass(NamedTuple):
    iterations: int
    multiplier: float
    ratios: int
    orbit_sigmas: Floats


@dataclass(frozen=True, eq=False)
class Setup:
    """`bias_sigmas` is by data class and then by label, for the parameters that are in use.

    `deleted` has the numbers of station passes, and then those of SST passes.
    """

    lines: Lines
    orbits: Orbits
    sections: Sections
    cycles: int
    settled: float
    editing: Editing
    navigation_threshold: float
    bias_sigmas: dict[int, dict[str, float]]
    arc_sigmas: dict[str, float]
    deleted: tuple[frozenset[int], frozenset[int]]
    cross: CrossPass
    before: bool
    arcs: list[tuple[float, float]]
    output_step: float
    increments: int
    point: Floats  # km
    rotates: bool
    hybrid: bool
    navsats: list[Navsat]
    links: Links


def recognises(path: Path) -> bool:
    return keywords.opens_with(path, "CELEST")


def _limited(lines: list[Line], most: int) -> list[Line]:
    for line in lines[most:]:
        report(line.fault(f"the trajectory file has room for {most} {line.keyword} cards", "Take the rest out."))
    return lines


def _spans(lines: list[Line], stop: float) -> list[tuple[float, float]]:
    for line in lines:
        if not line["start"] < line["stop"] <= stop:
            report(line.fault("this span is empty, or ends after the trajectory", "Check it against SPAN.", "stop"))
    return [(line["start"], line["stop"]) for line in lines]


def satellite(group: Lines, stop: float) -> Satellite:
    drags, thrusts = _limited(group.all("DRAG"), 20), _limited(group.all("THRUST"), 4)
    for before, line in pairwise(drags):
        if line["end"] <= before["end"]:
            report(line.fault("this segment does not end after the one before", "Put them in order.", "end"))
    count, *radiation = group["RADIAT"]
    return Satellite(
        group.head,
        group.head["number"],
        np.array([*group["POS"], *group["VEL"]]),
        group.value("AREA"),
        np.array([line["end"] for line in drags]),
        np.array([line["coefficient"] for line in drags]),
        np.reshape(_spans(thrusts, stop), (-1, 2)),
        np.reshape([list(line)[2:] for line in thrusts], (-1, 3)),
        np.array(radiation),
        count,
        _antenna(group),
        group.value("AT"),
    )


def _antenna(group: Lines) -> Floats:
    return np.array([*group["ANTENNA"]]) / 1e3


def _groups(lines: Lines, keyword: str) -> list[Lines]:
    """The cards of each SAT, or of each NAVSAT."""
    groups = lines.groups([name for name in ("SAT", "NAVSAT") if name in lines.declared], [*SATELLITE, "NSIGMA"])
    for k, group in enumerate(groups):
        if (number := group.head["number"]) in [earlier.head["number"] for earlier in groups[:k]]:
            report(group.head.fault(f"satellite {number} is named twice", "Keep one of the two.", "number"))
        if group.head.keyword == "SAT" and "NSIGMA" in group:
            report(group["NSIGMA"].fault("NSIGMA belongs behind a NAVSAT card", "Move it there; SIGMA is the host's."))
    return [group for group in groups if group.head.keyword == keyword]


def _navsat(group: Lines, stop: float) -> Navsat:
    for line in group.lines:
        if "POS" not in group and line.keyword not in ("ANTENNA", "NSIGMA"):
            cause = f"{line.keyword} has no effect on a NAVSAT whose trajectory is mounted"
            report(line.fault(cause, "Take it out, or add POS and VEL."))
    orbit = satellite(group, stop) if "POS" in group else None
    return Navsat(group.head, group.head["number"], _antenna(group), dict(group["NSIGMA"].values), orbit)


def _navsats(lines: Lines, hosts: Orbits) -> list[Navsat]:
    navsats = [_navsat(group, hosts.stop) for group in _groups(lines, "NAVSAT")]
    for line in lines.lines:
        if line.keyword in NAVSATS and not navsats:
            report(line.fault(f"{line.keyword} is for NAVSATs, and the deck has none", "Add NAVSAT cards."))
    if navsats and len(hosts.satellites) > 1:
        report(hosts.satellites[1].line.fault("a deck with NAVSATs has one host satellite", "Keep one SAT card."))
    if "NFIELD" in lines and not any(one.orbit for one in navsats):
        report(lines["NFIELD"].fault("no NAVSAT is integrated", "Take this card out, or give one POS and VEL."))
    if lines["SST"]["rotate"] and lines.value("ROTATE"):
        report(lines["ROTATE"].fault("SST has turned the NAVSATs to WGS-72 already", "Keep one of the two rotations."))
    return navsats


def orbits(lines: Lines) -> Orbits:
    epoch, span = lines["EPOCH"], lines["SPAN"]
    day, seconds = moment(epoch)
    if not 1957 <= dates.year_and_day(day, 0)[0] < 2200:
        raise epoch.fault("the year is out of range", DATE_REMEDY)
    if span["stop"] / min(span["interval"], span["step"]) > _MOST_LINES:
        raise span.fault(f"the trajectory would have over {_MOST_LINES:,} steps", "Shorten it, or lengthen them.")
    terms = _limited(lines.all("GRAVP"), 32)
    for k, line in enumerate(terms):
        if line["order"] > line["degree"] or (line["order"], line["kind"]) == (0, 2):
            report(line.fault("there is no such gravity term", "The order is at most the degree, and S(n,0) is zero."))
        if list(line)[:3] in [list(earlier)[:3] for earlier in terms[:k]]:
            report(line.fault("this gravity term is named twice", "Keep one of the two."))
    satellites = [satellite(group, span["stop"]) for group in _groups(lines, "SAT")]
    if not satellites:
        raise lines.head.fault("the deck has no satellite", "Add SAT, POS and VEL cards.")
    if lines.value("ARDC") and "DRAG" not in lines:
        report(lines["ARDC"].fault("no satellite has drag", "Add a DRAG card, or take this one out."))
    sun, moon = lines["BODIES"]
    stop, interval, step = span
    return Orbits(
        day,
        seconds,
        stop,
        interval,
        step,
        lines["FIELD"],
        sun,
        moon,
        lines.value("ARDC"),
        [Term(*line) for line in terms],
        satellites,
    )


def _bias_sigmas(lines: Lines) -> dict[int, dict[str, float]]:
    station, refraction, *frequency = lines["BIAS"]
    found = {}
    for data_class, own in ((RANGE, lines["CLOCK"]), (DIFFERENCE, frequency)):
        labels = conventions.STATION + conventions.BIASES[data_class]
        pairs = zip(labels, [station] * 3 + [refraction, *own], strict=True)
        found[data_class] = {label: sigma for label, sigma in pairs if sigma}
    return found | {SATELLITE_TO_SATELLITE: {"F": sigma} if (sigma := lines["SST"]["frequency"]) else {}}


def read(path: Path) -> Setup:
    lines = keywords.read(path, "CELEST", CARDS)
    sections, cycles, cross, trajectories = Sections(*lines["RUN"]), lines["CYCLES"], lines["CROSS"], orbits(lines)
    if not any(sections) or (sections.covar and not sections.bsolvr):
        report(
            lines["RUN"].fault("no section is to run, or COVAR has no solution", "COVAR needs BSOLVR in the same run.")
        )
    if cycles["count"] > 1 and not all(sections[:3]):
        report(cycles.fault("a cycle takes ORBGEN, FILTER and BSOLVR", "Run all three, or one cycle.", "count"))
    if 0 < lines.value("OUTPUT") < trajectories.stop / _MOST_LINES:
        report(lines["OUTPUT"].fault(f"this gives over {_MOST_LINES:,} time lines", "Lengthen the interval.", "step"))
    increments, *increment_sigmas = lines["VELOCITY"]
    if lines.value("HYBRID") and (increments or "ARC" in lines):
        report(lines["HYBRID"].fault("only the plain long arc gives a hybrid trajectory", "Take out ARC and VELOCITY."))
    for name in ("POINT", "ROTATE", "HYBRID"):
        if any(lines[name]) and not sections.covar:
            report(lines[name].fault(f"{name} is for COVAR, which RUN leaves out", "Run COVAR, or take this card out."))
    zenith, tolerance, iterations, absolute, floor = lines["EDIT"]
    return Setup(
        lines,
        trajectories,
        sections,
        cycles["count"],
        cycles["change"],
        Editing(zenith, tolerance, iterations, absolute, floor, lines["PASMAT"]["editing"]),
        lines["PASMAT"]["navigation"],
        _bias_sigmas(lines),
        dict(lines["SIGMA"].values) | dict(zip(INCREMENTS, increment_sigmas, strict=True)),
        (frozenset(lines.joined("DELETE")), frozenset(lines.joined("NDELETE"))),
        CrossPass(cross["iterations"], cross["multiplier"], cross["ratios"], np.array(list(cross)[3:])),
        bool(lines.value("BEFORE")),
        _spans(lines.all("ARC"), trajectories.stop) or [(0.0, trajectories.stop)] * bool(increments),
        lines.value("OUTPUT"),
        increments,
        np.array([*lines["POINT"]]) / 1e3,
        bool(lines.value("ROTATE")),
        bool(lines.value("HYBRID")),
        _navsats(lines, trajectories),
        Links(*lines["SST"]),
    )
