"""The powers that a radio offers besides off."""

import itertools
import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.radio import Radio, watts

_ROUNDING = 1 + 1e-9
_MOST_BANDS = 32
_WIDEST_SPAN = 1e-6  # Of the loudest power: a radio with no least power has one band below this


class Levels:
    """Listed powers, even steps, or every power between the least and the loudest."""

    def __init__(self, radio: Radio) -> None:
        self.least_w, self.loudest_w = radio.least_power_w, radio.loudest_power_w
        self._listed_w: Floats | None = None
        if radio.power_levels_dbm:
            listed_w = np.unique([*map(watts, radio.power_levels_dbm)])
            self._listed_w = listed_w[listed_w <= self.loudest_w]
        elif radio.power_step_db:
            steps = round(10 * math.log10(self.loudest_w / self.least_w) / radio.power_step_db)
            self._listed_w = np.geomspace(self.least_w, self.loudest_w, steps + 1)

    def at_most_w(self, power_w: Floats | float) -> Floats:
        """The level at or under each power, or the least level if there is none."""
        if self._listed_w is None:
            return np.asarray(np.clip(power_w, self.least_w, self.loudest_w))
        above = self._listed_w.searchsorted(power_w * _ROUNDING, "right")
        return self._listed_w.take(above - 1, mode="clip")

    def at_least_w(self, power_w: Floats) -> Floats:
        """The level at or over each power, or the loudest level if there is none."""
        if self._listed_w is None:
            return power_w.clip(self.least_w, self.loudest_w)
        return self._listed_w.take(self._listed_w.searchsorted(power_w), mode="clip")

    def within_w(self, levels_w: Floats, most_w: Floats | float) -> Floats:
        """Those levels, with off in place of any that is over `most_w`."""
        return np.where(levels_w <= most_w * _ROUNDING, np.minimum(levels_w, most_w), 0.0)

    def bands_w(self) -> list[tuple[float, float]]:
        """The ends of a few ranges of power that together hold every level."""
        if self._listed_w is None:
            begin_w = self.least_w or _WIDEST_SPAN * self.loudest_w
            edges_w = [self.least_w, *np.geomspace(begin_w, self.loudest_w, _MOST_BANDS + 1)[1:]]
            return list(itertools.pairwise(edges_w))
        groups_w = np.array_split(self._listed_w, min(len(self._listed_w), _MOST_BANDS))
        return [(group_w[0], group_w[-1]) for group_w in groups_w]
