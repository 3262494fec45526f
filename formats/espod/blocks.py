"""What ESPOD's tapes share: blocks of 128 words, an identification block, and sentinel blocks of Z's.

No convention for images exists. Ours is one block to a tape record of 768 bytes.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from formats.evidence import DOCUMENTED, Evidence, reconstructed
from formats.layout import Field, Layout, split
from formats.machine import Kind
from formats.philco import WORDS
from formats.tape import Record, TapeFile, joined

BLOCK_WORDS = 128
SIZE = BLOCK_WORDS * WORDS.cell
RADIUS = 6378.165  # km in an earth radius, the tapes' unit of length (section 5.15)
DAY_ZERO = 33282  # the modified Julian day of 1 January 1950, from which the tapes count
REPORT = "ESD-TDR-64-395"
_Z = WORDS.encode(Kind.TEXT, np.array(["Z" * 8]), 1).tobytes()
SENTINEL = _Z * BLOCK_WORDS
LOST = reconstructed("the figure is lost")


def characters(name: str, word: int, first: int, last: int, meaning: str, evidence: Evidence = DOCUMENTED) -> Field:
    """Characters `first` to `last`, from 1 to 8, of one word."""
    return Field(name, word, meaning, kind=Kind.TEXT, evidence=evidence, bits=(6 * first - 6, 6 * (last - first + 1)))


def bits(
    name: str, word: int, first: int, last: int, meaning: str, unit: str = "", evidence: Evidence = DOCUMENTED
) -> Field:
    """An integer in bits `first` to `last`, from 0 to 47, of one word."""
    return Field(name, word, meaning, unit, Kind.INTEGER, evidence=evidence, bits=(first, last - first + 1))


def identification(tape: str, source: str, label: Field, *fields: Field) -> Layout:
    """A first block: its fields, then blanks."""
    used = 1 + len(fields)
    blanks = Field("BLANKS", used + 1, "blanks", kind=Kind.TEXT, shape=(BLOCK_WORDS - used,))
    return Layout(f"{tape} identification block", f"{REPORT}, {source}", BLOCK_WORDS, (label, *fields, blanks))


def label_of(file: TapeFile) -> str:
    """The first word of a file of 128-word blocks, as text."""
    if not file.records or len(file.records[0].data) != SIZE:
        return ""
    return str(WORDS.decode(Kind.TEXT, np.frombuffer(file.records[0].data[: WORDS.cell], np.uint8)[None])[0])


def sections(file: TapeFile, count: int) -> list[list[Record]]:
    """The blocks between the identification block and each of `count` sentinels."""
    file.require_size(file.records, SIZE, "a block of 128 words")
    found: list[list[Record]] = [[]]
    for record in file.records:
        file.require_unflagged(record)
        if len(found) > count:
            raise file.fault(record, "this block lies behind the tape's last sentinel")
        if record.data == SENTINEL:
            found.append([])
        elif record.number > 1:
            found[-1].append(record)
    if len(found) <= count:
        raise file.fault(file.records[-1], "the tape is cut short: it does not close with a sentinel block")
    return found[:-1]


def _used(layout: Layout, spanning: bool) -> int:
    """How many bytes of a block hold records."""
    return SIZE if spanning else SIZE - SIZE % layout.size(WORDS)


def rows(layout: Layout, blocks: Sequence[Record], spanning: bool = False) -> tuple[bytes, NDArray]:
    """The records end to end, and the index of the block in which each starts. Records of Z's are filler."""
    size, used = layout.size(WORDS), _used(layout, spanning)
    data = np.frombuffer(joined(blocks), np.uint8).reshape(-1, SIZE)[:, :used].ravel()
    slots = data[: len(data) - len(data) % size].reshape(-1, size)
    real = np.flatnonzero((slots[:, : WORDS.cell] != np.frombuffer(_Z, np.uint8)).any(axis=1))
    return slots[real].tobytes(), real * size // used


def unblock(layout: Layout, blocks: Sequence[Record], spanning: bool = False) -> tuple[dict[str, NDArray], NDArray]:
    """The fields of each record, and the index of the block in which it starts."""
    data, where = rows(layout, blocks, spanning)
    return layout.unpack(data, WORDS), where


def filled(layout: Layout, data: bytes, spanning: bool = False) -> list[bytes]:
    """Records in blocks, and then a sentinel. Words that are left over hold Z's."""
    return [*(piece + SENTINEL[len(piece) :] for piece in split(data, _used(layout, spanning))), SENTINEL]


def block(layout: Layout, values: Mapping[str, Any], count: int, spanning: bool = False) -> list[bytes]:
    return filled(layout, layout.pack(values, WORDS, count), spanning)


def first_block(layout: Layout, **values: Any) -> bytes:
    return layout.pack({**values, "BLANKS": ""}, WORDS)


def digits(numbers: Iterable[int] | NDArray, width: int) -> NDArray:
    """IDSUB: numbers as characters, with leading zeros."""
    texts = np.asarray(numbers).astype(str)
    return np.strings.zfill(texts, width) if texts.size else texts


def numbers(texts: NDArray) -> NDArray:
    """Characters as numbers: blank is zero, and anything but digits is -1."""
    distinct, where = np.unique(np.strings.strip(texts), return_inverse=True)
    return np.array([int(text or 0) if (text or "0").isdigit() else -1 for text in distinct.tolist()], int)[where]
