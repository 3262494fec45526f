"""How a machine stores values, apart from where a record puts them.

A record is a row of cells: bytes on a machine that addresses bytes, otherwise whole words.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray


class Kind(Enum):
    REAL = "real"
    INTEGER = "integer"
    HALFWORD = "halfword"
    BYTE = "byte"
    TEXT = "text"


@dataclass(frozen=True)
class Codec:
    """Between values and their bit patterns, held in unsigned integers of `size` bytes."""

    size: int
    decode: Callable[[NDArray], NDArray]
    encode: Callable[[NDArray], NDArray]


@dataclass(frozen=True)
class Machine:
    """`alphabet` gives the character of each code; eight characters fill a real's storage."""

    name: str
    cell: int  # bytes
    codecs: Mapping[Kind, Codec]
    alphabet: str

    def size(self, kind: Kind) -> int:
        return self.codecs[Kind.REAL if kind is Kind.TEXT else kind].size

    def decode(self, kind: Kind, data: NDArray) -> NDArray:
        """From bytes (n, count * size) to values (n, count). Text comes back as n strings."""
        size = self.size(kind)
        words = np.zeros((len(data), data.shape[1] // size, 8), np.uint8)
        words[..., 8 - size :] = data.reshape(*words.shape[:2], size)
        patterns = words.view(">u8")[..., 0].astype(np.uint64)
        if kind is not Kind.TEXT:
            return self.codecs[kind].decode(patterns)
        codes = patterns[..., None] >> self._shifts() & np.uint64(len(self.alphabet) - 1)
        letters = np.array(list(self.alphabet), object)[codes.reshape(len(data), -1)]
        return np.array(["".join(row).rstrip(" \0") for row in letters], str)

    def encode(self, kind: Kind, values: NDArray, count: int) -> NDArray:
        """The inverse of `decode`. A character that the machine lacks becomes an asterisk."""
        if kind is Kind.TEXT:
            code = {letter: number for number, letter in enumerate(self.alphabet)}
            texts = [text.ljust(8 * count)[: 8 * count] for text in values]
            codes = np.array([[code.get(letter, code["*"]) for letter in text] for text in texts], np.uint64)
            patterns = np.bitwise_or.reduce(codes.reshape(-1, count, 8) << self._shifts(), axis=-1)
        else:
            patterns = self.codecs[kind].encode(values)
        words = np.ascontiguousarray(patterns, ">u8").view(np.uint8).reshape(len(values), count, 8)
        return words[..., 8 - self.size(kind) :].reshape(len(values), count * self.size(kind))

    def _shifts(self) -> NDArray:
        return np.arange(7, -1, -1, dtype=np.uint64) * np.uint64(self.size(Kind.TEXT))


def twos_complement(size: int) -> Codec:
    """Signed integers of `size` bytes."""
    half = 1 << (8 * size - 1)

    def encode(values: NDArray) -> NDArray:
        if np.any((values < -half) | (values >= half)):
            raise OverflowError(f"an integer does not fit in {8 * size} bits")
        return (values.astype(np.int64) & (2 * half - 1)).astype(np.uint64)

    return Codec(size, lambda patterns: (patterns.astype(np.int64) ^ half) - half, encode)
