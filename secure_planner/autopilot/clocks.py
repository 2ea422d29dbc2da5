"""PX4's clock beside the wall's, and a simulator's ticks."""

import math
from collections import deque
from typing import NamedTuple

from secure_planner.common.arrays import Floats
from secure_planner.flight.signals import TICK_S, VehicleState
from secure_planner.geometry.rigid_transform import quaternion_of, rotation_matrix

_MOST_FILLED = 200  # Ticks
_PINGS_KEPT = 10


class Moment(NamedTuple):
    flight_s: float  # A simulator's own clock; on an aircraft, the wall's, which cannot step
    wall_s: float

    def since(self, earlier: "Moment") -> float:
        """By the slower clock: a fast simulator or a pause must not look like a failure."""
        return min(self.flight_s - earlier.flight_s, self.wall_s - earlier.wall_s)


NEVER = Moment(-math.inf, -math.inf)


class ClockOffset:
    """The wall's clock less PX4's, from the quickest of the last few pings.

    PX4 reads its clock after a ping is sent, so no delay makes an estimate look young.
    """

    def __init__(self) -> None:
        self._least_s: deque[float] = deque(maxlen=_PINGS_KEPT)

    @property
    def seconds(self) -> float:
        return max(self._least_s, default=-math.inf)

    def add_ping(self, sent_s: float, px4_s: float, answered_s: float) -> None:
        while self.seconds > answered_s - px4_s:  # PX4's clock has gained on ours since that ping
            self._least_s.remove(self.seconds)
        self._least_s.append(sent_s - px4_s)


class Ticks:
    """For a simulator, whose clock everyone follows: the state at each whole tick of it."""

    def __init__(self) -> None:
        self._last: VehicleState | None = None

    def passed(self, state: VehicleState) -> list[VehicleState]:
        """Those since the state before, interpolated."""
        last, self._last = self._last or state, state
        final = math.floor(state.stamp_s / TICK_S)
        first = max(math.floor(last.stamp_s / TICK_S), final - _MOST_FILLED) + 1
        return [_between(last, state, tick * TICK_S) for tick in range(first, final + 1)]


def _between(before: VehicleState, after: VehicleState, stamp_s: float) -> VehicleState:
    """It takes the worse of the two covariances, as the estimate may have been reset between."""
    worse = max(after, before, key=lambda state: state.worst_sigma_m)
    part = (stamp_s - before.stamp_s) / (after.stamp_s - before.stamp_s)
    return VehicleState(
        stamp_s,
        before.position_m + part * (after.position_m - before.position_m),
        before.velocity_mps + part * (after.velocity_mps - before.velocity_mps),
        worse.covariance_m2,
        _attitude_between(before.attitude, after.attitude, part),
    )


def _attitude_between(before: Floats | None, after: Floats | None, part: float) -> Floats | None:
    if before is None or after is None:
        return None
    first, last = quaternion_of(before), quaternion_of(after)
    last *= math.copysign(1, first @ last)  # The short way round
    return rotation_matrix(*(first + part * (last - first)).tolist())
