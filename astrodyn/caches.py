"""A place for caches when neither the install nor the home folder can be written."""

import os
import stat
import tempfile
from pathlib import Path


def private(name: str) -> Path | None:
    """A lasting folder among the temporary files, or None. Caches hold code, so it must be this user's alone."""
    if not hasattr(os, "getuid"):
        return None
    try:
        top = Path(tempfile.gettempdir(), f"orbitdeck-cache-{os.getuid()}")
        top.mkdir(mode=0o700, exist_ok=True)
        found = top.lstat()
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
            return None
        (top / name).mkdir(exist_ok=True)
    except OSError:
        return None
    return top / name
