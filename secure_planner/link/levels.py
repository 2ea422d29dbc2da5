"""The powers that a real radio offers: off, or its least and every step above that."""

import math
from dataclasses import dataclass

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.geometry.terminals import Gains
from secure_planner.link.power_formula import power_at_price
from secure_planner.scenario.models import Radio, watts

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

    def best_w(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        """The level, up to `most_w`, with the highest secrecy rate less its price.

        That worth is concave in the power, so the best is off or beside the continuous optimum.
        """
        ideal_w = np.maximum(power_at_price(gains, energy_price, most_w), self.least_w)
        options_w = np.array([np.zeros_like(ideal_w), ideal_w, ideal_w])
        if self.step_db is not None:
            steps = np.floor(10 * np.log10(ideal_w / self.least_w) / self.step_db + _ROUNDING)
            options_w[1:] = self.least_w * 10 ** (np.array([steps, steps + 1]) * self.step_db / 10)
        options_w = np.where(options_w <= most_w * (1 + _ROUNDING), options_w, 0.0).clip(max=most_w)
        best = (gains.secrecy_rates(options_w) - energy_price * options_w).argmax(axis=0)
        return np.choose(best, options_w)

    def price(self, gains: Gains, shares: Floats, mean_power_w: float, peak_w: float) -> float:
        """The lowest price of energy at which the best levels keep the budget."""

        def keeps_budget(energy_price: float) -> bool:
            return bool(shares @ self.best_w(gains, energy_price, peak_w) <= mean_power_w)

        if keeps_budget(0.0):
            return 0.0
        high = math.log((gains.receiver - gains.eavesdropper).max() / math.log(2))
        low = high - _PRICE_RANGE
        while high - low > _PRICE_ERROR:
            middle = (low + high) / 2
            low, high = (low, middle) if keeps_budget(math.exp(middle)) else (middle, high)
        return math.exp(high)
