"""`convert`: an ephemeris tape as CSV."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from astrodyn.arrays import Floats
from astrodyn.frames import Orientation
from astrodyn.time import Instant, mjd
from formats.contents import Contents, Mount, identify
from formats.errors import InputError, suggest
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
    """Write an ORB1 or ORBIT file as CSV, in the tape's own frame unless `frame` is "earth-fixed".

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

    file = mount.find(Contents.ORB1, Contents.ORBIT)
    satellite, own, reference, epoch, elapsed, states = (
        _from_orb1 if identify(file) is Contents.ORB1 else _from_orbit
    )(file)
    if own and from_frame and own != from_frame:
        raise InputError("--from-frame", f"{mount.path} says that it is {own}", "Leave the option out.")
    own = own or from_frame
    if frame:
        if not own:
            remedy = f"Give --from-frame {' or '.join(_TITLES.values())}, as the run that made it had."
            raise InputError(mount.path, "this ORB1 file does not say which frame it is in", remedy)
        orientation = Orientation(epoch, reference if own == "true-of-date" else None)
        states = orientation.fixed_states(elapsed, states)

    ephemeris = Ephemeris(satellite, frame or own or "unknown", np.array(epoch.iso(elapsed)), elapsed, states)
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
    reference: Instant  # of a true-of-date frame
    epoch: Instant
    elapsed: Floats
    states: Floats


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
    return _Points(f"{header['IDSAT']:.0f}", frame, reference, epoch, elapsed[real], data["STATES"][real])


def _from_orbit(file: TapeFile) -> _Points:
    """The nominal trajectory at each integration step."""
    from prefer import nominal

    orbit = nominal.read(file)
    step = orbit.trajectory.steps.min()
    elapsed = np.arange((orbit.end + 1e-6) // step + 1) * step
    return _Points(
        str(orbit.header["IDSAT"]), orbit.frame, orbit.reference, orbit.epoch, elapsed, orbit.trajectory.states(elapsed)
    )
