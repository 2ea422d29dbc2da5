"""When a mission is to be at its goal: at the end of its duration, or as the battery demands."""

from secure_planner.flight.signals import ErrorCode, Fault

_SPARE_S = 1.0  # To settle at the goal
_USED_SHARE = 0.95  # Of the time that is left, so that a slightly faster drain needs no new plan
_LEAST_GAIN_S, _LEAST_GAIN_SHARE = 5.0, 0.15  # For which a shortened mission is lengthened again


class Deadline:
    """Times are mission times."""

    def __init__(self, duration_s: float) -> None:
        self._duration_s = self.end_s = duration_s  # An end of 0 means as soon as possible

    def follow(self, time_s: float, battery_lasts_s: float) -> None:
        if time_s >= self._duration_s:
            return
        left_s, planned_s = battery_lasts_s - _SPARE_S, max(self.end_s - time_s, 0.0)
        end_s = min(time_s + _USED_SHARE * left_s, self._duration_s) if left_s > 0 else 0.0
        is_gain = left_s > planned_s * (1 + _LEAST_GAIN_SHARE) + _LEAST_GAIN_S
        if left_s < planned_s or is_gain or end_s == self._duration_s:
            self.end_s = end_s

    @property
    def is_shortened(self) -> bool:
        return self.end_s < self._duration_s

    def fault(self, is_late: bool) -> Fault | None:
        if not self.is_shortened:
            return None
        words = f"The mission is shortened to {self.end_s:.0f} s, to keep the battery's reserve"
        if is_late:
            words = "The battery is near its reserve; flying the shortest route to the goal"
        return Fault(ErrorCode.LOW_BATTERY, words)
