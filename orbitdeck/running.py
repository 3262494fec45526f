"""`run`: a job's steps in order, and the files that they leave."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from formats.cards import explanations
from formats.errors import InputError
from formats.outcome import Ephemeris, Residuals
from orbitdeck import jobs, outputs
from orbitdeck.jobs import Job
from orbitdeck.runs import results, steps


@dataclass(frozen=True, eq=False)
class Result:
    """What a job gave. `program`, `solution` and `ephemeris` are its last step's; `residuals` the last that it had."""

    program: str
    status: str  # "done" or "failed"
    summary: str
    solution: dict[str, Any]
    notes: list[str]
    listing: str
    residuals: Residuals | None
    ephemeris: Ephemeris | None
    files: dict[str, bytes]  # every output, by name
    faults: list[InputError]  # bad input that the run went on past, such as one case of several
    _inputs: list[Path]


def run(
    job: str | Path,
    *,
    mounts: Mapping[str, str | Path] | None = None,
    out: str | Path | None = None,
    program: str | None = None,
    strict: bool = False,
    word: str | None = None,
    layout: str | Path | None = None,
    report: bool = True,
    salvage: bool = False,
) -> Result:
    """Run a deck or a job.toml, and write its outputs into the folder `out` if one is given.

    Bad input raises InputError, and then nothing is written.
    """
    loaded = jobs.with_mounts(jobs.load(jobs.within(Path(job)), program), mounts or {})
    loaded = jobs.salvaging(loaded) if salvage else loaded
    corrections = [] if layout is None else [Path(layout)]
    result = execute(loaded, strict=strict, word=word, layout=corrections[0] if corrections else None, report=report)
    if out is not None:
        outputs.publish(Path(out), result.files, [*loaded.inputs, *corrections, *result._inputs])
    return result


def execute(
    job: Job, *, strict: bool = False, word: str | None = None, layout: Path | None = None, report: bool = True
) -> Result:
    with explanations() as explained:
        outcomes = steps.run(job, strict, word, layout)
    names = [step.program.name for step in job.steps[: len(outcomes)]]
    last = outcomes[-1]
    notes = list(dict.fromkeys(note for outcome in outcomes for note in outcome.notes))
    listing = "\f".join(outcome.listing for outcome in outcomes if outcome.listing)
    status, summary = ("failed", last.failure) if last.failure else ("done", last.summary)

    files = {"listing.txt": listing.encode()} if listing else {}
    for outcome in outcomes:
        files |= outcome.files
    residuals = next((outcome.residuals for outcome in reversed(outcomes) if outcome.residuals), None)
    if residuals is not None:
        files["residuals.csv"] = results.residuals_csv(residuals)
    faults = [fault for outcome in outcomes for fault in outcome.faults]
    read = [path for outcome in outcomes for path in outcome.inputs]
    result = Result(
        names[-1], status, summary, last.solution, notes, listing, residuals, last.ephemeris, files, faults, read
    )
    if report:
        from orbitdeck.pages import report as pages

        files["report.html"] = pages.report(job, outcomes, result, explained)
    earlier = [(name, outcome.solution) for name, outcome in zip(names, outcomes[:-1], strict=False)]
    files["result.json"] = results.result_json(result, earlier)
    return result
