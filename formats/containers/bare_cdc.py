"""Where the records of 60-bit words end in a file with no container."""

from collections.abc import Callable, Iterator

from formats.containers.chart import Data


def lengths(opening: bytes) -> Callable[[Data], Iterator[int]] | None:
    return None
