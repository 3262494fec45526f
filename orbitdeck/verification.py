"""`verify`: rerun the archival cases, and set our figures beside the printed ones."""

from collections import Counter
from dataclasses import dataclass

import espod.archival
import prefer.archival
from formats.outcome import Figure
from orbitdeck import demos

VERDICTS = ("exact", "within", "misread", "differs")


@dataclass(frozen=True)
class Verification:
    figures: list[Figure]

    @property
    def counts(self) -> dict[str, int]:
        """How many figures have each verdict."""
        counted = Counter(figure.verdict for figure in self.figures)
        return {verdict: counted[verdict] for verdict in VERDICTS}

    @property
    def passed(self) -> bool:
        return not self.counts["differs"]


def verify() -> Verification:
    """Run each archival deck, and compare its listing with the transcribed printout; rework each report's examples."""
    listing = demos.demo("landsat", report=False).listing
    return Verification(
        [*prefer.archival.compare(demos.FOLDER / "landsat" / "printout.toml", listing), *espod.archival.compare()]
    )
