"""Array types and vector helpers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Points = NDArray[np.complexfloating[Any, Any]]  # x + iy: one array operation serves both axes


def as_points(xy: Floats) -> Points:
    """Horizontal vectors, with x and y on the last axis, as complex numbers."""
    return np.ascontiguousarray(xy, float).view(complex)[..., 0]


def as_pairs(points: Points) -> Floats:
    """The inverse of `as_points`."""
    return np.ascontiguousarray(points)[..., None].view(float)


def lengths(vectors: Floats) -> Floats:
    """Length of each horizontal vector, with x and y on the last axis."""
    return np.abs(as_points(vectors))


def clip_length(vector: Floats, limit: float) -> Floats:
    """The vector, shortened to `limit` if it is longer."""
    length = float(np.linalg.norm(vector))
    return vector * (limit / length) if length > limit else vector


def dot(first: Points, second: Points) -> Floats:
    return (first.conj() * second).real


def directions(vectors: Points) -> Points:
    """Unit vectors. One with no length points east."""
    vectors = vectors + 1e-150
    return vectors / np.abs(vectors)
