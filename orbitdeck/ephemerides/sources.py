"""The kinds of tape that hold an ephemeris, and which files of a tape are read."""

from formats.contents import Contents, Mount
from formats.tape import each_file
from orbitdeck.ephemerides import celest, espod, gtds
from orbitdeck.ephemerides.track import Track

_ONE_FILE = {
    Contents.ORB1: gtds.from_orb1,
    Contents.CODE_500: gtds.from_code_500,
    Contents.ORBIT: gtds.from_orbit,
    Contents.EPHEMERIS: espod.from_espod,
    Contents.GPS: gtds.from_gps,
}
_EVERY_FILE = {Contents.PROPAGATED: celest.from_propagated, Contents.TRAJECTORY: celest.from_trajectory}
_TED_FORMS = {Contents.TED: celest.from_ted, Contents.FINAL: celest.from_final}
_FIRST = (Contents.ORB1, Contents.ORBIT, Contents.EPHEMERIS, *_TED_FORMS, *_EVERY_FILE)


def read(mount: Mount) -> list[Track]:
    """CELEST writes a file for each satellite, so those are read together. Of other kinds one must be named.

    A GPS trajectory file beside another ephemeris is read only if it is named.
    """
    found = mount.select(*_FIRST, Contents.GPS, Contents.CODE_500)
    found = [one for one in found if one.kind in _FIRST] or found
    kind = found[0].kind
    if kind in _EVERY_FILE and all(one.kind is kind for one in found):
        return [
            track
            for tracks in each_file([one.files[0] for one in found], _EVERY_FILE[kind]).values()
            for track in tracks
        ]
    files = mount.only(found).files
    return _TED_FORMS[kind](files) if kind in _TED_FORMS else _ONE_FILE[kind](files[0])
