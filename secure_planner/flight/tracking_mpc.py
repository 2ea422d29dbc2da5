"""The tracking MPC (model predictive control), from a reference trajectory to smooth setpoints.

PX4 does not smooth offboard setpoints, so they must be smooth already. Each tick solves a short
quadratic programme over the accelerations of the next two seconds, and applies the first:

    minimise Σ dt (4 |p - p_ref|² + 4 |v - v_ref|² + 0.01 |jerk|²) over 9 steps of length dt,
    within the limits on speed and acceleration.
"""

import math
import signal

import numpy as np
import osqp
from scipy import sparse

from secure_planner.common.arrays import Floats, clip_length
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import TICK_S, Command
from secure_planner.geometry.kinematics import Limits

_STEPS_S = np.array([TICK_S, 0.1, 0.15, 0.2, 0.2, 0.3, 0.3, 0.35, 0.35])
_AHEAD_S = np.cumsum(_STEPS_S)
_POSITION_WEIGHT, _VELOCITY_WEIGHT, _JERK_WEIGHT = 4.0, 4.0, 0.01
_POLYGON_SIDES = 12  # Stands in for the round limits, which a quadratic programme cannot hold
_BRAKING_SHARE = 0.8  # Share of the acceleration limit. The rest makes up for a smooth onset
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
        self._across = _Programme(_NORMALS, limits.accel_mps2, -limits.speed_mps, limits.speed_mps)
        self._vertical: _Programme | None = None
        if heights_m[0] < heights_m[1]:
            speeds_mps = -limits.descent_mps, limits.climb_mps
            self._vertical = _Programme(np.ones((1, 1)), limits.accel_mps2, *speeds_mps)
        self.reset(0.0, position_m, np.zeros(3))

    def reset(self, now_s: float, position_m: Floats, velocity_mps: Floats) -> None:
        self._now_s = now_s
        self.position_m = self.within_heights_m(position_m)
        self.velocity_mps = self._within_speeds_mps(velocity_mps)
        if self.position_m[2] != position_m[2] or not self._vertical:
            self.velocity_mps[2] = 0.0
        self.accel_mps2: Floats = np.zeros(3)

    @property
    def command(self) -> Command:
        return Command(self.position_m, self.velocity_mps, self.accel_mps2)

    def within_heights_m(self, position_m: Floats) -> Floats:
        """Clamped to the allowed altitudes. The autopilot then brings the vehicle back to them."""
        (x_m, y_m, z_m), (lowest_m, highest_m) = position_m, self._heights_m
        return np.array([x_m, y_m, min(max(z_m, lowest_m), highest_m)])

    def coast_m(self, at_s: Floats) -> Floats:
        """Where the commanded state is at those times if it keeps its velocity."""
        return self.position_m + np.outer(at_s - self._now_s, self.velocity_mps)

    def braking_reference(self) -> Reference:
        """From the commanded state to rest, in a straight line."""
        speed_mps = math.hypot(*self.velocity_mps)
        stop_s = max(speed_mps / (_BRAKING_SHARE * self._accel_limit_mps2), TICK_S)
        after_s = np.minimum(np.arange(-1, stop_s / TICK_S + 1) * TICK_S, stop_s)
        coasted_s = after_s - after_s**2 / (2 * stop_s)
        return Reference(self._now_s - TICK_S, TICK_S, self.coast_m(self._now_s + coasted_s))

    def advance(self, now_s: float, reference: Reference) -> None:
        elapsed_s = max(now_s - self._now_s, 0.0)
        # If ticks were missed, apply the last acceleration for two ticks at most.
        velocity_mps = self.velocity_mps + self.accel_mps2 * min(elapsed_s, 2 * TICK_S)
        velocity_mps = self._within_speeds_mps(velocity_mps)
        self.position_m = self.position_m + (self.velocity_mps + velocity_mps) / 2 * elapsed_s
        self.velocity_mps, self._now_s = velocity_mps, now_s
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
        times_s = self._now_s + _AHEAD_S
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
    """The matrices never change, so OSQP factors them once and starts each solve warm."""

    def __init__(
        self, normals: Floats, accel_mps2: float, least_mps: float, most_mps: float
    ) -> None:
        """The limits hold along each of the `normals`, (sides, axes)."""
        count = len(normals) * len(_STEPS_S)
        self._lower = np.repeat([-accel_mps2, least_mps], count)
        self._upper = np.repeat([accel_mps2, most_mps], count)
        cost = _POSITION_PULL @ _TO_POSITION + _VELOCITY_PULL @ _TO_VELOCITY
        cost += _JERK_WEIGHT * _TO_JERK.T @ (_STEPS_S[:, None] * _TO_JERK)
        rows = np.vstack([np.kron(np.eye(len(_STEPS_S)), normals), np.kron(_TO_VELOCITY, normals)])
        self._used = np.vstack([np.zeros((count, normals.shape[1])), *[normals] * len(_STEPS_S)])
        self._inverse_cost, self._rows = np.linalg.inv(cost), rows
        self._solver = osqp.OSQP()
        self._solver.setup(
            P=sparse.csc_matrix(np.triu(np.kron(cost, np.eye(normals.shape[1])))),
            q=np.zeros(rows.shape[1]),
            A=sparse.csc_matrix(rows),
            l=-np.ones(len(rows)),
            u=np.ones(len(rows)),
            verbose=False,
            eps_abs=1e-4,
            eps_rel=1e-4,
            max_iter=2000,
            adaptive_rho_interval=25,  # By count, not by time, so that runs repeat exactly
        )

    def solve(self, pull: Floats, velocity_mps: Floats) -> Floats | None:
        """The first acceleration, or None. `pull` is minus the cost's linear term, (9, axes)."""
        used_mps = self._used @ velocity_mps
        free = self._inverse_cost @ pull  # The answer if it meets no limit, as in most ticks
        reached = self._rows @ free.ravel() + used_mps
        if ((self._lower <= reached) & (reached <= self._upper)).all():
            return free[0]
        self._solver.update(q=-pull.ravel(), l=self._lower - used_mps, u=self._upper - used_mps)
        result = self._solver.solve(raise_error=False)
        if result.info.status == "interrupted":  # OSQP takes Ctrl-C for itself while it solves
            signal.raise_signal(signal.SIGINT)
        is_sound = result.info.status.startswith("solved") and np.isfinite(result.x).all()
        return result.x[: len(velocity_mps)] if is_sound else None
