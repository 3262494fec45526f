"""Words of the stream, each with the truth that made it."""

from dataclasses import dataclass, fields
from enum import IntFlag
from typing import Any

import numpy as np
from numpy.typing import NDArray

from astrodyn.arrays import Floats, Ints
from formats.celest import stream
from formats.celest.stream import Word


class Fault(IntFlag):
    BAD_IDENTIFIER = 1
    WILD = 2
    NO_REFRACTION = 4


@dataclass(frozen=True, eq=False)
class Words:
    """A row for each word. Times are seconds from the host's epoch.

    A DW or a DTM has the `start` and `end` of its count. A TMTM starts at its even minute and an HVTM at its event;
    they end when the clock is read. A count that spans a silent switch has the `satellite` at its end, and the sum
    of the two parts as its `difference`.
    """

    words: NDArray  # (n, 6) bytes
    kind: Ints
    collected: Floats
    receiver: Ints  # or an HVTM's type
    start: Floats
    end: Floats
    satellite: Ints  # the NSWC number; 0 for an HVTM
    lock: Ints  # which unbroken lock, from 0; -1 for an HVTM
    difference: Floats  # km of range, free of ionosphere and noise; NaN but for a DW
    fault: Ints
    ambiguous: NDArray

    @classmethod
    def of(cls, kind: Word, content: dict[str, Ints], **truth: Any) -> "Words":
        count = len(content["SOURCE"])
        defaults = {"satellite": 0, "lock": -1, "difference": np.nan, "fault": 0, "ambiguous": False}
        columns: dict[str, Any] = defaults | truth | {"kind": int(kind), "receiver": content["SOURCE"]}
        words = stream.pack(kind, **content) if count else np.zeros((0, stream.WORDS.cell), np.uint8)
        return cls(words, **{name: np.broadcast_to(column, count) for name, column in columns.items()})


def merged(*parts: Words) -> Words:
    """In the order of their collection."""
    order = np.argsort(np.concatenate([part.collected for part in parts]), kind="stable")
    return Words(*(np.concatenate([getattr(part, one.name) for part in parts])[order] for one in fields(Words)))
