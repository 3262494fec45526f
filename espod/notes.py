"""The stand-ins and quirks that a case meets, and what it leaves unused."""

from collections.abc import Iterator

import numpy as np

from astrodyn.gravity import Field
from astrodyn.time import DAY, tai_minus_utc
from espod import atmospheres, initial, times
from espod.case import Case, Orders
from espod.correction import Iteration
from espod.deck import Sheet
from espod.editing import Flag
from espod.ephemeris import Prediction
from espod.unknowns import DRAG

_UNUSED = {
    Flag.K_RMS: "fail the K x RMS test",
    Flag.GROSS: "are gross outliers",
    Flag.DELETED: "are named on DELET cards",
    Flag.NO_WEIGHT: "have a sigma of zero",
    Flag.BEYOND_TMAX: "lie further from epoch than TMAX allows",
    Flag.UNKNOWN_SENSOR: "come from a sensor with no position",
    Flag.AFTER_IMPACT: "lie beyond an impact",
}
_FOR_CORRECTION = ("BISES", "BNDS", "DELET", "NITER", "TMAX", "SMAT", "SIGMA", "STYPE")


def stand_ins(case: Case, orders: Orders, gravity: Field | None) -> Iterator[str]:
    constants = case.constants
    yield "Stand-in: most card columns, the form of the listing and the 48-bit word are reconstructed."
    if gravity:
        yield (
            f"Lifted limit: gravity is {gravity.name} to degree and order {gravity.degree}, in place of what the "
            "ZONAL, SECTR and TESSR cards choose. A later conditioned start needs the same mount."
        )
    else:
        yield "Stand-in: GM and the harmonics that no 99 card gives are JGM-3's; the original's values are lost."
    if constants.bodies.any() or constants.area or orders.flags.predicts:
        yield "Stand-in: the Sun and the Moon come from ERFA, in place of the JPL ephemeris tape."
    has_drag = constants.drag or constants.variation or max(case.unknowns.first, default=0) >= DRAG
    if has_drag and constants.atmosphere in (atmospheres.PAETZOLD, atmospheres.COESA_DYNAMIC):
        yield "Stand-in: the dynamic atmosphere's lost tables are filled from Jacchia's model of 1965."
        if not len(case.activity):
            yield "Stand-in: with no APF10 card, Ap is {:g} and F10 is {:g}.".format(*atmospheres.MEAN_ACTIVITY)
    elif len(case.activity):
        yield "Not used: the APF10 cards, since there is no drag in a dynamic atmosphere."
    if orders.flags.corrects and (untyped := sorted(case.sensors.keys() - case.types.keys())):
        yield (
            f"Stand-in: the built-in STYPE table is lost. Sensors with no STYPE card ({', '.join(map(str, untyped))}) "
            "get sigma type 1 as radars and 2 as cameras."
        )


def unused_cards(sheet: Sheet, case: Case, orders: Orders) -> Iterator[str]:
    flags, osculating = orders.flags, "ICOND" in sheet
    idle = {
        "there is no correction": [name for name in _FOR_CORRECTION if not (flags.corrects or flags.start)],
        "there is no ephemeris": [name for name in times.CARDS if not flags.predicts],
        "an element set has its own epoch": ["ITIME"] * (not osculating),
        "only an element set is updated": ["DNREV"] * bool(osculating or (flags.start and not initial.on_cards(sheet))),
        "the correction gives the covariance": ["UPMAT"] * flags.corrects,
    }
    for reason, names in idle.items():
        if present := [name for name in names if name in sheet]:
            yield f"Not used: the {' and '.join(present)} cards, since {reason}."
    if not flags.corrects and (sheet.observations or sheet.sensors):
        yield "Not used: the observation and sensor cards, since there is no correction."
    if not flags.predicts and (flags.compares or flags.writes_tape or flags.updates):
        yield "Not used: the JDC card's ephemeris flags, since the ephemeris itself is not called for."
    if not flags.corrects and (flags.has_prior or flags.punch_normal or flags.punch_covariance or flags.keeps_new):
        yield "Not used: the JDC card's correction flags, since the correction itself is not called for."
    if codes := case.constants.illegal_tesserals:
        yield f"Not used: the illegal tesserals {', '.join(map(str, codes))}."


def correction(last: Iteration, orders: Orders, count: int) -> Iterator[str]:
    best = last.best
    for flag, reason in _UNUSED.items():
        if number := np.count_nonzero(best.flags == flag):
            yield f"Not used: residuals that {reason} ({number})."
    case, seen = best.case, best.case.tracking.time[(best.flags == Flag.USED).any(axis=1)]
    if not len(seen):
        return
    if undetermined := best.covariance()[1]:
        yield f"The observations leave {undetermined} combinations of the unknowns undetermined; the sigmas omit them."
    if orders.prior is not None and count > 1:
        yield "Quirk: each iteration centres the a priori S matrix on its own elements; section 5.12 advises NITER 1."
    if np.ptp(tai_minus_utc(case.epoch.day + np.array([seen.min(), seen.max()]) // DAY)) > 0.9:
        yield "Quirk: a leap second falls among the observations, and ESPOD does not count it."


def prediction(predicted: Prediction) -> Iterator[str]:
    yield "Quirk: the listing's latitude and altitude are those of the point where the radius meets the ellipsoid."
    if predicted.impact is not None:
        yield f"The ephemeris ends at an impact, at {predicted.case.epoch.iso(predicted.impact).item()[:19]}."
