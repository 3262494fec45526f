"""`prepare`: today's data as a period job."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from formats.errors import InputError, suggest
from formats.outcome import Ingredients
from orbitdeck import jobs, outputs
from orbitdeck.programs import PROGRAMS


@dataclass(frozen=True)
class Prepared:
    """`job` is the job.toml that `run` takes. `files` has it, the decks and the tapes, by name."""

    job: Path
    summary: str
    notes: list[str]
    files: dict[str, bytes]


def prepare(
    program: str,
    *files: str | Path,
    out: str | Path,
    start: str | datetime | None = None,
    stop: str | datetime | None = None,
    satellites: Sequence[str | int] = (),
    fix: Sequence[str] = (),
) -> Prepared:
    """Write a job into the folder `out`. Each file is recognised by its contents. Times are UTC, both ends included."""
    able = {name: one for name, one in PROGRAMS.items() if one.prepares}
    if program.lower() not in able:
        raise InputError("prepare", f"no job can be prepared for {program}", suggest(program, able))
    names = [satellites] if isinstance(satellites, str) else satellites
    given = Ingredients(
        [Path(file) for file in files],
        _time("--start", start),
        _time("--stop", stop),
        list(map(str, names)),
        [fix] if isinstance(fix, str) else list(fix),
    )
    if fix and program.lower() != "dipop":
        raise InputError("--fix", "only DIPOP holds stations fixed", "Leave the option out.")
    if given.start and given.stop and given.stop <= given.start:
        raise InputError("--stop", "it is not later than --start", "Give the earlier time as --start.")
    made = able[program.lower()].prepare(given)
    written = made.files | {"job.toml": jobs.text(made).encode()}
    outputs.publish(Path(out), written, given.files)
    return Prepared(Path(out, "job.toml"), made.title, made.notes, written)


def _time(option: str, value: str | datetime | None) -> datetime | None:
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
        return moment.astimezone(UTC).replace(tzinfo=None) if moment and moment.tzinfo else moment
    except (ValueError, OverflowError):
        raise InputError(option, f"{value} is not a time", "Write it as 2022-01-01 or 2022-01-01T12:00:00.") from None
