"""The states on each kind of ephemeris tape, in one form."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Floats
from astrodyn.time import DAY, Instant, Scale, mjd
from formats.celest import final, propagated, ted, trajectory
from formats.contents import Contents, Mount
from formats.espod import ephemeris as espod_tape
from formats.gtds import code500, dates, gps, orb1
from formats.states import require_room
from formats.tape import TapeFile
from orbitdeck.ephemerides import sampling
from orbitdeck.ephemerides.track import (
    EARTH_FIXED,
    EME2000,
    ESPOD,
    MEAN_OF_1950,
    TOD,
    TRUE_OF_DATE,
    Frame,
    Track,
    espod_turned,
)

TITLES = {orb1.MEAN_OF_1950: MEAN_OF_1950, orb1.TRUE_OF_DATE: TRUE_OF_DATE}
CODE_500_FRAMES = {
    code500.J2000: EME2000,
    code500.TRUE_OF_REFERENCE: TOD,
    code500.EARTH_FIXED: EARTH_FIXED,
    code500.MEAN_OF_1950: MEAN_OF_1950,
}
UNSTATED = ""  # the name of a frame whose date alone is known


def _of_date(is_of_date: bool, date: Instant) -> Frame:
    return Frame(TRUE_OF_DATE, date) if is_of_date else Frame(MEAN_OF_1950)


def _records(days: list[int], data: dict[str, Any], counts: NDArray, scale: Scale) -> tuple[Instant, Floats, Floats]:
    """The epoch, times and states of records that each have a start and an interval."""
    epoch, places = Instant.of(days[0], data["SECONDS"][0], scale), np.arange(orb1.PER_RECORD)
    elapsed = epoch.elapsed(days, data["SECONDS"], scale)[:, None] + places * data["INTERVAL"][:, None]
    real = places < counts[:, None]
    return epoch, elapsed[real], data["STATES"][real]


def _from_orb1(file: TapeFile, salvage: bool) -> Track:
    tape = orb1.read(file, salvage)
    header, days = tape.header, [mjd(dates.unpack_date(date)) for date in tape.data["DATE"]]
    try:
        reference = Instant.of(mjd(dates.unpack_date(header["YMDREF"])) if header["YMDREF"] else days[0])
    except ValueError as error:
        raise file.fault(tape.records[0], f"YMDREF: {error}") from None
    name = next((name for ending, name in TITLES.items() if header["TITLE"].endswith(ending)), UNSTATED)
    frame = Frame(name, None if name == MEAN_OF_1950 else reference)
    return Track(f"{header['IDSAT']:.0f}", frame, *_records(days, tape.data, tape.counts, Scale.UTC))


def _from_code_500(file: TapeFile, salvage: bool) -> Track:
    tape = code500.read(file, salvage)
    header, days = tape.header, [code500.unpack_date(date) for date in tape.data["DATE"]]
    if header["ORIGIN"] != 0:
        raise file.fault(tape.records[0], "these states are not about the Earth", "Write the file about the Earth.")
    name = CODE_500_FRAMES.get(header["FRAME"])
    epoch, elapsed, states = _records(days, tape.data, tape.counts, Scale.A1 if header["TIMESYS"] == 1 else Scale.UTC)
    return Track(f"{header['IDSAT']:.0f}", Frame(name) if name else None, epoch, elapsed, states * code500.UNITS)


def _from_orbit(file: TapeFile) -> list[Track]:
    """The nominal trajectory at each integration step."""
    from prefer import nominal

    orbit = nominal.read(file, partials=False)
    step = orbit.trajectory.steps.min()
    count = (orbit.end + 1e-6) // step + 1
    require_room(file.path, count)
    elapsed, frame = np.arange(count) * step, _of_date(not orbit.is_mean_of_1950, orbit.reference)
    return [Track(str(orbit.header["IDSAT"]), frame, orbit.epoch, elapsed, orbit.trajectory.states(elapsed))]


def _from_gps(file: TapeFile) -> list[Track]:
    data = gps.read(file)
    epoch = Instant.of(data.day, data.seconds)
    frame = _of_date(data.of_date, epoch)
    return [
        Track(str(number), frame, epoch, data.times, data.states[:, k], gps=True, clock=data.biases[:, k])
        for k, number in enumerate(data.satellites)
    ]


def _from_espod(file: TapeFile) -> list[Track]:
    from espod.constants import Constants
    from espod.epoch import Epoch

    vehicle, day, seconds, states = vars(espod_tape.read(file, Constants().gm)).values()
    midnight, labels = Instant.of(day), Epoch(day, 0.0).iso(seconds).tolist()
    elapsed, fixed = midnight.elapsed(day + seconds // DAY, seconds % DAY), espod_turned(day, seconds, states)
    return [Track(vehicle, Frame(ESPOD, midnight), midnight, elapsed, states, fixed=fixed, labels=labels)]


def _from_trajectory(file: TapeFile) -> list[Track]:
    """The file holds no velocities, so they are the rates of an interpolating polynomial."""
    orbit = trajectory.read(file)
    times, positions, epoch = orbit.times, orbit.values[:, 0], Instant.of(orbit.day, orbit.seconds)
    if len(times) < 2:
        raise file.fault(file.records[-1], "one time line gives no velocity", "Make a longer trajectory.")
    states = np.hstack([positions, sampling.rates(times, positions)])
    return [Track(str(orbit.satellite), _of_date(orbit.of_date, epoch), epoch, times, states, gps=True)]


def _from_propagated(file: TapeFile) -> list[Track]:
    """The file has its own Earth-fixed states."""
    orbit = propagated.read(file)
    epoch = Instant.of(orbit.day, orbit.seconds)
    return [Track(str(orbit.satellite), Frame(MEAN_OF_1950), epoch, orbit.times, orbit.inertial, True, orbit.fixed)]


def _from_ted(data: ted.Ted) -> list[Track]:
    epoch, satellites = Instant.of(*data.spans[2]), zip(data.satellites, data.states, strict=True)
    return [Track(str(number), Frame(MEAN_OF_1950), epoch, data.times, states, True) for number, states in satellites]


_BLOCKED = {Contents.ORB1: _from_orb1, Contents.CODE_500: _from_code_500}
_ONE_FILE = {Contents.ORBIT: _from_orbit, Contents.EPHEMERIS: _from_espod, Contents.GPS: _from_gps}
_EVERY_FILE = {Contents.PROPAGATED: _from_propagated, Contents.TRAJECTORY: _from_trajectory}
_TED_FORMS = {Contents.TED: ted.read, Contents.FINAL: final.read}
_FIRST = (Contents.ORB1, Contents.ORBIT, Contents.EPHEMERIS, *_TED_FORMS, *_EVERY_FILE)


def read(mount: Mount, salvage: bool = False) -> list[Track]:
    """CELEST writes a file for each satellite, so those are read together. Of other kinds one must be named.

    A GPS trajectory file beside another ephemeris is read only if it is named.
    """
    found = mount.select(*_FIRST, Contents.GPS, Contents.CODE_500)
    found = [one for one in found if one.kind in _FIRST] or found
    kind = found[0].kind
    if kind in _EVERY_FILE and all(one.kind is kind for one in found):
        return [track for one in found for track in _EVERY_FILE[kind](one.files[0])]
    files = mount.only(found).files
    if kind in _BLOCKED:
        return [_BLOCKED[kind](files[0], salvage)]
    return _from_ted(_TED_FORMS[kind](files)) if kind in _TED_FORMS else _ONE_FILE[kind](files[0])
