"""The paper's wiretap code, whose codewords are endless."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.link import power_formula
from secure_planner.link.interface import Gains


class IdealCode:
    """`snrs` has the receiver's in row 0, and the eavesdropper's in row 1."""

    def rates(self, snrs: Floats) -> Floats:
        """The codeword rate and the redundancy: the two capacities of the paper's (7) and (8)."""
        return np.log1p(snrs) / math.log(2)

    def slopes(self, snrs: Floats) -> Floats:
        """d(each rate) / d ln(its SNR). It is positive."""
        return snrs / ((1.0 + snrs) * math.log(2))

    def power_at_price(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        return power_formula.power_at_price(gains, energy_price, most_w)

    def spend_budget(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float
    ) -> tuple[Floats, float]:
        return power_formula.spend_budget(gains, shares, mean_w, peak_w, price_hint)

    def highest_lagrangian(self, gains: Gains, energy_price: float, peak_w: float) -> Floats:
        """No power up to the peak gives more."""
        power_w = power_formula.power_at_price(gains, energy_price, peak_w)
        codeword_rate, redundancy = self.rates(np.array(gains) * power_w)
        return np.maximum(codeword_rate - redundancy, 0.0) - energy_price * power_w
