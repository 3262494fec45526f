"""NAVPAC's raw stream of 48-bit words: NSWC/TR-81-180, receiver/data subsystem overview.

Figure 3, the word's format, is lost. The widths follow from the text; their order, the codes of the kinds and the
blocking on tape are ours. A tape has an identification block, and then blocks of up to 512 words of six bytes.
"""

from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from formats import philco
from formats.evidence import Evidence, reconstructed
from formats.layout import Field, Layout, split
from formats.machine import Kind
from formats.tape import TapeFile

WORDS = replace(philco.WORDS, name="navpac48")
LABEL, VERSION, BLOCK = "NAVPAC WORDS", 1, 512
TICK = 1.2e-6  # NAVPAC seconds
COUNT_TICKS = 25_000_000  # 30 NAVPAC seconds
CLOCK_BITS, MARK_BITS = 42, 36
NO_REFRACTION = 2**15  # the raw value of a refraction count of zero
# Table 1: the NSWC number of each identifier that a time mark can carry.
SATELLITES = {36: 58, 40: 59, 56: 60, 28: 68, 16: 77, 52: 64, 62: 86, 63: 90, 32: 93}


class Word(IntEnum):
    HVTM = 0  # host vehicle time mark; a word of zeros is filling
    DTM = 1  # Doppler time mark
    DW = 2  # Doppler word
    TMTM = 3  # two-minute time mark


def _bits(name: str, first: int, count: int, meaning: str, evidence: Evidence, unit: str = "") -> Field:
    return Field(name, 1, meaning, unit, Kind.INTEGER, (), evidence, (first, count))


def _word(name: str, kind: Word, source: str, *fields: Field) -> Layout:
    opening = (
        _bits("KIND", 0, 2, f"{kind.value}, for {kind.name}", reconstructed("there are four kinds of word")),
        _bits("SOURCE", 2, 2, f"the {source}, 1 to 3", reconstructed(f"there are three {source}s")),
    )
    return Layout(f"NAVPAC {name}", "NSWC/TR-81-180, whose figure 3 is lost", 1, opening + fields)


_GIVEN = reconstructed("the text gives its width")
_CLOCK = _bits("CLOCK", 6, CLOCK_BITS, "the time code generator", _GIVEN, "1.2 us")
LAYOUTS = {
    Word.HVTM: _word("host vehicle time mark", Word.HVTM, "event", _CLOCK),
    Word.DTM: _word("Doppler time mark", Word.DTM, "receiver", _CLOCK),
    Word.DW: _word(
        "Doppler word",
        Word.DW,
        "receiver",
        _bits("DOPPLER", 4, 21, "Doppler count", reconstructed("52 kHz for 30 s needs 21 bits"), "cycles"),
        _bits("OVER", 25, 7, "time over count", reconstructed("a cycle of 12 kHz needs 7 bits"), "1.2 us"),
        _bits("REFRACTION", 32, 16, "refraction count, plus 32768", reconstructed("that offset needs 16 bits")),
    ),
    Word.TMTM: _word(
        "two-minute time mark",
        Word.TMTM,
        "receiver",
        _bits("SATELLITE", 6, 6, "satellite identifier", reconstructed("table 1 goes up to 63")),
        _bits("CLOCK", 12, MARK_BITS, "the low bits of the time code generator", _GIVEN, "1.2 us"),
    ),
}
IDENTIFICATION = Layout(
    "NAVPAC identification",
    "In no report that we have",
    3,
    (
        Field("LABEL", 1, LABEL, kind=Kind.TEXT, shape=(2,), evidence=reconstructed()),
        Field("VERSION", 3, f"version of the layout, {VERSION}", kind=Kind.INTEGER, evidence=reconstructed()),
    ),
)


def pack(kind: Word, **fields: Any) -> NDArray:
    """Words of one kind, as (n, 6) bytes."""
    count = np.broadcast(*fields.values()).size
    return np.frombuffer(LAYOUTS[kind].pack(fields | {"KIND": kind}, WORDS, count), np.uint8).reshape(count, WORDS.cell)


def write(words: NDArray) -> list[bytes]:
    label = IDENTIFICATION.pack({"LABEL": LABEL, "VERSION": VERSION}, WORDS)
    return [label, *split(words.tobytes(), BLOCK * WORDS.cell)]


def recognises(file: TapeFile) -> bool:
    label = IDENTIFICATION.pack({"LABEL": LABEL}, WORDS)[: 2 * WORDS.cell]
    return bool(file.records) and file.records[0].data.startswith(label)
