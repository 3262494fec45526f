"""The measurements and the stations, from the observation save file on unit 9: user's guide, section 2.3."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Floats, Ints
from astrodyn.relay import Tracks
from astrodyn.time import Instant, mjd
from formats.gtds import dates, observations
from formats.gtds.observations import COUNTED, DELTA_RANGE, RANGE, RANGE_RATE, STATIONS, ObservationFile
from formats.tape import TapeFile
from prefer.deck import Setup
from prefer.ephemerides import Ephemerides
from prefer.parameters import Source

_SOURCES = {
    RANGE: Source.GROUND,
    RANGE_RATE: Source.GROUND,
    observations.PSEUDO_RANGE: Source.GPS,
    DELTA_RANGE: Source.GPS,
    observations.RANGE_DIFFERENCE: Source.GPS,
    observations.HEIGHT: Source.ALTIMETER,
}
_LIGHT_TIME = 0.4  # seconds, at most, from the host to a relay and on to the ground


@dataclass(frozen=True, eq=False)
class Tracking:
    """A row for each measurement, in order of time. `flag` says why one cannot be used, and is else empty."""

    file: TapeFile
    simulated: bool
    header_has_stations: bool
    stations: dict[int, Floats]
    others: Ephemerides
    time: Floats
    station: Ints  # or the GPS satellite
    type: Ints
    value: Floats
    sigma: Floats
    interval: Floats
    refraction: Floats
    flag: NDArray
    source: Ints
    links: Ints  # the uplink and the downlink TDRS
    transmitter: Ints

    @cached_property
    def key(self) -> Ints:
        """That of each measurement's pass parameters."""
        return np.select([self.source == Source.GPS, self.source == Source.ALTIMETER], [-self.station, 0], self.station)

    @property
    def is_counted(self) -> NDArray:
        return np.isin(self.type, COUNTED)

    def positions(self, numbers: Ints) -> Floats:
        return np.array([self.stations[number] for number in numbers.tolist()]).reshape(-1, 3)


def read(file: TapeFile, setup: Setup, epoch: Instant, others: Ephemerides) -> Tracking:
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

    number, (kind, links, transponder) = data["ISTA"], observations.unpack_type(data["MTYPE"])
    direct = np.array([_SOURCES.get(code, 0) for code in range(100)])[kind]
    source = np.where(data["MTYPE"] == kind, direct, Source.RELAY * ((direct == Source.GROUND) & (data["MTYPE"] > 0)))
    kind, is_gps, is_relay = np.where(source, kind, data["MTYPE"]), source == Source.GPS, source == Source.RELAY
    places = np.zeros(100, int)
    places[1 : len(from_header) + 1] = list(from_header)
    transmitter = _transmitters(setup, links, number, places[data["IUPDTE"] % 100])

    sigma, is_second, is_counted = data["SIG1"].copy(), np.isin(kind, (RANGE_RATE, DELTA_RANGE)), np.isin(kind, COUNTED)
    for (owner, named), pair in setup.sigmas.items():
        for second, override in enumerate(pair):
            if override:
                sigma[(direct == named) & ((number == owner) | (named == Source.ALTIMETER)) & (is_second == second)] = (
                    override
                )

    interval, flag = data["DOPINT"] * is_counted, np.full(len(time), "", dtype=object)
    flag[data["IEDIT"] != 0] = "edited-by-gtds"
    for chosen, tracks, numbers, lead in (
        (is_gps, others.gps, number, 0.0),
        *((is_relay, others.tdrs, column, _LIGHT_TIME) for column in links.T),
    ):
        flag[chosen & ~_covers(tracks, numbers, time - interval - lead, time)] = "outside-ephemeris"
    flag[is_gps & ~np.isin(number, list(others.gps))] = "unknown-satellite"
    paired = np.isin(
        100 * number + links[:, 1], [100 * station + short for station, (short, _) in setup.relays.items()]
    )
    flag[is_relay & ~(paired & np.isin(links, list(others.tdrs)).all(axis=1))] = "unknown-relay"
    flag[(direct == Source.GROUND) & ~np.isin(number, list(stations))] = "unknown-station"
    flag[is_relay & (flag == "") & ~np.isin(transmitter, list(stations))] = "unknown-station"
    flag[is_relay & (transponder > 0)] = "ground-transponder"
    flag[source == 0] = "unknown-type"
    flag[~np.isin(contents.set_types, (observations.TRACKING_SET, observations.RELAY_SET))] = "not-tracking"
    usable = flag == ""
    refuse(usable & ~(sigma > 1e-30), "has no positive sigma", "Give its sigmas on an MSIG card.")
    empty = is_gps & is_counted & (interval == 0)
    refuse(usable & (empty | ~((interval >= 0) & (interval < 1e5))), "has a bad count interval")
    refuse(usable & (np.abs([data["OM1A"], data["DMR"], sigma]).max(axis=0) > 1e30), "holds an absurd number")

    order = np.argsort(time, kind="stable")
    columns: list[NDArray] = [time, number, kind, data["OM1A"], sigma, interval, data["DMR"], flag]
    columns += [source, links, transmitter]
    simulated = contents.header["ORIGIN"].startswith("SIMULATED")
    return Tracking(file, simulated, bool(from_header), stations, others, *(column[order] for column in columns))


def _transmitters(setup: Setup, links: Ints, receivers: Ints, from_tape: Ints) -> Ints:
    """Where the tape does not say, the receiver; or for another TDRS, the station that TDRID gives it."""
    by_cards = np.zeros(len(receivers), int)
    for station, (short, _) in setup.relays.items():
        by_cards[links[:, 0] == short] = station
    return np.where(from_tape, from_tape, np.where(links[:, 0] == links[:, 1], receivers, by_cards))


def _covers(tracks: Tracks, numbers: Ints, starts: Floats, ends: Floats) -> NDArray:
    covered = np.zeros(len(numbers), bool)
    for number, track in tracks.items():
        covered |= (numbers == number) & (starts >= track.times[0] - 1e-3) & (ends <= track.times[-1] + 1e-3)
    return covered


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
