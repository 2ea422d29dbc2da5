"""Where a simulated PX4 truly is. This goes into the record, and never to the planner."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from pymavlink.dialects.v20 import development as mavlink

from secure_planner.autopilot.frames import NED_TO_ENU, GlobeToMap, attitude_on_map
from secure_planner.autopilot.px4 import protocol
from secure_planner.autopilot.px4.mavlink_transport import MavlinkTransport
from secure_planner.autopilot.transport import Geodetic
from secure_planner.common.arrays import Floats
from secure_planner.flight.signals import VehicleState
from secure_planner.scenario.models import Origin

_RATE_HZ = 100  # Gazebo's truth changes at 30 Hz, and this tells when to within 0.1 m of flight
_LONGEST_SPAN_S = 0.11  # Between two stamps, for what came between them to be timed by them
_REPEAT_S = 0.1  # The same place after longer than this is a vehicle at rest, not an old sample
_LIFE_S = 0.25
_ABSENT_S = 1.0


class _Sample(NamedTuple):
    place: Geodetic
    velocity_mps: Floats
    attitude: Floats | None


class GroundTruth:
    """From HIL_STATE_QUATERNION, which SIH and Gazebo both fill in. It has no stamp, so it is timed
    by the stamps of the ODOMETRY messages before and after it."""

    def __init__(self, transport: MavlinkTransport, origin: Origin | None, is_flat: bool) -> None:
        self._origin, self._is_flat = origin, is_flat
        self._frame: GlobeToMap | None = None
        self.knows_the_ground = False
        self._untimed: deque[_Sample] = deque(maxlen=_RATE_HZ)
        self._sample: _Sample | None = None
        self._sample_s = self._odometry_s = -math.inf
        transport.rates_hz[mavlink.MAVLINK_MSG_ID_HIL_STATE_QUATERNION] = _RATE_HZ
        transport.listen(HIL_STATE_QUATERNION=self._on_truth, ODOMETRY=self._on_odometry)

    def align(self, estimated_m: Floats, awaits_take_off: bool) -> None:
        """The take-off point is where the map is tied to the globe. For a vehicle that is first
        seen in the air, there is only the estimate to say where that point was."""
        if self._sample and (awaits_take_off or self._frame is None):
            place = self._sample.place
            self._frame = GlobeToMap.through(place, estimated_m, self._origin, self._is_flat)
            self.knows_the_ground = awaits_take_off

    def state(self, stamp_s: float) -> VehicleState | None:
        """On the map. None unless there is a sample from about that time."""
        age_s = stamp_s - self._sample_s
        if self._sample is None or self._frame is None or abs(age_s) > _LIFE_S:
            return None
        place, velocity_mps, attitude = self._sample
        position_m = self._frame.positions_m([place])[0] + velocity_mps * age_s
        return VehicleState(stamp_s, position_m, velocity_mps, attitude=attitude)

    def is_absent(self, stamp_s: float) -> bool:
        """Rather than only late."""
        return abs(stamp_s - self._sample_s) > _ABSENT_S

    def _on_truth(self, message: Any) -> None:
        place = Geodetic(message.lat / 1e7, message.lon / 1e7, message.alt / 1e3)
        if any(place):  # All zeros until the simulator has given one
            velocity_mps = NED_TO_ENU @ np.array([message.vx, message.vy, message.vz]) / 100
            attitude = attitude_on_map(protocol.attitude_ned(message.attitude_quaternion))
            self._untimed.append(_Sample(place, velocity_mps, attitude))

    def _on_odometry(self, message: Any) -> None:
        began_s, self._odometry_s = self._odometry_s, message.time_usec / 1e6
        if 0 <= (span_s := self._odometry_s - began_s) <= _LONGEST_SPAN_S:
            for number, sample in enumerate(self._untimed):
                self._keep(sample, began_s + span_s * (number + 0.5) / len(self._untimed))
        self._untimed.clear()

    def _keep(self, sample: _Sample, stamp_s: float) -> None:
        is_repeat = self._sample is not None and sample.place == self._sample.place
        if not is_repeat or abs(stamp_s - self._sample_s) > _REPEAT_S:
            self._sample_s = stamp_s
        self._sample = sample  # In a hover it may lean before it has moved by a centimetre
