"""SAMSAP from end to end: a deck and CELEST's files in; the listing, the TED file and the final tape out."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from formats import simh
from formats.celest import diagnostics, final, ted
from formats.celest.conventions import CLASS_NAMES
from formats.errors import counted
from formats.outcome import Outcome, Request
from samsap import deck, elimination, inputs, listing, solution, tapes
from samsap.deck import Setup
from samsap.elimination import Fit
from samsap.inputs import Poles


def run(request: Request) -> Outcome:
    setup = deck.read(request.deck)
    lifted, lines = list(_lifted(setup, request.strict)), setup.lines
    satellites, left = inputs.satellites(request, setup)
    fit = elimination.fit(setup, satellites, Poles.read(request) if setup.polar_sigmas.any() else None)
    most = max(len(fit.parameters.of(satellite)) for satellite in satellites)
    if lines.value("NDYNP") not in (0, most):
        raise lines["NDYNP"].fault(
            f"the trajectories and KEY give {most} dynamic parameters", "Make them agree.", "value"
        )

    used, files = sum(len(one.used) for one in fit.tracked), {}
    if used and lines["TED"]["wanted"]:
        data = tapes.ted(
            setup, fit, *inputs.earth(request, setup, np.append(setup.ted_start, setup.ted_covariance_times))
        )
        files = {"ted.tap": ted.write(data, request.word or "cdc60"), "final.tap": final.write(data)}
    if used and lines.value("DIAGNOS"):
        files["joint-diagnostics.tap"] = diagnostics.write_joint(tapes.diagnostics(setup, fit))
    return Outcome(
        f"{len(fit.parameters)} parameters of {counted(len(satellites), 'satellite')} from {used} pass matrices; "
        f"weighted RMS {solution.weighted_rms(fit):.3f}",
        solution.solution(setup, fit),
        [*_notes(request, setup, fit, left), *lifted],
        listing.text(setup, fit),
        {name: simh.image(*records) for name, records in files.items()},
        ephemeris=solution.ephemeris(setup, fit),
        failure="" if used else "every pass was tagged or left out",
        convergence=solution.convergence(fit),
        stations={str(each.matrix.station): each.matrix.position for one in fit.tracked for each in one.used},
    )


def _lifted(setup: Setup, strict: bool) -> Iterator[str]:
    for name, count, most, what in (
        ("MSAT", len(setup.satellites), 10, "satellites"),
        ("MSTAT", len(setup.stations), 7, "stations"),
        ("TCOV", len(setup.ted_covariance_times), 10, "covariance times"),
        ("GRAVP", len(setup.gravity), 20, "gravity parameters"),
    ):
        if count > most:
            fact = f"there are {count} {what}, and SAMSAP held {most}"
            yield setup.lines.all(name)[-1].lifted(fact, strict)


def _notes(request: Request, setup: Setup, fit: Fit, left: Counter[str]) -> Iterator[str]:
    yield "Stand-in: SAMSAP's cards, the form of its listing and the blocking of its tapes are reconstructed."
    if request.word == "philco48":
        yield "Stand-in: the TED file is in 48-bit Philco words, whose form is reconstructed."
    yield "Quirk: the listing's adjusted navigations keep the clocks, gravity and station positions in them."
    if setup.polar_sigmas[2:].any():
        yield "Quirk: the listing's DT and DTDOT have the opposite sign to UT1 - UTC."
    for reason, count in left.items():
        yield f"Not used: pass matrices {reason} ({count})."
    tags = Counter(tag for one in fit.tracked for tag in one.tags.tolist())
    if tags["TOL"] or tags["LINE"]:
        yield f"Not used: passes that fail the tolerance ({tags['TOL']}) or the straight line test ({tags['LINE']})."
    for data_class in setup.windows.keys() - {each.matrix.data_class for one in fit.tracked for each in one.used}:
        yield f"No pass was used of {CLASS_NAMES[data_class].replace('_', ' ')} data, which KEY asks for."
    seen = {each.matrix.station for one in fit.tracked for each in one.used}
    idle = [f"station {number}" for number in setup.stations if number not in seen]
    if idle := [f"satellite {one.satellite.number}" for one in fit.tracked if not one.used] + idle:
        yield f"No pass was used of {', '.join(idle)}: only the a priori sigmas hold there."
