"""From a deck of cards to the description of a run: CARD, user's guide section 3."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

from astrodyn.atmosphere import ExponentialFit
from astrodyn.elements import Elements
from astrodyn.geodesy import Ellipsoid
from formats.cards import read_cards, read_images, sequenced, without_jcl
from formats.faults import recovering, report
from prefer.cards import CARDS, DENSITY_DEFAULTS, LAST_COLUMN, Entry, read_entry
from prefer.parameters import GPS_GROUPS, STATION_GROUPS, Parameter, Role, Source

ELEMENT_CODES = {1: Elements.CARTESIAN, 2: Elements.KEPLERIAN, 3: Elements.SPHERICAL}
DEBUG_ROUTINES = ("FILTER", "MEAS", "CARD", "DYNAM", "SNOISE", "GETVEC", "EARTH")

# The listing shows the Cartesian names and units; the others are reconstructed.
_ELEMENT_NAMES = {
    Elements.CARTESIAN: ("X Y Z XDOT YDOT ZDOT", "KM. KM. KM. KM/SEC KM/SEC KM/SEC"),
    Elements.KEPLERIAN: ("A E I NODE PERIGEE M", "KM. - RAD. RAD. RAD. RAD."),
    Elements.SPHERICAL: ("RA DEC VFPA AZIMUTH R V", "RAD. RAD. RAD. RAD. KM. KM/SEC"),
}
# Cards that may stand more than once, and how many of their first variables tell them apart.
_KEYED = dict.fromkeys(("DRAGCON", "STAPOS", "TDRID", "CSTA", "GPSP", "GPST", "MBIAS", "REFRAC"), 1) | {"MSIG": 2}


class Detail(IntEnum):
    NONE = 0
    ORBIT = 1
    ALL = 2


@dataclass(frozen=True)
class PrintOptions:
    eci: bool
    filter: Detail
    smoother: Detail
    covariance: bool
    plot_filter: bool
    plot_smoother: bool


@dataclass(frozen=True)
class Setup:
    """Everything that the cards say. Angles are in degrees, as on the cards."""

    path: Path
    entries: tuple[Entry, ...]
    notes: tuple[str, ...]
    debug: frozenset[str]
    printing: PrintOptions
    polar_motion: bool
    ellipsoid: Ellipsoid
    gm: float
    light_speed: float
    atmosphere: ExponentialFit
    area_to_mass: float | None
    ground_cutoff: float
    gps_cutoff: float
    tdrs_radius: float
    edit_threshold: float
    print_threshold: float
    step: float
    stop: float
    taylor_step: float
    tdrs_step: float
    thrusts: Mapping[Role, tuple[float, float]]
    stations: Mapping[int, tuple[float, ...]]  # latitude, longitude, height
    sigmas: Mapping[tuple[int, int], tuple[float, ...]]  # of a pair of measurements, by number and source
    relays: Mapping[int, tuple[int, int]]  # the two identifiers of each station's TDRS
    elements: Elements
    scales_refraction: bool
    dynamic: tuple[Parameter, ...]
    passes: tuple[Parameter, ...]  # with owner 0 for all stations

    def entry(self, keyword: str) -> Entry | None:
        return next((entry for entry in reversed(self.entries) if entry.keyword == keyword), None)

    def pass_parameters(self, key: int) -> tuple[Parameter, ...]:
        """What a pass of this `Parameter.key` adds to the state. Its own card overrides the one for all."""
        chosen: list[Parameter] = []
        for roles in GPS_GROUPS if key < 0 else STATION_GROUPS * bool(key):
            group = [parameter for parameter in self.passes if parameter.role in roles]
            own = [parameter for parameter in group if parameter.key == key]
            chosen += own or [replace(parameter, owner=abs(key)) for parameter in group if not parameter.owner]
        return tuple(chosen)


class _Cards:
    """The cards of a deck by keyword. Of two that say the same thing, the later counts."""

    def __init__(self, entries: list[Entry]) -> None:
        self.notes: list[str] = []
        self._latest: dict[tuple[object, ...], Entry] = {}
        for entry in entries:
            key = (entry.keyword, *entry.values[: _KEYED.get(entry.keyword, 0)])
            if earlier := self._latest.pop(key, None):
                self.notes.append(f"Card {entry.card.number} ({entry.keyword}) replaces card {earlier.card.number}.")
            self._latest[key] = entry

    def __contains__(self, keyword: str) -> bool:
        return bool(self.all(keyword))

    def all(self, keyword: str) -> list[Entry]:
        return [entry for entry in self._latest.values() if entry.keyword == keyword]

    def values(self, keyword: str) -> tuple[float, ...]:
        return self.all(keyword)[0].values if keyword in self else _defaults(keyword)

    def reals(self, keyword: str, count: int = 3) -> tuple[float, ...]:
        return self.values(keyword)[2 : 2 + count]

    def digits(self, keyword: str, highest: str) -> list[int]:
        digits = f"{self.values(keyword)[0]:0{len(highest)}.0f}"
        for place, (digit, limit) in enumerate(zip(digits, highest, strict=True), 1):
            if digit > limit:
                remedy = f"Counting {len(highest)} digits from the left, that one runs from 0 to {limit}."
                report(self.all(keyword)[0].fault(2, f"has {digit} as digit {place} of {digits}", remedy))
        return [int(min(pair)) for pair in zip(digits, highest, strict=True)]


def _defaults(keyword: str) -> tuple[float, ...]:
    return tuple(variable.default if variable else 0.0 for variable in CARDS[keyword].variables)


def read(path: Path) -> Setup:
    punched = [card for card in read_cards(path) if card.columns(1, LAST_COLUMN).strip()]
    entries = []
    for card in without_jcl(punched, "DATA5"):
        with recovering():
            entries.append(read_entry(card))
    cards = _Cards(entries)
    eci, filter_detail, smoother_detail, covariance, plots = cards.digits("PRINT", "12213")
    _, _, gm, light_speed = cards.reals("EARTH", 4)
    ground_cutoff, gps_cutoff, tdrs_radius = cards.reals("ELCUT")
    step, stop, taylor_step, tdrs_step = (
        given or default for given, default in zip(cards.reals("STEP", 4), _defaults("STEP")[2:], strict=True)
    )
    if step < 1e-3:
        report(cards.all("STEP")[0].fault(4, "is less than a millisecond", "Give the mini-batch step in seconds."))
    if step > 1000 * taylor_step:
        cause = f"makes {step / taylor_step:.0f} Taylor series steps in a mini-batch"
        report(cards.all("STEP")[0].fault(6, cause, "Give a step that makes at most 1000."))
    elements = ELEMENT_CODES[int(cards.values("STATE1")[0]) or 1]
    scales_refraction = any(entry.values[1] > 0 for entry in cards.all("REFRAC"))
    return Setup(
        path=path,
        entries=tuple(entries),
        notes=(*cards.notes, *_ignored(entries), *_warnings(cards)),
        debug=frozenset(name for name, on in zip(DEBUG_ROUTINES, cards.digits("DEBUG", "1" * 7), strict=True) if on),
        printing=PrintOptions(
            bool(eci), Detail(filter_detail), Detail(smoother_detail), bool(covariance), plots % 2 == 1, plots > 1
        ),
        polar_motion=bool(cards.values("EARTH")[0]),
        ellipsoid=_ellipsoid(cards),
        gm=gm,
        light_speed=light_speed,
        atmosphere=_atmosphere(cards),
        area_to_mass=cards.reals("SMR")[0] if "SMR" in cards else None,
        ground_cutoff=ground_cutoff,
        gps_cutoff=gps_cutoff,
        tdrs_radius=tdrs_radius,
        edit_threshold=cards.reals("MEDIT")[0],
        print_threshold=cards.reals("MEDIT")[1],
        step=step,
        stop=stop,
        taylor_step=taylor_step,
        tdrs_step=tdrs_step,
        thrusts=_thrusts(cards),
        stations={int(entry.values[0]): entry.values[2:5] for entry in cards.all("STAPOS")},
        sigmas={(int(e.values[0]), int(e.values[1])): e.values[2:4] for e in cards.all("MSIG")},
        relays=_relays(cards),
        elements=elements,
        scales_refraction=scales_refraction,
        dynamic=tuple(_dynamic(cards, elements)),
        passes=tuple(_passes(cards, scales_refraction)),
    )


def _ellipsoid(cards: _Cards) -> Ellipsoid:
    radius, shape = cards.reals("EARTH", 2)
    flattening = 1 / shape if shape > 1 else 1 - math.sqrt(1 - shape**2)
    if flattening > 0.1:
        remedy = "Give an eccentricity such as .081813334, or an inverse flattening such as 298.3."
        report(cards.all("EARTH")[0].fault(5, f"makes the flattening {flattening:.3g}", remedy))
    return Ellipsoid(radius, flattening)


def _atmosphere(cards: _Cards) -> ExponentialFit:
    coefficients = list(DENSITY_DEFAULTS)
    for entry in cards.all("DRAGCON"):
        packed = int(entry.values[0])
        indices = (packed // 10000, packed // 100 % 100, packed % 100)
        if not all(indices[:2]) or max(indices) > 5:
            remedy = "Give three indices from 01 to 05, as in 010203. Only the last may be 00, as in 040500."
            report(entry.fault(2, f"is {packed:06d}, which does not name the coefficients", remedy))
        for index, value in zip(indices, entry.values[2:], strict=False):
            if 0 < index <= 5:
                coefficients[index - 1] = value
    return ExponentialFit(tuple(coefficients))


def _relays(cards: _Cards) -> dict[int, tuple[int, int]]:
    relays: dict[int, tuple[int, int]] = {}
    for entry in cards.all("TDRID"):
        station, _, short, long = entry.values[:4]
        for variable, value in ((4, short), (5, long)):
            if value % 1 or not value:
                report(
                    entry.fault(variable, f"is {value:.10g}, which is no identifier", "Give a whole number above 0.")
                )
        if dict(relays.values()).get(int(short), long) != long:
            report(
                entry.fault(5, f"makes TDRS {short:g} a second satellite", "Give each its own two-digit identifier.")
            )
        relays[int(station)] = int(short), int(long)
    return relays


def _thrusts(cards: _Cards) -> dict[Role, tuple[float, float]]:
    times = cards.reals("THRTIM", 4)
    for start in (0, 2):
        if times[start + 1] < times[start]:
            report(
                cards.all("THRTIM")[0].fault(start + 5, "stops the thrust before it starts", "Give start, then stop.")
            )
    return {Role.THRUST_1: (times[0], times[1]), Role.THRUST_2: (times[2], times[3])}


def _markov(cards: _Cards, keyword: str, role: Role, name: str, unit: str, count: int) -> Iterator[Parameter]:
    if keyword in cards or f"{keyword}Q" in cards:
        columns = (cards.reals(keyword + suffix, count) for suffix in ("", "Q", "T"))
        for axis, (sigma, steady, time) in enumerate(zip(*columns, strict=True)):
            yield Parameter(role, name, unit, sigma, axis, steady * math.sqrt(2 / time), time)


def _dynamic(cards: _Cards, elements: Elements) -> Iterator[Parameter]:
    names, units = (words.split() for words in _ELEMENT_NAMES[elements])
    sigmas, noise = (cards.reals(f"STATE1{q}") + cards.reals(f"STATE2{q}") for q in ("", "Q"))
    for axis in range(6):
        yield Parameter(Role.ELEMENT, names[axis], units[axis].strip("-"), sigmas[axis], axis, noise[axis])
    yield from _markov(cards, "DRAG", Role.DRAG, "DRAG", "", 1)
    yield from _markov(cards, "GRAV", Role.GRAVITY, "GRAV", "KM/S**2", 3)
    for keyword, role in (("THRUST1", Role.THRUST_1), ("THRUST2", Role.THRUST_2)):
        if keyword in cards or f"{keyword}Q" in cards:
            for axis in range(3):
                sigma, root = cards.reals(keyword)[axis], cards.reals(f"{keyword}Q")[axis]
                yield Parameter(role, keyword, "KM/S**2", sigma, axis, root)
    clock = cards.all("CLOCK") + cards.all("CLOCKQ")
    if len({entry.values[1] for entry in clock}) > 1:
        cause = f"is {clock[1].values[1]}, but on card {clock[0].card.number} (CLOCK) it is {clock[0].values[1]}"
        report(clock[1].fault(3, cause, "The two cards must give the same number of parameters."))
    if clock and clock[0].values[1] == 2:
        yield Parameter(Role.CLOCK, "CLOCK", "MSEC", cards.reals("CLOCK")[1])
    yield from _markov(cards, "CLOCK", Role.DRIFT, "DRIFT", "MSEC/S", 1)
    yield from _markov(cards, "ALTIM", Role.ALTIMETER, "ALT BIAS", "KM.", 1)


def _passes(cards: _Cards, scales_refraction: bool) -> Iterator[Parameter]:
    groups = {
        "MBIAS": [(Role.RANGE_BIAS, "MBIAS 1", "KM."), (Role.RATE_BIAS, "MBIAS 2", "KM/S")],
        "REFRAC": [(Role.REFRACTION, "REFRACT", "" if scales_refraction else "KM.")],
        "CSTA": [(Role.STATION, "STA POS", "KM.")] * 3,
        "GPSP": [(Role.GPS_POSITION, "GPS POS", "KM.")] * 3,
        "GPST": [(Role.GPS_CLOCK, "GPS TIME", "MSEC")],
    }
    for keyword, group in groups.items():
        for entry in sorted(cards.all(keyword), key=lambda entry: entry.values[0]):
            count = max(int(entry.values[1]), 1) if keyword == "MBIAS" else len(group)
            for place, (role, name, unit) in enumerate(group[:count]):
                axis = place if len(group) == 3 else 0
                yield Parameter(role, name, unit, entry.values[2 + place], axis, owner=int(entry.values[0]))


def _ignored(entries: list[Entry]) -> Iterator[str]:
    numbered = sequenced([entry.card for entry in entries])
    for entry in entries:
        place = f"Card {entry.card.number} ({entry.keyword})"
        for number, (variable, value) in enumerate(zip(CARDS[entry.keyword].variables, entry.values, strict=True), 2):
            if value and not variable:
                yield f"{place} gives {value:g} for variable {number}, which PREFER does not use."
        if entry.keyword == "MBIAS" and entry.values[1] < 2 and entry.values[3]:
            yield f"{place} asks for one bias, so its sigma for a range rate bias is not used."
        if " " not in entry.card.columns(LAST_COLUMN, LAST_COLUMN + 1) and not numbered:
            yield f"{place} runs on past column {LAST_COLUMN}; what follows that column is not read."


def _warnings(cards: _Cards) -> Iterator[str]:
    for keyword in ("DRAG", "GRAV", "THRUST1", "THRUST2", "CLOCK", "ALTIM"):
        if keyword not in cards and f"{keyword}Q" in cards:
            yield f"The deck has {keyword}Q but no {keyword}, so those states start with no variance."
        elif keyword not in cards and f"{keyword}T" in cards:
            yield f"{keyword}T has no effect without {keyword} or {keyword}Q."
    for number, (start, stop) in enumerate(_thrusts(cards).values(), 1):
        adjusted = f"THRUST{number}" in cards or f"THRUST{number}Q" in cards
        if adjusted != (stop > start):
            missing = "THRTIM gives it no times" if adjusted else f"there is no THRUST{number} card"
            yield f"Thrust segment {number} has no effect: {missing}."
    for entry in cards.all("CLOCKT"):
        if any(other.values[1] != entry.values[1] for other in cards.all("CLOCK") + cards.all("CLOCKQ")):
            yield "CLOCKT gives another number of parameters than CLOCK or CLOCKQ, whose number counts."
    if any(entry.values[1] == Source.ALTIMETER and entry.values[3] for entry in cards.all("MSIG")):
        yield "The altimeter has no second measurement, so MSIG's second sigma for it is not used."


def recognises(path: Path) -> bool:
    """Whether this is a job that feeds DATA5, or at least half of its cards start with a PREFER keyword."""
    lines = [card.text for card in read_images(path) if card.text[:LAST_COLUMN].strip()]
    words = [re.split(r"[\s,]", line.strip())[0][:8] for line in lines if not line.startswith(("//", "/*"))]
    feeds_data = any(re.match(r"//(\w+\.)?DATA5 ", line) for line in lines)
    return feeds_data or 0 < len(words) <= 2 * sum(word in CARDS for word in words)
