"""A rotation and a translation, which take one frame's coordinates to another's."""

import math
from dataclasses import dataclass

import numpy as np

from secure_planner.common.arrays import Floats

_MOST_TILT_DEG = 1.0  # Of a frame that counts as level


def rotation_matrix(x: float, y: float, z: float, w: float) -> Floats:
    """Of a quaternion of any length. All zeros means "not filled in", and turns nothing."""
    norm = math.hypot(x, y, z, w) or 1.0
    x, y, z, w = x / norm, y / norm, z / norm, w / norm
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * (w * cross + cross @ cross)


def attitude_of(x: float, y: float, z: float, w: float) -> Floats | None:
    """The rotation matrix of a unit quaternion. Any other quaternion means "unknown"."""
    return rotation_matrix(x, y, z, w) if abs(math.hypot(x, y, z, w) - 1) < 0.01 else None


def quaternion_of(rotation: Floats) -> Floats:
    """The unit quaternion q = (x, y, z, w), from the longest row of the matrix 4 q qᵀ."""
    trace, twist = np.trace(rotation), (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
    upper = np.c_[rotation + rotation.T + (1 - trace) * np.eye(3), twist]
    outer = np.vstack([upper, [*twist, 1 + trace]])
    row: Floats = outer[outer.diagonal().argmax()]
    return row / math.hypot(*row)


@dataclass(frozen=True, eq=False)
class RigidTransform:
    rotation: Floats  # (3, 3)
    translation_m: Floats

    @property
    def is_level(self) -> bool:
        """Whether its z axis is vertical: up, or down as in NED."""
        return bool(abs(self.rotation[2, 2]) >= math.cos(math.radians(_MOST_TILT_DEG)))

    @np.errstate(all="ignore")  # The caller refuses what is not finite
    def points_m(self, points_m: Floats) -> Floats:
        return points_m @ self.rotation.T + self.translation_m

    @np.errstate(all="ignore")
    def turned(self, vector: Floats) -> Floats:
        """A vector in three dimensions or, in a level frame, in two."""
        return self.rotation[: len(vector), : len(vector)] @ vector

    @np.errstate(all="ignore")
    def horizontal_covariance(self, covariance: Floats) -> Floats:
        """Of x and y. Trackers on a plane put anything in z, so a level frame leaves that out."""
        size = 2 if self.is_level else 3
        rows = self.rotation[:2, :size]
        return rows @ covariance[:size, :size] @ rows.T

    @np.errstate(all="ignore")
    def vertical_variance(self, covariance: Floats) -> float:
        up = self.rotation[2]
        return float(covariance[2, 2] if self.is_level else up @ covariance[:3, :3] @ up)
