"""`diff`: two listings, a scan and a listing, or two tapes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from pathlib import Path

from formats.contents import Mount
from formats.errors import InputError, counted, read_bytes
from formats.text import read_lines
from orbitdeck import tape_diff
from orbitdeck.listings import alignment, reading
from orbitdeck.listings.reading import DISAGREEMENT, MISREAD, ROUNDING

CHANGED, UNMATCHED = "changed", "unmatched"
_WIDEST = 400  # characters of a scanned line


@dataclass(frozen=True)
class Difference:
    """`first` and `second` are what the two files have at `place`."""

    kind: str
    place: str
    first: str
    second: str


@dataclass(frozen=True)
class Comparison:
    """A scan is the `same` as a listing if all its differences are of rounding, or likely misreadings."""

    same: bool
    summary: str
    differences: list[Difference]


def _text(mount: Mount) -> list[str] | None:
    opening = read_bytes(mount.path, 4096)
    if mount.file or mount.name or (b"\0" in opening and not opening.startswith((b"\xff\xfe", b"\xfe\xff"))):
        return None
    if b"\n" not in opening and b"\r" not in opening and not opening.isascii():  # a tape in a container with no zeros
        return None
    try:
        return read_lines(mount.path)
    except InputError:
        return None


def _changed(first: list[str], second: list[str]) -> Iterator[Difference]:
    steps = [("replace", 0, len(first), 0, len(second))]
    if len(first) != len(second):
        steps = [*SequenceMatcher(None, first, second).get_opcodes()]
    for _, a, b, c, d in (step for step in steps if step[0] != "equal"):
        for i, j in zip_longest(range(a, b), range(c, d)):
            one, other = "(no line)" if i is None else first[i], "(no line)" if j is None else second[j]
            if one != other:
                column = next((k for k, (x, y) in enumerate(zip_longest(one, other), 1) if x != y), 1)
                place = f"line {(b if i is None else i) + 1}" + f" and {(d if j is None else j) + 1}" * (i != j)
                yield Difference(CHANGED, place + f", column {column}" * (None not in (i, j)), one, other)


def _exact(paths: list[Path], first: list[str], second: list[str]) -> Comparison:
    if read_bytes(paths[0]) == read_bytes(paths[1]):
        return Comparison(True, "The listings are the same, byte for byte.", [])
    found = list(_changed(first, second))
    summary = f"The listings differ in {counted(len(found), 'line')}."
    return Comparison(False, summary if found else "The listings differ only in line ends or encoding.", found)


def _scanned(paths: list[Path], texts: list[list[str]]) -> Comparison:
    """The file with fewer lines is the scan; of two as long, the second."""
    numbered = [[(k, line) for k, line in enumerate(text, 1) if line.strip()] for text in texts]
    way = 1 if len(numbered[0]) < len(numbered[1]) else -1
    (scan, ours), (path, _) = numbered[::way], paths[::way]
    if not scan or len(scan) * len(ours) > alignment.MOST_PAIRS:
        remedy = f"Give an excerpt of 1 to {alignment.MOST_PAIRS // max(len(ours), 1)} lines."
        raise InputError(path, f"the scan has {counted(len(scan), 'line')}", remedy)
    matches = alignment.align(*([line[:_WIDEST] for _, line in lines] for lines in (scan, ours)))
    found = []
    for k, (number, line) in enumerate(scan):
        if k in matches:
            place = "line {} and {}".format(*(number, ours[matches[k]][0])[::way])
            words = reading.differences(line[:_WIDEST], ours[matches[k]][1][:_WIDEST])
            found += [Difference(kind, place, *pair[::way]) for kind, *pair in words]
        elif sum(map(str.isalnum, line)) > 5:
            found.append(Difference(UNMATCHED, f"line {number} of the scan", *(line.strip(), "")[::way]))
    tally = Counter(one.kind for one in found)
    summary = (
        f"{len(matches)} of the {len(scan)} lines of {path.name} are aligned. Last-digit rounding: {tally[ROUNDING]}; "
        f"likely misread: {tally[MISREAD]}; real disagreement: {tally[DISAGREEMENT]}; "
        f"unmatched lines: {tally[UNMATCHED]}."
    )
    return Comparison(bool(matches) and not (tally[DISAGREEMENT] or tally[UNMATCHED]), summary, found)


def _tapes(first: Mount, second: Mount) -> Comparison:
    found = tape_diff.compare(first, second)
    named = {"first": found.first, "largest": found.largest}
    differences = [
        Difference(kind, f"file {one.file}, record {one.record}, {one.field}", str(one.a), str(one.b))
        for kind, one in named.items()
        if one
    ]
    losses = [*first.losses(), *second.losses()]
    return Comparison(found.equal and not losses, "\n".join([*losses, *found.lines]), differences)


def diff(first: str | Path, second: str | Path, *, scan: bool = False, salvage: bool = False) -> Comparison:
    """Compare two listings exactly, or two tapes. With `scan`, the shorter file is an excerpt of a scanned printout."""
    mounts = [Mount.parse(name, salvage=salvage) for name in (first, second)]
    paths, texts = [mount.path for mount in mounts], [_text(mount) for mount in mounts]
    if texts[0] is not None and texts[1] is not None:
        if salvage:
            raise InputError("--salvage", "these are listings, not tapes", "Leave the option out.")
        return _scanned(paths, [texts[0], texts[1]]) if scan else _exact(paths, texts[0], texts[1])
    if scan or texts != [None, None]:
        raise InputError(
            paths[texts.index(None)], "this is not a listing", "Give two listings, or two tapes without --scan."
        )
    return _tapes(*mounts)
