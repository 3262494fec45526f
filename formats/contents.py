"""Telling what a tape's files hold, and finding the one that is wanted."""

import re
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from formats import nos, simh, spanned
from formats.celest import abcd, diagnostics, final, passes, pole, propagated, stream, ted, trajectory
from formats.celest import observations as celest_observations
from formats.errors import InputError
from formats.espod import blocks, ephemeris, seai, sradu, tape7
from formats.gtds import covariance, gps, observations, orb1, orbit
from formats.tape import TapeFile


class Contents(Enum):
    ORBIT = "ORBIT"
    OBSERVATIONS = "observation"
    GPS = "GPS trajectory"
    ORB1 = "ORB1"
    COVARIANCE = "covariance"
    SRADU = "SRADU"
    SEAI = "SEAI"
    TAPE_7 = "tape 7"
    EPHEMERIS = "ESPOD ephemeris"
    TRAJECTORY = "perturbed trajectory"
    PASS_MATRICES = "pass matrix"
    ABCD = "ABCD"
    POLE = "polar position"
    CELEST_OBSERVATIONS = "CELEST observation"
    PROPAGATED = "propagated trajectory"
    DIAGNOSTICS = "CELEST diagnostic"
    JOINT_DIAGNOSTICS = "SAMSAP diagnostic"
    TED = "TED"
    FINAL = "SATRACK final"
    NAVPAC = "NAVPAC words"
    UNKNOWN = "unknown"


_LABELLED = {
    sradu.LABEL: Contents.SRADU,
    seai.LABEL: Contents.SEAI,
    tape7.LABEL: Contents.TAPE_7,
    ephemeris.LABEL: Contents.EPHEMERIS,
}
# Each is asked about a file's opening records, in 60-bit words. The first to agree wins.
_CDC = {
    Contents.CELEST_OBSERVATIONS: celest_observations.recognises,
    Contents.PROPAGATED: propagated.recognises,
    Contents.TRAJECTORY: trajectory.recognises,
    Contents.PASS_MATRICES: passes.recognises,
    Contents.ABCD: abcd.recognises,
    Contents.POLE: pole.recognises,
    Contents.DIAGNOSTICS: diagnostics.recognises,
    Contents.JOINT_DIAGNOSTICS: diagnostics.recognises_joint,
    Contents.TED: ted.recognises,
    Contents.FINAL: final.recognises,
}
_SEVERAL_FILES = (Contents.JOINT_DIAGNOSTICS, Contents.TED, Contents.FINAL)


def identify(file: TapeFile) -> Contents:
    """Judge by the first logical records. The file's reader checks the rest."""
    if labelled := _LABELLED.get(blocks.label_of(file)):
        return labelled
    if stream.recognises(file):
        return Contents.NAVPAC
    cleared = TapeFile(file.path, file.number, [replace(record, bad=False) for record in file.records[:8]])
    try:
        first = next(spanned.records(cleared)).data
    except (InputError, StopIteration):
        return _identify_cdc(cleared)
    if orb1.machine_of(first):
        return Contents.ORB1
    if covariance.is_index(first):
        return Contents.COVARIANCE
    sizes = {orbit.SIZE: Contents.ORBIT, observations.SIZE: Contents.OBSERVATIONS}
    return sizes.get(len(first), Contents.GPS if gps.is_header(first) else Contents.UNKNOWN)


def _identify_cdc(file: TapeFile) -> Contents:
    if ted.is_philco(file):
        return Contents.TED
    opening = nos.opening(file)
    return next((kind for kind, recognises in _CDC.items() if opening and recognises(opening)), Contents.UNKNOWN)


class Holding(NamedTuple):
    """What a reader takes at once: one file of a tape or, for a kind that has marks inside it, several."""

    kind: Contents
    files: list[TapeFile]


def holdings(files: list[TapeFile]) -> list[Holding]:
    found: list[Holding] = []
    for file in files:
        kind = identify(file)
        if kind is Contents.UNKNOWN and found and found[-1].kind in _SEVERAL_FILES and not _is_label(file):
            found[-1].files.append(file)
        else:
            found.append(Holding(kind, [file]))
    return found


def _is_label(file: TapeFile) -> bool:
    """Whether the file is empty, or holds only tape labels, which have 80 bytes."""
    return all(len(record.data) == 80 for record in file.records)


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

    def _tape(self) -> list[TapeFile]:
        files = nos.divided(simh.read(self.path))
        if self.file is not None and not 1 <= self.file <= len(files):
            raise InputError(self.path, f"there is no file {self.file}", f"The tape has files 1 to {len(files)}.")
        return files

    def files(self) -> list[TapeFile]:
        return [file for file in self._tape() if self.file in (None, file.number)]

    def holdings(self) -> list[Holding]:
        """Naming any one file of a holding names all of it."""
        return [one for one in holdings(self._tape()) if self.file in (None, *(file.number for file in one.files))]

    def select(self, *wanted: Contents) -> list[Holding]:
        """The holdings of these kinds; there is at least one."""
        every = self.holdings()
        if found := [one for one in every if one.kind in wanted]:
            return found
        name = " or ".join(kind.value for kind in wanted)
        held = ", ".join(f"file {files[0].number} is {kind.value}" for kind, files in every[:6])
        remedy = "Name the right tape; `orbitdeck dump` shows what one holds."
        raise InputError(self.path, f"expected the {name} file, but {held}", remedy)

    def find_all(self, wanted: Contents) -> list[TapeFile]:
        """Every file that holds this, with the later files of a TED tape and its like."""
        return [file for one in self.select(wanted) for file in one.files]

    def find(self, *wanted: Contents) -> TapeFile:
        """The one file that holds any of these."""
        return self.only(self.select(*wanted)).files[0]

    def only(self, found: list[Holding]) -> Holding:
        """Refuse to choose among several."""
        if len(found) > 1:
            numbers = [str(one.files[0].number) for one in found]
            name = " or ".join(dict.fromkeys(one.kind.value for one in found))
            cause = f"files {' and '.join(numbers)} are {name} files"
            raise InputError(self.path, cause, f"Name one of them, as in {self.path}#{numbers[0]}.")
        return found[0]
