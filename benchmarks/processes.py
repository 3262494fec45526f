"""The demos as whole processes, beside a process that only imports the libraries."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, process


def rows(folder: Path) -> Iterator[Row]:
    cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
    demo = ("-m", "orbitdeck", "demo", "landsat", "--out", folder / "landsat")
    first, _ = process(*demo, environment=cache)
    seconds, memory = min(process(*demo, environment=cache) for _ in range(3))
    bare_seconds, bare_memory = min(process("-c", "import numba, matplotlib.figure") for _ in range(3))
    imports = "importing numba and matplotlib"
    yield Row("`demo landsat`, compiled", seconds, "s", 4, bare_seconds, imports)
    yield Row("`demo landsat`, peak memory", memory, "MB", 400, bare_memory, imports)
    yield Row("`demo landsat`, first run", first, "s", None, seconds, "compiled")
