"""ORDAP from end to end (UNB Technical Report 143, section 3.9)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from astrodyn.arrays import Floats, apply
from astrodyn.field import Field
from astrodyn.time import DAY, Instant, Scale
from dipop import orbits
from dipop.ordap import deck, force_field, improvement, listing, sources
from dipop.ordap.deck import Plan, Setup
from dipop.ordap.improvement import FEWEST_POSITIONS, Solved
from formats import icgem
from formats.dipop import arcs
from formats.dipop.control import Files
from formats.errors import counted
from formats.outcome import Outcome, Plot, Request, Residuals, quantity

_STAND_INS = {
    sources.Broadcast: "The layout of ORDAP's broadcast file is lost; a RINEX navigation file stands in.",
    sources.Precise: "An SP3 file stands in for the broadcast messages. Its positions are the pseudo-observations.",
    sources.Osculating: "Osculating elements bring no pseudo-observations, so their arcs are not improved.",
}
_LOST_FIELD = (
    "GEM-L2 is lost. JGM-3's coefficients stand in, under the GM and radius of the 1989 listing. "
    "That GM costs metres; for modern orbits, add --mount gravity=FILE."
)
_WORST_MISFIT, _WORST_RMS = 0.1, 50.0  # m; section 3.8 takes the broadcast orbit to be good to 50


def _field(request: Request, setup: Setup) -> Field:
    mount, degree = request.mounts.get("gravity"), setup.forces.degree
    field = force_field.in_metres(Field(**vars(icgem.read(mount.path, degree))) if mount else None)
    if field.degree < degree:
        remedy = "Write a lower degree, or --mount gravity=FILE with a fuller field."
        raise setup.field_line.fault(f"{field.name} ends at degree {field.degree}", remedy)
    return field


def _session(setup: Setup, field: Field, plan: Plan, source: sources.Source) -> list[Solved]:
    starts = [source.start(plan.earth, arc, field.gm) for arc in plan.arcs]
    first = min(start.epoch for start in starts) - 5 * plan.step
    last = max(max(arc.stop, arc.start + 3600 * plan.segment_hours) for arc in plan.arcs) + 5 * plan.step
    model = force_field.model(field, setup.forces, plan.earth, first, last)
    return [improvement.solve(model, plan, *pair, setup.iterations) for pair in zip(plan.arcs, starts, strict=True)]


def _rms(one: Solved, iteration: int = -1) -> float:
    """Of an iteration's distances from the pseudo-observations."""
    return float(np.sqrt(np.sum(one.iterations[iteration].residuals ** 2) / max(len(one.start.times), 1)))


def _notes(plan: Plan, source: sources.Source, solved: list[Solved]) -> Iterator[str]:
    yield _STAND_INS[type(source)]
    earth = plan.earth
    offsets = {round(Instant.of(earth.day, arc.start).ahead_of_utc(Scale.GPS)) for arc in plan.arcs}
    if earth.gps_minus_utc not in offsets:
        yield f"GPST-UTC = {earth.gps_minus_utc:g} s is used as written; it was {min(offsets)} s."
    for one in solved:
        name, count = f"Session {earth.number}, PRN {one.arc.prn}", len(one.start.times)
        wanted = int((one.arc.stop - one.arc.start + 1e-3) // sources.INTERVAL) + 1
        if one.misfit > _WORST_MISFIT:
            yield f"{name}: the polynomials miss by {one.misfit:.1f} m. Raise their degree or shorten the segments."
        if isinstance(source, sources.Osculating):
            continue
        if count < wanted:
            yield f"{name}: the file gives {count} of {wanted} pseudo-observations."
        if count < FEWEST_POSITIONS:
            yield f"{name} is not improved, since that takes {FEWEST_POSITIONS} pseudo-observations."
        if _rms(one) > _WORST_RMS:
            yield f"{name} lies {_rms(one):.0f} m RMS from its pseudo-observations."


def _entry(plan: Plan, one: Solved) -> dict[str, Any]:
    axis, eccentricity, *angles, passage = one.iterations[-1].elements.tolist()
    return {
        "session": plan.earth.number,
        "prn": one.arc.prn,
        "epoch": Instant.of(plan.earth.day, one.start.epoch).iso()[0],
        "semi_major_axis": quantity(axis / 1e3, "km"),
        "eccentricity": eccentricity,
        **{
            name: quantity(np.degrees(angle), "deg")
            for name, angle in zip(("inclination", "node", "perigee"), angles, strict=True)
        },
        "perigee_after_epoch": quantity(passage - one.start.epoch, "s"),
        "pseudo_observations": len(one.start.times),
        "rms": quantity(_rms(one), "m") if len(one.start.times) else None,
    }


def _residuals(every: list[tuple[Plan, Solved]]) -> Residuals | None:
    """Observed less computed, as for the other programs. The listing has the opposite sign."""
    day = min(plan.earth.day for plan, _ in every)
    times = np.concatenate([one.start.times + (plan.earth.day - day) * DAY for plan, one in every])
    if not (count := 3 * len(times)):
        return None
    stamps = [stamp for plan, one in every for stamp in Instant.of(plan.earth.day).iso(one.start.times)]
    return Residuals(
        np.repeat(stamps, 3),
        np.repeat(times - times.min(), 3),
        np.repeat([f"G{one.arc.prn:02d}" for _, one in every], [3 * len(one.start.times) for _, one in every]),
        np.tile(["radial", "along_track", "cross_track"], len(times)),
        np.concatenate([one.iterations[-1].residuals.ravel() for _, one in every]) / -1e3,
        np.full(count, 1e-3),
        np.full(count, "km"),
        np.full(count, ""),
    )


def _convergence(every: list[tuple[Plan, Solved]]) -> Plot | None:
    series = {
        f"{plan.earth.number}: PRN {one.arc.prn}": [_rms(one, k) for k in range(len(one.iterations))]
        for plan, one in every
        if len(one.start.times)
    }
    return Plot("RMS from the pseudo-observations", "integration", "m", series) if series else None


def _track(session: arcs.Session, prn: int) -> Floats:
    middles, halves, _ = session.arcs[prn]
    times = np.linspace(middles[0] - halves[0], middles[-1] + halves[-1], 100)
    return apply(orbits.to_fixed(session, times), orbits.states(session, np.full(len(times), prn), times)[:, :3])


def run(request: Request) -> Outcome:
    setup = deck.read(files := Files(request))
    field = _field(request, setup)
    notes = setup.notes + [_LOST_FIELD] * ("gravity" not in request.mounts)
    printed = list(listing.heading(request.deck.name, setup, field))
    sessions, every = [], []
    for plan, origin in zip(setup.plans, setup.origins, strict=True):
        source = sources.read(origin)
        solved = _session(setup, field, plan, source)
        printed += listing.session(plan, source, solved)
        notes += _notes(plan, source, solved)
        sessions.append(replace(plan.earth, arcs={one.arc.prn: one.segments for one in solved}))
        every += [(plan, one) for one in solved]
    initial = [
        arcs.Initial(plan.earth.number, plan.earth.day, one.arc.prn, one.start.epoch, one.iterations[-1].elements)
        for plan, one in every
    ]
    summary = f"{counted(len(every), 'arc')} in {counted(len(sessions), 'orbital session')}"
    if residuals := _residuals(every):
        summary += f", {1e3 * np.sqrt(3 * np.mean(residuals.residual**2)):.2f} m RMS from the pseudo-observations"
    return Outcome(
        summary,
        {"arcs": [_entry(*pair) for pair in every]},
        list(dict.fromkeys(notes)),
        "\n".join(printed),
        {setup.coefficients: arcs.write_coefficients(sessions), setup.initial: arcs.write_initial(initial)},
        residuals,
        inputs=files.read,
        convergence=_convergence(every),
        tracks={f"PRN {prn}": _track(sessions[0], prn) for prn in sessions[0].arcs},
    )
