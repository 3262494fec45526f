"""`convert`: an ephemeris tape as CSV."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from astrodyn.arrays import Floats
from astrodyn.frames import Orientation, turned_states
from astrodyn.time import Instant, mjd
from formats.contents import Contents, Mount, identify
from formats.errors import InputError, suggest
from formats.espod import ephemeris as espod_tape
from formats.gtds import dates, orb1
from formats.outcome import Ephemeris
from formats.tape import TapeFile
from orbitdeck import outputs

EARTH_FIXED = "earth-fixed"
_TITLES = {orb1.MEAN_OF_1950: "mean-of-1950", orb1.TRUE_OF_DATE: "true-of-date"}


def convert(
    source: str | Path,
    target: str | Path,
    *,
    frame: str | None = None,
    to: str | None = None,
    from_frame: str | None = None,
) -> Ephemeris:
    """Write an ephemeris tape as CSV, in the tape's own frame unless `frame` is "earth-fixed".

    An ORB1 file has no field for its frame. Ours name it in their title; for others, give `from_frame`.
    """
    target, mount = Path(target), Mount.parse(source)
    form = (to or target.suffix.lstrip(".")).lower()
    if form != "csv":
        raise InputError(
            "--to" if to else target, f"cannot write the format {form!r}", "Write a .csv file, or give --to csv."
        )
    for option, value, known in (
        ("--frame", frame, [EARTH_FIXED]),
        ("--from-frame", from_frame, list(_TITLES.values())),
    ):
        if value is not None and value not in known:
            raise InputError(option, f"{value} is not a frame that can be given here", suggest(value, known))

    file = mount.find(*_READERS)
    satellite, own, times, elapsed, states, to_fixed = _READERS[identify(file)](file)
    if own and from_frame and own != from_frame:
        raise InputError("--from-frame", f"{mount.path} says that it is {own}", "Leave the option out.")
    own = own or from_frame
    if frame:
        if not own:
            remedy = f"Give --from-frame {' or '.join(_TITLES.values())}, as the run that made it had."
            raise InputError(mount.path, "this ORB1 file does not say which frame it is in", remedy)
        states = to_fixed(own)

    ephemeris = Ephemeris(satellite, frame or own or "unknown", np.asarray(times), elapsed, states)
    rows = (
        (time, satellite, *(f"{x:.7f}" for x in state[:3]), *(f"{v:.10f}" for v in state[3:]))
        for time, state in zip(ephemeris.time, states.tolist(), strict=True)
    )
    outputs.publish(
        target.parent, {target.name: outputs.csv_bytes("time,satellite,x,y,z,vx,vy,vz", rows)}, [mount.path]
    )
    return ephemeris


class _Points(NamedTuple):
    satellite: str
    frame: str | None
    times: list[str]
    elapsed: Floats
    states: Floats
    to_fixed: Callable[[str], Floats]  # the Earth-fixed states, if the tape's frame is the one named


def _of_gtds(
    satellite: str, frame: str | None, reference: Instant, epoch: Instant, elapsed: Floats, states: Floats
) -> _Points:
    """`reference` is the date of a true-of-date frame."""

    def to_fixed(own: str) -> Floats:
        return Orientation(epoch, reference if own == "true-of-date" else None).fixed_states(elapsed, states)

    return _Points(satellite, frame, epoch.iso(elapsed), elapsed, states, to_fixed)


def _from_orb1(file: TapeFile) -> _Points:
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
    frame = next((name for ending, name in _TITLES.items() if header["TITLE"].endswith(ending)), None)
    return _of_gtds(f"{header['IDSAT']:.0f}", frame, reference, epoch, elapsed[real], data["STATES"][real])


def _from_orbit(file: TapeFile) -> _Points:
    """The nominal trajectory at each integration step."""
    from prefer import nominal

    orbit = nominal.read(file)
    step = orbit.trajectory.steps.min()
    elapsed = np.arange((orbit.end + 1e-6) // step + 1) * step
    return _of_gtds(
        str(orbit.header["IDSAT"]), orbit.frame, orbit.reference, orbit.epoch, elapsed, orbit.trajectory.states(elapsed)
    )


def _from_espod(file: TapeFile) -> _Points:
    """ESPOD's frame is tied to the ground by its own sidereal time, in which the orbit was fitted."""
    from espod.constants import Constants
    from espod.epoch import Epoch

    constants = Constants()
    vehicle, day, seconds, states = vars(espod_tape.read(file, constants.gm)).values()
    epoch = Epoch(day, 0.0)

    def to_fixed(_: str) -> Floats:
        return turned_states(epoch.hour_angle + constants.rotation * seconds, constants.rotation, states)

    return _Points(vehicle, "true-of-date", epoch.iso(seconds).tolist(), seconds - seconds[:1], states, to_fixed)


_READERS = {Contents.ORB1: _from_orb1, Contents.ORBIT: _from_orbit, Contents.EPHEMERIS: _from_espod}
