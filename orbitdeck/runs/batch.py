"""Many jobs, each into its own folder, in several processes."""

import os
from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import orbitdeck
from formats.errors import InputError
from orbitdeck import programs

JOB = "job.toml"


class Finished(NamedTuple):
    """`status` is "done", "failed", or "refused" for bad input, whose whole message is `error`."""

    job: Path
    status: str
    summary: str
    error: str = ""


def _is_deck(path: Path) -> bool:
    """One that is named as a deck counts even if it is faulty, so that it is not passed over in silence."""
    if path.suffix.lower() in (".deck", ".cor", ".ctl"):
        return path.name != "punch.deck"
    try:
        return (
            path.stat().st_size < 20e6
            and path.suffix.lower() in ("", ".txt", ".dat", ".crd")
            and path.name != "listing.txt"
            and bool(programs.recognise(path))
        )
    except (InputError, OSError):
        return False


def _within(folder: Path, out: Path) -> Iterator[Path]:
    """A folder with a job.toml is that one job. Any other gives its decks, and those of its folders."""
    if (folder / JOB).is_file():
        yield folder / JOB
        return
    for path in sorted(path for path in folder.iterdir() if not path.name.startswith(".")):
        if path.is_dir() and not path.is_symlink() and path.resolve() != out.resolve():
            yield from _within(path, out)
        elif path.is_file() and _is_deck(path):
            yield path


def found(paths: Sequence[Path], out: Path) -> list[Path]:
    jobs: dict[Path, Path] = {}
    for path in paths:
        if not (own := list(_within(path, out)) if path.is_dir() else [path]):
            raise InputError(path, "this folder holds no deck and no job.toml", "Name the decks themselves.")
        jobs |= {one.resolve(): one for one in own if one.resolve() not in jobs}
    return list(jobs.values())


def name_of(job: Path) -> str:
    return job.resolve().parent.name if job.name == JOB else job.stem


def folders(jobs: Sequence[Path], out: Path) -> list[Path]:
    """Each is named after its job. Where two would share a name, their own folders tell them apart."""
    counts = Counter(name_of(job).lower() for job in jobs)
    top = Path(os.path.commonpath([job.resolve().parent for job in jobs]))
    return [
        out / (name_of(job) if counts[name_of(job).lower()] == 1 else job.resolve().relative_to(top)) for job in jobs
    ]


def _one(job: Path, out: Path, options: Mapping[str, Any]) -> Finished:
    try:
        result = orbitdeck.run(job, out=out, **options)
    except InputError as error:
        return Finished(job, "refused", error.cause, str(error))
    except Exception as error:  # a fault of ours must not cost the other jobs
        return Finished(job, "failed", f"orbitdeck itself failed, with {error!r}; run this job alone to see where")
    return Finished(job, result.status, f"{result.program.upper()}: {result.summary}")


def run(jobs: Sequence[Path], out: Path, processes: int, options: Mapping[str, Any]) -> Iterator[Finished]:
    """Each job as it finishes."""
    pairs = list(zip(jobs, folders(jobs, out), strict=True))
    if processes == 1:
        yield from (_one(*pair, options) for pair in pairs)
        return
    lost = yield from _pooled(pairs, processes, options)
    for job, folder in lost:  # a process died, and took the pool with it: only a job that does so again has failed
        if (yield from _pooled([(job, folder)], 1, options)):
            yield Finished(job, "failed", "its process was killed, perhaps for want of memory")


def _pooled(
    pairs: list[tuple[Path, Path]], processes: int, options: Mapping[str, Any]
) -> Generator[Finished, None, list[tuple[Path, Path]]]:
    lost, pool = [], ProcessPoolExecutor(min(processes, len(pairs)), get_context("spawn"))
    try:
        futures = {pool.submit(_one, *pair, options): pair for pair in pairs}
        for future in as_completed(futures):
            try:
                yield future.result()
            except BrokenProcessPool:
                lost.append(futures[future])
    finally:
        pool.shutdown(cancel_futures=True)
    return lost
