"""ORDAP on the 28 arcs of UNB Technical Report 143, appendix 3, which took its MicroVAX up to 40 minutes."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import orbitdeck
from benchmarks.measure import Row, best
from tests.independent.test_ordap import network


def rows(folder: Path) -> Iterator[Row]:
    seconds = best(partial(orbitdeck.run, network(folder), report=False))
    yield Row("ORDAP: the 28 arcs of NETBR.COR, each improved once, warm", seconds, "s", 1, 2400, "1989, quoted")
