"""The stand-ins, lifted limits and quirks that a run meets."""

from collections.abc import Iterator

import numpy as np

from astrodyn import frames
from astrodyn.arrays import centred
from astrodyn.eop import ARCSECOND
from formats.errors import InputError
from formats.gtds.observations import PSEUDO_RANGE
from prefer.deck import Detail, Setup
from prefer.estimation import Run
from prefer.parameters import Role, Source

_UNUSED = {
    "not-tracking": "belong to a set that is neither tracking nor relay data",
    "unknown-type": "are of a type that PREFER does not process",
    "unknown-station": "come from a station with no position",
    "unknown-satellite": "come from a satellite that is not on the GPS trajectory file",
    "unknown-relay": "lack a TDRID card or an ORBIT file for their TDRS, at station",
    "ground-transponder": "were relayed to a ground transponder, not to the satellite",
    "edited-by-gtds": "were flagged as edited on the tape",
    "outside-ephemeris": "lie before the epoch or outside an ORBIT or GPS trajectory file",
    "after-stop": "lie after the STEP card's stop time",
    "low-elevation": "lie below the ELCUT card's elevation",
    "edited": "exceed the MEDIT card's threshold",
}
_NEEDS = {
    **dict.fromkeys(("MBIAS", "REFRAC", "CSTA"), Source.GROUND),
    **dict.fromkeys(("CLOCK", "CLOCKQ", "GPSP", "GPST"), Source.GPS),
    **dict.fromkeys(("ALTIM", "ALTIMQ"), Source.ALTIMETER),
    "TDRID": Source.RELAY,
}
_NAMES = {Source.GPS: "GPS", Source.GROUND: "ground", Source.ALTIMETER: "altimeter", Source.RELAY: "relay"}


def lifted_limits(run: Run, strict: bool) -> Iterator[str]:
    """Limits that came from the size of core. The original's own messages for them are lost."""
    setup = run.setup
    states = max(len(batch.parameters) for batch in run.filtered.batches)
    limits = (
        (
            setup.stop / setup.step >= 999,
            f"the stop time is {setup.stop / setup.step:.0f} mini-batch steps",
            "fewer than 999",
        ),
        (len(run.tracking.stations) > 50, f"there are {len(run.tracking.stations)} stations", "50"),
        (len(run.tracking.others.gps) > 24, f"there are {len(run.tracking.others.gps)} GPS satellites", "24"),
        (states > 100, f"the filter has {states} states at once", "100"),
    )
    for exceeded, fact, allowed in limits:
        if exceeded and strict:
            raise InputError(
                setup.path, f"{fact}, and PREFER allowed {allowed}", "Run without --strict to lift the limit."
            )
        if exceeded:
            yield f"Lifted limit: {fact}, where the original allowed {allowed}."


def adjusts_stations(setup: Setup) -> bool:
    return any(parameter.role is Role.STATION for parameter in setup.passes)


def quirks(original: Run, correct: Run) -> Iterator[str]:
    options = original.setup.printing
    shown = max(options.filter, options.smoother) > Detail.NONE or options.plot_filter or options.plot_smoother
    if shown and not options.eci:
        yield (
            "Quirk: the listing's HCL values use the transpose of the rotation, as the original's did, so they "
            "are not radial, cross-track and along-track. The other outputs have the true values."
        )
    if original is not correct:
        apart = 1e3 * np.linalg.norm((original.smoothed_states - correct.smoothed_states)[:, :3], axis=1)
        printed = original.filtered.likelihood
        yield (
            "Quirk: the original's partials by station position (CSTA) lack the term toward the equinox. The listing "
            f"and the tapes keep that fault: they use {printed.count} measurements, with weighted sigma "
            f"{printed.weighted_sigma:.3f}. The other outputs come from a run without it, whose orbit is "
            f"{np.sqrt(np.mean(apart**2)):.1f} m RMS and at most {apart.max():.1f} m from theirs."
        )


def stand_ins(run: Run) -> Iterator[str]:
    setup, nominal, tracking = run.setup, run.nominal, run.tracking
    made = {"ORBIT file": nominal.header["ORIGIN"].startswith("SIMULATED"), "observation file": tracking.simulated}
    if any(made.values()):
        names = " and the ".join(name for name, simulated in made.items() if simulated)
        yield f"Stand-in: the {names} came from the GTDS stand-in. That is simulated data, not archival."
    yield "Stand-in: IERS Earth orientation and the FK4 formulas replace the lost SLP and time-coefficient files."
    if not run.orientation.is_measured(run.times[-1]):
        yield "Stand-in: the IERS series does not cover these dates, so UT1 is taken as UTC and the pole as fixed."
    gap = centred(frames.hour_angle(nominal.epoch) - nominal.header["EGHA"])
    if abs(gap) > 0.1 * ARCSECOND:
        yield f"Our hour angle at epoch differs from the ORBIT header's by {gap / ARCSECOND:.2f} arc seconds."
    if not tracking.simulated:
        yield (
            "Stand-in: the guide leaves these open, so ISTA is taken as the station's number, and a time tag as "
            "the UTC of reception and the end of its count interval."
        )
    if np.isin(tracking.source, (Source.GPS, Source.ALTIMETER, Source.RELAY)).any():
        yield "Stand-in: the numbers and models of the GPS, relay and altimeter types are reconstructed."
    if not tracking.header_has_stations and np.isin(tracking.source, (Source.GROUND, Source.RELAY)).any():
        yield "Stand-in: the observation header's layout is lost, so stations come from STAPOS cards alone."
    if run.dynamics.forces:
        yield "Stand-in: the steps of DYNAM and SNOISE are inferred from the sigmas in the Landsat listing."
    if any(force.time_constant < min(setup.step, setup.taylor_step) for force in run.dynamics.forces):
        yield "Stand-in: a time constant is shorter than the Taylor series step, so its exact integral is used."
    if any(force.role is Role.DRAG for force in run.dynamics.forces):
        yield "Stand-in: the defaults of the density coefficients d4 and d5 are reconstructed."


def unused_measurements(run: Run) -> Iterator[str]:
    flag = run.filtered.flag
    for name, reason in _UNUSED.items():
        if count := np.count_nonzero(flag == name):
            numbers = run.tracking.type if name == "unknown-type" else run.tracking.station
            which = (
                ""
                if not name.startswith("unknown")
                else f": {', '.join(map(str, np.unique(numbers[flag == name])[:20]))}"
            )
            yield f"Not used: {count} of {len(flag)} measurements {reason}{which}."


def idle_cards(run: Run) -> Iterator[str]:
    """Cards that no measurement depends on."""
    tracking, present = run.tracking, set(run.tracking.source.tolist())
    known = {Source.GROUND: ("station", {*tracking.stations}), Source.GPS: ("GPS satellite", {*tracking.others.gps})}
    present |= {Source.GROUND} if Source.RELAY in present else set()
    for entry in run.setup.entries:
        source = Source(int(entry.values[1])) if entry.keyword == "MSIG" else _NEEDS.get(entry.keyword)
        place, number = f"Card {entry.card.number} ({entry.keyword})", entry.values[0]
        if source and source not in present:
            yield f"{place} has no effect: there is no {_NAMES[source]} measurement."
        elif source in known and (number or entry.keyword == "MSIG") and number not in known[source][1]:
            yield f"{place} names {known[source][0]} {number}, which is not known."
    if Source.GPS in present and not any(one.role is Role.DRIFT for one in run.setup.dynamic):
        yield "The deck has no CLOCK card, so the host's clock is taken as true."
    elif PSEUDO_RANGE in tracking.type and not any(one.role is Role.CLOCK for one in run.setup.dynamic):
        yield "CLOCK adjusts the drift alone, but pseudo-ranges need the timing error too: give variable 3 as 2."


def rejected(run: Run) -> Iterator[str]:
    """Each type of measurement of which the filter edited most."""
    flag, kinds = run.filtered.flag, run.tracking.type
    for kind in np.unique(kinds[flag == "edited"]).tolist():
        edited, used = ((kinds == kind) & (flag == name) for name in ("edited", ""))
        if edited.sum() > used.sum():
            size = np.median(np.abs(run.filtered.residual[edited]))
            counts = f"{edited.sum()} of {edited.sum() + used.sum()} measurements of type {kind}"
            yield f"Most were edited: {counts}, with a median residual of {size:.3g}. Check the cards and the mounts."
