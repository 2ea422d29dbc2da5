"""The margin for one promise over a whole mission. docs/method.md has the proof.

Let ES(δ) be the mean of a fade h over its top share δ: its expected shortfall. However h is
correlated in time, a listener's total information exceeds its value at h = ES(δ) with a chance of
at most δ. So this table takes the place of the fade's own upper tail.
"""

from functools import lru_cache

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.margins.fading import Fading


class Shortfall:
    def __init__(self, fading: Fading) -> None:
        shares = fading.chances[::-1].cumsum()
        self._fades = (fading.chances * fading.centres)[::-1].cumsum() / shares  # Falling
        self._shares = shares
        # Listeners may take a different share of the chance in each row only if δ is convex in
        # 1 / ES. Small chances are so already, and the others are raised until they are.
        steps = np.diff(1 / self._fades, prepend=0.0)
        slopes = fading.chances[::-1] / np.maximum(steps, 1e-300)
        self._risks = (np.maximum.accumulate(np.where(steps > 0, slopes, 0.0)) * steps).cumsum()

    def risk(self, fades: Floats) -> Floats:
        """The chance of a leak that a margin of each fade leaves. Those of listeners add."""
        return np.interp(fades, self._fades[::-1], self._risks[::-1])

    def fade_among(self, counts: Floats | int, chance: float) -> Floats:
        """The margin at which so many equal listeners together leave that chance."""
        return np.asarray(np.interp(chance / counts, self._risks, self._fades))

    def least_fade(self, chance: float) -> float:
        """ES(chance) itself, for the bound."""
        return float(np.interp(chance, self._shares, self._fades))


shortfall_of = lru_cache(maxsize=8)(Shortfall)
