"""The paper's link: line-of-sight path loss, and an ideal wiretap code."""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.geometry.convex import distances_to_squares_m
from secure_planner.geometry.terminals import CLOSEST_RANGE_M, Terminals
from secure_planner.link import power_formula
from secure_planner.link.interface import Allocation, Cells, Gains, Linearisation, Link
from secure_planner.scenario.models import Scenario

_MARGIN_SIGNS = np.array([[1.0], [-1.0]])  # A margin adds to one range, and takes from the other


class LineOfSight(Link):
    """A subclass may scale either gain of `gains_at` by a constant. All else follows from it."""

    def __init__(self, scenario: Scenario, terminals: Terminals) -> None:
        super().__init__(scenario, terminals)
        self._reference_snr = 10 ** (scenario.radio.reference_snr_db / 10)
        self.exponent = scenario.radio.path_loss_exponent

    def gains_at(self, receiver_ranges_m: Floats, eavesdropper_ranges_m: Floats) -> Gains:
        """reference SNR / range^exponent, from the paper's (4) and (5)."""
        ranges_m = np.maximum([receiver_ranges_m, eavesdropper_ranges_m], CLOSEST_RANGE_M)
        gains = self._reference_snr / ranges_m**self.exponent
        return Gains(gains[0], gains[1])

    def code_rates(self, gains: Gains, power_w: Floats | float) -> tuple[Floats, Floats]:
        """The two capacities, log2(1 + gain * power): the paper's (7) and (8)."""
        receiver, eavesdropper = (np.log1p(gain * power_w) / np.log(2) for gain in gains)
        return receiver, eavesdropper

    def power_at_price(self, gains: Gains, energy_price: float, most_w: float) -> Floats:
        return power_formula.power_at_price(gains, energy_price, most_w)

    def silencing_price(self, gains: Gains) -> float:
        return float((gains.receiver - gains.eavesdropper).max() / math.log(2))

    def allocate_power(
        self, gains: Gains, shares: Floats, mean_w: float, peak_w: float, price_hint: float = 0.0
    ) -> Allocation:
        power_w, price = power_formula.spend_budget(gains, shares, mean_w, peak_w, price_hint)
        return Allocation(power_w, price, float(shares @ self.secrecy_rates(gains, power_w)))

    def linearise(
        self, ranges_m: Floats, margin_m: float, price: float, limits_w: tuple[Floats, float, float]
    ) -> Linearisation:
        least_w, silent_w, peak_w = limits_w
        worst_m = ranges_m + margin_m * _MARGIN_SIGNS
        gains = self.gains_at(worst_m[0], worst_m[1])
        power_w = np.maximum(self.power_at_price(gains, price, peak_w), least_w)
        both, is_sending = np.array(gains), power_w > 0
        nats, snr = np.log1p(both * power_w), both * np.where(is_sending, power_w, silent_w)
        slopes = snr / ((1.0 + snr) * np.maximum(worst_m * ranges_m, 1.0))
        slopes *= self.exponent / math.log(2)
        return Linearisation(
            (nats[0] - nats[1]) / math.log(2) - price * power_w, is_sending, slopes
        )

    def bound_cells(
        self, cells: Cells, price: float, peak_w: float
    ) -> tuple[Floats, Floats] | None:
        """Take one place where an eavesdropper may be, which drifts with its region. With e and r
        the ranges to it and to the receiver, its gain is the receiver's at the squared range
        scale * e^2 = r^2 + excess. The Lagrangian rises with the excess and, with that held, falls
        with r. So the highest excess and the least r in a cell bound it.
        """
        (centres_m, half_m, altitude_m, times_s, lasting_s), terminals = cells, self.terminals
        at_1_m = self.gains_at(np.ones(1), np.ones(1))
        scale = float(at_1_m.receiver[0] / at_1_m.eavesdropper[0]) ** (2 / self.exponent)
        receiver_m, regions = complex(*terminals.receiver_m), terminals.regions
        drop_m2 = (altitude_m - terminals.receiver_height_m) ** 2
        centre_m2 = np.abs(centres_m - receiver_m) ** 2 + drop_m2
        least_m2 = distances_to_squares_m(receiver_m, centres_m, half_m) ** 2 + drop_m2
        excess_m2 = most_m2 = np.full(len(centres_m), np.inf)
        if len(regions):
            nearest = terminals.nearest_regions(centres_m, altitude_m, times_s)
            offsets_m = regions.offsets_m(centres_m, times_s, nearest[None])[0]
            flat_m, drops_m = np.abs(offsets_m), altitude_m - regions.heights_m[nearest]
            excess_m2 = scale * (flat_m**2 + drops_m**2) - centre_m2
            # The excess is quadratic in the position, and linear where the two hear equally well.
            slope_m = 2 * (centres_m - scale * offsets_m - receiver_m)
            most_m2 = excess_m2 + half_m * (np.abs(slope_m.real) + np.abs(slope_m.imag))
            most_m2 += max(scale - 1, 0.0) * 2 * half_m**2
            drift_m = np.abs(regions.velocities_mps[nearest]) * lasting_s
            most_m2 += scale * drift_m * (2 * (flat_m + math.sqrt(2) * half_m) + drift_m)

        def lagrangian(squared_m2: Floats, excess_m2: Floats) -> Floats:
            ranges_m = np.sqrt((squared_m2 + np.maximum(excess_m2, 0.0)) / scale)
            return self.lagrangian(self.gains_at(np.sqrt(squared_m2), ranges_m), price, peak_w)

        return lagrangian(centre_m2, excess_m2), lagrangian(least_m2, most_m2)
