"""The ephemerides of a damaged TED file or final tape (NSWC/DL-TR-3939, appendix F).

A time line has its time but not its satellite. That follows from the headers around it, in the tape header's order.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formats.celest import dates
from formats.celest.reader import Reader, unbroken
from formats.celest.ted_records import DEFAULT, LINE, SATELLITE, STATION, header_layout, name_words
from formats.days import DAY


class Ephemerides(NamedTuple):
    """Each of `parts` has a satellite, and times and states with no hole. Times count from `seconds` of `day`."""

    day: int
    seconds: float
    parts: list[tuple[int, NDArray, NDArray]]


def _owners(
    tape: Reader, lines: NDArray, times: NDArray, runs: list[slice], places: dict[int, int], count: float
) -> Iterator[int | None]:
    """For each run of lines, its satellite's place in the tape header, if that is sure.

    `places` has the same for each record that is a header; a station's lies behind every satellite's.
    A satellite has `count` lines.
    """
    owner = None
    for run in runs:
        first, behind = int(lines[run.start]), int(lines[run.stop - 1]) + 1
        before = int(lines[run.start - 1]) if run.start else 0
        opened = None if first in tape.holes else places.get(first - 1)
        closed = None if behind in tape.holes or behind not in places else places[behind] - 1
        if headers := [k for k in range(before, first) if k in places]:  # a hole parts the last of them from its lines
            before, owner, time = headers[-1], places[headers[-1]], -np.inf
        else:
            time = times[run.start - 1] if run.start else np.inf
        if opened is not None:
            owner = opened if closed in (None, opened) else None
        elif closed is not None:
            owner = closed
        elif owner is not None:
            owner = owner + int(times[run.start] <= time) if tape.hidden_lines(before, first) < count else None
        yield owner


def ephemerides(tape: Reader, decimals: int, stop: int) -> Ephemerides:
    """From record I on, and before the record `stop`."""
    if tape.at in tape.holes:
        raise tape.file.headless("tape header")
    name = name_words(tape.machine)
    head = tape.one(header_layout(tape.count(header_layout(0, name), "NSAT"), name))
    satellites, end = head["MSAT"].tolist(), tape.checked(dates.unpack, head["SPANS"][3], decimals)
    # Behind a hole, the rest of an ephemeris header on the final tape may be as long as a station's.
    stations = [k for k in tape.usable(STATION, range(tape.at, stop)).tolist() if k not in tape.holes][:1]
    body = range(tape.at, min([*stations, stop]))
    indices, lines = tape.usable(SATELLITE, body).tolist(), tape.usable(LINE, body)
    if not indices or not len(lines):
        raise tape.fault("no ephemeris header (IIA) is whole, or no time line")
    headers = tape.pick(SATELLITE, indices)
    tape.require(np.isin(headers["MSAT"], satellites), "the tape header does not announce this satellite")
    day, seconds = tape.epoch(np.array([*divmod(headers["DATE"][0], 1000), headers["SECONDS"][0]]))
    places = dict(zip(indices, map(satellites.index, headers["MSAT"].tolist()), strict=True))
    places |= dict.fromkeys(stations, len(satellites))

    fields = tape.pick(LINE, lines.tolist())
    times, states = fields["TIME"], np.where(fields["STATE"] == DEFAULT, np.nan, fields["STATE"])
    steps = np.diff(times)
    step = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
    last = max(times.max(), (end[0] - day) * DAY + end[1] - seconds - step + 1)  # A6B may be held to 1 s
    runs = unbroken((np.diff(lines) > 1) | np.isin(lines[1:], [*tape.holes]) | (steps <= 0) | (steps > 1.5 * step))
    owners = list(_owners(tape, lines, times, runs, places, times.max() / step + 1))
    for place, number in enumerate(satellites):
        spans = [seconds + times[run][[0, -1]] for run, owner in zip(runs, owners, strict=True) if owner == place]
        if spans:
            early, late = spans[0][0] > seconds + step / 2, spans[-1][1] < seconds + last - 1e-3
            tape.file.lose_times(f"states of satellite {number}", day, np.array(spans).tolist(), early, late)
        else:
            tape.file.lose(f"every state of satellite {number}")
    known = ((owner, run) for owner, run in zip(owners, runs, strict=True) if owner in range(len(satellites)))
    return Ephemerides(day, seconds, [(satellites[owner or 0], times[run], states[run]) for owner, run in known])
