"""How far the vehicle, and so its antenna, can lean before a setpoint expires."""

import math

from secure_planner.common.arrays import Floats
from secure_planner.flight.signals import GRAVITY_MPS2, TICK_S, VehicleState
from secure_planner.scenario.models import Uav

_STEP_DEG = 0.5  # A bound is rounded up to this, since each has a table of gains of its own
_LONGEST_GAP_S = 5 * TICK_S  # Two samples that are farther apart say nothing of a rate
_HOVER_MPS, _MEMORY_S = 0.5, 3.0  # Slower than this is a hover, whose lean is a mean over so long


class _TurnRate:
    """How fast a vector changes, from its last two samples. For a unit vector, in radians."""

    def __init__(self) -> None:
        self._last: list[float] = []
        self._last_s, self._rate = -math.inf, math.inf

    def follow(self, stamp_s: float, vector: list[float]) -> float:
        """Infinite while it is not known."""
        if not 0 <= (gap_s := stamp_s - self._last_s) < TICK_S / 2:
            is_known = 0 < gap_s <= _LONGEST_GAP_S
            self._rate = math.dist(vector, self._last) / gap_s if is_known else math.inf
            self._last, self._last_s = vector, stamp_s
        return self._rate


def unforeseen_deg(uav: Uav, after_s: float) -> float:
    """What the bound adds to the lean of a vehicle that is not seen to turn."""
    return uav.tilt_error_deg + uav.gust_tilt_rate_dps * after_s


class LeanBound:
    """τ after a measurement, the lean is at most

        measured lean + uav.tilt_error_deg + (rate of turn + uav.gust_tilt_rate_dps) · τ

    The rate of turn is the measured one or the commanded one, whichever is higher. A multicopter
    leans by its acceleration over g, so the command's jerk tells of a turn before it begins.
    """

    def __init__(self, uav: Uav) -> None:
        self._uav, self._measured, self._commanded = uav, _TurnRate(), _TurnRate()

    def degrees(
        self, now_s: float, measured: VehicleState, commanded_mps2: Floats, after_s: float
    ) -> float:
        """Call on each tick. With no attitude, or no rate yet, it begins from the worst lean."""
        commanded = self._commanded.follow(now_s, (commanded_mps2 / GRAVITY_MPS2).tolist())
        if (up := _up(measured)) is None:
            return self._uav.max_tilt_deg + self._uav.tilt_error_deg
        rate_dps = math.degrees(max(self._measured.follow(measured.stamp_s, up), commanded))
        lean_deg = _lean_deg(up)
        # The autopilot turns it no farther than its limit.
        turned_deg = min(lean_deg + rate_dps * after_s, max(self._uav.max_tilt_deg, lean_deg))
        return (
            math.ceil((turned_deg + unforeseen_deg(self._uav, after_s)) / _STEP_DEG - 1e-6)
            * _STEP_DEG
        )


class PlannedLean:
    """The lean that plans in flight take. The wind sets that of a hover, and manoeuvres add.

    It is not the scenario's worst case, under which a plan may see no place to send from at all.
    """

    def __init__(self, uav: Uav) -> None:
        self._uav, self._last_s = uav, -math.inf
        self._hover_deg = 0.0

    def follow(self, measured: VehicleState) -> None:
        gap_s, self._last_s = abs(measured.stamp_s - self._last_s), measured.stamp_s
        up = _up(measured)
        if up is None or math.hypot(*measured.velocity_mps) < _HOVER_MPS:
            lean_deg = self._uav.max_tilt_deg if up is None else _lean_deg(up)
            self._hover_deg += -math.expm1(-gap_s / _MEMORY_S) * (lean_deg - self._hover_deg)

    def degrees(self, accel_mps2: float) -> float:
        """For a path with that root mean square of acceleration."""
        lean_deg = math.hypot(self._hover_deg, math.degrees(math.atan(accel_mps2 / GRAVITY_MPS2)))
        return round(min(lean_deg, self._uav.max_tilt_deg))


def _up(measured: VehicleState) -> list[float] | None:
    """The body's vertical axis on the map, if it is known."""
    up = [math.nan] if measured.attitude is None else measured.attitude[:, 2].tolist()
    return up if math.isfinite(sum(up)) else None


def _lean_deg(up: list[float]) -> float:
    return math.degrees(math.atan2(math.hypot(*up[:2]), up[2]))
