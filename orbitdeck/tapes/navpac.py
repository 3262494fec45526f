"""NAVPAC's stream of words, for the tape tools."""

from collections.abc import Iterator, Sequence

import numpy as np

from formats.celest import stream
from formats.contents import Contents, Holding
from formats.layout import split
from formats.machine import Machine
from formats.tape import TapeFile
from orbitdeck.tapes.entries import Entry, divided
from orbitdeck.tapes.handler import Blocking, Handler, Packed, of_one_file


def _summary(file: TapeFile) -> str:
    kinds = stream.read(file).kind
    return f"{len(kinds)} words: " + ", ".join(f"{np.sum(kinds == kind)} {kind.name}" for kind in stream.Word)


def _walk(holding: Holding) -> Iterator[Entry]:
    (file,), machine = holding.files, stream.WORDS
    yield from divided(file, file.records[0], file.records[0].data, stream.IDENTIFICATION, machine)
    layouts = [stream.LAYOUTS[kind] for kind in stream.Word]
    for block in file.records[1:]:
        for word in split(block.data, machine.cell):
            sound = len(word) == machine.cell and any(word)
            yield Entry(file.number, block, word, layouts[word[0] >> 6] if sound else None, machine)


def _block(records: Sequence[Packed], _machine: Machine, blocking: Blocking) -> list[bytes]:
    plain = [data for _, data in records]
    return [*plain[:1], *split(b"".join(plain[1:]), blocking.size)]


HANDLERS = {
    Contents.NAVPAC: Handler(
        layouts=lambda _: (stream.IDENTIFICATION, *stream.LAYOUTS.values()),
        machines=(stream.WORDS,),
        summarise=of_one_file(_summary),
        walk=_walk,
        block=_block,
        usual=Blocking(size=stream.BLOCK * stream.WORDS.cell),
    )
}
