"""`convert`: an ephemeris tape as CSV or SP3."""

from pathlib import Path

import numpy as np

from astrodyn.time import DAY, Scale
from formats import sp3
from formats.contents import Mount
from formats.errors import InputError, suggest
from formats.outcome import Ephemeris
from orbitdeck import outputs, tracks
from orbitdeck.tracks import Track

EARTH_FIXED = "earth-fixed"
_FRAMES = list(tracks.TITLES.values())
_SP3_NUMBERS = range(1, 100)


def convert(
    source: str | Path,
    target: str | Path,
    *,
    frame: str | None = None,
    to: str | None = None,
    from_frame: str | None = None,
) -> Ephemeris:
    """Write an ephemeris tape as CSV, in the tape's own frame unless `frame` is "earth-fixed", or as SP3.

    SP3 is always Earth-fixed. An ORB1 file has no field for its frame. Ours name it in their title; for others,
    give `from_frame`.
    """
    target, mount = Path(target), Mount.parse(source)
    form = (to or target.suffix.lstrip(".")).lower()
    if form not in ("csv", "sp3"):
        remedy = "Write a .csv or .sp3 file, or give --to csv or --to sp3."
        raise InputError("--to" if to else target, f"cannot write the format {form!r}", remedy)
    for option, value, known in (("--frame", frame, [EARTH_FIXED]), ("--from-frame", from_frame, _FRAMES)):
        if value is not None and value not in known:
            raise InputError(option, f"{value} is not a frame that can be given here", suggest(value, known))

    fixed = form == "sp3" or frame == EARTH_FIXED
    found = [_in_frame(mount, track, from_frame, fixed) for track in tracks.read(mount)]
    if len({track.frame for track in found}) > 1:
        remedy = f"Give --frame {EARTH_FIXED}, or name one file, as in {mount.path}#1."
        raise InputError(mount.path, "the files of this tape are in different frames", remedy)
    ephemeris = _joined(found)
    data = _sp3(mount, found) if form == "sp3" else _csv(found)
    outputs.publish(target.parent, {target.name: data}, [mount.path])
    return ephemeris


def _in_frame(mount: Mount, track: Track, from_frame: str | None, fixed: bool) -> Track:
    if track.frame and from_frame and track.frame != from_frame:
        raise InputError("--from-frame", f"{mount.path} says that it is {track.frame}", "Leave the option out.")
    own = track.frame or from_frame
    if not fixed:
        return track._replace(frame=own)
    if not own:
        remedy = f"Give --from-frame {' or '.join(_FRAMES)}, as the run that made it had."
        raise InputError(mount.path, "this ORB1 file does not say which frame it is in", remedy)
    return track._replace(frame=EARTH_FIXED, states=track.to_fixed(own))


def _joined(found: list[Track]) -> Ephemeris:
    """The rows keep the tape's order: one satellite after another."""
    names = [track.satellite for track in found]
    elapsed = np.concatenate([track.elapsed + (track.epoch - found[0].epoch) for track in found])
    return Ephemeris(
        ", ".join(dict.fromkeys(names)),
        found[0].frame or "unknown",
        np.array([time for track in found for time in track.times]),
        elapsed - elapsed[:1],
        np.concatenate([track.states for track in found]),
        satellites=np.repeat(names, [len(track.times) for track in found]) if len(set(names)) > 1 else None,
    )


def _csv(found: list[Track]) -> bytes:
    rows = (
        (time, track.satellite, *(f"{x:.7f}" for x in state[:3]), *(f"{v:.10f}" for v in state[3:]))
        for track in found
        for time, state in zip(track.times, track.states.tolist(), strict=True)
    )
    return outputs.csv_bytes("time,satellite,x,y,z,vx,vy,vz", rows)


def _sp3_names(mount: Mount, found: list[Track]) -> dict[str, str]:
    """A GPS satellite keeps its number. The others are counted off as L01, L02 and so on."""
    names = {t.satellite: f"G{t.satellite:0>2}" for t in found if t.gps and int(t.satellite) in _SP3_NUMBERS}
    others = dict.fromkeys(track.satellite for track in found if track.satellite not in names)
    if len(others) > len(_SP3_NUMBERS):
        raise InputError(mount.path, f"SP3 has no names for {len(others)} satellites", "Write this tape as CSV.")
    return names | {satellite: f"L{number:02}" for number, satellite in enumerate(others, 1)}


def _sp3(mount: Mount, found: list[Track]) -> bytes:
    """Every time of any satellite is an epoch. Where two files give the same state, the later is kept."""
    names = _sp3_names(mount, found)
    readings = [track.epoch.reading(Scale.GPS, track.elapsed) for track in found]
    times = [np.round((days - found[0].epoch.day) * DAY + seconds, 8) for days, seconds in readings]
    epochs = np.unique(np.concatenate(times))
    if not len(epochs):
        raise InputError(mount.path, "the file holds no states", "Name another file.")
    states = np.full((len(epochs), len(names), 6), np.nan)
    for track, time in zip(found, times, strict=True):
        states[np.searchsorted(epochs, time), list(names).index(track.satellite)] = track.states
    key = [f"{name} is {satellite}." for satellite, name in names.items() if name.startswith("L")]
    comment = " ".join(["Converted by orbitdeck.", *key])
    return sp3.write(found[0].epoch.day, epochs, list(names.values()), states, comment, "ECEF")
