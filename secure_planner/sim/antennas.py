"""The simulator's own antennas. It reads only their keys, and shares no code with the planner.

A gain G counts as a shorter range: r / G^(1/exponent) loses as much between isotropic antennas.
"""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.antenna import Antenna

SHORTEST_RANGE_M = 1e-6
_STEPS = 3600  # From the axis to its opposite
_LEVEL, _STEP = _STEPS // 2, math.pi / _STEPS
_ANGLES = np.arange(_STEPS + 1) * _STEP
_COSINES = np.cos(_ANGLES[: _LEVEL + 1])  # Backwards, they are the sines


class Pattern:
    """A gain by the angle from the vertical, when the axis may lean in any direction."""

    def __init__(self, antenna: Antenna, path_loss_exponent: float) -> None:
        reach = 10 ** (_gains_dbi(antenna) / (10 * path_loss_exponent))  # G^(1/exponent)
        self._least, self._most = _Envelope(reach, np.minimum), _Envelope(reach, np.maximum)

    def least_reach(self, angle: float, tilt_deg: float) -> float:
        """G^(1/exponent) at its least within the tilt of that angle, which is in radians."""
        return float(np.interp(angle, _ANGLES, self._least.within(tilt_deg)))

    def ranges_m(self, across_m: Floats, low_m: Floats, high_m: Floats, tilt_deg: float) -> Floats:
        """Of the loudest place that is `across_m` or more away over the ground, and from `low_m` to
        `high_m` under the vehicle. A wall keeps a ray's elevation, so farther places count too."""
        reach, across_m = self._most.within(tilt_deg), np.maximum(across_m, SHORTEST_RANGE_M)
        nearness = np.zeros(len(across_m))
        for half, near_m, far_m in ((reach, low_m, high_m), (reach[::-1], -high_m, -low_m)):
            if (there := far_m >= 0).any():  # Under the vehicle, and then over it
                gaps_m = np.maximum([near_m[there], far_m[there]], SHORTEST_RANGE_M)
                found = _nearness(half[: _LEVEL + 1], across_m[there], *gaps_m)
                nearness[there] = np.maximum(nearness[there], found)
        return 1 / nearness


def isotropic_ranges_m(across_m: Floats, low_m: Floats, high_m: Floats) -> Floats:
    """As `Pattern.ranges_m`, where the nearest place is the loudest."""
    return np.hypot(across_m, np.maximum(np.maximum(low_m, -high_m), 0.0))


def pattern_of(antenna: Antenna | None, path_loss_exponent: float) -> Pattern | None:
    """None for an isotropic one."""
    if antenna is None or antenna.pattern == "isotropic":
        return None
    return Pattern(antenna, path_loss_exponent)


def _gains_dbi(antenna: Antenna) -> Floats:
    degrees = np.degrees(_ANGLES)
    if antenna.gains_dbi:
        rows_deg, rows_dbi = zip(*antenna.gains_dbi, strict=True)
        return np.asarray(np.interp(degrees, rows_deg, rows_dbi))
    if antenna.pattern == "patch":
        peak_dbi = 8.0 if antenna.gain_dbi is None else antenna.gain_dbi
        return peak_dbi - (12 * (degrees / (antenna.beamwidth_deg or 65.0)) ** 2).clip(max=20)
    field = np.cos(np.pi / 2 * np.cos(_ANGLES)) / np.sin(_ANGLES).clip(min=1e-9)
    return np.asarray(2.15 + 20 * np.log10(field)).clip(min=-20)


def _nearness(reach: Floats, across_m: Floats, near_m: Floats, far_m: Floats) -> Floats:
    """The most of reach(θ) / r, for θ up to 90 degrees, over the places `across_m` or more away and
    from `near_m` to `far_m` along the axis.

    A ray first meets them on their side, where r = across / sin θ, if it is steeper than their
    nearest corner. Otherwise it meets their face, where r = near / cos θ.
    """
    angles = _ANGLES[: _LEVEL + 1]
    corners = np.arctan2(across_m, [far_m, near_m])
    best = (np.interp(corners, angles, reach) / np.hypot(across_m, [far_m, near_m])).max(axis=0)
    first, last = np.ceil(corners / _STEP).astype(int).clip(max=_LEVEL)
    beyond = np.maximum.accumulate((reach * _COSINES)[::-1])[::-1]
    best = np.maximum(best, beyond[last] / near_m)
    if (is_tall := first < last).any():
        spans = np.c_[first, last][is_tall].ravel()
        on_side = np.maximum.reduceat(reach * _COSINES[::-1], spans)[::2]
        best[is_tall] = np.maximum(best[is_tall], on_side / across_m[is_tall])
    return np.asarray(best)


class _Envelope:
    """The extreme of a pattern within any tilt of each angle. The lean changes with every row, so
    it keeps those of all windows whose width is a power of two: two of them make any window."""

    def __init__(self, values: Floats, extreme: np.ufunc) -> None:
        self._extreme, self._windows = extreme, [np.pad(values, _STEPS, "edge")]
        while (width := 2 ** (len(self._windows) - 1)) <= _STEPS:
            self._windows.append(extreme(self._windows[-1][:-width], self._windows[-1][width:]))

    def within(self, tilt_deg: float) -> Floats:
        steps = min(math.floor(math.radians(tilt_deg) / _STEP + 1e-6), _STEPS)
        power = (2 * steps + 1).bit_length() - 1
        begins = _STEPS - steps, _STEPS + steps + 1 - 2**power
        left, right = (self._windows[power][begin : begin + _STEPS + 1] for begin in begins)
        return np.asarray(self._extreme(left, right))
