"""`run`: a job's steps in order, and the files that they leave."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from formats.cards import explanations, readings
from formats.contents import Mount
from formats.errors import InputError, suggest
from formats.outcome import Ephemeris, Outcome, Request, Residuals
from orbitdeck import jobs, outputs
from orbitdeck.jobs import Job

RESULT_VERSION = 1
_NUMBER_LIST = re.compile(r"\[\s+([-+.,\de\s]+?)\s+\]")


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
    loaded = jobs.with_mounts(jobs.load(Path(job), program), mounts or {})
    loaded = jobs.salvaging(loaded) if salvage else loaded
    corrections = [] if layout is None else [Path(layout)]
    result = execute(loaded, strict=strict, word=word, layout=next(iter(corrections), None), report=report)
    if out is not None:
        outputs.publish(Path(out), result.files, [*loaded.inputs, *corrections, *result._inputs])
    return result


def execute(
    job: Job, *, strict: bool = False, word: str | None = None, layout: Path | None = None, report: bool = True
) -> Result:
    with explanations() as explained:
        outcomes = _run_steps(job, strict, word, layout)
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
        files["residuals.csv"] = _residuals_csv(residuals)
    faults = [fault for outcome in outcomes for fault in outcome.faults]
    read = [path for outcome in outcomes for path in outcome.inputs]
    result = Result(
        names[-1], status, summary, last.solution, notes, listing, residuals, last.ephemeris, files, faults, read
    )
    if report:
        from orbitdeck.pages import report as pages

        files["report.html"] = pages.report(job, outcomes, result, explained)
    document = {
        "version": RESULT_VERSION,
        "program": result.program,
        "status": status,
        "summary": summary,
        "notes": notes,
        "files": sorted(files),
        "solution": last.solution,
        "earlier_steps": [{"program": n, "solution": o.solution} for n, o in zip(names, outcomes[:-1], strict=False)],
    }
    text = _NUMBER_LIST.sub(lambda match: f"[{' '.join(match[1].split())}]", json.dumps(document, indent=1))
    files["result.json"] = (text + "\n").encode()
    return result


def _run_steps(job: Job, strict: bool, word: str | None, layout: Path | None) -> list[Outcome]:
    """Stop after a step that fails."""
    words = list(dict.fromkeys(name for step in job.steps for name in step.program.words))
    if word is not None and word not in words:
        remedy = suggest(word, words) if words else "Leave the option out."
        raise InputError("--word", f"this job writes no tape in {word} words", remedy)
    if layout is not None and not any(step.program.takes_layout for step in job.steps):
        raise InputError("--layout", "this job has no cards whose columns are in doubt", "Leave the option out.")
    outcomes: list[Outcome] = []
    with outputs.scratch() as scratch:
        for number, step in enumerate(job.steps, 1):
            made = {name: data for outcome in outcomes for name, data in outcome.files.items()}
            mounts, place = dict(step.mounts), f"{job.path}, step {number}"
            by_name = {name.lower(): name for name in made if step.program.names_files and name.lower() not in mounts}
            for name, output in (by_name | dict(step.chained)).items():
                if output not in made:
                    remedy = suggest(output, made) if made else "Name a file on disk under [step.mounts]."
                    raise InputError(place, f"no earlier step writes {output}", remedy)
                mounts[name] = Mount(Path(scratch, output))
                mounts[name].path.write_bytes(made[output])
            outcome = step.program.run(
                Request(step.deck, mounts, strict, word if word in step.program.words else None, layout)
            )
            notes = [note for mount in mounts.values() for note in mount.losses() if mount.salvage]
            notes += readings(step.deck) if step.program.reads_cards else []
            outcomes.append(replace(outcome, notes=notes + outcome.notes))
            for name in sorted(made.keys() & outcomes[-1].files.keys())[:1]:
                raise InputError(place, f"an earlier step also writes {name}", "Run the two as separate jobs.")
            if outcomes[-1].failure:
                return outcomes
    named = [(name, mount.path) for step in job.steps for name, mount in step.mounts.items() if "." in name]
    read = {name for name, path in named if any(path is one for outcome in outcomes for one in outcome.inputs)}
    for name in (name for name, _ in named if name not in read):
        raise InputError(f"--mount {name}", "no control file of this job reads such a file", "Check the name.")
    return outcomes


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.6e}"


def _fields(column: ArrayLike, show: Callable[[Any], str] = str) -> Iterator[str]:
    """A column of few distinct values, each edited and quoted once."""
    values = np.asarray(column).tolist()
    texts = {value: outputs.quoted(show(value)) for value in set(values)}
    return map(texts.__getitem__, values)


def _residuals_csv(residuals: Residuals) -> bytes:
    rows = zip(
        residuals.time.tolist(),
        _fields(residuals.station, lambda station: outputs.cell(str(station))),
        _fields(residuals.type),
        map(_number, residuals.residual.tolist()),
        _fields(residuals.sigma, _number),
        _fields(residuals.unit),
        _fields(residuals.flag),
        strict=True,
    )
    lines, pieces = map(",".join, rows), [b"time,station,type,residual,sigma,unit,flag"]
    while piece := "\n".join(islice(lines, 4096)):
        pieces.append(piece.encode())
    return b"\n".join([*pieces, b""])
