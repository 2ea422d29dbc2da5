"""Array types and vector helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Points = NDArray[np.complexfloating[Any, Any]]  # Places on the ground, as x + iy


def as_points(xy: Floats) -> Points:
    """Horizontal vectors, with x and y on the last axis, as complex numbers."""
    return np.ascontiguousarray(xy, float).view(complex)[..., 0]


def as_pairs(points: Points) -> Floats:
    """The inverse of `as_points`."""
    return np.ascontiguousarray(points)[..., None].view(float)


def lengths(vectors: Floats) -> Floats:
    """The length of each vector on the last axis."""
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def ground_lengths(vectors: Floats) -> Floats:
    """The same, seen from above."""
    return lengths(vectors[..., :2])


def clip_length(vector: Floats, limit: float) -> Floats:
    """The vector, shortened to `limit` if it is longer."""
    length = float(np.linalg.norm(vector))
    return vector * (limit / length) if length > limit else vector
