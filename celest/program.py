"""CELEST from end to end. Each satellite of the deck is fitted on its own."""

from collections import Counter
from collections.abc import Iterator

from celest import deck, solution, tapes
from celest import run as sections
from celest.deck import Setup
from celest.listing import sections as listing
from celest.orbgen import World
from celest.run import Run
from formats.errors import counted
from formats.outcome import Outcome, Request
from formats.paper import Paper, echo

_MOST_SATELLITES, _MOST_PARAMETERS = 8, 39


def run(request: Request) -> Outcome:
    setup = deck.read(request.deck)
    lifted = list(_lifted(setup, request.strict))
    world, epoch = World.of(setup.orbits, request.mounts.get("gravity")), setup.orbits.epoch
    given, unused = tapes.read(request, setup)
    runs = [sections.run(setup, world, one) for one in given]

    paper = Paper(f"CELEST    {setup.title}")
    echo(paper, [line.card for line in setup.lines.lines])
    for one in runs:
        listing.write(paper, setup, one)
    count = sum(len(one.last.matrices) for one in runs)
    return Outcome(
        f"{counted(len(runs), 'satellite')}, with {count} pass matrices",
        {
            "epoch": epoch.iso()[0],
            "frame": "mean-of-1950",
            "satellites": [solution.satellite(one, epoch) for one in runs],
        },
        [*_notes(setup, world, runs), *lifted, *unused],
        paper.text(),
        tapes.write(setup, world, runs),
        solution.residuals(runs, epoch),
        solution.ephemeris(runs, epoch),
        next(_failures(setup, runs), ""),
    )


def _lifted(setup: Setup, strict: bool) -> Iterator[str]:
    for extra in setup.orbits.satellites[_MOST_SATELLITES:][:1]:
        fact = f"there are {len(setup.orbits.satellites)} satellites, and one CELEST run held {_MOST_SATELLITES}"
        yield extra.line.lifted(fact, strict)
    counts = (len(one.drags) + one.thrusts.size + one.radiation_count for one in setup.orbits.satellites)
    if (count := 6 + max(counts) + 3 * setup.increments) > _MOST_PARAMETERS:
        fact = f"an arc has {count} parameters, and BSOLVR held {_MOST_PARAMETERS} for one satellite"
        yield setup.lines["VELOCITY"].lifted(fact, strict)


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
    if unknown := sorted(setup.deleted - {matrix.number for run in runs for matrix in run.last.matrices}):
        yield f"DELETE names passes that have no matrix: {', '.join(map(str, unknown))}."
    flags = Counter(flag for run in runs for one in run.last.filtered for flag in one.flags.tolist())
    if left := {flag: count for flag, count in sorted(flags.items()) if flag not in ("", "deweighted")}:
        yield f"Not used by FILTER: {', '.join(f'{flag} ({count})' for flag, count in left.items())}."
