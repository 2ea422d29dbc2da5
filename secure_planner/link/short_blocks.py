"""A wiretap code with blocks of n symbols, by the normal approximation.

Each rate differs from its capacity by sqrt(V / n) Q^-1(chance) / ln 2, where V = 1 - (1 + SNR)^-2
is the channel dispersion. That penalty is concave in the power, so the secrecy rate is not, and it
is negative at low power.
"""

import math

import numpy as np
from scipy.special import ndtri

from secure_planner.common.arrays import Floats
from secure_planner.link import power_formula
from secure_planner.link.ideal_code import IdealCode
from secure_planner.link.interface import Gains
from secure_planner.scenario.radio import Radio

_LEAST_SLOPE = 0.1  # Of the ideal code's, since SCA needs one that is positive
_SETTLED = 0.15  # A step that changes the price by less leaves under 1% of that to the next
_MOST_STEPS = 3
_NEAR = 0.04  # To the hint, in the logarithm of the price
_PRICE_ERROR = 0.1
# The bound's chords end at these parts of the ideal code's power, and at these receiver's SNRs.
_CHORD_PARTS = np.array([0, 0.2, 0.4, 0.6, 0.75, 0.88, 1])[:, None]
_CHORD_SNRS = np.array([1e-3, 0.02, 0.15, 0.6, 2, 8, 50])[:, None]


class ShortBlockCode(IdealCode):
    def __init__(self, radio: Radio) -> None:
        assert radio.block_symbols
        tails = ndtri([radio.block_error, radio.block_leakage])
        self._penalties = -tails / (math.sqrt(radio.block_symbols) * math.log(2))
        self._signed = self._penalties * [-1, 1]

    def rates(self, snrs: Floats) -> Floats:
        signed = self._signed.reshape(2, *[1] * (snrs.ndim - 1))
        return np.maximum(super().rates(snrs) + signed * _root_dispersion(snrs), 0.0)

    def slopes(self, snrs: Floats) -> Floats:
        ideal = super().slopes(snrs)
        return np.maximum(ideal + self._signed[:, None] * _root_slope(snrs), _LEAST_SLOPE * ideal)

    def power_at_price(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        """The penalty's tangent adds to the price, and the ideal code's formula does the rest.
        From the ideal code's power, each such step is down and toward the best."""
        both = np.array(gains).reshape(2, -1)
        power_w = power_formula.power_at_price(gains, energy_price, most_w).ravel()
        (sending,) = power_w.nonzero()
        both, sent_w = both.take(sending, axis=1), power_w[sending]
        power_at, prices = power_formula.power_curve(Gains(*both), most_w), energy_price
        for _ in range(_MOST_STEPS):
            sent_w = np.maximum(sent_w, 1e-9 * most_w)
            before = prices
            prices = energy_price + 1e-200 + self._penalties @ _root_slope(both * sent_w) / sent_w
            sent_w = power_at(prices)
            if not np.logical_or.reduce((prices > (1 + _SETTLED) * before) & (sent_w > 0)):
                break
        power_w[sending] = sent_w * (self._secrecy_rates(both * sent_w) > energy_price * sent_w)
        return power_w.reshape(gains.receiver.shape)

    def spend_budget(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float
    ) -> tuple[Floats, float]:
        """A slot's power jumps from 0 as the price falls, so no price may spend the budget exactly.
        The powers at two close prices are blended instead."""
        more_w = self.power_at_price(gains, 0.0, peak_w)
        if shares @ more_w <= mean_w:
            return more_w, 0.0
        # Between these, the ideal code goes from the peak to silence.
        low, high = power_formula.log_price_range(gains, more_w > 0, peak_w)
        low, less_w = low - 10, np.zeros_like(more_w)
        hint = price_hint or super().spend_budget(gains, shares, mean_w, peak_w, 0.0)[1]
        tried, stride = math.log(hint) if hint > 0 else low, _NEAR
        while high - low > _PRICE_ERROR * (1 if less_w.any() else 0.01):
            tried = tried if low < tried < high else (low + high) / 2
            power_w = self.power_at_price(gains, math.exp(tried), peak_w)
            if shares @ power_w > mean_w:
                low, more_w, tried = tried, power_w, tried + stride
            else:
                high, less_w, tried = tried, power_w, tried - stride
            stride *= 2
        part = float((mean_w - shares @ less_w) / (shares @ (more_w - less_w)))
        power_w = self._blend(gains, shares, (less_w, more_w), part, peak_w)
        # At a price that silences every slot, SCA would have no slope to follow.
        return power_w, math.exp(high + part * (low - high) if less_w.any() else low)

    def highest_lagrangian(self, gains: Gains, energy_price: float, peak_w: float) -> Floats:
        """No power over the ideal code's is best. Below it, a chord of the penalty lies under the
        penalty, and with a chord in its place the ideal code's formula is exact."""
        highest = np.zeros(len(gains.receiver))
        ideal_w = power_formula.power_at_price(gains, energy_price, peak_w)
        both, top_w = np.array(gains)[:, None, ideal_w > 0], ideal_w[ideal_w > 0]
        ends_w = np.vstack([_CHORD_PARTS * top_w, np.minimum(_CHORD_SNRS / both[0], top_w)])
        ends_w.sort(axis=0)
        penalties = np.tensordot(self._penalties, _root_dispersion(both * ends_w), 1)
        slopes = np.diff(penalties, axis=0) / (np.diff(ends_w, axis=0) + 1e-200)
        prices = np.maximum(energy_price + slopes, 1e-200)
        power_w = power_formula.power_curve(Gains(*both), peak_w)(prices)
        power_w = power_w.clip(ends_w[:-1], ends_w[1:])
        codeword_rate, redundancy = super().rates(both * power_w)
        chords = penalties[:-1] + slopes * (power_w - ends_w[:-1])
        lagrangians = codeword_rate - redundancy - chords - energy_price * power_w
        highest[ideal_w > 0] = lagrangians.max(axis=0, initial=0.0)
        return highest

    def _secrecy_rates(self, snrs: Floats) -> Floats:
        """They may be negative."""
        capacities = super().rates(snrs)
        return capacities[0] - capacities[1] - self._penalties @ _root_dispersion(snrs)

    def _blend(
        self,
        gains: Gains,
        shares: Floats,
        ends_w: tuple[Floats, Floats],
        part: float,
        peak_w: float,
    ) -> Floats:
        """That part of the way from the first powers to the second. A slot that is silent in the
        first is either on or off, the most efficient first."""
        both, (less_w, more_w) = np.array(gains), ends_w
        power_w = less_w + part * (more_w - less_w)
        (jumps,) = np.nonzero((less_w == 0) & (more_w > 0))
        if not len(jumps):
            return power_w * (1 - 1e-12)
        mean_w, jumps_w = shares @ power_w, more_w[jumps]
        jumps = jumps[np.argsort(-self._secrecy_rates(both[:, jumps] * jumps_w) / jumps_w)]
        energies_w = (shares * more_w)[jumps].cumsum()
        fitting = np.searchsorted(energies_w, part * energies_w[-1], "right")
        best_w, best_rate = less_w, -np.inf
        for count in (fitting, fitting + 1):
            power_w[jumps], power_w[jumps[:count]] = 0.0, more_w[jumps[:count]]
            scale = mean_w / max(float(shares @ power_w), 1e-200) * (1 - 1e-12)
            scaled_w = np.minimum(power_w * scale, peak_w)
            rates = self._secrecy_rates(both * scaled_w)
            if (rate := float(shares @ np.maximum(rates, 0.0))) > best_rate:
                best_w, best_rate = scaled_w * (rates > 0), rate
        return best_w


def _root_dispersion(snrs: Floats) -> Floats:
    return np.sqrt(snrs * (2.0 + snrs)) / (1.0 + snrs)


def _root_slope(snrs: Floats) -> Floats:
    """d sqrt(V) / d ln(SNR)."""
    return np.sqrt(snrs / (2.0 + snrs)) / (1.0 + snrs) ** 2
