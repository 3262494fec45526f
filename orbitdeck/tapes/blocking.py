"""The inverse of the walk: logical records into blocks."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from formats import cdc, nos, spanned
from formats.celest import final, pole, stream
from formats.celest import ted_records as ted
from formats.containers import frames
from formats.contents import Contents
from formats.espod import blocks, tape7
from formats.gtds import covariance, gps, observations, orb1, orbit
from formats.layout import Layout, split
from formats.machine import Machine
from orbitdeck.tapes.walk import ESPOD

Packed = tuple[Layout | None, bytes]
VS, VBS, FIXED, NOS_I = "VS", "VBS", "F", "I"
FRAMES = ("", "parity", "no parity")


class Blocking(NamedTuple):
    """`size` is the bytes of a full block. In the I format, blocks count from `first`, and an end-of-file may close."""

    format: str = ""
    size: int = 0
    first: int = 0
    end_of_file: bool = False
    frames: str = ""  # on a tape of seven tracks


USUAL = {
    Contents.ORBIT: Blocking(VS, orbit.BLOCK_SIZE),
    Contents.OBSERVATIONS: Blocking(VBS, observations.BLOCK_SIZE),
    Contents.GPS: Blocking(VBS, gps.BLOCK_SIZE),
    Contents.ORB1: Blocking(VBS, orb1.BLOCK_SIZE),
    Contents.COVARIANCE: Blocking(VBS, covariance.BLOCK_SIZE),
    Contents.NAVPAC: Blocking(size=stream.BLOCK * stream.WORDS.cell),
}


def formats(kind: Contents, machine: Machine) -> tuple[str, ...]:
    if USUAL.get(kind, Blocking()).format:
        return (VS, VBS, FIXED) if kind is Contents.ORB1 else (VS, VBS)
    return ("", NOS_I) if machine is cdc.WORDS else ("",)


def candidates(kind: Contents, machine: Machine, found: Sequence[bytes]) -> Iterator[Blocking]:
    """The blockings that may have made these blocks, the usual one first."""
    yield USUAL.get(kind, Blocking())
    if kind in USUAL:
        for one in formats(kind, machine):
            yield Blocking(one, USUAL[kind].size if one == FIXED else max(9, *map(len, found)))
    elif machine is cdc.WORDS and (first := nos.block_number(found[0])) is not None:
        yield from (Blocking(NOS_I, 0, first, closed) for closed in (False, True))


def _espod(kind: Contents, records: Sequence[Packed]) -> list[bytes]:
    """Each record goes to the section of its layout."""
    first, *layouts = ESPOD[kind]
    sections = {layout.name: bytearray() for layout in (first, *layouts)}
    for layout, data in records:
        if layout is None:
            raise ValueError("these tapes have no place for a record without a layout")
        sections[layout.name if layout.name in sections else tape7.COMMON.name] += data
    made = split(bytes(sections[first.name]), blocks.SIZE)
    for layout in layouts:
        data = bytes(sections[layout.name])
        if layout is tape7.COMMON:
            made += tape7.common_blocks(data)
        else:
            made += blocks.filled(layout, data, spanning=layout is tape7.OBSERVATION)
    return made


def _final(records: Sequence[Packed]) -> list[bytes]:
    """The packing words follow from the layouts. Each station opens a part, and so does the first solution."""
    fourth = [one.name for one in (ted.solution_layout(0, 0), ted.considered_layout(0), ted.row_layout(0))]
    parts: list[list[tuple[int, bytes]]] = [[]]
    time = 0
    for layout, data in records:
        if layout is None or not data:
            raise ValueError("the final tape has no place for an empty record, or one without a layout")
        if layout.name == ted.STATION.name or (layout.name == fourth[0] and not time):
            parts.append([])
        time += layout.name == fourth[0]
        if layout.name in fourth:
            kind = fourth.index(layout.name) + 1
            word = final.part_four(kind, time, layout.cells if kind == 3 else 0)
        else:
            word = final.DATA if layout.name in (ted.LINE.name, ted.PASS.name) else final.HEADING
        parts[-1].append((word, data))
    return final.blocks(parts)


def _subfiles(records: Sequence[Packed]) -> Iterator[bytes]:
    """A year of days to a record."""
    for layout, run in groupby(records, lambda record: record[0]):
        days = [data for _, data in run]
        count = 1 if layout is None else pole.entry_count(layout)
        yield from (b"".join(days[start : start + count]) for start in range(0, len(days), count))


def framed(made: list[bytes], sort: str) -> list[bytes]:
    """Blocks as a tape of seven tracks holds them, if `sort` names its frames."""
    cut = [frames.unpack(data) for data in made] if sort else made
    return [frames.with_parity(data) for data in cut] if sort == "parity" else cut


def block(kind: Contents, machine: Machine, records: Sequence[Packed], blocking: Blocking) -> list[bytes]:
    """Raises ValueError for records that the kind cannot hold."""
    plain = [data for _, data in records]
    if kind in ESPOD:
        return _espod(kind, records)
    if kind is Contents.FINAL:
        return _final(records)
    if kind is Contents.NAVPAC:
        return [*plain[:1], *split(b"".join(plain[1:]), blocking.size)]
    if kind is Contents.OBSERVATIONS:
        plain = [data.ljust(observations.SIZE, b"\0") for data in split(b"".join(plain), observations.SIZE)]
    if blocking.format in (VS, VBS):
        return spanned.block(plain, blocking.size, blocking.format == VBS)
    if machine is not cdc.WORDS:
        return plain
    if any(len(data) % machine.cell for data in plain):
        raise ValueError("a record of 60-bit words needs 16 hexadecimal digits for each")
    plain = list(_subfiles(records)) if kind is Contents.POLE else plain
    return nos.blocks(plain, blocking.first, blocking.end_of_file) if blocking.format == NOS_I else cdc.to_tape(plain)
