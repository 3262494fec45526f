"""Seven-track frames, one to a byte: six bits of data, and perhaps a parity bit, 0x40.

Parity is odd in a binary record, and even in a coded one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_FEWEST, _STRAYS = 24, 0.02


def _array(data: bytes) -> NDArray:
    return np.frombuffer(data, np.uint8)


def parity_errors(data: bytes) -> int:
    """How many frames differ in parity from most."""
    odd = int(np.count_nonzero(np.bitwise_count(_array(data) & 0x7F) & 1))
    return min(odd, len(data) - odd)


def parity_of(sample: Sequence[bytes]) -> bool | None:
    """Whether the frames of these records have a parity bit. None if they are not frames."""
    every = _array(b"".join(sample))
    strays = _STRAYS * len(every)
    if len(every) < _FEWEST or every.max() > 0x7F or len(np.unique(every)) < 4:
        return None
    if np.count_nonzero(every > 0x3F) > strays and sum(map(parity_errors, sample)) <= strays:
        return True
    return False if np.count_nonzero(every > 0x3F) <= strays / 10 else None


def is_bad(data: bytes, parity: bool) -> bool:
    return int(_array(data).max(initial=0)) > (0x7F if parity else 0x3F) or (parity and parity_errors(data) > 0)


def pack(data: bytes) -> bytes:
    """The frames' bits end to end, with zeros to fill the last byte."""
    a, b, c, d = (_array(data + bytes(-len(data) % 4)) & 0x3F).reshape(-1, 4).T
    return np.column_stack([a << 2 | b >> 4, b << 4 | c >> 2, c << 6 | d]).tobytes()[: (3 * len(data) + 3) // 4]


def with_parity(data: bytes) -> bytes:
    """Odd parity for frames that have none."""
    return (_array(data) | (~np.bitwise_count(_array(data)) & 1) << 6).tobytes()


def unpack(data: bytes) -> bytes:
    """The whole frames in these bytes, without parity."""
    a, b, c = _array(data + bytes(-len(data) % 3)).reshape(-1, 3).T
    return (np.column_stack([a >> 2, a << 4 | b >> 4, b << 2 | c >> 6, c]) & 0x3F).tobytes()[: 4 * len(data) // 3]
