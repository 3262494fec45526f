"""NAVPAC from end to end: the raw words in, and the observation file out, after reordering passes by NAVSAT."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from celest import fleet
from celest.navpac import deck, listing, reduction
from celest.navpac.deck import Setup
from celest.navpac.reduction import Reduction
from formats import labels, simh
from formats.celest import observations, stream
from formats.celest.stream import Stream
from formats.contents import Contents
from formats.errors import InputError, counted
from formats.outcome import Outcome, Plot, Request, quantity

_NOTED_FAULTS = 20
_WORST_FIT = 3e-4  # s; light goes 90 km, which is more than a trajectory is ever wrong by
_ANGLES = [f"{angle}_{moment}" for moment in ("rise", "tca", "set") for angle in ("elevation", "azimuth")]


def _words(request: Request) -> tuple[Stream, list[InputError]]:
    if mount := request.mounts.get("words"):
        mount = replace(mount, salvage=True)
        files = [file for file in mount.files() if not labels.texts(file)]
        if found := stream.salvage(files, mount.image.losses):
            return found
    return stream.read(request.tape("words", Contents.NAVPAC)), []  # which says what is wrong


def _offset(fault: InputError) -> int:
    return int(fault.place.rpartition(" ")[2])


def _solution(setup: Setup, done: Reduction) -> dict[str, Any]:
    fit, epoch = done.clock, done.fleet.epoch
    events = zip(done.stream.source[done.events].tolist(), epoch.iso(done.event_times), strict=True)
    moments = np.reshape(epoch.iso(np.ravel([one.moments for one in done.passes])), (-1, 3)).tolist()
    passes = [
        {
            "number": one.observed.number,
            "navsat": one.observed.station,
            "type": one.observed.pass_type,
            "receivers": [int(digit) for digit in str(one.observed.receivers)],
            **dict(zip(("rise", "tca", "set"), times, strict=True)),
            "true_tca": one.observed.tca >= 0,
            "observations": len(one.rows),
            **{name: getattr(one, name) for name in ("losses", "switches", "zero_refraction", "rejected")},
            **{
                name: quantity(angle, "deg")
                for name, angle in zip([*_ANGLES, "latitude", "longitude"], angles, strict=True)
                if np.isfinite(angle)
            },
        }
        for one, times, angles in zip(done.passes, moments, done.angles, strict=True)
    ]
    terms = zip("ABC", fit.coefficients, ("s", "s/s", "s/s2"), strict=True)
    return {
        "mode": "quick look" if setup.quick else "normal",
        "clock": {
            "reset": epoch.iso(fit.reset)[0],
            **{name: quantity(value, unit) for name, value, unit in terms},
            "rms": quantity(fit.rms, "s"),
            "marks": len(fit.used),
            "marks_used": int(fit.used.sum()),
            "iterations": len(fit.iterations),
        },
        "events": [{"type": kind, "time": time} for kind, time in events],
        "passes": passes,
        "totals": done.totals,
        "words_left_out": done.unused,
    }


def _notes(setup: Setup, done: Reduction, faults: list[InputError]) -> Iterator[str]:
    yield "The layout of NAVPAC's word, its cards and the columns of its printouts are reconstructed."
    if done.clock.refused:
        marks = counted(done.clock.refused, "time mark")
        yield f"The reset time passes over the first {marks}, which the next two did not bear out."
    if (degree := done.clock.curve.degree()) < 2:
        yield f"There are too few time marks for a quadratic, so the clock's polynomial is of degree {degree}."
    if (lost := int(np.count_nonzero(~done.clock.used))) > len(done.clock.used) / 2:
        yield f"Calibration deleted {lost} of {len(done.clock.used)} time marks. The tolerance on CALIB may be too low."
    if done.unmarked:
        words = counted(done.unmarked, "Doppler word")
        yield f"For {words} with no time mark in their lock, the trajectories chose among the satellites marked nearby."
    for reason, count in done.unused.items():
        yield f"Left out: {counted(count, 'Doppler word')} {reason}."
    if not setup.defeat and done.unused.get(reduction.OVERLAPPING, 0) > done.totals["observations"] / 10:
        yield "Receivers seem to track one satellite together. If priority was defeated, punch DEFEAT 1."
    if not setup.quick and (lacking := sorted(set(done.navsats.tolist()) - {0, *done.fleet.navsats})):
        yield f"No trajectory is mounted for NAVSAT {', '.join(map(str, lacking))}."
    for fault in faults[:_NOTED_FAULTS]:
        yield f"Damage at {listing.where(fault)}: {fault.cause}."
    if len(faults) > _NOTED_FAULTS:
        yield f"The listing has {len(faults) - _NOTED_FAULTS} more places of damage."


def _failure(done: Reduction) -> str:
    if np.median(np.abs(done.clock.residuals)) > _WORST_FIT:
        miss = f"the time marks miss the clock's polynomial by {done.clock.rms * 1e6:.0f} microseconds RMS"
        return f"{miss}; check that RESET is right to a minute, and check DELAYS, CALIB and the trajectories"
    return "" if done.passes else "the stream holds no pass of a NAVSAT that is processed"


def run(request: Request) -> Outcome:
    setup = deck.read(request.deck)
    words, faults = _words(request)
    try:
        done = reduction.reduce(setup, words, fleet.read(request, setup.host))
    except InputError as error:
        if not faults:
            raise
        cause = f"{error.cause} (the stream is damaged at {listing.where(faults[0])}: {faults[0].cause})"
        raise InputError(error.place, cause, error.remedy, error.excerpt) from None
    faults = sorted(faults + done.faults, key=_offset)
    ordered = sorted((one.observed for one in done.passes), key=lambda one: one.station)
    failure = _failure(done)
    totals = done.totals
    return Outcome(
        f"{totals['observations']} range differences in {totals['passes']} passes; "
        f"the clock fits {done.clock.used.sum()} time marks to {done.clock.rms * 1e6:.1f} microseconds",
        _solution(setup, done),
        list(_notes(setup, done, faults)),
        listing.write(setup, done, faults),
        {} if failure else {"sst.tap": simh.image(observations.write(ordered))},
        failure=failure,
        faults=faults,
        convergence=Plot(
            "RMS of the clock's fit",
            "iteration",
            "microseconds",
            {"": [one.rms * 1e6 for one in done.clock.iterations]},
        ),
    )
