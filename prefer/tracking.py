"""The measurements and the stations, from the observation save file on unit 9: user's guide, section 2.3."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Floats, Ints
from astrodyn.time import Instant, mjd
from formats.gtds import dates, observations
from formats.gtds.observations import RANGE, RANGE_RATE, STATIONS, ObservationFile
from formats.tape import TapeFile
from prefer.deck import Setup


@dataclass(frozen=True, eq=False)
class Tracking:
    """A row for each measurement, in order of time. `flag` says why one cannot be used, and is else empty."""

    file: TapeFile
    simulated: bool
    header_has_stations: bool
    stations: dict[int, Floats]
    time: Floats
    station: Ints
    type: Ints
    value: Floats
    sigma: Floats
    interval: Floats
    refraction: Floats
    flag: NDArray


def read(file: TapeFile, setup: Setup, epoch: Instant) -> Tracking:
    contents = observations.read(file)
    data = contents.data

    def refuse(bad: NDArray, cause: str, remedy: str = "Mend that observation, or flag it as edited.") -> None:
        for index in np.flatnonzero(bad)[:1]:
            what = f"observation {index + 1} (station {data['ISTA'][index]}, type {data['MTYPE'][index]})"
            raise file.fault(contents.record_of(index), f"{what} {cause}", remedy)

    def unpacked(name: str, unpack: Callable[[float], float]) -> Floats:
        distinct, where = np.unique(data[name], return_inverse=True)
        values = np.zeros(len(distinct))
        for k, packed in enumerate(distinct.tolist()):
            try:
                values[k] = unpack(packed)
            except ValueError as error:
                refuse(where == k, f"has a bad {name}: {error}", "Mend that observation.")
        return values[where]

    days = unpacked("TOBYMD", lambda packed: mjd(dates.unpack_date(packed)))
    time = epoch.elapsed(days, unpacked("TOBHMS", dates.unpack_time))

    from_header = _header_stations(contents)
    from_cards = {
        number: setup.ellipsoid.cartesian(np.radians(latitude), np.radians(longitude), height)
        for number, (latitude, longitude, height) in setup.stations.items()
    }
    stations = from_header | from_cards

    sigma = data["SIG1"].copy()
    for number, pair in setup.sigmas.items():
        for kind, override in zip((RANGE, RANGE_RATE), pair, strict=True):
            if override:
                sigma[(data["ISTA"] == number) & (data["MTYPE"] == kind)] = override

    flag = np.full(len(time), "", dtype=object)
    flag[data["IEDIT"] != 0] = "edited-by-gtds"
    flag[~np.isin(data["ISTA"], list(stations))] = "unknown-station"
    flag[~np.isin(data["MTYPE"], (RANGE, RANGE_RATE))] = "unknown-type"
    flag[contents.set_types != observations.TRACKING_SET] = "not-tracking"
    usable, is_rate = flag == "", data["MTYPE"] == RANGE_RATE
    refuse(usable & ~(sigma > 1e-30), "has no positive sigma", "Give the station's sigmas on an MSIG card.")
    refuse(usable & is_rate & ~((data["DOPINT"] >= 0) & (data["DOPINT"] < 1e5)), "has a bad count interval")
    refuse(usable & (np.abs([data["OM1A"], data["DMR"], sigma]).max(axis=0) > 1e30), "holds an absurd number")

    order = np.argsort(time, kind="stable")
    columns: tuple[NDArray, ...] = (
        time,
        data["ISTA"],
        data["MTYPE"],
        data["OM1A"],
        sigma,
        data["DOPINT"] * is_rate,
        data["DMR"],
        flag,
    )
    simulated = bool(from_header) and contents.header["ORIGIN"].startswith("SIMULATED")
    return Tracking(file, simulated, bool(from_header), stations, *(column[order] for column in columns))


def _header_stations(contents: ObservationFile) -> dict[int, Floats]:
    """The station table, if the header holds one in our reconstructed layout; a genuine header will not."""
    count = contents.header["NSTA"]
    if not 0 < count <= STATIONS:
        return {}
    numbers, positions = contents.header["ISTANO"][:count], contents.header["STAXYZ"][:count]
    on_the_ground = np.abs(np.linalg.norm(positions, axis=1) - 6370) < 120
    if not (on_the_ground & (numbers > 0) & (numbers < 100000)).all():
        return {}
    return dict(zip(numbers.tolist(), positions, strict=True))
