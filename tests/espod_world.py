"""A world for ESPOD to measure. Its geometry is written from the textbook, and shares nothing with ESPOD's."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import numpy as np

import orbitdeck
from astrodyn.time import mjd
from espod import acceleration, atmospheres, forces, punch, trajectory
from espod.cards import LAYOUTS
from espod.case import Start
from espod.constants import Constants
from espod.epoch import Epoch
from espod.preparation.punching import observation_card

OMEGA = 7.292115146706979e-5
KINDS = ("range", "azimuth", "elevation", "rate", "ra", "dec")
RADAR_SIGMAS, CAMERA_SIGMAS = (0.05, 0.02, 0.02, 0.001), (0.02, 0.02, 0.001, 0.001)


def density(model, position, time=0.0):
    """ESPOD's own, in kg/m3, at an inertial position."""
    distance = np.linalg.norm(position)
    up = np.divide(position, distance).tolist()
    height = acceleration.altitude(float(model.radius), float(model.flattening), distance, up[2])
    return atmospheres.density(forces.tables(model, time, time, time).air, float(time), height, *up)[0]


def card(name, **values):
    return punch.card(LAYOUTS, name, **values)


def listed(name, *values):
    return list(punch.listed(LAYOUTS, name, values))


def item(number, value):
    return LAYOUTS["99"].punch(number=99, item1=number, value1=value)


def sigma(number, values):
    return card("SIGMA", number=number, **{f"value{k}": value for k, value in enumerate(values, 1)})


@dataclass(frozen=True)
class Station:
    """Degrees and metres. `biases` are what ESPOD should find, by the names of KINDS, "t", "lat", "lon" and "h"."""

    number: int
    latitude: float
    longitude: float
    height: float
    title: str = ""
    camera: bool = False
    sigmas: tuple = RADAR_SIGMAS
    biases: dict = field(default_factory=dict)

    @property
    def card(self):
        names = ("latitude", "longitude", "height", "title")
        return LAYOUTS["sensor"].punch(sensor=self.number, **{name: getattr(self, name) for name in names})

    def look(self, epoch, times, states):
        """Range, azimuth, elevation, range rate, right ascension and declination, in km and degrees."""
        latitude = np.radians(self.latitude + self.biases.get("lat", 0))
        angle = epoch.hour_angle + OMEGA * times + np.radians(self.longitude + self.biases.get("lon", 0))
        height, squared = self.height / 1e3 + self.biases.get("h", 0), (2 - 1 / 298.3) / 298.3
        normal = 6378.165 / np.sqrt(1 - squared * np.sin(latitude) ** 2)
        up = np.cos(latitude) * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle + np.tan(latitude)])
        site = (normal + height) * up - [0, 0, normal * squared * np.sin(latitude)]
        east = np.column_stack([-np.sin(angle), np.cos(angle), 0 * angle])
        sight, motion = states[:, :3] - site, states[:, 3:] - np.cross([0, 0, OMEGA], site)
        distance = np.linalg.norm(sight, axis=1)
        e, n, u, rate = ((sight * axis).sum(axis=1) / distance for axis in (east, np.cross(up, east), up, motion))
        local = np.degrees([np.arctan2(e, n) % (2 * np.pi), np.arcsin(u)])
        sky = np.degrees([np.arctan2(sight[:, 1], sight[:, 0]) % (2 * np.pi), np.arcsin(sight[:, 2] / distance)])
        return np.column_stack([distance, *local, rate, *sky])


STATIONS = (
    Station(344, 39.98, -74.9, 20, "MOORESTOWN"),
    Station(345, 10.74, -61.61, 240, "TRINIDAD"),
    Station(337, 37.9, 39.99, 890, "DIYARBAKIR"),
    Station(393, 52.74, 174.09, 80, "SHEMYA"),
)
CAMERA = Station(9001, 32.42, -106.55, 1650, "ORGAN PASS", camera=True, sigmas=CAMERA_SIGMAS)


@dataclass(frozen=True)
class World:
    epoch: Epoch = field(default_factory=lambda: Epoch(mjd(date(1964, 6, 24)), 43200.0))
    polar: tuple = (40.0, 20.0, 89.6, 35.0, 7300.0, 7.42)
    constants: Constants = field(default_factory=Constants)
    activity: tuple = ()
    vehicle: int = 731

    def changed(self, **constants):
        return replace(self, constants=self.constants.changed(constants))

    @property
    def model(self):
        return self.constants.forces(self.epoch, np.reshape(self.activity, (-1, 3)), None)

    def states(self, times):
        state = Start.from_polar(self.epoch, np.array(self.polar)).state
        return trajectory.propagate(self.model, self.constants.control, self.epoch.seconds, state, times).states

    def sightings(self, station, hours=(-8, 8), every=60, noise=None):
        """The times above 7 degrees, and the six measurements as they would be reported."""
        times = self.epoch.seconds + np.arange(hours[0] * 3600, hours[1] * 3600, every) + station.number % 17 + 0.125
        true = times + station.biases.get("t", 0)
        seen = station.look(self.epoch, true, self.states(true))
        times, seen = times[seen[:, 2] > 7], seen[seen[:, 2] > 7]
        seen -= [station.biases.get(kind, 0) for kind in KINDS]
        if noise:
            scatter = noise.normal(size=seen.shape) * [*station.sigmas, *station.sigmas[2:]]
            scatter[:, [1, 4]] /= np.cos(np.radians(seen[:, [2, 5]]))
            seen += scatter
        seen[:, [1, 4]] %= 360
        return times, seen

    def observation(self, station, time, seen, **others):
        moment = datetime.combine(self.epoch.date, datetime.min.time()) + timedelta(seconds=time)
        clock = (*moment.timetuple()[:5], moment.second + moment.microsecond / 1e6)
        measured = [np.nan, *seen[4:], np.nan] if station.camera else list(seen[:4])
        return observation_card(
            self.vehicle, station.number, clock, measured, **{"equipment": 17 * station.camera} | others
        )

    def observations(self, stations=STATIONS, **options):
        pairs = ((station, zip(*self.sightings(station, **options), strict=True)) for station in stations)
        return [self.observation(station, time, seen) for station, rows in pairs for time, seen in rows]

    def conditions(self, offset=0.0):
        today, (minutes, seconds) = self.epoch.date, divmod(self.epoch.seconds, 60)
        return [
            card("ICTYP", type=1),
            *listed("ITIME", today.year % 100, today.month, today.day, *divmod(minutes, 60), seconds),
            *listed("ICOND", *np.add(self.polar, offset)),
        ]

    def fit(self, *cards, stations=STATIONS, observations=None, offset=0.0, **flags):
        """A case that corrects. Later cards override those that are given here."""
        weights = [sigma(1, RADAR_SIGMAS), sigma(2, CAMERA_SIGMAS)]
        weights += [card("STYPE", sensor=one.number, type=1 + one.camera, gross=9999) for one in stations]
        return [
            card("JDC", **{"vehicle": self.vehicle, "corrects": 1} | flags),
            *self.conditions(offset),
            *weights,
            *cards,
            "    ENDPR",
            *(self.observations(stations, noise=np.random.default_rng(1)) if observations is None else observations),
            "    ENDOB",
            *(station.card for station in stations),
            "    ENDSN",
        ]

    def prediction(self, *cards, **flags):
        return [card("JDC", **{"vehicle": self.vehicle, "predicts": 1} | flags), *self.conditions(), *cards]


class Desk:
    """Runs decks in a folder."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, lines, name="case.deck"):
        path = self.folder / name
        path.write_bytes(lines if isinstance(lines, bytes) else ("\n".join(lines) + "\n").encode())
        return path

    def run(self, lines, **options):
        return orbitdeck.run(self.write(lines), report=False, **options)

    def case(self, lines, **options):
        """The last case of result.json."""
        return self.run(lines, **options).solution["cases"][-1]


def state_of(entry):
    return np.array([*entry["position"]["value"], *entry["velocity"]["value"]])


def estimates(case):
    return np.array([[one["value"], one["sigma"]] for one in case["correction"]["unknowns"]]).T
