"""Telling what a tape's files hold, and finding the one that is wanted."""

import re
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path

from formats import simh, spanned
from formats.errors import InputError
from formats.gtds import covariance, observations, orb1, orbit
from formats.tape import TapeFile


class Contents(Enum):
    ORBIT = "ORBIT"
    OBSERVATIONS = "observation"
    ORB1 = "ORB1"
    COVARIANCE = "covariance"
    UNKNOWN = "unknown"


def identify(file: TapeFile) -> Contents:
    """Judge by the first logical record. The file's reader checks the rest."""
    cleared = TapeFile(file.path, file.number, [replace(record, bad=False) for record in file.records[:8]])
    try:
        first = next(spanned.records(cleared)).data
    except (InputError, StopIteration):
        return Contents.UNKNOWN
    if orb1.machine_of(first):
        return Contents.ORB1
    if covariance.is_index(first):
        return Contents.COVARIANCE
    sizes = {orbit.SIZE: Contents.ORBIT, observations.SIZE: Contents.OBSERVATIONS}
    return sizes.get(len(first), Contents.UNKNOWN)


@dataclass(frozen=True)
class Mount:
    """A file on disk, and for a tape image the one file of it that is meant, if any."""

    path: Path
    file: int | None = None

    @classmethod
    def parse(cls, text: str | Path, folder: Path = Path()) -> "Mount":
        """`reel.tap#2` is the second file of reel.tap, unless a file on disk has that very name."""
        match = re.fullmatch(r"(.+)#([0-9]{1,6})", str(text))
        if match and not (folder / text).exists():
            return cls(folder / match[1], int(match[2]))
        return cls(folder / text)

    def find(self, wanted: Contents) -> TapeFile:
        files = simh.read(self.path)
        if self.file is not None and not 1 <= self.file <= len(files):
            raise InputError(
                self.path, f"there is no file {self.file}", f"The tape has files 1 to {len(files)}."
            )
        kinds = {file.number: identify(file) for file in files if self.file in (None, file.number)}
        found = [number for number, kind in kinds.items() if kind is wanted]
        if not found:
            held = ", ".join(f"file {number} is {kind.value}" for number, kind in list(kinds.items())[:6])
            cause = f"expected an {wanted.value} file, but {held}"
            raise InputError(self.path, cause, "Name the right tape; `orbitdeck dump` shows what one holds.")
        if len(found) > 1:
            cause = f"files {' and '.join(map(str, found))} are each an {wanted.value} file"
            raise InputError(self.path, cause, f"Name one of them, as in {self.path}#{found[0]}.")
        return files[found[0] - 1]
