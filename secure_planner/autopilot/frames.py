"""Between an autopilot's local frame (north, east, down) and the map (east, north, up)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from secure_planner.autopilot.resets import Resets
from secure_planner.autopilot.transport import Estimate, Geodetic, Setpoint, Transport
from secure_planner.common.arrays import Floats, clip_length
from secure_planner.flight.position_error import ErrorBound
from secure_planner.flight.signals import Command, VehicleState
from secure_planner.scenario.geodesy import EARTH_RADIUS_M, Origin, east_north_up_m, geodetic_deg
from secure_planner.scenario.models import Scenario

NED_TO_ENU = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_FARTHEST_TANGENT_M = 10_000.0  # A map in UTM has its (0, 0) on the far side of a continent
_SECANT_M = 10.0
_PROBES_M = _SECANT_M * np.eye(4, 3, k=-1)  # A place, and a step from it along each axis


def attitude_on_map(attitude_ned: Floats | None) -> Floats | None:
    """From (forward, right, down) in NED to (forward, left, up) in ENU."""
    return None if attitude_ned is None else NED_TO_ENU @ attitude_ned * [1, -1, -1]


@dataclass(frozen=True, eq=False)
class GlobeToMap:
    origin: Origin
    offset_m: Floats
    is_flat: bool  # Heights count from the tangent plane, as in Gazebo, not from the curved ground

    @classmethod
    def through(
        cls, place: Geodetic, position_m: Floats, origin: Origin | None, is_flat: bool
    ) -> "GlobeToMap":
        """The frame that has `place` at `position_m`. Given an origin, that fixes only the height.

        Without one the map still touches the globe at its (0, 0), as Gazebo's world does.
        """
        here = Origin.model_construct(lat_deg=place.lat_deg, lon_deg=place.lon_deg)
        lat_deg, lon_deg = geodetic_deg(here, -clip_length(position_m[:2], _FARTHEST_TANGENT_M))
        tangent = origin or Origin.model_construct(lat_deg=lat_deg, lon_deg=lon_deg)
        frame = cls(tangent, np.zeros(3), is_flat)
        miss_m = position_m - frame.positions_m([place])[0]
        return replace(frame, offset_m=miss_m * [0, 0, 1] if origin else miss_m)

    def positions_m(self, places: Sequence[Geodetic]) -> Floats:
        """East, north and up, (n, 3)."""
        given = np.array(places)
        found_m = east_north_up_m(self.origin, given[:, :2])
        # The far side of the globe would project onto the near one.
        found_m[found_m[:, 2] < -EARTH_RADIUS_M, :2] += EARTH_RADIUS_M
        found_m[:, 2] = given[:, 2] + found_m[:, 2] * self.is_flat
        return found_m + self.offset_m


class Alignment:
    """Ties the local frame to the map at the take-off point. That point is taken to be on the
    ground and, without an origin, under the start. The estimate's error there stays in the map."""

    def __init__(
        self, scenario: Scenario, transport: Transport, take_off: Estimate, is_flat: bool
    ) -> None:
        self._origin, self._transport, self._is_flat = scenario.origin, transport, is_flat
        self._start_m, self._ground_m = np.array([*scenario.uav.start_m, 0.0]), scenario.ground_m
        self._take_off = self._estimate = take_off
        self._map_variance_m2 = take_off.variance_ned_m2 * ([0, 0, 1] if self._origin else 1)
        self._globe: tuple[Geodetic, GlobeToMap] | None = None
        self._resets = Resets(ErrorBound.of(scenario))
        self._place(take_off)
        self.take_off_m = self._state.position_m

    @property
    def state(self) -> VehicleState:
        """Of the last estimate, on the autopilot's clock."""
        return self._resets.widened(self._state)

    def follow(self, estimate: Estimate) -> None:
        """Call with each valid estimate."""
        last, before = self._estimate, self._state
        self._place(estimate)
        self._resets.ease(estimate.stamp_s - last.stamp_s)
        if (estimate.resets, estimate.reference) != (last.resets, last.reference):
            self._resets.add(before, self._state, np.abs(NED_TO_ENU) @ last.variance_ned_m2)

    def setpoint(self, command: Command) -> Setpoint:
        away_m = self._resets.eased_m(command.position_m - self._state.position_m)
        vectors = np.array([away_m, command.velocity_mps, command.accel_mps2])
        away_ned_m, velocity, accel = vectors @ np.linalg.pinv(self._to_map).T
        return Setpoint(self._estimate.position_ned_m + away_ned_m, velocity, accel)

    def _place(self, estimate: Estimate) -> None:
        if reference := estimate.reference:
            self._globe = reference, self._globe[1] if self._globe else self._frame(reference)
        here_m, *steps_m = self._on_map_m(estimate.position_ned_m + _PROBES_M)
        self._estimate, self._to_map = estimate, (np.array(steps_m) - here_m).T / _SECANT_M
        variance_m2 = np.abs(NED_TO_ENU) @ (estimate.variance_ned_m2 + self._map_variance_m2)
        velocity_mps = self._to_map @ estimate.velocity_ned_mps
        attitude = attitude_on_map(estimate.attitude_ned)
        self._state = VehicleState(
            estimate.stamp_s, here_m, velocity_mps, np.diag(variance_m2), attitude
        )

    def _frame(self, reference: Geodetic) -> GlobeToMap:
        place = self._transport.geodetic(reference, self._take_off.position_ned_m)
        frame = GlobeToMap.through(place, self._start_m, self._origin, self._is_flat)
        # Over a gap in the terrain, the route to the start is barred whatever the height.
        ground_m = np.nan_to_num(self._ground_m(frame.positions_m([place])[0]))
        return replace(frame, offset_m=frame.offset_m + np.array([0.0, 0.0, ground_m]))

    def _on_map_m(self, positions_ned_m: Floats) -> Floats:
        if self._globe is None:  # Indoors, say. Then its metres are real ones
            return (positions_ned_m - self._take_off.position_ned_m) @ NED_TO_ENU + self._start_m
        reference, frame = self._globe
        places = [self._transport.geodetic(reference, each) for each in positions_ned_m]
        return frame.positions_m(places)
