"""The notes of an ORDAP run."""

from collections.abc import Iterator

from astrodyn.time import Instant, Scale
from dipop.ordap import sources
from dipop.ordap.deck import Plan
from dipop.ordap.improvement import FEWEST_POSITIONS, Solved

_STAND_INS = {
    sources.Broadcast: "The layout of ORDAP's broadcast file is lost; a RINEX navigation file stands in.",
    sources.Precise: "An SP3 file stands in for the broadcast messages. Its positions are the pseudo-observations.",
    sources.Osculating: "Osculating elements bring no pseudo-observations, so their arcs are not improved.",
}

LOST_FIELD = (
    "GEM-L2 is lost. JGM-3's coefficients stand in, under the GM and radius of the 1989 listing. "
    "That GM costs metres; for modern orbits, add --mount gravity=FILE."
)

_WORST_MISFIT, _WORST_RMS = 0.1, 50.0  # m; section 3.8 takes the broadcast orbit to be good to 50


def of_session(plan: Plan, source: sources.Source, solved: list[Solved]) -> Iterator[str]:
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
        if one.rms() > _WORST_RMS:
            yield f"{name} lies {one.rms():.0f} m RMS from its pseudo-observations."
