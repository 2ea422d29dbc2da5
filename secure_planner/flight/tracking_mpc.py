"""The tracking MPC (model predictive control), from a reference trajectory to smooth setpoints.

PX4 does not smooth offboard setpoints, so they must be smooth already. Each tick solves a short
quadratic programme over the accelerations of the next two seconds, and applies the first.
"""

import math
import signal

import numpy as np
import osqp
from scipy import sparse

from secure_planner.common.arrays import Floats, clip_length
from secure_planner.flight.reference import Reference
from secure_planner.flight.signals import TICK_S

_STEPS_S = np.array([TICK_S, 0.1, 0.15, 0.2, 0.2, 0.3, 0.3, 0.35, 0.35])
_AHEAD_S = np.cumsum(_STEPS_S)
_POSITION_WEIGHT, _VELOCITY_WEIGHT, _JERK_WEIGHT = 4.0, 4.0, 0.01
_POLYGON_SIDES = 12  # Stands in for the round limits, which a quadratic programme cannot hold
_BRAKING_SHARE = 0.8  # Of the limit; the rest makes up for easing into the turn
_FALLBACK_GAINS = (1.0, 2.0)  # On position and velocity error: critically damped

# How each step's acceleration shows in the velocity and position at the end of each step.
_TO_VELOCITY = np.tril(np.ones((len(_STEPS_S), len(_STEPS_S)))) * _STEPS_S
_TO_POSITION = _TO_VELOCITY * (_AHEAD_S[:, None] - _AHEAD_S + _STEPS_S / 2)
_TO_JERK = (np.eye(len(_STEPS_S)) - np.eye(len(_STEPS_S), k=-1)) / _STEPS_S[:, None]
_ANGLES = (np.arange(_POLYGON_SIDES // 2) + 0.5) * 2 * np.pi / _POLYGON_SIDES
_NORMALS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / math.cos(np.pi / _POLYGON_SIDES)


class TrackingMpc:
    """Holds the commanded state: where the vehicle is told to be, in the horizontal plane."""

    def __init__(self, position_m: Floats, speed_limit_mps: float, accel_limit_mps2: float) -> None:
        self._speed_limit_mps = speed_limit_mps
        self._accel_limit_mps2 = accel_limit_mps2
        self._solver = _programme()
        self.reset(0.0, position_m, np.zeros(2))

    def reset(self, now_s: float, position_m: Floats, velocity_mps: Floats) -> None:
        self._now_s = now_s
        self.position_m = position_m
        self.velocity_mps = clip_length(velocity_mps, self._speed_limit_mps)
        self.accel_mps2: Floats = np.zeros(2)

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
        # After a stall, the last acceleration must not have run on unchecked.
        velocity_mps = self.velocity_mps + self.accel_mps2 * min(elapsed_s, 2 * TICK_S)
        velocity_mps = clip_length(velocity_mps, self._speed_limit_mps)
        self.position_m = self.position_m + (self.velocity_mps + velocity_mps) / 2 * elapsed_s
        self.velocity_mps, self._now_s = velocity_mps, now_s

        accel_mps2 = clip_length(self._wanted_accel_mps2(reference), self._accel_limit_mps2)
        next_mps = clip_length(velocity_mps + accel_mps2 * TICK_S, self._speed_limit_mps)
        self.accel_mps2 = (next_mps - velocity_mps) / TICK_S

    def _wanted_accel_mps2(self, reference: Reference) -> Floats:
        times_s = self._now_s + _AHEAD_S
        position_gap = reference.positions_m(times_s) - self.coast_m(times_s)
        velocity_gap = reference.velocities_mps(times_s) - self.velocity_mps
        pull = _POSITION_WEIGHT * _TO_POSITION.T @ (_STEPS_S[:, None] * position_gap)
        pull += _VELOCITY_WEIGHT * _TO_VELOCITY.T @ (_STEPS_S[:, None] * velocity_gap)
        pull[0] += _JERK_WEIGHT * self.accel_mps2 / TICK_S

        # Solving along the heading puts a corner of each polygon there, so no speed is lost.
        ahead = self.velocity_mps + 1e-3 * position_gap[-1]
        heading = math.atan2(ahead[1], ahead[0])
        cos, sin = math.cos(heading), math.sin(heading)
        to_heading = np.array([[cos, -sin], [sin, cos]])
        used_mps = np.tile(_NORMALS @ (self.velocity_mps @ to_heading), len(_STEPS_S))
        accel_room = np.full(len(used_mps), self._accel_limit_mps2)
        self._solver.update(
            q=-(pull @ to_heading).ravel(),
            l=np.concatenate([-accel_room, -self._speed_limit_mps - used_mps]),
            u=np.concatenate([accel_room, self._speed_limit_mps - used_mps]),
        )
        result = self._solver.solve(raise_error=False)
        if result.info.status == "interrupted":  # OSQP takes Ctrl-C for itself while it solves
            signal.raise_signal(signal.SIGINT)
        if result.info.status.startswith("solved") and np.isfinite(result.x).all():
            return np.asarray(to_heading @ result.x[:2])
        return np.asarray(
            _FALLBACK_GAINS[0] * position_gap[0] + _FALLBACK_GAINS[1] * velocity_gap[0]
        )


def _programme() -> osqp.OSQP:
    """The matrices never change, so OSQP factors them once and starts each solve warm."""
    cost = sum(
        weight * effect.T @ (_STEPS_S[:, None] * effect)
        for weight, effect in (
            (_POSITION_WEIGHT, _TO_POSITION),
            (_VELOCITY_WEIGHT, _TO_VELOCITY),
            (_JERK_WEIGHT, _TO_JERK),
        )
    )
    rows = np.vstack([np.kron(np.eye(len(_STEPS_S)), _NORMALS), np.kron(_TO_VELOCITY, _NORMALS)])
    solver = osqp.OSQP()
    solver.setup(
        P=sparse.csc_matrix(np.triu(np.kron(cost, np.eye(2)))),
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
    return solver
