"""Every logical record of a holding, with its place, its layout and its machine.

The walk refuses nothing. What it cannot place comes without a layout, and it goes on past flagged blocks.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, repeat, zip_longest
from typing import NamedTuple

from formats import ibm, philco, spanned
from formats.celest import stream
from formats.celest.reader import Reader
from formats.contents import Contents, Holding
from formats.errors import InputError
from formats.espod import blocks, ephemeris, seai, sradu, tape7
from formats.gtds import code500, covariance, gps, observations, orb1, orbit
from formats.layout import Field, Layout, split
from formats.machine import Machine
from formats.tape import Record, TapeFile, joined
from orbitdeck import cdc_summaries

ESPOD = {
    Contents.SRADU: (sradu.IDENTIFICATION, sradu.OBSERVATION),
    Contents.SEAI: (seai.IDENTIFICATION, seai.SENSOR, seai.ELEMENTS),
    Contents.TAPE_7: (tape7.IDENTIFICATION, tape7.COMMON, tape7.OBSERVATION),
    Contents.EPHEMERIS: (ephemeris.IDENTIFICATION, ephemeris.POINT),
}


class Entry(NamedTuple):
    """`data` is in the machine's cells. With no layout it is the rest of a record, or with no machine a block."""

    file: int
    block: Record  # in which it starts
    data: bytes
    layout: Layout | None = None
    machine: Machine | None = None
    bad: bool = False  # it lies, in whole or in part, in a flagged block


def storage_layout(words: int) -> Layout:
    """What follows the fixed part of COMMON on tape 7."""
    field = Field("VSTR", 1, f"variable storage, from item {tape7.VARIABLE_STORAGE}", shape=(words,))
    return Layout("tape 7 variable storage", tape7.COMMON.source, words, (field,))


def unflagged(holding: Holding) -> Holding:
    """The same blocks, as if the drive had reported no error."""
    cleared = [
        replace(file, records=[replace(block, bad=False) if block.bad else block for block in file.records])
        for file in holding.files
    ]
    return Holding(holding.kind, cleared)


def walk(holding: Holding) -> Iterator[Entry]:
    if holding.kind not in _WALKS:
        return (Entry(file.number, one, one.data, bad=one.bad) for file in holding.files for one in file.records)
    flagged = {block.offset for file in holding.files for block in file.records if block.bad}
    if not flagged:
        return _WALKS[holding.kind](holding)
    return _flagging(list(_WALKS[holding.kind](unflagged(holding))), holding, flagged)


def _flagging(entries: list[Entry], holding: Holding, flagged: set[int]) -> Iterator[Entry]:
    found = [block for file in holding.files for block in file.records]
    reaching = spanned.running_into_flagged(found) if holding.kind in _SPANNED else set()
    for entry, after in zip_longest(entries, entries[1:]):
        offset = entry.block.offset
        last = after is None or after.block.offset != offset or holding.kind is Contents.OBSERVATIONS
        yield entry._replace(bad=offset in flagged or (last and offset in reaching))


def _entries(file: TapeFile, block: Record, data: bytes, layout: Layout | None, machine: Machine) -> Iterable[Entry]:
    """One record, or several of one layout that lie end to end."""
    size = layout.size(machine) if layout else 0
    if size == len(data):
        return [Entry(file.number, block, data, layout, machine)]
    if size and data and len(data) % size == 0:
        return (Entry(file.number, block, piece, layout, machine) for piece in split(data, size))
    return [Entry(file.number, block, data, None, machine)]


def _fitting(file: TapeFile, layouts: Iterable[Layout | None], found: list[Record], word: Machine) -> Iterator[Entry]:
    for record, layout in zip(found, layouts, strict=False):
        fits = layout and layout.size(word) == len(record.data)
        yield Entry(file.number, record, record.data, layout if fits else None, word)


def _orbit(file: TapeFile, found: list[Record]) -> Iterator[Entry]:
    return _fitting(file, chain([orbit.HEADER_1, orbit.HEADER_2], repeat(orbit.DATA)), found, ibm.BYTES)


def _gps(file: TapeFile, found: list[Record]) -> Iterator[Entry]:
    header = gps.header_layout(gps.SATELLITES + (len(found[0].data) - gps.header_layout().cells) // 4)
    fixed, each = gps.line_layout(0).cells, gps.line_layout(1).cells - gps.line_layout(0).cells
    lines = {size: gps.line_layout(max((size - fixed) // each, 1)) for size in {len(one.data) for one in found}}
    return _fitting(file, [header, *(lines[len(one.data)] for one in found[1:])], found, ibm.BYTES)


def _orb1(file: TapeFile, found: list[Record]) -> Iterator[Entry]:
    machine = orb1.machine_of(found[0].data) or ibm.WORDS

    def layout(data: bytes) -> Layout:
        sized = len(data) == orb1.END.size(machine)
        return orb1.END if sized and orb1.END.unpack(data, machine)["ESNINE"].min() > 1e15 else orb1.DATA

    return _fitting(file, [orb1.HEADER, *(layout(one.data) for one in found[1:])], found, machine)


def _covariance(file: TapeFile, found: list[Record]) -> Iterator[Entry]:
    return _fitting(file, (covariance.layout_of(one.data) for one in found), found, ibm.BYTES)


def _observations(file: TapeFile, found: list[Record]) -> Iterator[Entry]:
    """The empty places that fill the last record are left out."""
    yield from _fitting(file, [observations.HEADER], found, ibm.BYTES)
    size = observations.OBSERVATION.cells
    second = int.from_bytes(found[0].data[:4]) > observations.SETS_TO_A_HEADER
    for index, record in enumerate(found[1:], 1):
        data = record.data
        if record is found[-1]:
            data = data[: -(-max(len(data.rstrip(b"\0")), 1) // size) * size]
        yield from _entries(file, record, data, None if second and index == 1 else observations.OBSERVATION, ibm.BYTES)


_SPANNED = {
    Contents.ORBIT: _orbit,
    Contents.OBSERVATIONS: _observations,
    Contents.GPS: _gps,
    Contents.ORB1: _orb1,
    Contents.COVARIANCE: _covariance,
}


def _gtds(holding: Holding) -> Iterator[Entry]:
    (file,) = holding.files
    if found := list(file.records if orb1.is_unblocked(file) else spanned.surviving_records(file)):
        yield from _SPANNED[holding.kind](file, found)


def _code500(holding: Holding) -> Iterator[Entry]:
    (file,) = holding.files
    found = code500.records(file)
    layouts = chain([code500.HEADER_1, code500.HEADER_2], repeat(code500.DATA))
    places = [block for block in file.records for _ in range(0, len(block.data), code500.SIZE)]
    entries = _fitting(file, layouts, found, code500.machine_of(found[0].data) or code500.LITTLE)
    return (entry._replace(block=block) for entry, block in zip(entries, places, strict=True))


def _section(file: TapeFile, section: Sequence[Record], layout: Layout) -> Iterator[Entry]:
    machine = philco.WORDS
    size = layout.size(machine)
    if layout is tape7.COMMON:
        data = joined(section)
        if data:
            yield from _entries(file, section[0], data[:size], layout, machine)
        if rest := data[size:]:
            storage = storage_layout(len(rest) // machine.cell)
            yield from _entries(file, section[size // blocks.SIZE], rest, storage, machine)
        return
    rows, where = blocks.rows(layout, section, spanning=layout is tape7.OBSERVATION)
    for data, index in zip(split(rows, size), where.tolist(), strict=True):
        yield Entry(file.number, section[index], data, layout, machine)


def _espod(holding: Holding) -> Iterator[Entry]:
    (file,), (first, *layouts) = holding.files, ESPOD[holding.kind]
    yield from _entries(file, file.records[0], file.records[0].data, first, philco.WORDS)
    section: list[Record] = []
    for block in file.records[1:]:
        if layouts and len(block.data) == blocks.SIZE and block.data != blocks.SENTINEL:
            section.append(block)
            continue
        if layouts:
            yield from _section(file, section, layouts[0])
            section = []
        if layouts and block.data == blocks.SENTINEL:
            layouts.pop(0)
        else:
            yield Entry(file.number, block, block.data, None, philco.WORDS)
    if layouts:
        yield from _section(file, section, layouts[0])


def _navpac(holding: Holding) -> Iterator[Entry]:
    (file,), machine = holding.files, stream.WORDS
    yield from _entries(file, file.records[0], file.records[0].data, stream.IDENTIFICATION, machine)
    layouts = [stream.LAYOUTS[kind] for kind in stream.Word]
    for block in file.records[1:]:
        for word in split(block.data, machine.cell):
            sound = len(word) == machine.cell and any(word)
            yield Entry(file.number, block, word, layouts[word[0] >> 6] if sound else None, machine)


def _cdc(holding: Holding) -> Iterator[Entry]:
    """Their layouts depend on counts in earlier records, so the reader is asked which it used."""
    try:
        tape = cdc_summaries.opened(holding)
    except InputError:
        yield from walk(Holding(Contents.UNKNOWN, holding.files))
        return
    with suppress(InputError):
        cdc_summaries.SUMMARIES[holding.kind](tape)
    yield from walk_read(tape)


def walk_read(tape: Reader) -> Iterator[Entry]:
    """The records of a CELEST or SAMSAP file that has been parsed already."""
    by_size: dict[int, Layout] = {}  # for those behind a fault: the last layout of that size
    for index, ((file, block), data) in enumerate(zip(tape.places, tape.data, strict=True)):
        layout = tape.seen.get((block.offset, index)) or by_size.get(len(data))
        if layout:
            by_size[len(data)] = layout
        yield from _entries(file, block, data, layout, tape.machine)


_WALKS: dict[Contents, Callable[[Holding], Iterator[Entry]]] = {
    **dict.fromkeys(_SPANNED, _gtds),
    **dict.fromkeys(ESPOD, _espod),
    **dict.fromkeys(cdc_summaries.SUMMARIES, _cdc),
    Contents.NAVPAC: _navpac,
    Contents.CODE_500: _code500,
}
