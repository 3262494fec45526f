"""Telling what a file of a tape holds, from its first records."""

from dataclasses import replace
from enum import Enum

from formats import labels, nos, spanned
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
    CODE_500 = "Code 500"
    LABELS = "labels"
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


def identify(file: TapeFile) -> Contents:
    """Judge by the first logical records. The file's reader checks the rest."""
    if labelled := _LABELLED.get(blocks.label_of(file)):
        return labelled
    if stream.recognises(file):
        return Contents.NAVPAC
    if labels.texts(file):
        return Contents.LABELS
    opening = file.records[0].data if file.records else b""
    if len(opening) == 2800 and opening.startswith(b"EPHEM   "):  # `check` starts without importing code500
        return Contents.CODE_500
    if orb1.machine_of(opening):
        return Contents.ORB1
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


def identify_headless(file: TapeFile) -> Contents | None:
    """The kind of a file whose first block is lost or flagged, if it is one that can be read without that."""
    if identify(file) is Contents.POLE:
        return Contents.POLE
    if sradu.holds_observations(file):
        return Contents.SRADU
    return Contents.CELEST_OBSERVATIONS if celest_observations.holds_passes(file) else None


def _identify_cdc(file: TapeFile) -> Contents:
    if ted.is_philco(file):
        return Contents.TED
    opening = nos.opening(file)
    return next((kind for kind, recognises in _CDC.items() if opening and recognises(opening)), Contents.UNKNOWN)
