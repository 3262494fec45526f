"""A file made in passing, which stands in for one that the user named."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from formats.errors import InputError
from orbitdeck import outputs


@contextmanager
def stand_in(path: Path, data: bytes) -> Iterator[Path]:
    """A scratch file with these bytes. Errors name `path` in its place."""
    with outputs.scratch() as folder:
        made = folder / path.name
        made.write_bytes(data)
        try:
            yield made
        except InputError as error:
            raise InputError(*(part.replace(str(made), str(path)) for part in error.args)) from None
