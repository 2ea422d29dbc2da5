"""The tracking MPC (model predictive control), from a reference trajectory to smooth setpoints.

PX4 does not smooth offboard setpoints, so they must be smooth already. Each tick solves a short
quadratic programme over the accelerations of the next two seconds, and applies the first:

    minimise Σ dt (4 |p - p_ref|² + 4 |v - v_ref|² + 0.01 |jerk|²) over 9 steps of length dt,
    within the limits on speed and acceleration.
"""

import math

import numpy as np
from scipy.optimize import nnls

from secure_planner.common.arrays import Floats, clip_length
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import TICK_S, Command, VehicleState
from secure_planner.geometry.kinematics import Limits

_STEPS_S = np.array([TICK_S, 0.1, 0.15, 0.2, 0.2, 0.3, 0.3, 0.35, 0.35])
_AHEAD_S = np.cumsum(_STEPS_S)
_POSITION_WEIGHT, _VELOCITY_WEIGHT, _JERK_WEIGHT = 4.0, 4.0, 0.01
_POLYGON_SIDES = 12  # Stands in for the round limits, which a quadratic programme cannot hold
_BRAKING_SHARE = 0.8  # Share of the acceleration limit. The rest makes up for a smooth onset
_CURVED_BRAKING_SHARE = 0.5  # The same along a path. The rest is for its turns
_SLACK = 1e-6  # Of a limit, relative to how far the free answer breaks it
_FALLBACK_GAINS = (1.0, 2.0)  # On position and velocity error: critically damped

# How each step's acceleration shows in the velocity and position at the end of each step.
_TO_VELOCITY = np.tril(np.ones((len(_STEPS_S), len(_STEPS_S)))) * _STEPS_S
_TO_POSITION = _TO_VELOCITY * (_AHEAD_S[:, None] - _AHEAD_S + _STEPS_S / 2)
_TO_JERK = (np.eye(len(_STEPS_S)) - np.eye(len(_STEPS_S), k=-1)) / _STEPS_S[:, None]
_POSITION_PULL = _POSITION_WEIGHT * _TO_POSITION.T * _STEPS_S
_VELOCITY_PULL = _VELOCITY_WEIGHT * _TO_VELOCITY.T * _STEPS_S
_ANGLES = (np.arange(_POLYGON_SIDES // 2) + 0.5) * 2 * np.pi / _POLYGON_SIDES
_NORMALS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / math.cos(np.pi / _POLYGON_SIDES)


class TrackingMpc:
    """Holds the commanded state: where the vehicle is told to be.

    The horizontal and the vertical limits are independent, so each has its own programme.
    """

    def __init__(self, position_m: Floats, limits: Limits, heights_m: tuple[float, float]) -> None:
        assert limits.accel_mps2 is not None
        self._limits, self._accel_limit_mps2, self._heights_m = limits, limits.accel_mps2, heights_m
        self.curved_braking_mps2 = _CURVED_BRAKING_SHARE * limits.accel_mps2
        self._across = _Programme(_NORMALS, limits.accel_mps2, -limits.speed_mps, limits.speed_mps)
        self._vertical: _Programme | None = None
        if heights_m[0] < heights_m[1]:
            speeds_mps = -limits.descent_mps, limits.climb_mps
            self._vertical = _Programme(np.ones((1, 1)), limits.accel_mps2, *speeds_mps)
        self.reset(0.0, position_m, np.zeros(3))

    def reset(self, now_s: float, position_m: Floats, velocity_mps: Floats) -> None:
        self.now_s = now_s
        self.position_m = self.within_heights_m(position_m)
        self.velocity_mps = self._within_speeds_mps(velocity_mps)
        if self.position_m[2] != position_m[2] or not self._vertical:
            self.velocity_mps[2] = 0.0
        self.accel_mps2: Floats = np.zeros(3)

    def go_on_from(self, earlier: "TrackingMpc", start_s: float) -> None:
        """Take its state without a jolt. `start_s` is our time 0 on its clock."""
        self.reset(earlier.now_s - start_s, earlier.position_m, earlier.velocity_mps)
        self.accel_mps2 = earlier.accel_mps2 * [1, 1, self._vertical is not None]

    @property
    def command(self) -> Command:
        return Command(self.position_m, self.velocity_mps, self.accel_mps2)

    def within_heights_m(self, position_m: Floats) -> Floats:
        """Clamped to the allowed altitudes. The autopilot then brings the vehicle back to them."""
        (x_m, y_m, z_m), (lowest_m, highest_m) = position_m, self._heights_m
        return np.array([x_m, y_m, min(max(z_m, lowest_m), highest_m)])

    def coast_m(self, at_s: Floats) -> Floats:
        """Where the commanded state is at those times if it keeps its velocity."""
        return self.position_m + np.outer(at_s - self.now_s, self.velocity_mps)

    def braking_reference(self) -> Reference:
        """From the commanded state to rest, in a straight line."""
        return self._straight_stop(self.now_s, self.position_m, self.velocity_mps)

    def stop_from(self, measured: VehicleState) -> Reference:
        """The same from a measured state, which is at time 0."""
        position_m = self.within_heights_m(measured.position_m)
        return self._straight_stop(0.0, position_m, measured.velocity_mps * [1, 1, 0])

    def _straight_stop(self, now_s: float, position_m: Floats, velocity_mps: Floats) -> Reference:
        speed_mps = math.hypot(*velocity_mps)
        stop_s = max(speed_mps / (_BRAKING_SHARE * self._accel_limit_mps2), TICK_S)
        after_s = np.minimum(np.arange(-1, stop_s / TICK_S + 1) * TICK_S, stop_s)
        coasted_s = after_s - after_s**2 / (2 * stop_s)
        return Reference(now_s - TICK_S, TICK_S, position_m + np.outer(coasted_s, velocity_mps))

    def advance(self, now_s: float, reference: Reference) -> None:
        elapsed_s = max(now_s - self.now_s, 0.0)
        # If ticks were missed, apply the last acceleration for two ticks at most.
        velocity_mps = self.velocity_mps + self.accel_mps2 * min(elapsed_s, 2 * TICK_S)
        velocity_mps = self._within_speeds_mps(velocity_mps)
        self.position_m = self.position_m + (self.velocity_mps + velocity_mps) / 2 * elapsed_s
        self.velocity_mps, self.now_s = velocity_mps, now_s
        next_mps = self._within_speeds_mps(
            velocity_mps + self._wanted_accel_mps2(reference) * TICK_S
        )
        self.accel_mps2 = (next_mps - velocity_mps) / TICK_S

    def _within_speeds_mps(self, velocity_mps: Floats) -> Floats:
        (east, north, up), limits = velocity_mps.tolist(), self._limits
        part = limits.speed_mps / max(math.hypot(east, north), limits.speed_mps)
        return np.array(
            [part * east, part * north, min(max(up, -limits.descent_mps), limits.climb_mps)]
        )

    def _wanted_accel_mps2(self, reference: Reference) -> Floats:
        times_s = self.now_s + _AHEAD_S
        position_gap = reference.positions_m(times_s) - self.coast_m(times_s)
        velocity_gap = reference.velocities_mps(times_s) - self.velocity_mps
        pull = _POSITION_PULL @ position_gap + _VELOCITY_PULL @ velocity_gap
        pull[0] += _JERK_WEIGHT * self.accel_mps2 / TICK_S
        # A proportional-derivative law, which is used if a programme fails.
        accel_mps2 = _FALLBACK_GAINS[0] * position_gap[0] + _FALLBACK_GAINS[1] * velocity_gap[0]

        # Solving along the heading puts a corner of each polygon there, so no speed is lost.
        ahead = self.velocity_mps + 1e-3 * position_gap[-1]
        heading = math.atan2(ahead[1], ahead[0])
        cos, sin = math.cos(heading), math.sin(heading)
        turn = np.array([[cos, -sin], [sin, cos]])
        if (
            across := self._across.solve(pull[:, :2] @ turn, self.velocity_mps[:2] @ turn)
        ) is not None:
            accel_mps2[:2] = turn @ across
        if self._vertical is None:
            accel_mps2[2] = 0.0
        elif (up := self._vertical.solve(pull[:, 2:], self.velocity_mps[2:])) is not None:
            accel_mps2[2:] = up
        for axes in (slice(2), slice(2, 3)):
            accel_mps2[axes] = clip_length(accel_mps2[axes], self._accel_limit_mps2)
        return accel_mps2


class _Programme:
    """Minimise xᵀ H x / 2 - pullᵀ x with A x ≤ b, exactly.

    With H = L Lᵀ and the free answer x0, z = Lᵀ (x - x0) is the shortest vector within the limits.
    Lawson and Hanson's method for that least-distance problem is one non-negative least squares.
    """

    def __init__(
        self, normals: Floats, accel_mps2: float, least_mps: float, most_mps: float
    ) -> None:
        """The limits hold along each of the `normals`, (sides, axes)."""
        count, axes = len(normals) * len(_STEPS_S), normals.shape[1]
        cost = _POSITION_PULL @ _TO_POSITION + _VELOCITY_PULL @ _TO_VELOCITY
        cost += _JERK_WEIGHT * _TO_JERK.T @ (_STEPS_S[:, None] * _TO_JERK)
        rows = np.vstack([np.kron(np.eye(len(_STEPS_S)), normals), np.kron(_TO_VELOCITY, normals)])
        used = np.vstack([np.zeros((count, axes)), *[normals] * len(_STEPS_S)])
        self._rows, self._used = np.vstack([rows, -rows]), np.vstack([used, -used])
        self._limits = np.repeat([accel_mps2, most_mps, accel_mps2, -least_mps], count)
        self._inverse_cost = np.linalg.inv(cost)
        self._to_x = np.kron(np.linalg.inv(np.linalg.cholesky(cost)).T, np.eye(axes))
        self._columns = -(self._rows @ self._to_x).T
        self._last_unit = np.eye(len(self._columns) + 1)[-1]

    def solve(self, pull: Floats, velocity_mps: Floats) -> Floats | None:
        """The first acceleration, or None. `pull` is minus the cost's linear term, (9, axes)."""
        free = (self._inverse_cost @ pull).ravel()
        room = self._limits - self._used @ velocity_mps
        excess = self._rows @ free - room
        if (scale := excess.max()) <= 0:  # As in most ticks
            return free[: len(velocity_mps)]
        system = np.vstack([self._columns, excess / scale])
        try:
            residual = system @ nnls(system, self._last_unit)[0] - self._last_unit
        except (RuntimeError, ValueError):
            return None
        if not residual[-1] < 0:
            return None
        answer = free - self._to_x @ residual[:-1] * (scale / residual[-1])
        is_sound = (self._rows @ answer - room <= _SLACK * (1 + scale)).all()
        return answer[: len(velocity_mps)] if is_sound else None
