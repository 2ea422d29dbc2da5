"""From a tracker's covariance to the ellipse that holds the eavesdropper."""

import math

import numpy as np

from secure_planner.common.arrays import Floats

_ROUNDING = 1e-6  # Relative; trackers often work in single precision


def confidence_ellipse(covariance_m2: Floats, sigmas: float) -> tuple[tuple[float, float], float]:
    """The semi-axes in metres, longer first, and the yaw in degrees, of the ellipse that lies so
    many standard deviations out for that 2 x 2 covariance.

    Raises ValueError if it is no covariance.
    """
    if not np.isfinite(covariance_m2).all():
        raise ValueError("is not finite")
    if not covariance_m2.any():
        raise ValueError("is zero in x and y, as if it was not filled in")
    size_m2 = np.abs(covariance_m2).max()
    (east_m2, upper_m2), (lower_m2, north_m2) = covariance_m2 / size_m2
    if abs(upper_m2 - lower_m2) > _ROUNDING:
        raise ValueError("is not symmetric")
    mean_m2, spread_m2 = (east_m2 + north_m2) / 2, math.hypot((east_m2 - north_m2) / 2, upper_m2)
    if mean_m2 - spread_m2 < -_ROUNDING:
        raise ValueError("has a negative variance in some direction")
    scale_m = sigmas * math.sqrt(size_m2)
    semi_axes_m = math.sqrt(mean_m2 + spread_m2), math.sqrt(max(mean_m2 - spread_m2, 0.0))
    yaw_deg = math.degrees(math.atan2(2 * upper_m2, east_m2 - north_m2) / 2)
    return (scale_m * semi_axes_m[0], scale_m * semi_axes_m[1]), yaw_deg
