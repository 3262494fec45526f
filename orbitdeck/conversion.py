"""`convert`: an ephemeris in another format."""

from pathlib import Path

from formats.contents import Mount
from formats.outcome import Ephemeris
from orbitdeck import outputs
from orbitdeck.ephemerides import pipeline, targets


def convert(
    source: str | Path,
    target: str | Path,
    *,
    frame: str | None = None,
    to: str | None = None,
    from_frame: str | None = None,
    satellite: str | int | None = None,
    step: float | None = None,
    word: str | None = None,
    salvage: bool = False,
) -> Ephemeris:
    """Write an ephemeris tape, or a Code 500, OEM, SP3 or CSV file, as any of those. Returns the states written.

    `to` names the format if the target's suffix does not. `frame` is the target's, and `from_frame` that of a source
    which does not say: a CSV file, or an ORB1 file that is not ours. `step` is in seconds.
    """
    target, mount = Path(target), Mount.parse(source, salvage=salvage)
    form = targets.form_of(target, to)
    ephemeris, data = pipeline.converted(
        mount, form, frame=frame, from_frame=from_frame, satellite=satellite, step=step, word=word, salvage=salvage
    )
    outputs.publish(target.parent, {target.name: data}, [mount.path])
    return ephemeris
