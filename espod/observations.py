"""BCDOBS and OBSIN: observation cards, as the records of an SRADU tape."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from astrodyn.time import mjd
from espod.epoch import FIRST_YEAR, full_year
from formats.cards import Card
from formats.columns import CardLayout
from formats.errors import InputError
from formats.espod import blocks, sradu
from formats.espod.blocks import RADIUS

FIELD_REDUCED, PRECISION_REDUCED = 16, 17
RATE_ONLY, ANGLES, WITH_RANGE, WITH_RATE, CAMERA = 0, 1, 2, 3, 5
UNCONVERTED = "THE FOLLOWING CARD(S) COULD NOT BE CONVERTED"
_LIMITS = {
    "satellite": (0, 999),
    "equipment": (0, 99),
    "sensor": (0, 9999),
    "credence": (0, 9),
    "elevation": (-90, 90),
    "azimuth": (0, 360),
    "range": (0, 1e9),
    "equinox": (0, 9),
}
_KEPT = (*_LIMITS, "rate", "day", "seconds", "kind", "shift")


def from_cards(cards: Sequence[Card], layout: CardLayout, near: int) -> tuple[dict[str, NDArray], list[InputError]]:
    """The records, and a fault for each card that is left out. `near` is a year that settles a card's decade."""
    rows, faults = [], []
    for card in cards:
        try:
            rows.append(_convert(card, layout, near))
        except InputError as fault:
            faults.append(InputError(fault.place, f"{UNCONVERTED}: {fault.cause}", fault.remedy, fault.excerpt))
    read = dict(zip(_KEPT, np.array(rows, float).reshape(-1, len(_KEPT)).T, strict=True))
    widths = {"SATELLITE": ("satellite", 3), "ET": ("equipment", 2), "SENSOR": ("sensor", 4), "A": ("credence", 1)}
    records = sradu.records(
        len(rows),
        **{name: blocks.digits(read[key].astype(int), width) for name, (key, width) in widths.items()},
        **sradu.time_words(read["day"], read["seconds"]),
        E=read["equinox"].astype(int),
        ELEVATION=np.radians(read["elevation"]),
        AZIMUTH=np.radians(read["azimuth"]),
        RANGE=read["range"] / RADIUS,
        RATE=read["rate"] * 60 / RADIUS,
        CF=np.where(read["shift"], "1", ""),
        OT=blocks.digits(read["kind"].astype(int), 1),
    )
    return records, faults


@lru_cache(maxsize=1024)
def _day(year: int, month_and_day: int) -> int:
    return mjd(date(year, *divmod(month_and_day, 100)))


def _date(card: Card, layout: CardLayout, punched: int, stated: int, near: int) -> int:
    digit, rest = divmod(punched, 10000)
    year = full_year(stated) if layout["year"].text(card) else max(near, FIRST_YEAR + 5) - 5
    if layout["year"].text(card) and (stated < 0 or year % 10 != digit % 10):
        raise layout["year"].fault(card, f"the year {stated} is not that of the date", "Make the two agree.")
    try:
        return _day(full_year(digit) if digit > 9 else year + (digit - year) % 10, rest if digit >= 0 else 0)
    except ValueError:
        raise layout["date"].fault(card, f"{punched:05d} is not a date", "Punch it as YMMDD.") from None


def _convert(card: Card, layout: CardLayout, near: int) -> list[float]:
    read = layout.read(card)
    for name, (low, high) in _LIMITS.items():
        if not low <= read[name] <= high:
            raise layout[name].fault(
                card, f"{read[name]:g} cannot be {layout[name].meaning}", f"Punch {low} to {high}."
            )
    hour, rest = divmod(read["time"], 10000)
    minute, second = divmod(rest, 100)
    if not (0 <= hour < 24 and minute < 60 and second < 61):
        raise layout["time"].fault(card, f"{read['time']:010.3f} is not a time of day", "Punch it as HHMMSSsss.")
    if abs(read["rate"]) > (1e6 if read["code"] else 100):
        raise layout["rate"].fault(card, f"{read['rate']:g} km/s cannot be a range rate", "Punch it in km/s.")

    has_rate, has_angles = bool(layout["rate"].text(card)) and not read["code"], read["elevation"] or read["azimuth"]
    if read["equipment"] in (FIELD_REDUCED, PRECISION_REDUCED) or layout["equinox"].text(card):
        kind = CAMERA
        if read["range"] or (has_rate and read["rate"]):
            raise layout["range"].fault(card, "a camera measures no range or range rate", "Leave them blank.")
    elif has_rate:
        kind = WITH_RATE if has_angles or read["range"] else RATE_ONLY
    else:
        kind = WITH_RANGE if read["range"] else ANGLES
    if kind in (ANGLES, CAMERA) and not has_angles:
        raise layout["elevation"].fault(card, "the card holds no measurement", "Punch one, or take the card out.")
    read |= {
        "day": _date(card, layout, read["date"], read["year"], near),
        "seconds": round(hour * 3600 + minute * 60 + second, 6),
        "equinox": read["equinox"] if read["type"] and kind == CAMERA else sradu.NOT_PRECESSED,
        "kind": kind,
        "shift": bool(read["code"]),
    }
    return [read[name] for name in _KEPT]
