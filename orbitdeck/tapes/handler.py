"""All that `dump`, `diff` and the JSON form need to know of one kind of tape."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from formats.contents import Holding
from formats.layout import Layout
from formats.machine import Machine
from formats.tape import TapeFile
from orbitdeck.tapes.entries import Entry

Packed = tuple[Layout | None, bytes]
VS, VBS, FIXED, NOS_I = "VS", "VBS", "F", "I"


class Blocking(NamedTuple):
    """`size` is the bytes of a full block. In the I format, blocks count from `first`, and an end-of-file may close."""

    format: str = ""
    size: int = 0
    first: int = 0
    end_of_file: bool = False
    frames: str = ""  # on a tape of seven tracks


class Summary(NamedTuple):
    """`entries` spares a second reading, where the reader has already found the layout of each record."""

    line: str
    entries: Iterator[Entry] | None = None


class Handler(NamedTuple):
    """`layouts(n)` makes those that grow for counts of n. The first of `machines` is the usual one.

    `summarise` has the kind's own reader read all of a holding, and raises its InputError. `walk` refuses nothing.
    `block` is the inverse of `walk`, and raises ValueError for records that the kind cannot hold.
    """

    layouts: Callable[[int], tuple[Layout, ...]]
    machines: tuple[Machine, ...]
    summarise: Callable[[Holding], Summary]
    walk: Callable[[Holding], Iterator[Entry]]
    block: Callable[[Sequence[Packed], Machine, Blocking], list[bytes]]
    usual: Blocking = Blocking()
    formats: tuple[str, ...] = ("",)  # of blocking, beside the I format, which any tape of 60-bit words may have


def of_one_file(line: Callable[[TapeFile], str]) -> Callable[[Holding], Summary]:
    return lambda holding: Summary(line(holding.files[0]))
