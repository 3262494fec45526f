"""Names for the array types that signatures use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def unit(vectors: Floats) -> Floats:
    """Scale (..., 3) vectors to length one."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(a: Floats, b: Floats) -> Floats:
    """Row-by-row scalar product of two (..., 3) arrays."""
    return np.einsum("...i,...i->...", a, b)


def apply(matrices: Floats, vectors: Floats) -> Floats:
    """Multiply (..., m, n) matrices by (..., n) vectors."""
    return np.einsum("...ij,...j->...i", matrices, vectors)


def transpose(matrices: Floats) -> Floats:
    """Transpose each matrix of a stack."""
    return np.swapaxes(matrices, -1, -2)
