"""`verify`: rerun the archival cases, and set our figures beside the printed ones."""

from collections import Counter
from dataclasses import dataclass

import dipop.archival
import dipop.ordap.archival
import espod.archival
import prefer.archival
from formats.outcome import Figure
from orbitdeck import demos

VERDICTS = ("exact", "within", "misread", "missed", "differs")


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
    figures: list[Figure] = []
    for name, compare in (("landsat", prefer.archival.compare), ("ordap", dipop.ordap.archival.compare)):
        figures += compare(demos.FOLDER / name / "printout.toml", demos.demo(name, report=False).listing)
    return Verification(
        [*figures, *dipop.archival.compare(demos.FOLDER / "dipop/printout.toml"), *espod.archival.compare()]
    )
