"""The wiretap code at any power and rate: with the paper's endless codewords, or short ones.

By the paper's (7) and (8), with the penalties of docs/method.md for short blocks:

    codeword rate = log2(1 + a·P) - penalty        redundancy = log2(1 + b·P) + penalty

src/coding/wiretap_code.hpp has these formulas for one slot, and the best power, (16) and (17).
"""

import math
from statistics import NormalDist

import numpy as np

from secure_planner import _kernels
from secure_planner.coding.code import Allocation, CellGains, Code, Gains, Linearisation, Powers
from secure_planner.common.arrays import Floats
from secure_planner.scenario.radio import Radio

_NEAR = 0.04  # To the hint, in the logarithm of the price
_PRICE_ERROR = 0.1
# The bound's chords end at these parts of the ideal code's power, and at these receiver's SNRs.
_CHORD_PARTS = np.array([0, 0.2, 0.4, 0.6, 0.75, 0.88, 1])[:, None]
_CHORD_SNRS = np.array([1e-3, 0.02, 0.15, 0.6, 2, 8, 50])[:, None]


def wiretap_code_of(radio: Radio, decoded: float = 1.0, has_leakage: bool = True) -> "IdealCode":
    """`decoded` is the share of the codeword rate that is not lost."""
    if radio.block_symbols is None:
        return IdealCode(decoded)
    scale = -1 / (math.sqrt(radio.block_symbols) * math.log(2))
    error, leakage = map(NormalDist().inv_cdf, (radio.block_error, radio.block_leakage))
    return ShortBlockCode(decoded, scale * error, scale * leakage * has_leakage)


class IdealCode(Code):
    def __init__(self, decoded: float) -> None:
        self.slot = self._ideal = _kernels.WiretapCode(0.0, 0.0, decoded)

    def code_rates(self, gains: Gains, power_w: Floats | float) -> tuple[Floats, Floats]:
        a, b = gains
        return self.slot.codeword_rate(a * power_w), self.slot.redundancy(b * power_w)

    def secrecy_rates(self, gains: Gains, power_w: Floats | float) -> Floats:
        return self.slot.secrecy_rate(*gains, power_w)

    def best_power_w(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        return self.slot.power_w(*gains, energy_price, most_w)

    def lagrangian(self, gains: Gains, energy_price: float, peak_w: float) -> Floats:
        return self.slot.lagrangian(*gains, energy_price, peak_w)

    def allocate(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float = 0.0
    ) -> Allocation:
        power_w, price = self._spend_budget(gains, shares, mean_w, peak_w, price_hint)
        return Allocation(power_w, price, float(shares @ self.secrecy_rates(gains, power_w)))

    def linearise(
        self, gains: Gains, energy_price: float, powers: Powers, sharpness: float
    ) -> Linearisation:
        a, b = gains
        return Linearisation(*self.slot.linearise(a, b, energy_price, *powers))

    def highest_lagrangian(self, cells: CellGains, energy_price: float, peak_w: float) -> Floats:
        """With b / a held, a higher a gives the same SNRs for less power, and so is better."""
        return self._ideal.lagrangian(
            cells.highest, cells.ratio * cells.highest, energy_price, peak_w
        )

    def highest_rate(self, low_snrs: Floats, high_snrs: Floats, ratios: Floats) -> Floats:
        """An upper bound on the secrecy rate, if a·P is between those SNRs and b / a is at least
        the ratio. The ideal code's rate has one peak in a·P, and the penalties rise with it."""
        snrs = np.maximum(self._ideal.power_w(1.0, ratios, 0.0, high_snrs), low_snrs)
        penalties = self.slot.penalty(low_snrs, ratios * low_snrs)
        return self._ideal.secrecy_rate(1.0, ratios, snrs) - penalties

    def _spend_budget(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float
    ) -> tuple[Floats, float]:
        """The powers, and the λ at which they spend the budget."""
        return self._ideal.spend_budget(*gains, shares, mean_w, peak_w, price_hint)


class ShortBlockCode(IdealCode):
    """Its penalty is concave in the power, so the secrecy rate is not, and is negative at first."""

    def __init__(self, decoded: float, error_penalty: float, leakage_penalty: float) -> None:
        super().__init__(decoded)
        self.slot = _kernels.WiretapCode(error_penalty, leakage_penalty, decoded)

    def _spend_budget(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float
    ) -> tuple[Floats, float]:
        """A slot's power jumps from 0 as the price falls, so no price may spend the budget exactly.
        The powers at two close prices are blended instead."""
        more_w = self.slot.power_w(*gains, 0.0, peak_w)
        if shares @ more_w <= mean_w:
            return more_w, 0.0
        # The ideal rate's slopes at no power and at the peak bracket the price.
        receiver, eavesdropper = (gain[more_w > 0] for gain in gains)
        first_watt = (receiver - eavesdropper) / math.log(2)
        last_watt = first_watt / ((1 + receiver * peak_w) * (1 + eavesdropper * peak_w))
        low, high = math.log(last_watt.min() / 2) - 10, math.log(first_watt.max() * 2)
        less_w = np.zeros_like(more_w)
        hint = price_hint or super()._spend_budget(gains, shares, mean_w, peak_w, 0.0)[1]
        tried, stride = math.log(hint) if hint > 0 else low, _NEAR
        while high - low > _PRICE_ERROR * (1 if less_w.any() else 0.01):
            tried = tried if low < tried < high else (low + high) / 2
            power_w = self.slot.power_w(*gains, math.exp(tried), peak_w)
            if shares @ power_w > mean_w:
                low, more_w, tried = tried, power_w, tried + stride
            else:
                high, less_w, tried = tried, power_w, tried - stride
            stride *= 2
        part = float((mean_w - shares @ less_w) / (shares @ (more_w - less_w)))
        power_w = self._blend(gains, shares, (less_w, more_w), part, peak_w)
        # At a price that silences every slot, SCA would have no slope to follow.
        return power_w, math.exp(high + part * (low - high) if less_w.any() else low)

    def highest_lagrangian(self, cells: CellGains, energy_price: float, peak_w: float) -> Floats:
        """No power over the ideal code's is best. Below it, a chord of the penalty lies under the
        penalty, and with a chord in its place the ideal code's formula is exact."""
        highest, gains = np.zeros(len(cells.ratio)), (cells.highest, cells.ratio * cells.highest)
        ideal_w = self._ideal.power_w(*gains, energy_price, peak_w)
        receiver, eavesdropper, top_w = (each[ideal_w > 0] for each in (*gains, ideal_w))
        ends_w = np.vstack([_CHORD_PARTS * top_w, np.minimum(_CHORD_SNRS / receiver, top_w)])
        ends_w.sort(axis=0)
        penalties = self.slot.penalty(receiver * ends_w, eavesdropper * ends_w)
        slopes = np.diff(penalties, axis=0) / (np.diff(ends_w, axis=0) + 1e-200)
        power_w = self._ideal.power_w(
            receiver, eavesdropper, np.maximum(energy_price + slopes, 0), peak_w
        )
        power_w = power_w.clip(ends_w[:-1], ends_w[1:])
        chords = penalties[:-1] + slopes * (power_w - ends_w[:-1])
        ideal = self._ideal.secrecy_rate(receiver, eavesdropper, power_w)
        highest[ideal_w > 0] = (ideal - chords - energy_price * power_w).max(axis=0, initial=0.0)
        return highest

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
        less_w, more_w = ends_w
        power_w = less_w + part * (more_w - less_w)
        (jumps,) = np.nonzero((less_w == 0) & (more_w > 0))
        if not len(jumps):
            return power_w * (1 - 1e-12)
        mean_w, rates = shares @ power_w, self.slot.secrecy_rate(*gains, more_w)
        jumps = jumps[np.argsort(-rates[jumps] / more_w[jumps])]
        energies_w = (shares * more_w)[jumps].cumsum()
        fitting = np.searchsorted(energies_w, part * energies_w[-1], "right")
        best_w, best_rate = less_w, -np.inf
        for count in (fitting, fitting + 1):
            power_w[jumps], power_w[jumps[:count]] = 0.0, more_w[jumps[:count]]
            scale = mean_w / max(float(shares @ power_w), 1e-200) * (1 - 1e-12)
            scaled_w = np.minimum(power_w * scale, peak_w)
            rates = self.slot.secrecy_rate(*gains, scaled_w)
            if (rate := float(shares @ rates)) > best_rate:
                best_w, best_rate = scaled_w * (rates > 0), rate
        return best_w
