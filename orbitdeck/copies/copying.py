"""A tape in another container, or as JSON."""

from dataclasses import dataclass
from pathlib import Path

from formats import containers
from formats.contents import Mount
from formats.errors import InputError
from orbitdeck import outputs
from orbitdeck.copies import from_json, to_json
from orbitdeck.tapes.not_tapes import text_lines

JSON = "json"
_FORMS = {name.lower(): name for name in containers.NAMES} | {JSON: JSON}
_SUFFIXES = _FORMS | {"tap": "SIMH", "bin": "bare"}


@dataclass(frozen=True)
class Copied:
    summary: str
    notes: list[str]


def form_of(target: Path, to: str | None) -> str | None:
    """The container, or JSON, if one of those is meant."""
    return _FORMS.get(to.lower()) if to else _SUFFIXES.get(target.suffix.lstrip(".").lower())


def copy(mount: Mount, container: str) -> bytes:
    """The whole tape, or the file or data set that the mount names. What the container cannot hold is refused."""
    files = mount.files()
    return containers.write(container, files if mount.number else mount.image.files)


def copied(mount: Mount, form: str, named: bool) -> tuple[Copied, bytes]:
    """A JSON file gives its tape in the container that it names, unless `form` was `named` by an option."""
    if not from_json.recognises(mount.path):
        if text_lines(mount.path):
            raise InputError(
                mount.path,
                "this is text, not a tape",
                "For an ephemeris, say which tape to make of it, as in --to orb1.",
            )
        data = to_json.document(mount) if form == JSON else copy(mount, form)
        return Copied(f"the tape in {form.replace(JSON, 'JSON')} form", mount.losses()), data
    data = from_json.image(mount.path)
    if not named and form != JSON:
        return Copied("the tape that the JSON describes", []), data
    with outputs.scratch() as folder:
        (folder / mount.path.name).write_bytes(data)
        return copied(Mount(folder / mount.path.name, mount.file, name=mount.name), form, named)
