"""The paper's line-of-sight link, with the scenario's margins."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.geometry.terminals import CLOSEST_RANGE_M, Terminals
from secure_planner.link.cell_bounds import Ranges, ranges_in_cells
from secure_planner.link.fading import fading_of
from secure_planner.link.ideal_code import IdealCode
from secure_planner.link.interface import Allocation, Cells, Gains, Linearisation, Link
from secure_planner.link.pooling import OUTAGE_LEEWAY
from secure_planner.link.short_blocks import ShortBlockCode
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.radio import ratio

_MARGIN_SIGNS = np.array([[1.0], [-1.0]])  # A margin adds to one range, and takes from the other


class LineOfSight(Link):
    """A subclass may scale either gain of `gains_at` by a constant. All else follows from it."""

    def __init__(self, scenario: Scenario, terminals: Terminals) -> None:
        super().__init__(scenario, terminals)
        radio, channel = scenario.radio, scenario.channel
        self.exponent = radio.path_loss_exponent
        self._code = ShortBlockCode(radio) if radio.block_symbols else IdealCode()
        fade = self._leeway = 1.0
        if channel.fades:
            fading = fading_of(channel.rician_k_db, channel.shadowing_db)
            fade = fading.lower_quantile(channel.connection_outage)
            lenient = fading.lower_quantile(channel.connection_outage * OUTAGE_LEEWAY)
            self._leeway = lenient * fading.error / fade
        reference_snr, tolerance = ratio(radio.reference_snr_db), ratio(radio.power_tolerance_db)
        factors = fade / tolerance, self.listeners.factor * tolerance
        self._at_1_m = [reference_snr * factor for factor in factors]

    def gains_at(self, receiver_ranges_m: Floats, eavesdropper_ranges_m: Floats) -> Gains:
        """reference SNR / range^exponent, from the paper's (4) and (5), times the margins."""
        ranges_m = np.maximum([receiver_ranges_m, eavesdropper_ranges_m], CLOSEST_RANGE_M)
        losses = ranges_m**self.exponent
        return Gains(self._at_1_m[0] / losses[0], self._at_1_m[1] / losses[1])

    def code_rates(self, gains: Gains, power_w: Floats | float) -> tuple[Floats, Floats]:
        rates = self._code.rates(np.array([gains.receiver * power_w, gains.eavesdropper * power_w]))
        return rates[0], rates[1]

    def power_at_price(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        return self._code.power_at_price(gains, energy_price, most_w)

    def silencing_price(self, gains: Gains) -> float:
        return float((gains.receiver - gains.eavesdropper).max() / math.log(2))

    def allocate_power(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float = 0.0
    ) -> Allocation:
        power_w, price = self._code.spend_budget(gains, shares, mean_w, peak_w, price_hint)
        return Allocation(power_w, price, float(shares @ self.secrecy_rates(gains, power_w)))

    def linearise(
        self, ranges_m: Floats, margin_m: float, price: float, limits_w: tuple[Floats, float, float]
    ) -> Linearisation:
        least_w, silent_w, peak_w = limits_w
        worst_m = ranges_m + margin_m * _MARGIN_SIGNS
        gains = self.gains_at(worst_m[0], worst_m[1])
        power_w = np.maximum(self.power_at_price(gains, price, peak_w), least_w)
        both, is_sending = np.array(gains), power_w > 0
        rates = self._code.rates(both * power_w)
        slopes = self._code.slopes(both * np.where(is_sending, power_w, silent_w))
        slopes *= self.exponent / np.maximum(worst_m * ranges_m, 1.0)
        return Linearisation(rates[0] - rates[1] - price * power_w, is_sending, slopes)

    def bound_cells(
        self, cells: Cells, price: float, peak_w: float
    ) -> tuple[Floats, Floats] | None:
        def highest(ranges: Ranges) -> Floats:
            receiver, eavesdropper = self.gains_at(*ranges)
            gains = Gains(receiver * self._leeway, eavesdropper)
            return self._code.highest_lagrangian(gains, price, peak_w)

        at_centre, at_best = ranges_in_cells(self.terminals, self.listeners, cells)
        return highest(at_centre), highest(at_best)
