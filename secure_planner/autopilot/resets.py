"""What a reset of PX4's estimator means for the margin and for the setpoints.

The new position is always the one that is reported. It is usually the better one.
"""

import math
from dataclasses import replace

import numpy as np

from secure_planner.common.arrays import Floats, clip_length
from secure_planner.flight.position_error import LEAST_SIGMAS, ErrorBound
from secure_planner.flight.signals import HARDEST_ACCEL_MPS2, VehicleState

_EASING_MPS = 0.5


class Resets:
    """Vectors here are on the map."""

    def __init__(self, bound: ErrorBound) -> None:
        self._bound = bound
        self.extra_margin_m = 0.0  # For the case that an old position was the right one
        self._unexplained_m: Floats = np.zeros(3)  # The sum of jumps that have widened nothing yet
        self.easing_m: Floats = np.zeros(3)  # Of the jumps, what the setpoints have yet to take in

    def add(self, before: VehicleState, after: VehicleState, variance_m2: Floats) -> None:
        """`variance_m2` is what the estimator itself gave for each axis of `before`."""
        gap_s = max(after.stamp_s - before.stamp_s, 0.0)
        flown_m = gap_s * (before.velocity_mps + after.velocity_mps) / 2
        jump_m = after.position_m - before.position_m - flown_m
        # The most by which the true motion in the gap can differ from that, given both velocities.
        unknown_m = HARDEST_ACCEL_MPS2 * gap_s**2 / 4
        self.easing_m = self.easing_m + jump_m - clip_length(jump_m, unknown_m)

        # A jump within the covariance is a correction. The others are added up, and once they pass
        # the stated bound, nothing tells whether the old or the new position is the one within it.
        sigmas_m, bound = np.sqrt(variance_m2), self._bound
        is_unexplained = np.abs(jump_m) + unknown_m > LEAST_SIGMAS * sigmas_m
        moved_m = math.hypot(*(self._unexplained_m + jump_m)) + unknown_m
        self._unexplained_m = self._unexplained_m + jump_m * is_unexplained
        is_past_bound = math.hypot(*self._unexplained_m) + unknown_m > bound.stated_m
        if is_unexplained.any() and is_past_bound:
            old_excess_m = max(bound.sigmas * float(sigmas_m.max()) - bound.stated_m, 0.0)
            self.extra_margin_m += moved_m + old_excess_m
            self._unexplained_m = np.zeros(3)

    def ease(self, elapsed_s: float) -> None:
        self.easing_m = self.easing_m - clip_length(self.easing_m, _EASING_MPS * max(elapsed_s, 0))

    def eased_m(self, error_m: Floats) -> Floats:
        """For the offset from the vehicle to its setpoint. On an axis on which the planner has
        begun afresh from the new position, it has taken in the jump itself."""
        is_taken_in = np.abs(error_m) < np.abs(error_m + self.easing_m)
        self.easing_m = np.where(is_taken_in, 0.0, self.easing_m)
        return error_m + self.easing_m

    def widened(self, state: VehicleState) -> VehicleState:
        """With a covariance whose bound holds whichever position was right."""
        if not self.extra_margin_m:
            return state
        sigma_m = (self._bound.radius_m(state) + self.extra_margin_m) / self._bound.sigmas
        return replace(state, covariance_m2=sigma_m**2 * np.eye(3))
