"""The powers that a real radio offers: off, or its least and every step above that."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.radio import Radio, watts

_ROUNDING = 1e-9
_PRICE_RANGE = 30.0  # In its logarithm, down from the price at which the radio is always off
_PRICE_ERROR = 2e-3


@dataclass(frozen=True)
class Levels:
    least_w: float
    step_db: float | None  # None: any power from the least up

    @classmethod
    def of(cls, radio: Radio) -> "Levels | None":
        """None for a radio that offers every power."""
        least_dbm = radio.min_power_dbm
        return None if least_dbm is None else cls(watts(least_dbm), radio.power_step_db)

    def around_w(self, power_w: Floats, most_w: float) -> Floats:
        """Off, and the levels below and above each power, (3, n). One past `most_w` is off too."""
        ideal_w = np.maximum(power_w, self.least_w)
        options_w = np.array([np.zeros_like(ideal_w), ideal_w, ideal_w])
        if self.step_db is not None:
            steps = np.floor(10 * np.log10(ideal_w / self.least_w) / self.step_db + _ROUNDING)
            options_w[1:] = self.least_w * 10 ** (np.array([steps, steps + 1]) * self.step_db / 10)
        return np.where(options_w <= most_w * (1 + _ROUNDING), options_w, 0.0).clip(max=most_w)


def lowest_price(keeps_budget: Callable[[float], bool], silencing_price: float) -> float:
    """By bisection, since the energy that levels spend jumps as the price changes."""
    if keeps_budget(0.0):
        return 0.0
    high = math.log(silencing_price)
    low = high - _PRICE_RANGE
    while high - low > _PRICE_ERROR:
        middle = (low + high) / 2
        low, high = (low, middle) if keeps_budget(math.exp(middle)) else (middle, high)
    return math.exp(high)
