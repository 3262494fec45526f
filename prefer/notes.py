"""The stand-ins, lifted limits and quirks that a run meets."""

from collections.abc import Iterator

import numpy as np

from astrodyn import frames
from astrodyn.eop import ARCSECOND
from formats.errors import InputError
from prefer.deck import Detail, Setup
from prefer.estimation import Run
from prefer.parameters import Role

_UNUSED = {
    "not-tracking": "belong to a set that is not ground tracking",
    "unknown-type": "are not ground range (13) or range rate (10)",
    "unknown-station": "come from a station with no position",
    "edited-by-gtds": "were flagged as edited on the tape",
    "outside-ephemeris": "lie before the epoch or beyond the ORBIT file",
    "after-stop": "lie after the STEP card's stop time",
    "low-elevation": "lie below the ELCUT card's elevation",
    "edited": "exceed the MEDIT card's threshold",
}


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
    gap = (frames.hour_angle(nominal.epoch) - nominal.header["EGHA"] + np.pi) % (2 * np.pi) - np.pi
    if abs(gap) > 0.1 * ARCSECOND:
        yield f"Our hour angle at epoch differs from the ORBIT header's by {gap / ARCSECOND:.2f} arc seconds."
    if not tracking.simulated:
        yield (
            "Stand-in: the guide leaves these open, so ISTA is taken as the station's number, and a time tag as "
            "the UTC of reception and the end of its count interval."
        )
    if not tracking.header_has_stations:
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
            numbers = {"unknown-type": run.tracking.type, "unknown-station": run.tracking.station}.get(name)
            which = "" if numbers is None else f": {', '.join(map(str, np.unique(numbers[flag == name])[:20]))}"
            yield f"Not used: {count} of {len(flag)} measurements {reason}{which}."
    for keyword in ("MSIG", "MBIAS", "REFRAC", "CSTA"):
        for entry in run.setup.entries:
            number = entry.values[0]
            is_station = entry.keyword == keyword and (keyword != "MSIG" or entry.values[1] == 2)
            if is_station and (number or keyword == "MSIG") and number not in run.tracking.stations:
                yield f"Card {entry.card.number} ({keyword}) names station {number}, which is not known."
