"""Writing files: whole or not at all, and never over an input."""

import csv
import io
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from formats.errors import InputError


def publish(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write all the files aside, and only then give them their names."""
    existing = [path for path in inputs if path.exists()]
    try:
        for target in (folder / name for name in files):
            if target.is_dir():
                raise InputError(target, "a folder stands where this output belongs", "Choose another place.")
            if target.exists() and any(target.samefile(path) for path in existing):
                raise InputError(target, "this output would overwrite an input", "Choose another place.")
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".orbitdeck-") as aside:
            for name, data in files.items():
                with Path(aside, name).open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
            for name in files:
                Path(aside, name).replace(folder / name)
    except OSError as error:
        raise InputError(
            folder, f"cannot write here: {error.strerror}", "Choose another place, or make room."
        ) from None


def csv_bytes(header: str, rows: Iterable[Sequence[object]]) -> bytes:
    data = io.BytesIO()
    text = io.TextIOWrapper(data, "utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header.split(","))
    writer.writerows(rows)
    text.flush()
    return data.getvalue()
