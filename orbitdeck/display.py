"""What the commands print."""

import textwrap
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from formats.errors import printable

if TYPE_CHECKING:
    from formats.outcome import Figure
    from orbitdeck.dumping import Dump
    from orbitdeck.running import Result
    from orbitdeck.verification import Verification

_OUTPUTS = (
    "listing.txt",
    "orb1.tap",
    "covariance.tap",
    "ephemeris.tap",
    "ted.tap",
    "final.tap",
    "joint-diagnostics.tap",
    "propagated.tap",
    "hybrid.tap",
    "diagnostics.tap",
    "punch.deck",
    "residuals.csv",
    "report.html",
)
_WIDTH = 110
_SHOWN_VALUES, _SHOWN_RUNS, _SHOWN_FAULTS = 6, 12, 10


def written_lines(summary: str, notes: Iterable[str], files: Collection[str], out: Path) -> Iterator[str]:
    yield printable(summary) + "."
    for note in notes:
        yield textwrap.fill(printable(note), _WIDTH, initial_indent="  - ", subsequent_indent="    ")
    suffixes = Counter(Path(name).suffix for name in files if name.isupper())
    many = {suffix: count for suffix, count in sorted(suffixes.items()) if count > _SHOWN_RUNS}
    names = [name for name in sorted(files) if Path(name).suffix not in many]
    names += [f"{count} {suffix} files" for suffix, count in many.items()]
    yield textwrap.fill(f"Wrote {out}: {', '.join(names)}", _WIDTH, break_long_words=False, break_on_hyphens=False)


def warning_lines(result: "Result", out: Path) -> Iterator[str]:
    """Bad input that the run went on past, and old outputs that could be mistaken for this run's."""
    for fault in result.faults[:_SHOWN_FAULTS]:
        yield f"warning: {fault}"
    if len(result.faults) > _SHOWN_FAULTS:
        yield f"warning: {len(result.faults) - _SHOWN_FAULTS} more faults are in the listing"
    if old := [name for name in _OUTPUTS if name not in result.files and (out / name).exists()]:
        yield f"warning: not from this run, but still in {out}: {', '.join(old)}"


def _flat(value: Any) -> list[Any]:
    return [item for part in value for item in _flat(part)] if isinstance(value, list) else [value]


def _value(value: Any) -> str:
    values = _flat(value)
    words = [f"{item:.12g}" if isinstance(item, float) else printable(str(item)) for item in values[:_SHOWN_VALUES]]
    return " ".join(words) + (f" ... ({len(values)} values)" if len(values) > _SHOWN_VALUES else "")


def dump_lines(dump: "Dump") -> Iterator[str]:
    yield f"{dump.container} tape image"
    for file in dump.files:
        yield f"\nFile {file['file']}: {file['kind']}; {file['summary']}"
        records = (record for record in dump.records if record["file"] == file["file"])
        runs = [
            f"{len(list(run))} of {length} bytes" + " (read with an error)" * bad
            for (length, bad), run in groupby(records, lambda record: (record["length"], record["bad"]))
        ]
        if len(runs) > _SHOWN_RUNS:
            runs = [
                *runs[:_SHOWN_RUNS],
                "... (--json lists all)",
                *(run for run in runs[_SHOWN_RUNS:] if "error" in run),
            ]
        yield textwrap.fill("Blocks: " + ", ".join(runs or ["none"]), _WIDTH, subsequent_indent="  ")
        for record in file["shown"]:
            yield f"\n  {record['layout']}"
            for field in record["fields"]:
                unit = f" [{field['unit']}]" if field["unit"] else ""
                grade = "" if field["evidence"] == "documented" else f" ({field['evidence']})"
                yield f"    {field['name']:11}{_value(field['value']):24}  {field['meaning']}{unit}{grade}"


def _figure_lines(figure: "Figure") -> Iterator[str]:
    if len(figure.printed) > 40:
        yield f"  {figure.name:20}{figure.verdict:9}printed  {figure.printed}"
        yield f"  {'':29}ours     {figure.ours}"
    else:
        yield f"  {figure.name:20}{figure.verdict:9}printed  {figure.printed:12} ours  {figure.ours}"


def verification_lines(verification: "Verification") -> Iterator[str]:
    groups: dict[tuple[str, str], list[Figure]] = {}
    for figure in verification.figures:
        groups.setdefault((figure.case, figure.group), []).append(figure)
    for (case, group), figures in groups.items():
        yield f"\n{case}, {group}"
        for figure in figures:
            yield from _figure_lines(figure)

    counts = verification.counts
    yield f"\n{'':46}{'tolerance':>17}{'largest':>9}" + "".join(f"{verdict:>9}" for verdict in counts)
    for (case, group), figures in groups.items():
        misses = [f.miss for f in figures if f.miss is not None and f.verdict != "misread"]
        largest = f"{max(misses):.3g}" if misses else ""
        tally = "".join(f"{sum(figure.verdict == verdict for figure in figures):9}" for verdict in counts)
        yield f"{case + ', ' + group:46}{figures[0].tolerance:>17}{largest:>9}{tally}"
    yield (
        f"\n{counts['exact']} of {len(verification.figures)} figures agree to the last digit, "
        f"and {counts['within']} more within their tolerance.\n"
        f"{counts['misread']} lie outside it by one digit that the scan seems to have misread;\n"
        f"{counts['missed']} are known misses, which the manual states; {counts['differs']} differ otherwise."
    )
