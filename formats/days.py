"""Modified Julian days. `astrodyn.time` has the same two functions, but `formats` may not import it."""

from datetime import date

DAY = 86400.0  # s
MJD_ORDINAL = date(1858, 11, 17).toordinal()


def mjd(day: date) -> int:
    return day.toordinal() - MJD_ORDINAL


def calendar(day: float) -> date:
    return date.fromordinal(int(day) + MJD_ORDINAL)
