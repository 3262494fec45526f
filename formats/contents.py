"""Telling what a tape's files hold, and finding the one that is wanted."""

import re
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path

from formats import simh, spanned
from formats.errors import InputError
from formats.espod import blocks, ephemeris, seai, sradu, tape7
from formats.gtds import covariance, observations, orb1, orbit
from formats.tape import TapeFile


class Contents(Enum):
    ORBIT = "ORBIT"
    OBSERVATIONS = "observation"
    ORB1 = "ORB1"
    COVARIANCE = "covariance"
    SRADU = "SRADU"
    SEAI = "SEAI"
    TAPE_7 = "tape 7"
    EPHEMERIS = "ESPOD ephemeris"
    UNKNOWN = "unknown"


_LABELLED = {
    sradu.LABEL: Contents.SRADU,
    seai.LABEL: Contents.SEAI,
    tape7.LABEL: Contents.TAPE_7,
    ephemeris.LABEL: Contents.EPHEMERIS,
}


def identify(file: TapeFile) -> Contents:
    """Judge by the first logical record. The file's reader checks the rest."""
    if labelled := _LABELLED.get(blocks.label_of(file)):
        return labelled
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

    def files(self) -> list[TapeFile]:
        files = simh.read(self.path)
        if self.file is not None and not 1 <= self.file <= len(files):
            raise InputError(self.path, f"there is no file {self.file}", f"The tape has files 1 to {len(files)}.")
        return [file for file in files if self.file in (None, file.number)]

    def find(self, *wanted: Contents) -> TapeFile:
        """The one file that holds any of these."""
        kinds = [(file, identify(file)) for file in self.files()]
        found, name = ([file for file, kind in kinds if kind in wanted], " or ".join(kind.value for kind in wanted))
        if not found:
            held = ", ".join(f"file {file.number} is {kind.value}" for file, kind in kinds[:6])
            remedy = "Name the right tape; `orbitdeck dump` shows what one holds."
            raise InputError(self.path, f"expected the {name} file, but {held}", remedy)
        if len(found) > 1:
            cause = f"files {' and '.join(str(file.number) for file in found)} are {name} files"
            raise InputError(self.path, cause, f"Name one of them, as in {self.path}#{found[0].number}.")
        return found[0]
