"""QSOLVE from end to end."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from astrodyn.time import Instant
from celest import fleet, solution
from celest.qsolve import deck, evaluation, listing
from celest.qsolve.deck import PARAMETERS, Setup
from celest.qsolve.evaluation import Evaluated
from celest.sst import UNOBSERVABLE
from formats.celest import observations
from formats.celest.conventions import SATELLITE_TO_SATELLITE
from formats.contents import Contents
from formats.errors import counted
from formats.outcome import Outcome, Request, quantity

_MOST_NAVSATS = 6


def run(request: Request) -> Outcome:
    setup = deck.read(request.deck)
    orbits = fleet.read(request, setup.host)
    orbits.require(setup.lines.all("NAVSATS"))
    observed = [one for tape in request.tapes("sst", Contents.CELEST_OBSERVATIONS) for one in observations.read(tape)]
    wanted = {(SATELLITE_TO_SATELLITE, setup.host, number) for number in setup.navsats or orbits.navsats}
    own = [one for one in observed if (one.data_class, one.satellite, one.station) in wanted]
    passes = [found for one in own if (found := evaluation.evaluate(setup, orbits, one))]
    notes = list(_notes(setup, request.strict, passes, len(observed) - len(own), len(own) - len(passes)))

    paper = setup.lines.paper()
    for number, each in enumerate(passes if setup.level else [], 1):
        listing.evaluation(paper, setup, number, each)
    listing.summary(paper, orbits.epoch, passes)
    noises = [last.noise(last.kept) for each in passes if (last := each.points.edited)]
    noise = float(np.median(noises)) if noises else 0.0
    return Outcome(
        f"{len(noises)} of {len(passes)} passes evaluated, with a median noise of {noise * 1e3:.3f} m",
        {"median_noise": quantity(noise, "km"), "passes": [_pass(each, orbits.epoch) for each in passes]},
        notes,
        paper.text(),
        residuals=solution.residuals([solution.rows(each.points) for each in passes], orbits.epoch),
        failure="" if noises else "no pass has over eight weighted, observable points that pass the tests",
    )


def _pass(one: Evaluated, epoch: Instant) -> dict[str, Any]:
    """The frequency terms have the sign that CELEST gives them."""
    observed, last = one.points.observed, one.points.edited
    found = {
        "pass": observed.number,
        "navsat": observed.station,
        "tca": epoch.iso(one.tca)[0],
        "elevation": quantity(one.elevation, "deg"),
        "unobservable": one.count(UNOBSERVABLE),
        "deleted": one.count("edited", "deweighted"),
        "used": one.count(""),
    }
    if last is None:
        return found
    values, sigmas = evaluation.solution(last)
    rows = zip(PARAMETERS.items(), (values * np.repeat([-1, 1], [2, 6])).tolist(), sigmas.tolist(), strict=True)
    parameters = [{"name": name, "value": x, "sigma": sigma, "unit": unit} for (name, unit), x, sigma in rows if sigma]
    return found | {"noise": quantity(last.noise(last.kept), "km"), "parameters": parameters}


def _notes(setup: Setup, strict: bool, passes: list[Evaluated], others: int, outside: int) -> Iterator[str]:
    yield "Stand-in: QSOLVE's cards, the form of its listing and PASMAT are reconstructed."
    if setup.solved[:2].any():
        yield "Quirk: QSOLVE's listing has the opposite sign of frequency to CELEST's; result.json has CELEST's."
    if (count := len({one.points.observed.station for one in passes})) > _MOST_NAVSATS:
        yield setup.lines["HOST"].lifted(f"there are {count} NAVSATs, and QSOLVE held {_MOST_NAVSATS}", strict)
    for left, why in ((others, "of other satellites or data classes"), (outside, "outside the trajectories")):
        yield from [f"Not evaluated: {counted(left, 'observed arc')} {why}."] * bool(left)
    yield from solution.unused("QSOLVE", [one.points for one in passes])
