"""Array types and vector helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]


def lengths(vectors: Floats) -> Floats:
    """Length of each horizontal vector, with x and y on the last axis."""
    return np.sqrt(vectors[..., 0] ** 2 + vectors[..., 1] ** 2)


def clip_length(vector: Floats, limit: float) -> Floats:
    """The vector, shortened to `limit` if it is longer."""
    length = float(np.linalg.norm(vector))
    return vector * (limit / length) if length > limit else vector
