"""Between PX4's local frame (north, east, down) and the map (east, north, up)."""

import math

import numpy as np

from secure_planner.flight.signals import Command, VehicleState
from secure_planner.model.arrays import Floats, clip_length
from secure_planner.model.geodesy import east_north_up_m
from secure_planner.model.scenario import Origin, Scenario
from secure_planner.px4.link import Estimate, Setpoint

_SWAP = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_PX4_EARTH_RADIUS_M = 6_371_000.0
_SECANT_M = 100.0
_EASING_MPS = 0.5


class Alignment:
    """Map position = matrix @ local position + offset.

    The ground is at the height of the take-off point. Without an origin, that point is the start.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._origin, self._start_m = scenario.origin, np.array([*scenario.uav.start_m, 0.0])
        self._matrix, self._inverse = _SWAP, _SWAP
        self._offset_m: Floats = np.zeros(3)
        self._easing_m: Floats = np.zeros(3)  # Of a jump, that the setpoints have yet to take in
        self._last: Estimate | None = None
        self._reference_deg: tuple[float, float] | None = None

    def follow(self, estimate: Estimate) -> None:
        """Call with each valid estimate, so that a jump in it does not jerk the vehicle."""
        last, self._last = self._last or estimate, estimate
        elapsed_s = max(estimate.stamp_s - last.stamp_s, 0.0)
        self._easing_m = self._easing_m - clip_length(self._easing_m, _EASING_MPS * elapsed_s)
        coasted_m = (
            last.position_ned_m
            + elapsed_s * (last.velocity_ned_mps + estimate.velocity_ned_mps) / 2
        )
        has_jumped = estimate.resets != last.resets
        expected_m = self._to_map_m(coasted_m if has_jumped else estimate.position_ned_m)
        was_placed = self._reference_deg is not None
        if self._origin and estimate.reference_deg not in (None, self._reference_deg):
            self._place(self._origin, estimate)

        # The map moves with a jump, unless an origin fixes it. Then the vehicle eases over.
        jump_m = self._to_map_m(estimate.position_ned_m) - expected_m
        across_m = jump_m * [1, 1, 0] if self._origin else np.zeros(3)
        self._offset_m = self._offset_m - (jump_m - across_m)
        if was_placed:
            self._easing_m = self._easing_m + across_m

    def take_off_from(self, position_ned_m: Floats) -> None:
        miss_m = self._to_map_m(position_ned_m) - self._start_m
        self._offset_m = self._offset_m - (miss_m * [0, 0, 1] if self._origin else miss_m)

    def state(self, estimate: Estimate) -> VehicleState:
        position_m = self._to_map_m(estimate.position_ned_m)
        return VehicleState(estimate.stamp_s, position_m, self._matrix @ estimate.velocity_ned_mps)

    def setpoint(self, command: Command) -> Setpoint:
        if self._last and self._easing_m.any():
            # A planner that has begun afresh from the new position has taken in the jump itself.
            error_m = command.position_m - self._to_map_m(self._last.position_ned_m)
            if math.hypot(*error_m) < math.hypot(*(error_m + self._easing_m)):
                self._easing_m = np.zeros(3)
        position_m = command.position_m + self._easing_m - self._offset_m
        vectors = position_m, command.velocity_mps, command.accel_mps2
        return Setpoint(*(self._inverse @ vector for vector in vectors))

    def _to_map_m(self, position_ned_m: Floats) -> Floats:
        return self._matrix @ position_ned_m + self._offset_m

    def _place(self, origin: Origin, estimate: Estimate) -> None:
        """PX4's frame is on a sphere and the map on WGS84: they differ by metres a kilometre."""
        reference_deg = self._reference_deg = estimate.reference_deg
        assert reference_deg is not None
        here_m = estimate.position_ned_m[:2]
        probes_m = here_m + np.array([[0, 0], [_SECANT_M, 0], [0, _SECANT_M]])
        mapped_m = np.array([_on_map_m(origin, _geodetic_deg(reference_deg, p)) for p in probes_m])
        self._matrix = _SWAP.copy()
        self._matrix[:2, :2] = (mapped_m[1:] - mapped_m[0]).T / _SECANT_M
        self._inverse = np.linalg.pinv(self._matrix)
        across_m = mapped_m[0] - self._matrix[:2, :2] @ here_m
        self._offset_m = np.append(across_m, self._offset_m[2])


def _on_map_m(origin: Origin, place_deg: tuple[float, float]) -> Floats:
    east_m, north_m, up_m = east_north_up_m(origin, place_deg)
    if up_m < -_PX4_EARTH_RADIUS_M:  # The far side of the globe would project onto the near one
        return np.array([east_m, north_m]) + _PX4_EARTH_RADIUS_M
    return np.array([east_m, north_m])


def _geodetic_deg(reference_deg: tuple[float, float], north_east_m: Floats) -> tuple[float, float]:
    """The inverse of PX4's projection, which is azimuthal equidistant."""
    lat, lon = map(math.radians, reference_deg)
    arc = math.hypot(*north_east_m) / _PX4_EARTH_RADIUS_M
    bearing = math.atan2(north_east_m[1], north_east_m[0])
    sin_lat = math.sin(lat) * math.cos(arc) + math.cos(lat) * math.sin(arc) * math.cos(bearing)
    eastward = math.sin(bearing) * math.sin(arc) * math.cos(lat)
    turn = math.atan2(eastward, math.cos(arc) - math.sin(lat) * sin_lat)
    return math.degrees(math.asin(sin_lat)), math.degrees(lon + turn)
