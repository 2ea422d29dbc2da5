"""The paper's line-of-sight link, with the scenario's margins."""

import math

import numpy as np

from secure_planner._kernels import path_gains
from secure_planner.coding.wiretap_code import code_of
from secure_planner.common.arrays import Floats
from secure_planner.geometry.terminals import Terminals
from secure_planner.link import Allocation, Cells, Gains, Linearisation, Link
from secure_planner.margins.reception import reception_of
from secure_planner.scenario.models import ANTENNA_CLEARANCE_M, Scenario
from secure_planner.scenario.radio import ratio

_MARGIN_SIGNS = np.array([[1.0], [-1.0]])  # A margin adds to one range, and takes from the other
_NEAREST_M = 0.999 * ANTENNA_CLEARANCE_M  # The check on a plan allows a little less
_CELL_VALUES = 200_000  # Of listeners times cells, at one time


class LineOfSight(Link):
    """A subclass may scale either gain of `gains_at` by a constant. All else follows from it."""

    def __init__(self, scenario: Scenario, terminals: Terminals) -> None:
        super().__init__(scenario, terminals)
        radio, channel = scenario.radio, scenario.channel
        self.exponent = radio.path_loss_exponent
        self._radio, self._reception = radio, reception_of(radio, channel, scenario.nearest_range_m)
        self.decoded = self._reception.decoded
        self._code = code_of(radio, self.decoded)
        reference_snr, tolerance = ratio(radio.reference_snr_db), ratio(radio.power_tolerance_db)
        factors = self._reception.fade / tolerance, self.listeners.factor * tolerance
        self._at_1_m = [reference_snr * factor for factor in factors]

    def gains_at(self, receiver_ranges_m: Floats, eavesdropper_ranges_m: Floats) -> Gains:
        """reference SNR / range^exponent, from the paper's (4) and (5), times the margins."""
        receiver, eavesdropper = self._at_1_m
        return Gains(
            path_gains(receiver, receiver_ranges_m, self.exponent),
            path_gains(eavesdropper, eavesdropper_ranges_m, self.exponent),
        )

    def code_rates(self, gains: Gains, power_w: Floats | float) -> tuple[Floats, Floats]:
        slot, (receiver, eavesdropper) = self._code.slot, gains
        return slot.codeword_rate(receiver * power_w), slot.redundancy(eavesdropper * power_w)

    def secrecy_rates(self, gains: Gains, power_w: Floats | float) -> Floats:
        return self._code.slot.secrecy_rate(*gains, power_w)

    def lagrangian(self, gains: Gains, energy_price: float, peak_w: float) -> Floats:
        return self._code.slot.lagrangian(*gains, energy_price, peak_w)

    def power_at_price(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        return self._code.slot.power_w(*gains, energy_price, most_w)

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
        worst_m = ranges_m + margin_m * _MARGIN_SIGNS
        receiver, eavesdropper = self.gains_at(worst_m[0], worst_m[1])
        lagrangian, power_w, slopes = self._code.slot.linearise(
            receiver, eavesdropper, price, *limits_w
        )
        slopes *= self.exponent / np.maximum(worst_m * ranges_m, 1.0)
        return Linearisation(lagrangian, power_w, slopes)

    def bound_cells(
        self, cells: Cells, price: float, peak_w: float
    ) -> tuple[Floats, Floats] | None:
        """src/channel/cell_bounds.hpp has the proof."""
        listeners, (centres_m, half_m, times_s, lasting_s) = self.listeners, cells
        reception = self._reception

        def highest(receiver_m: Floats, ratios: Floats) -> Floats:
            equivalent_m = receiver_m * listeners.farthest_equivalent(ratios)
            receiver, eavesdropper = self.gains_at(receiver_m, equivalent_m)
            receiver = receiver / reception.fade
            decoded = reception.most_decoded(float(receiver.max(initial=0.0)) * peak_w)
            code = code_of(self._radio, decoded, has_leakage=not listeners.is_bound_by_total)
            gains = Gains(receiver * reception.bound_fade, eavesdropper)
            return code.highest_lagrangian(gains, price, peak_w)

        bounds, size = np.zeros((2, len(centres_m))), _CELL_VALUES // listeners.count + 1
        for first in range(0, len(centres_m), size):
            part, receiver_m = slice(first, first + size), self.terminals.receiver_m
            at_centre, at_best = listeners.kernel.ranges_in_cells(
                receiver_m, _NEAREST_M, centres_m[part], half_m, times_s[part], lasting_s[part]
            )
            bounds[:, part] = highest(*at_centre), highest(*at_best)
        return bounds[0], bounds[1]
