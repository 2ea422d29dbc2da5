"""Whether the sender keeps up. Unused air time is charged, so a slow one may deliver nothing."""

import math

_MEMORY_S = 2.0
_BEHIND, _CAUGHT_UP = 0.7, 0.85  # Shares of the air time


class Utilisation:
    """The share of the recent air time that was used while there was something to send."""

    def __init__(self) -> None:
        self._share, self._used_s = 1.0, 0.0
        self.is_behind = False

    def use(self, air_s: float) -> None:
        self._used_s += air_s

    def allow(self, air_s: float) -> None:
        """Call as each setpoint ends, with the air time that there was a use for."""
        if air_s > 0:
            self._share -= math.expm1(-air_s / _MEMORY_S) * (self._used_s / air_s - self._share)
            self.is_behind = self._share < (_CAUGHT_UP if self.is_behind else _BEHIND)
        self._used_s = 0.0
