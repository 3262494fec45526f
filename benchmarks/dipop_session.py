"""Six hours of five Iberian stations, from RINEX files to DIPOP's listing."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, process
from tests.support import SHARED


def rows(folder: Path) -> Iterator[Row]:
    if not SHARED.exists():
        return
    span = "--start", "2008-05-27T00:00", "--stop", "2008-05-27T06:00"
    given = [*sorted((SHARED / "gps-iberia-2008").iterdir()), "--fix", "MADR", *span]
    first = process("-m", "orbitdeck", "prepare", "dipop", *given, "--out", folder)
    second = process("-m", "orbitdeck", "run", folder / "job.toml", "--out", folder)
    yield Row("`prepare dipop` and `run`, six real hours of 5 stations", first[0] + second[0], "s", 20)
    yield Row("the same, peak memory", max(first[1], second[1]), "MB", 1000)
