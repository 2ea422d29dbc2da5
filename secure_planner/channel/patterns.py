"""The antennas' patterns as tables by angle, for src/channel/patterns.hpp.

The receiver gets the least gain within the lean, and a listener the most. A listener also counts at
its loudest ground distance at or beyond its nearest, since a wall can turn a ray toward it.
"""

import math
from functools import lru_cache

import numpy as np

from secure_planner._kernels import Patterns
from secure_planner.common.arrays import Floats
from secure_planner.scenario.antenna import Antenna

_STEP_DEG = 0.05
_ANGLES_DEG = np.linspace(0, 180, round(180 / _STEP_DEG) + 1)
_LEVEL = len(_ANGLES_DEG) // 2  # The index of 90 degrees
_LOG_COSINES, _LOG_SINES = (
    np.log(np.abs(part(np.radians(_ANGLES_DEG))).clip(1e-20)) for part in (np.cos, np.sin)
)
_BULGE = 3e-4  # About 0.001 dB. It covers a smooth curve between two steps, and rounding
_MOST_LOBES = 6
_ISOTROPIC = Antenna(pattern="isotropic")


@lru_cache(maxsize=128)  # The guard asks for each lean that it measures
def patterns_of(
    vehicle: Antenna | None, tilt_deg: float, receiver: Antenna | None, exponent: float
) -> Patterns:
    vehicle, receiver = vehicle or _ISOTROPIC, receiver or _ISOTROPIC
    lowest, highest, error = _within_lean(vehicle, tilt_deg)
    received, _, its_error = _within_lean(receiver, receiver.tilt_deg)
    peak = float(highest.max())
    heard = highest - peak

    # At a fixed height the range goes as 1 / |cos θ|, and a farther place is nearer to level.
    at_a_height = heard + exponent * _LOG_COSINES
    below, above = at_a_height[_LEVEL::-1], at_a_height[_LEVEL:]
    loudest = np.append(np.maximum.accumulate(below)[:0:-1], np.maximum.accumulate(above))
    return Patterns(
        lowest + received,
        heard + (loudest - at_a_height),
        heard + exponent * _LOG_SINES,
        math.exp(peak),
        vehicle.is_directional,
        math.exp(2 * error + its_error),
    )


@lru_cache(maxsize=32)
def lobes_of(
    vehicle: Antenna | None, tilt_deg: float, receiver: Antenna | None, exponent: float
) -> Floats:
    """The angles off the vertical, in radians, at which the receiver's gain from one height has its
    highest peaks."""
    vehicle, receiver = vehicle or _ISOTROPIC, receiver or _ISOTROPIC
    lowest = _within_lean(vehicle, tilt_deg)[0] + _within_lean(receiver, receiver.tilt_deg)[0]
    gains = (lowest + exponent * _LOG_COSINES)[:_LEVEL]
    peaks = 1 + np.flatnonzero((gains[1:-1] > gains[:-2]) & (gains[1:-1] >= gains[2:]))
    return np.radians(_ANGLES_DEG[peaks[np.argsort(-gains[peaks])[:_MOST_LOBES]]])


def _within_lean(antenna: Antenna, tilt_deg: float) -> tuple[Floats, Floats, float]:
    """The logarithms of the lowest and the highest gain within the lean of each step, and the most
    by which the straight lines between them err. They only ever err to the safe side."""
    lowest, highest, steepest, has_rows_between = _sampled(antenna)
    steps = math.ceil(tilt_deg / _STEP_DEG - 1e-6)
    is_rounded = steps * _STEP_DEG > tilt_deg + 1e-6
    error = steepest * (0.5 + is_rounded + has_rows_between) + 2 * _BULGE
    return -_running_highest(-lowest, steps), _running_highest(highest, steps), error


@lru_cache(maxsize=8)
def _sampled(antenna: Antenna) -> tuple[Floats, Floats, float, bool]:
    """Logarithms under and over the gain, the most that they change in a step, and whether a table
    has a row between two steps. Such a row counts at both."""
    per_db = math.log(10) / 10
    lowest = antenna.dbi(_ANGLES_DEG) * per_db
    highest = lowest + _BULGE * antenna.is_directional
    angles_deg, gains_dbi = np.reshape(antenna.gains_dbi or (), (-1, 2)).T
    before, after = (side(np.round(angles_deg / _STEP_DEG, 6)) for side in (np.floor, np.ceil))
    for steps in (before.astype(int), after.astype(int)):
        np.minimum.at(lowest, steps, gains_dbi * per_db)
        np.maximum.at(highest, steps, gains_dbi * per_db)
    steepest = max((highest[1:] - lowest[:-1]).max(), (highest[:-1] - lowest[1:]).max())
    return lowest, highest, float(steepest), bool((before != after).any())


def _running_highest(values: Floats, steps: int) -> Floats:
    """The highest within so many steps of each, by doubling the window."""
    found, width = np.pad(values, steps, "edge"), 1
    while (added := min(width, 2 * steps + 1 - width)) > 0:
        found, width = np.maximum(found[:-added], found[added:]), width + added
    return found
