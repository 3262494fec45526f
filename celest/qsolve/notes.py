"""The notes of a QSOLVE run."""

from collections.abc import Iterator

from celest import solution
from celest.qsolve.deck import Setup
from celest.qsolve.evaluation import Evaluated
from formats.errors import counted

_MOST_NAVSATS = 6


def of_run(setup: Setup, strict: bool, passes: list[Evaluated], others: int, outside: int) -> Iterator[str]:
    yield "Stand-in: QSOLVE's cards, the form of its listing and PASMAT are reconstructed."
    if setup.solved[:2].any():
        yield "Quirk: QSOLVE's listing has the opposite sign of frequency to CELEST's; result.json has CELEST's."
    if (count := len({one.points.observed.station for one in passes})) > _MOST_NAVSATS:
        yield setup.lines["HOST"].lifted(f"there are {count} NAVSATs, and QSOLVE held {_MOST_NAVSATS}", strict)
    for left, why in ((others, "of other satellites or data classes"), (outside, "outside the trajectories")):
        yield from [f"Not evaluated: {counted(left, 'observed arc')} {why}."] * bool(left)
    yield from solution.unused("QSOLVE", [one.points for one in passes])
