"""The states on each kind of ephemeris tape, in one form."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from astrodyn import lagrange
from astrodyn.arrays import Floats
from astrodyn.frames import Orientation, turned_states
from astrodyn.time import DAY, Instant, mjd
from formats.celest import final, propagated, ted, trajectory
from formats.contents import Contents, Mount
from formats.espod import ephemeris as espod_tape
from formats.gtds import dates, orb1
from formats.tape import TapeFile

MEAN_OF_1950, TRUE_OF_DATE = "mean-of-1950", "true-of-date"
TITLES = {orb1.MEAN_OF_1950: MEAN_OF_1950, orb1.TRUE_OF_DATE: TRUE_OF_DATE}
_POINTS = 10  # of the polynomial that gives a velocity from positions


class Track(NamedTuple):
    """One satellite's states, `elapsed` seconds after `epoch`. `frame` is None if the tape does not say."""

    satellite: str
    frame: str | None
    epoch: Instant
    elapsed: Floats
    times: list[str]
    states: Floats
    to_fixed: Callable[[str], Floats]  # the Earth-fixed states, if the tape's frame is the one named
    gps: bool = False  # whether a number up to 99 is a GPS satellite's


def _turning(
    satellite: str, frame: str | None, reference: Instant, epoch: Instant, elapsed: Floats, states: Floats
) -> Track:
    """`reference` is the date of a true-of-date frame."""

    def to_fixed(own: str) -> Floats:
        return Orientation(epoch, reference if own == TRUE_OF_DATE else None).fixed_states(elapsed, states)

    return Track(satellite, frame, epoch, elapsed, epoch.iso(elapsed), states, to_fixed)


def _from_orb1(file: TapeFile) -> Track:
    tape = orb1.read(file)
    header, data = tape.header, tape.data
    days = [mjd(dates.unpack_date(date)) for date in data["DATE"]]
    epoch = Instant.of(days[0], data["SECONDS"][0])
    try:
        reference = Instant.of(mjd(dates.unpack_date(header["YMDREF"])) if header["YMDREF"] else days[0])
    except ValueError as error:
        raise file.fault(tape.records[0], f"YMDREF: {error}") from None
    places = np.arange(orb1.PER_RECORD)
    elapsed = epoch.elapsed(days, data["SECONDS"])[:, None] + places * data["INTERVAL"][:, None]
    real = places < tape.counts[:, None]
    frame = next((name for ending, name in TITLES.items() if header["TITLE"].endswith(ending)), None)
    return _turning(f"{header['IDSAT']:.0f}", frame, reference, epoch, elapsed[real], data["STATES"][real])


def _from_orbit(file: TapeFile) -> Track:
    """The nominal trajectory at each integration step."""
    from prefer import nominal

    orbit = nominal.read(file)
    step = orbit.trajectory.steps.min()
    elapsed = np.arange((orbit.end + 1e-6) // step + 1) * step
    return _turning(
        str(orbit.header["IDSAT"]), orbit.frame, orbit.reference, orbit.epoch, elapsed, orbit.trajectory.states(elapsed)
    )


def _from_espod(file: TapeFile) -> Track:
    """ESPOD's frame is tied to the ground by its own sidereal time, in which the orbit was fitted."""
    from espod.constants import Constants
    from espod.epoch import Epoch

    constants = Constants()
    vehicle, day, seconds, states = vars(espod_tape.read(file, constants.gm)).values()
    epoch, midnight = Epoch(day, 0.0), Instant.of(day)

    def to_fixed(_: str) -> Floats:
        return turned_states(epoch.hour_angle + constants.rotation * seconds, constants.rotation, states)

    elapsed = midnight.elapsed(day + seconds // DAY, seconds % DAY)
    return Track(vehicle, TRUE_OF_DATE, midnight, elapsed, epoch.iso(seconds).tolist(), states, to_fixed)


def _of_cdc(satellite: int, frame: str, epoch: Instant, elapsed: Floats, states: Floats) -> Track:
    return _turning(str(satellite), frame, epoch, epoch, elapsed, states)._replace(gps=True)


def _from_trajectory(file: TapeFile) -> Track:
    """The file holds no velocities, so they are the rates of an interpolating polynomial."""
    orbit = trajectory.read(file)
    times, positions = orbit.times, orbit.values[:, 0]
    if len(times) < 2:
        raise file.fault(file.records[-1], "one time line gives no velocity", "Make a longer trajectory.")
    states = np.hstack([positions, lagrange.interpolate(times, positions, times, min(_POINTS, len(times)))[1]])
    frame = TRUE_OF_DATE if orbit.of_date else MEAN_OF_1950
    return _of_cdc(orbit.satellite, frame, Instant.of(orbit.day, orbit.seconds), times, states)


def _from_propagated(file: TapeFile) -> Track:
    """The file has its own Earth-fixed states."""
    orbit = propagated.read(file)
    track = _of_cdc(orbit.satellite, MEAN_OF_1950, Instant.of(orbit.day, orbit.seconds), orbit.times, orbit.inertial)
    return track._replace(to_fixed=lambda _: orbit.fixed)


def _from_ted(data: ted.Ted) -> list[Track]:
    epoch, satellites = Instant.of(*data.spans[2]), zip(data.satellites, data.states, strict=True)
    return [_of_cdc(number, MEAN_OF_1950, epoch, data.times, states) for number, states in satellites]


_ONE_FILE = {Contents.ORB1: _from_orb1, Contents.ORBIT: _from_orbit, Contents.EPHEMERIS: _from_espod}
_EVERY_FILE = {Contents.PROPAGATED: _from_propagated, Contents.TRAJECTORY: _from_trajectory}
_TED_FORMS = {Contents.TED: ted.read, Contents.FINAL: final.read}


def read(mount: Mount) -> list[Track]:
    """CELEST writes a file for each satellite, so those are read together. Of other kinds one must be named."""
    found = mount.select(*_ONE_FILE, *_TED_FORMS, *_EVERY_FILE)
    kind = found[0].kind
    if kind in _EVERY_FILE and all(one.kind is kind for one in found):
        return [_EVERY_FILE[kind](one.files[0]) for one in found]
    files = mount.only(found).files
    return _from_ted(_TED_FORMS[kind](files)) if kind in _TED_FORMS else [_ONE_FILE[kind](files[0])]
