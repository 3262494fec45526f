"""PREFER on GPS data: a real day from RINEX to tape, and ten simulated days beside one."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import Row, best, process
from tests.simulated.test_prefer_space import run, simulated
from tests.support import SHARED


def rows(folder: Path) -> Iterator[Row]:
    if SHARED.exists():
        given = [path for path in sorted((SHARED / "grace-2010").iterdir()) if "truth" not in path.name]
        first = process("-m", "orbitdeck", "prepare", "prefer", *given, "--out", folder)
        second = process("-m", "orbitdeck", "run", folder / "job.toml", "--out", folder)
        yield Row("`prepare prefer` and `run`, a real day of GRACE-B", first[0] + second[0], "s", 30)
        yield Row("the same, peak memory", max(first[1], second[1]), "MB", 1000)
    one, ten = (
        partial(run, simulated(folder / str(span), "gps", cards=[f"STEP     0 0 120. {span}."], span_s=span))
        for span in (86400, 864000)
    )
    one, ten = best(one, 1), best(ten, 1, warm=True)
    yield Row("PREFER, ten days of GPSPAC data, from tapes to tape", ten, "s", round(12 * one, 1), one, "one day")
