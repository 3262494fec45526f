"""Copying a tape from one container into another."""

from formats import containers
from formats.contents import Mount


def copy(mount: Mount, container: str) -> bytes:
    """The whole tape, or the file or data set that the mount names. What the container cannot hold is refused."""
    files = mount.files()
    return containers.write(container, files if mount.number else mount.image.files)
