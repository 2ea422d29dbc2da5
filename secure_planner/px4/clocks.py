"""PX4's clock, the wall's, and the one that the other nodes use."""

import math
from typing import NamedTuple

from secure_planner.flight.signals import TICK_S, VehicleState

_DRIFT = 1e-3  # Between two clocks, at most
_MOST_FILLED = 200  # Ticks


class Moment(NamedTuple):
    px4_s: float
    wall_s: float

    def since(self, earlier: "Moment") -> float:
        """By the slower clock: a fast simulator or a pause must not look like a failure."""
        return min(self.px4_s - earlier.px4_s, self.wall_s - earlier.wall_s)


class ClockOffset:
    """For a real aircraft: what to add to PX4's time to get ours.

    It goes by the quickest delivery, so a message that was held up gets a stamp that shows its age.
    """

    def __init__(self) -> None:
        self.offset_s = math.inf
        self._last_s = -math.inf

    def observe(self, px4_s: float, own_s: float) -> None:
        elapsed_s, self._last_s = px4_s - self._last_s, px4_s
        most_s = self.offset_s + _DRIFT * elapsed_s if elapsed_s >= 0 else math.inf
        self.offset_s = min(own_s - px4_s, most_s)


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
