"""Any holding as a summary, and as logical records, by the handler of its kind.

The walk refuses nothing. What it cannot place comes without a layout, and it goes on past flagged blocks.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from formats import spanned
from formats.contents import Contents, Holding
from formats.errors import counted
from orbitdeck.tapes import celest, espod, gtds, navpac
from orbitdeck.tapes.entries import Entry, raw
from orbitdeck.tapes.handler import VS, Summary

HANDLERS = espod.HANDLERS | gtds.HANDLERS | celest.HANDLERS | navpac.HANDLERS


def summarise(holding: Holding) -> Summary:
    """Raises the InputError of the kind's reader."""
    if holding.kind in HANDLERS:
        return HANDLERS[holding.kind].summarise(holding)
    count = len(holding.files[0].records)
    if holding.kind is Contents.LABELS:
        return Summary(counted(count, "standard label"))
    return Summary(f"{counted(count, 'record')} of no layout that orbitdeck knows")


def unflagged(holding: Holding) -> Holding:
    """The same blocks, as if the drive had reported no error."""
    cleared = [
        replace(file, records=[replace(block, bad=False) if block.bad else block for block in file.records])
        for file in holding.files
    ]
    return Holding(holding.kind, cleared)


def walk(holding: Holding) -> Iterator[Entry]:
    if holding.kind not in HANDLERS:
        return raw(holding.files)
    handler = HANDLERS[holding.kind]
    flagged = {block.offset for file in holding.files for block in file.records if block.bad}
    if not flagged:
        return handler.walk(holding)
    return _flagging(list(handler.walk(unflagged(holding))), holding, flagged)


def _flagging(entries: list[Entry], holding: Holding, flagged: set[int]) -> Iterator[Entry]:
    found = [block for file in holding.files for block in file.records]
    reaching = spanned.running_into_flagged(found) if VS in HANDLERS[holding.kind].formats else set()
    for entry, after in zip_longest(entries, entries[1:]):
        offset = entry.block.offset
        last = after is None or after.block.offset != offset or holding.kind is Contents.OBSERVATIONS
        yield entry._replace(bad=offset in flagged or (last and offset in reaching))
