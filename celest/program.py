"""CELEST from end to end. Each SAT of the deck is fitted on its own, or a host together with its NAVSATs."""

from collections.abc import Iterator

from celest import deck, solution, tapes
from celest import run as sections
from celest.deck import Sections, Setup
from celest.filtering import Reference
from celest.listing import sections as listing
from celest.orbgen import World
from celest.run import Run
from formats.celest.conventions import SATELLITE_TO_SATELLITE
from formats.errors import counted
from formats.outcome import Outcome, Request

_MOST_SATELLITES, _MOST_PARAMETERS, _MOST_JOINT = 8, 39, 87
# The cards that FILTER, BSOLVR and COVAR read.
_CARDS = "ANTENNA EDIT SST", "ARC BEFORE CROSS DELETE NDELETE NSIGMA SIGMA VELOCITY", "OUTPUT"


def run(request: Request) -> Outcome:
    setup = deck.read(request.deck)
    world, epoch = World.of(setup.orbits, request.mounts.get("gravity")), setup.orbits.epoch
    navsats, integrated = tapes.navsats(request, setup, world)
    lifted = list(_lifted(setup, navsats, request.strict))
    given, unused = tapes.read(request, setup, navsats)
    runs = [sections.run(setup, world, one) for one in given]

    paper = setup.lines.paper()
    listing.trajectories(paper, integrated)
    for one in runs:
        listing.write(paper, setup, one)
    count = sum(len(one.last.matrices) for one in runs)
    fitted = counted(len(runs), "satellite") + f" and {counted(len(navsats), 'NAVSAT')}" * bool(navsats)
    return Outcome(
        f"{fitted}, with {count} pass matrices",
        {
            "epoch": epoch.iso()[0],
            "frame": "mean-of-1950",
            "satellites": [solution.satellite(one, epoch) for one in runs],
        },
        [*_notes(setup, world, runs), *lifted, *unused],
        paper.text(),
        tapes.write(setup, world, runs, integrated),
        solution.residuals([rows for one in runs for rows in solution.fitted_rows(one)], epoch),
        solution.ephemeris(runs, epoch),
        next(_failures(setup, runs), ""),
        convergence=solution.convergence(runs),
        stations={str(one.station): one.position for each in runs for one in each.last.matrices if one.position.any()},
    )


def _lifted(setup: Setup, navsats: dict[int, Reference], strict: bool) -> Iterator[str]:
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


def _failures(setup: Setup, runs: list[Run]) -> Iterator[str]:
    for one in runs:
        name = f"satellite {one.last.trajectory.satellite}"
        fits = one.last.long_arc[-1:] + one.short_arcs
        if (any(setup.sections[1:]) and not one.last.matrices) or not all(fit.used for fit in fits):
            yield f"{name} has an arc with no pass that could be used"
        if not one.settled:
            yield f"the long arc of {name} had not settled after {setup.cycles} cycles"


def _notes(setup: Setup, world: World, runs: list[Run]) -> Iterator[str]:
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
