"""`verify`: rerun the archival cases, and set our figures beside the printed ones."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import dipop.archival
import dipop.ordap.archival
import espod.archival
import prefer.archival
from formats.outcome import Figure
from orbitdeck import demos, outputs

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
    def groups(self) -> dict[str, list[Figure]]:
        found: dict[str, list[Figure]] = {}
        for figure in self.figures:
            found.setdefault(f"{figure.case}, {figure.group}", []).append(figure)
        return found

    @property
    def summary(self) -> str:
        exact, within, misread, missed, differs = self.counts.values()
        return (
            f"{exact} of {len(self.figures)} figures agree to the last digit, "
            f"and {within} more within their tolerance.\n"
            f"{misread} lie outside it by one digit that the scan seems to have misread;\n"
            f"{missed} are known misses, which the manual states; {differs} differ otherwise."
        )

    @property
    def passed(self) -> bool:
        return not self.counts["differs"]


def verify(*, out: str | Path | None = None) -> Verification:
    """Run each archival deck, and compare its listing with the transcribed printout; rework each report's examples.

    If `out` is given, write verify.html into that folder.
    """
    figures: list[Figure] = []
    for name, compare in (("landsat", prefer.archival.compare), ("ordap", dipop.ordap.archival.compare)):
        figures += compare(demos.FOLDER / name / "printout.toml", demos.demo(name, report=False).listing)
    found = Verification(
        [*figures, *dipop.archival.compare(demos.FOLDER / "dipop/printout.toml"), *espod.archival.compare()]
    )
    if out is not None:
        from orbitdeck.pages import page

        outputs.publish(Path(out), {"verify.html": page.verification(found)})
    return found
