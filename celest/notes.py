"""The notes of a CELEST run."""

from collections.abc import Iterator

from celest import solution
from celest.deck import Sections, Setup
from celest.filtering import Reference
from celest.orbgen import World
from celest.sections import Run
from formats.celest.conventions import SATELLITE_TO_SATELLITE

_MOST_SATELLITES, _MOST_PARAMETERS, _MOST_JOINT = 8, 39, 87

# The cards that FILTER, BSOLVR and COVAR read.
_CARDS = "ANTENNA EDIT SST", "ARC BEFORE CROSS DELETE NDELETE NSIGMA SIGMA VELOCITY", "OUTPUT"


def lifted_limits(setup: Setup, navsats: dict[int, Reference], strict: bool) -> Iterator[str]:
    heads = setup.lines.all("SAT") + setup.lines.all("NAVSAT")
    for extra in heads[_MOST_SATELLITES:][:1]:
        yield extra.lifted(f"there are {len(heads)} satellites, and one CELEST run held {_MOST_SATELLITES}", strict)
    counts = (len(one.drags) + one.thrusts.size + one.radiation_count for one in setup.orbits.satellites)
    if (count := 6 + max(counts) + 3 * setup.increments) > _MOST_PARAMETERS:
        fact = f"an arc has {count} parameters, and BSOLVR held {_MOST_PARAMETERS} for one satellite"
        yield setup.lines["VELOCITY"].lifted(fact, strict)
    for navsat in setup.navsats:
        file = navsats[navsat.number].file
        count += 6 + len(file.drags) + file.thrusts.size + file.radiation_count
        if len(file.drags) > 2 or len(file.thrusts) > 1:
            yield navsat.line.lifted(f"NAVSAT {navsat.number} has over two drag segments or one thrust", strict)
    if navsats and count > _MOST_JOINT:
        yield heads[-1].lifted(f"the joint solution has {count} parameters, and BSOLVR held {_MOST_JOINT}", strict)


def of_run(setup: Setup, world: World, runs: list[Run]) -> Iterator[str]:
    yield "Stand-in: CELEST's own report is lost. Its cards, listing, PASMAT and radiation axes are reconstructed."
    yield f"Stand-in: gravity is {world.field.name}; the Earth turns by the IERS; the Sun and Moon are ERFA's."
    if not world.orientation.is_measured(world.orbits.stop):
        yield "Stand-in: the run lies outside the IERS series, so UT1 is UTC and the pole is at rest."
    for section, runs_now, cards in zip(Sections._fields[1:], setup.sections[1:], _CARDS, strict=True):
        if not runs_now and (idle := [name for name in cards.split() if name in setup.lines]):
            yield f"No effect in {section.upper()}, which RUN leaves out: {', '.join(idle)}."
    matrices = [matrix for run in runs for matrix in run.last.matrices]
    for sst, card in enumerate(("DELETE", "NDELETE")):
        made = {matrix.number for matrix in matrices if (matrix.data_class == SATELLITE_TO_SATELLITE) == sst}
        if unknown := sorted(setup.deleted[sst] - made):
            yield f"{card} names passes that have no matrix: {', '.join(map(str, unknown))}."
    yield from solution.unused("FILTER", [one for run in runs for one in run.last.filtered])
