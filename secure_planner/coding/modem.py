"""A radio that offers only some powers. modes.py adds one that offers only some codeword rates."""

from typing import NamedTuple

import numpy as np

from secure_planner.coding.code import (
    Allocation,
    CellGains,
    Code,
    Gains,
    Linearisation,
    Powers,
)
from secure_planner.coding.levels import Levels
from secure_planner.coding.wiretap_code import IdealCode
from secure_planner.common.arrays import Floats

_MOST_PRICES = 30
_SETTLED = 1e-6  # Of the rate
_LAST_RAISES = 3  # Slots that may take the energy that is left over


class _Choice(NamedTuple):
    power_w: Floats
    rates: Floats


class Modem(Code):
    """It sends the rates of `code`, at one of the `levels`."""

    def __init__(self, code: IdealCode, levels: Levels) -> None:
        self._code, self._levels = code, levels

    def code_rates(self, gains: Gains, power_w: Floats | float) -> tuple[Floats, Floats]:
        return self._code.code_rates(gains, power_w)

    def secrecy_rates(self, gains: Gains, power_w: Floats | float) -> Floats:
        return self._code.secrecy_rates(gains, power_w)

    def best_power_w(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        return self._best(gains, energy_price, most_w).power_w

    def offered_w(self, power_w: Floats) -> Floats:
        return self._levels.within_w(self._levels.at_most_w(power_w), power_w)

    def lagrangian(self, gains: Gains, energy_price: float, peak_w: float) -> Floats:
        power_w, rates = self._best(gains, energy_price, peak_w)
        return rates - energy_price * power_w

    def allocate(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float = 0.0
    ) -> Allocation:
        """Energy jumps as the price falls, so no price may spend the budget exactly. This finds the
        price at which a choice over the budget and one under it are equally good.

        The rate is that of sharing the time between those two, as a flight can. The powers give
        each position one of them, and so may deliver a little less.
        """
        over = self._best(gains, 0.0, peak_w)
        if shares @ over.power_w <= mean_w:
            return Allocation(over.power_w, 0.0, float(shares @ over.rates))
        under = _Choice(*np.zeros((2, len(shares))))
        for _ in range(_MOST_PRICES):
            price = float(shares @ (over.rates - under.rates))
            price /= float(shares @ (over.power_w - under.power_w))
            rate = float(shares @ under.rates + price * (mean_w - shares @ under.power_w))
            tried = self._best(gains, price, peak_w)
            left_w = mean_w - shares @ tried.power_w
            if shares @ tried.rates + price * left_w <= rate + _SETTLED * (shares @ over.rates):
                break
            under, over = (tried, over) if left_w >= 0 else (under, tried)
        fits = (shares * (over.power_w - under.power_w)).cumsum() <= mean_w - shares @ under.power_w
        mixed = _Choice(*np.where(fits, over, under))
        return Allocation(self._topped_up_w(gains, mixed, shares, mean_w, peak_w), price, rate)

    def linearise(
        self, gains: Gains, energy_price: float, powers: Powers, sharpness: float
    ) -> Linearisation:
        forced_w = self._levels.at_most_w(powers.least_w) * (powers.least_w > 0)
        power_w = np.maximum(self.best_power_w(gains, energy_price, powers.peak_w), forced_w)
        held = Powers(power_w, powers.silent_w, peak_w=0.0)  # The code can then only keep them
        return self._code.linearise(gains, energy_price, held, sharpness)

    def highest_lagrangian(self, cells: CellGains, energy_price: float, peak_w: float) -> Floats:
        """The best of the bands of power, each at its most favourable SNR and its least energy. The
        bound for a radio that offers every power holds too."""
        highest = np.zeros(len(cells.ratio))
        for low_w, high_w in self._levels.bands_w():
            snrs = cells.lowest * low_w, cells.highest * high_w
            rates = self._code.highest_rate(*snrs, cells.ratio)
            highest = np.maximum(highest, rates - energy_price * low_w)
        return np.minimum(highest, self._code.highest_lagrangian(cells, energy_price, peak_w))

    def _options_w(self, gains: Gains, energy_price: float, most_w: Floats | float) -> Floats:
        """Levels among which is the best, (options, n). Here they are the two beside the best of
        all powers."""
        ideal_w = self._code.slot.power_w(*gains, energy_price, most_w)
        return np.array([self._levels.at_most_w(ideal_w), self._levels.at_least_w(ideal_w)])

    def _best(self, gains: Gains, energy_price: float, most_w: Floats | float) -> _Choice:
        options_w = self._levels.within_w(self._options_w(gains, energy_price, most_w), most_w)
        rates = self.secrecy_rates(gains, options_w)
        lagrangians = rates - energy_price * options_w
        best = lagrangians.argmax(axis=0), np.arange(options_w.shape[1])
        pays = lagrangians[best] > 0  # A NaN does not
        return _Choice(np.where(pays, options_w[best], 0.0), np.where(pays, rates[best], 0.0))

    def _topped_up_w(
        self, gains: Gains, choice: _Choice, shares: Floats, mean_w: float, peak_w: float
    ) -> Floats:
        """Gives the energy that is left over to the positions that gain most by it."""
        power_w, rates = choice
        for _ in range(_LAST_RAISES):
            left_w = max(mean_w - shares @ power_w, 0.0) / np.maximum(shares, 1e-12)
            raised = self._best(gains, 0.0, np.minimum(power_w + left_w, peak_w))
            gained = shares * (raised.rates - rates)
            if not gained[best := gained.argmax()] > 0:
                break
            power_w[best], rates[best] = raised.power_w[best], raised.rates[best]
        return power_w
