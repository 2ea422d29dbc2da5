"""A simulator's clock beside the wall's, and its ticks."""

import math
from typing import NamedTuple

from secure_planner.flight.signals import TICK_S, VehicleState

_MOST_FILLED = 200  # Ticks


class Moment(NamedTuple):
    flight_s: float  # A simulator's own clock; on an aircraft, the wall's, which cannot step
    wall_s: float

    def since(self, earlier: "Moment") -> float:
        """By the slower clock: a fast simulator or a pause must not look like a failure."""
        return min(self.flight_s - earlier.flight_s, self.wall_s - earlier.wall_s)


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
    part = (stamp_s - before.stamp_s) / (after.stamp_s - before.stamp_s)
    return VehicleState(
        stamp_s,
        before.position_m + part * (after.position_m - before.position_m),
        before.velocity_mps + part * (after.velocity_mps - before.velocity_mps),
    )
