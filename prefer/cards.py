"""The 37 keyword cards: user's guide, sections 3.2 and 3.3.

A card has its keyword in columns 1-8, then two integers and four reals, in free form, in columns 9-72.
"""

import math
from dataclasses import dataclass

from formats.evidence import DOCUMENTED, Evidence, inferred, reconstructed

LAST_COLUMN = 72


@dataclass(frozen=True)
class Variable:
    """`default` holds when the card is absent; on a card, a blank is zero. Values lie in [low, high]."""

    meaning: str
    default: float = 0.0
    low: float = 0.0
    high: float = math.inf
    evidence: Evidence = DOCUMENTED


@dataclass(frozen=True)
class CardType:
    """`variables` are the guide's variables 2 to 7, with None for each that is not used."""

    keyword: str
    section: str
    purpose: str
    variables: tuple[Variable | None, ...]


def _card(keyword: str, section: str, purpose: str, *variables: Variable | None) -> CardType:
    return CardType(keyword, section, purpose, (*variables, *[None] * 6)[:6])


def _three(meaning: str, names: tuple[str, ...], default: float = 0.0, low: float = 0.0) -> list[Variable | None]:
    return [None, None, *(Variable(meaning.format(name), default, low, _HUGE) for name in names)]


_HUGE, TINY = 1e30, 1e-30
_HCL = ("vertical", "cross-track", "along-track")
_XYZ = ("x", "y", "z")
_ONE = ("",)
_OVERRIDES = reconstructed("the note on this is lost: a station's own card overrides the card for all")
_STATION = Variable("station number", low=1, high=99999)
_STATION_OR_ALL = Variable("station number, or 0 for all", high=99999, evidence=_OVERRIDES)
_GPS_OR_ALL = Variable("GPS satellite number, or 0 for all", high=99999, evidence=_OVERRIDES)
_CLOCK_STATES = Variable("1 drift alone, 2 timing error and drift", low=1, high=2)
_KEEPS_SIG1 = inferred("the guide's sample card leaves a sigma at zero")


def _sigma(meaning: str, evidence: Evidence = DOCUMENTED) -> Variable:
    return Variable(meaning, high=_HUGE, evidence=evidence)


def _signed(meaning: str, default: float = 0.0, bound: float = _HUGE) -> Variable:
    return Variable(meaning, default, -bound, bound)


def _thrust_cards(number: int, section: int) -> tuple[CardType, CardType]:
    sigmas, noise = _three("{} sigma (km/s2)", _HCL), _three("{} noise (km/s^2.5)", _HCL)
    return (
        _card(f"THRUST{number}", f"3.3.{section}", f"adjust thrust segment {number}", *sigmas),
        _card(f"THRUST{number}Q", f"3.3.{section + 1}", f"state noise of thrust segment {number}", *noise),
    )


# fmt: off
_TYPES = (
    _card("DEBUG", "3.2.1", "debug print",
          Variable("seven digits, each 0 or 1: FILTER, MEAS, CARD, DYNAM, SNOISE, GETVEC, EARTH", high=1111111)),
    _card("DRAGCON", "3.2.2", "atmospheric density",
          Variable("three two-digit indices of d1 to d5", high=50505), None,
          *(_signed(f"the coefficient of the {place} index") for place in ("first", "second", "third"))),
    _card("EARTH", "3.2.3", "constants of the Earth",
          Variable("polar motion: 0 off, 1 on", 1, high=1), None,
          Variable("semi-major axis (km)", 6378.166, 6000, 7000),
          Variable("eccentricity, or above 1 the inverse flattening", 298.3, high=_HUGE),
          Variable("GM (km3/s2)", 398600.64, 1e5, 1e6),
          Variable("speed of light (km/s)", 299792.4562, 1e5, _HUGE)),
    _card("ELCUT", "3.2.4", "elevation cutoffs", None, None,
          _signed("for ground measurements (degrees)", 5.0, 90), _signed("for GPS measurements (degrees)", 0.0, 90),
          Variable("radius of the sphere that hides a TDRS (km)", 6778.0)),
    _card("MEDIT", "3.2.5", "outliers, by squared residual over its variance", None, None,
          Variable("editing threshold", 20.0), Variable("printing threshold", 10.0)),
    _card("MSIG", "3.2.6", "measurement sigmas",
          Variable("station or satellite number", high=99999),
          Variable("source: 1 GPS, 2 ground station, 3 altimeter", low=1, high=3),
          _sigma("range sigma (km); 0 keeps the tape's", _KEEPS_SIG1),
          _sigma("range rate sigma (km/s); 0 keeps the tape's", _KEEPS_SIG1)),
    _card("PRINT", "3.2.7", "output options",
          Variable("five digits: ECI axes (0-1), filter (0-2), smoother (0-2), unit 71 (0-1), plots (0-3)", 2200,
                   high=12213)),
    _card("SMR", "3.2.8", "area to mass ratio", None, None,
          _sigma("ratio (km2/kg); without the card, the ORBIT file's")),
    _card("STAPOS", "3.2.9", "a station's position", _STATION, None,
          _signed("geodetic latitude (degrees)", bound=90), _signed("east longitude (degrees)", bound=360),
          _signed("height (km)", bound=100)),
    _card("STEP", "3.2.10", "steps and stop time; here a zero keeps the default", None, None,
          Variable("mini-batch step (s)", 120.0, high=1e7), Variable("stop time (s)", 86400.0, high=_HUGE),
          Variable("longest Taylor series step (s)", 120.0), Variable("TDRS trajectory step (s)", 600.0)),
    _card("TDRID", "3.2.11", "a TDRS and its station", _STATION, None,
          Variable("two-digit TDRS identifier", high=99), Variable("seven-digit TDRS identifier", high=9999999)),
    _card("THRTIM", "3.2.12", "thrust times", None, None,
          *(_signed(f"{end} of segment {n} (s)") for n in (1, 2) for end in ("start", "stop"))),
    _card("ALTIM", "3.3.1", "adjust the altimeter bias", *_three("sigma (km)", _ONE)),
    _card("ALTIMQ", "3.3.2", "its state noise", *_three("steady sigma (km)", _ONE)),
    _card("ALTIMT", "3.3.3", "its correlation time", *_three("time constant (s)", _ONE, 1.0, TINY)),
    _card("CLOCK", "3.3.4", "adjust the host clock", None, _CLOCK_STATES,
          _sigma("drift sigma (ms/s)"), _sigma("timing sigma (ms)")),
    _card("CLOCKQ", "3.3.5", "its state noise", None, _CLOCK_STATES, _sigma("steady sigma of the drift (ms/s)")),
    _card("CLOCKT", "3.3.6", "its correlation time", None, _CLOCK_STATES,
          Variable("time constant (s)", 1.0, TINY)),
    _card("CSTA", "3.3.7", "adjust station positions", _STATION_OR_ALL, *_three("{} sigma (km)", _XYZ)[1:]),
    _card("DRAG", "3.3.8", "adjust the drag coefficient", *_three("sigma", _ONE)),
    _card("DRAGQ", "3.3.9", "its state noise", *_three("steady sigma", _ONE)),
    _card("DRAGT", "3.3.10", "its correlation time", *_three("time constant (s)", _ONE, 1.0, TINY)),
    _card("GPSP", "3.3.11", "adjust GPS positions", _GPS_OR_ALL, *_three("{} sigma (km)", _HCL)[1:]),
    _card("GPST", "3.3.12", "adjust GPS timing", _GPS_OR_ALL, None, _sigma("sigma (ms)")),
    _card("GRAV", "3.3.13", "adjust perturbing gravity", *_three("{} sigma (km/s2)", _HCL)),
    _card("GRAVQ", "3.3.14", "its state noise", *_three("{} steady sigma (km/s2)", _HCL)),
    _card("GRAVT", "3.3.15", "its correlation times", *_three("{} time constant (s)", _HCL, 1.0, TINY)),
    _card("MBIAS", "3.3.16", "adjust measurement biases", _STATION_OR_ALL,
          Variable("number of biases: 1 (or 0) range alone, 2 range rate too", 1, high=2),
          _sigma("range bias sigma (km)"), _sigma("range rate bias sigma (km/s)")),
    _card("REFRAC", "3.3.17", "adjust refraction", _STATION_OR_ALL,
          _signed("above 0 on any card: a factor on the tape's correction, not K / sin(elevation)"),
          _sigma("sigma (km, or a pure number)")),
    _card("STATE1", "3.3.18", "sigmas of elements 1-3",
          Variable("elements: 1 (or 0) Cartesian, 2 Keplerian, 3 spherical", 1, high=3),
          *_three("sigma of element {}", ("1", "2", "3"), 0.01)[1:]),
    _card("STATE1Q", "3.3.19", "state noise on position", *_three("{} noise (km/s^0.5)", _XYZ)),
    _card("STATE2", "3.3.20", "sigmas of elements 4-6", *_three("sigma of element {}", ("4", "5", "6"), 0.0001)),
    _card("STATE2Q", "3.3.21", "state noise on velocity", *_three("{} noise (km/s^1.5)", _XYZ)),
    *_thrust_cards(1, 22),
    *_thrust_cards(2, 24),
)
# fmt: on
CARDS = {card.keyword: card for card in _TYPES}
