"""A satellite's own GPS file as GPSPAC pseudo-ranges and delta-ranges."""

import warnings
from collections.abc import Iterator

import numpy as np

from astrodyn import lagrange, relay, sky
from astrodyn.arrays import Floats, Ints, apply
from astrodyn.constellation import Constellation
from astrodyn.frames import Orientation
from astrodyn.ranging import LIGHT_SPEED
from astrodyn.relay import Track
from astrodyn.summed import Trajectory
from astrodyn.time import DAY, Instant, Scale
from formats import rinex, sp3
from formats.errors import InputError, counted
from formats.gtds.observations import DELTA_RANGE, PSEUDO_RANGE
from formats.outcome import Ingredients
from formats.rinex_grid import gridded
from prefer.gtds import tapes
from prefer.gtds.fit import Fit
from prefer.gtds.scenario import Flight
from prefer.gtds.series import Measurements
from prefer.preparation import nominal, points
from prefer.preparation.nominal import Prepared

_INTERVAL, _GPS_STEP = 30.0, 300.0
_CODE, _PHASE, _POINT = 0.0015, 3e-5, 0.003  # sigmas, km
_KINDS = "Give the satellite's RINEX file, and SP3 orbits with clocks for the same days."
# The clock is all but free at each epoch: what is left of it is the error of the point solutions.
_CARDS = [
    "PRINT    0",
    "ELCUT    0 0 5. 5. 6778.",
    "STATE1   0 0 3*1.",
    "STATE2   0 0 3*.001",
    "CLOCK    0 2 1D-6 1D-4",
    "CLOCKQ   0 2 1D-6",
    "CLOCKT   0 2 10.",
    "GPST     0 0 2D-6",
]


def _read(given: Ingredients) -> tuple[list[rinex.Observations], sp3.Orbits]:
    orbits = [path for path in given.files if sp3.recognises(path)]
    for path in given.files:
        if path not in orbits and not rinex.recognises(path):
            raise InputError(path, "this is neither a RINEX observation file nor an SP3 file", _KINDS)
    if len(orbits) in (0, len(given.files)):
        raise InputError(
            "prepare prefer", f"none of the files holds {'observations' if orbits else 'GPS orbits'}", _KINDS
        )
    if given.satellites:
        raise InputError("--satellites", "an on-board file is of one satellite", "Leave this option out.")
    files = [rinex.read(path) for path in given.files if path not in orbits]
    for file in files:
        if file.marker != files[0].marker:
            raise InputError(file.path, f"this is of {file.marker}, and the first file of {files[0].marker}", _KINDS)
    return files, sp3.read(orbits)


def _epochs(given: Ingredients, files: list[rinex.Observations], orbits: sp3.Orbits) -> tuple[Floats, int]:
    """In GPS seconds from the orbits' day, and how many more there would be with longer orbits."""
    midnight, interval = Instant.of(orbits.day, 0.0, Scale.GPS), max(0.1, *(round(one.interval, 1) for one in files))
    step = interval * np.ceil(_INTERVAL / interval)
    tags = np.concatenate([file.seconds + (file.day - orbits.day) * DAY for file in files]).round(1)
    first = Instant.from_datetime(given.start) - midnight if given.start else -np.inf
    last = Instant.from_datetime(given.stop) - midnight if given.stop else np.inf
    phases, counts = np.unique((tags % step).round(1), return_counts=True)
    usual = phases[np.argmax(counts > counts.max() / 2)]
    asked = np.unique(tags[(tags >= first) & (tags <= last) & ((tags % step).round(1) == usual)])
    tags = asked[(asked >= orbits.seconds[0]) & (asked <= orbits.seconds[-1])]
    if not len(tags) or np.ptp(tags) < max(20 * step, 600):
        cause = "the observations, the orbits and the span have too little time in common"
        raise InputError("prepare prefer", cause, "Check the files' dates, and --start and --stop.")
    return np.arange(tags.min(), tags.max() + 0.1, step), len(asked) - len(tags)


def _tracks(orbits: sp3.Orbits, orientation: Orientation, epochs: Floats) -> dict[int, Track]:
    """Those of the antennas, with NaN where the files have no orbit or no clock."""
    start, stop = max(epochs[0] - _GPS_STEP, orbits.seconds[0]), min(epochs[-1] + _GPS_STEP, orbits.seconds[-1])
    lines = np.linspace(start, stop, max(int(np.ceil((stop - start) / _GPS_STEP)) + 1, relay.POINTS))
    times = lines - epochs[0]
    turns = orientation.to_fixed(times)
    table = Constellation.of(orbits, lines, *(apply(turns, body) for body in sky.sun_and_moon(orientation, times)))
    states = orientation.inertial_states(times, table.positions + table.offsets, table.velocities)
    clocks = np.where(table.has_clock, table.clocks / LIGHT_SPEED, np.nan)
    known = np.flatnonzero(np.isfinite(states).any(axis=(0, 2)))
    return {int(table.prns[k]): Track(times, states[:, k], clocks[:, k]) for k in known}


def _orbit(flight: Flight, times: Floats, positions: Floats) -> tuple[Flight, Fit]:
    """From the point solutions, the first ten of which give a velocity."""
    state = np.concatenate(lagrange.interpolate(np.arange(10.0), np.column_stack([times, positions])[:10], 0.0))
    start = np.concatenate([positions[0], state[5:] / state[4]])

    def misses(path: Trajectory, rows: Ints) -> tuple[Floats, Floats, Floats]:
        apart = positions[rows] - path.states(times[rows])[:, :3]
        return apart.ravel() / _POINT, np.tile(np.eye(3), (len(rows), 1)) / _POINT, np.repeat(times[rows], 3)

    return nominal.fit(flight, start, times, misses)


def _measurements(times: Floats, prns: Ints, code: Floats, steps: Floats, unsure: Floats) -> Iterator[Measurements]:
    """`unsure` marks those whose GPS clock is missing. What the phases have in common is made that of the codes."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        steps = steps - np.nanmedian(steps - np.diff(code, axis=0, prepend=np.nan), axis=1, keepdims=True)
    intervals = np.diff(times, prepend=np.nan)
    for kind, values, sigma in ((PSEUDO_RANGE, code, _CODE), (DELTA_RANGE, steps, _PHASE)):
        rows, columns = np.nonzero(np.isfinite(values))
        own = times[rows], prns[columns], kind, values[rows, columns], sigma
        edited = unsure[rows, columns] + unsure[rows - (kind == DELTA_RANGE), columns]
        yield Measurements.of(*own, intervals[rows] if kind == DELTA_RANGE else 0.0, bounce=times[rows], edited=edited)


def prepare(given: Ingredients) -> Prepared:
    files, orbits = _read(given)
    epochs, beyond = _epochs(given, files, orbits)
    prns, count = np.unique(np.concatenate([file.satellite for file in files])), len(epochs)
    code, steps = gridded(files, orbits.day, epochs, prns, LIGHT_SPEED)
    for _ in range(2):  # the second time, from the first run of epochs that can start an orbit
        tags, step = epochs - epochs[0], epochs[1] - epochs[0]
        epoch = Instant.of(orbits.day, epochs[0], Scale.GPS)
        flight = nominal.flight(epoch, tags[-1] + step, files[0].marker or "SAT", 1)
        tracks = _tracks(orbits, flight.nominal.forces.orientation, epochs)
        senders, clocks = relay.look_up(tracks, np.tile(prns, len(tags)), np.repeat(tags, len(prns)))
        clocks = (clocks + 0 * senders[:, 0]).reshape(code.shape)
        solved = points.solve(np.nan_to_num(senders, nan=1.0).reshape(*code.shape, 6), code + clocks * LIGHT_SPEED)
        good = np.isfinite(solved[:, 0])
        runs = np.flatnonzero(np.convolve(good, np.ones(10, int), "valid") == 10)
        if not len(runs):
            cause = f"no ten epochs in a row have {points.FEWEST} satellites with two frequencies, orbits and clocks"
            raise InputError(files[0].path, cause, _KINDS)
        if not runs[0]:
            break
        epochs, code, steps = (values[runs[0] :] for values in (epochs, code, steps))

    offset = np.interp(tags, tags[good], solved[good, 3])
    times = tags - offset / LIGHT_SPEED
    flight, fitted = _orbit(flight, times[good], solved[good, :3])
    data = Measurements.joined(_measurements(times, prns, code - offset[:, None], steps, np.isnan(clocks)))
    on_tape = {prn: Track(*map(np.nan_to_num, track)) for prn, track in tracks.items()}
    notes = [
        f"The data are ionosphere-free, every {step:g} s from {flight.epoch.iso()[0]}. "
        f"Code gives {np.sum(data.type == PSEUDO_RANGE)} pseudo-ranges, and phase {np.sum(data.type == DELTA_RANGE)} "
        "delta-ranges; one that spans a loss of lock is left out.",
        f"The nominal orbit is fitted to {counted(int(good.sum()), 'point solution')}, which lie about "
        f"{fitted.weighted_rms * _POINT * 1e3:.0f} m from it on each axis.",
        "The point solutions' clock is taken out of the data and their time tags; PREFER adjusts what is left.",
        "The GPS trajectory file has the antennas' positions, and clocks with the relativistic term. The orbit that "
        "PREFER finds is that of the receiver's antenna.",
    ]
    notes += [f"Flagged as edited, for want of a GPS orbit or clock: {data.edited.sum()}."] * bool(data.edited.any())
    for lost, why in ((beyond, "outside the SP3 files"), (count - len(epochs), "before the first ten point solutions")):
        notes += [f"Left out: {counted(lost, 'epoch')} {why}."] * bool(lost)
    cards = [*_CARDS, f"STEP     0 0 {step:g} {flight.span:.0f}. 30.", *nominal.force_cards(fitted.state)]
    return Prepared(flight, fitted, {}, data, cards, notes, tapes.gps_tape(flight, on_tape))
