"""The best transmit power along a given path."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from secure_planner.model.arrays import Floats
from secure_planner.model.channel import Gains


@dataclass(frozen=True, eq=False)
class Allocation:
    power_w: Floats
    energy_price: float  # bit/s/Hz that one more watt would buy: the paper's lambda
    secrecy_rate: float


def power_at_price(gains: Gains, energy_price: float, peak_power_w: float) -> Floats:
    """The power that maximises secrecy rate minus its price: the paper's (16) and (17).

    The root of the quadratic is in the form that neither cancels nor divides by zero when no
    eavesdropper listens.
    """
    receiver, eavesdropper = gains
    if energy_price <= 0:
        return np.where(receiver > eavesdropper, peak_power_w, 0.0)
    excess = np.maximum((receiver - eavesdropper) / (energy_price * math.log(2)) - 1, 0.0)
    total = receiver + eavesdropper
    root = 2 * excess / (total + np.sqrt(total**2 + 4 * receiver * eavesdropper * excess))
    return np.minimum(root, peak_power_w)


def allocate_power(
    gains: Gains, shares: Floats, mean_power_w: float, peak_power_w: float
) -> Allocation:
    """Spend the budget where it buys most. `shares` is each position's part of the time."""
    price = _clearing_price(gains, shares, mean_power_w, peak_power_w)
    power = power_at_price(gains, price, peak_power_w)
    spent = float(shares @ power)
    if spent > mean_power_w:  # The root is only so exact, and the budget is a hard limit
        power *= mean_power_w / spent
    return Allocation(power, price, float(shares @ gains.secrecy_rates(power)))


def _clearing_price(
    gains: Gains, shares: Floats, mean_power_w: float, peak_power_w: float
) -> float:
    useful = gains.receiver > gains.eavesdropper
    if shares[useful].sum() * peak_power_w <= mean_power_w:
        return 0.0
    gains, shares = Gains(gains.receiver[useful], gains.eavesdropper[useful]), shares[useful]

    # The rate's slope at no power and at peak power brackets the price.
    first_watt = (gains.receiver - gains.eavesdropper) / math.log(2)
    last_watt = first_watt / (1 + gains.receiver * peak_power_w)
    last_watt /= 1 + gains.eavesdropper * peak_power_w
    cheapest, dearest = math.log(last_watt.min() / 2), math.log(first_watt.max() * 2)

    def overspend(log_price: float) -> float:
        power = power_at_price(gains, math.exp(log_price), peak_power_w)
        return float(shares @ power) - mean_power_w

    if mean_power_w <= 0:
        return math.exp(dearest)
    if overspend(cheapest) <= 0:  # Peak power throughout meets the budget, to rounding
        return 0.0
    root = brentq(overspend, cheapest, dearest, xtol=1e-13, maxiter=200)
    return math.exp(root - 2e-13)
