"""The best transmit power along a given path, in closed form: the paper's (16) and (17).

With gains a and b and an energy price λ, the KKT conditions make a slot silent where
a - b <= λ ln 2. Elsewhere its power solves (1 + aP)(1 + bP) = (a - b) / (λ ln 2), up to the peak.
With no eavesdropper this is water-filling.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from secure_planner.common.arrays import Flags, Floats
from secure_planner.link.interface import Gains

_NEAR = 0.03  # To the hint, in the logarithm of the price
_ROOT_ERROR = 1e-11


def power_at_price(gains: Gains, energy_price: float, peak_power_w: float) -> Floats:
    if energy_price <= 0:
        return np.where(gains.receiver > gains.eavesdropper, peak_power_w, 0.0)
    return power_curve(gains, peak_power_w)(energy_price)


def power_curve(gains: Gains, peak_power_w: float) -> Callable[[Floats | float], Floats]:
    """Power as a function of its price. The root of the quadratic is in the form that neither
    cancels nor divides by zero when no eavesdropper listens."""
    receiver, eavesdropper = gains
    advantage, mean = receiver - eavesdropper, (receiver + eavesdropper) / 2
    square, product = mean * mean, receiver * eavesdropper

    def power_w(energy_price: Floats | float) -> Floats:
        excess = np.maximum(advantage / (energy_price * math.log(2)) - 1.0, 0.0)
        return np.minimum(excess / (mean + np.sqrt(square + product * excess)), peak_power_w)

    return power_w


def spend_budget(
    gains: Gains, shares: Floats, mean_power_w: float, peak_power_w: float, price_hint: float
) -> tuple[Floats, float]:
    """The powers, and the λ at which they spend the budget. A near `price_hint` only saves time."""
    useful = gains.receiver > gains.eavesdropper
    price, power = 0.0, peak_power_w * useful
    if shares @ power > mean_power_w * (1 + 1e-12):
        power_w = power_curve(gains, peak_power_w)

        @cache
        def overspend(log_price: float) -> float:
            return float(shares @ power_w(math.exp(log_price))) - mean_power_w

        hint = math.log(price_hint) if price_hint > 0 else None
        if hint is not None and overspend(hint - _NEAR) > 0 > overspend(hint + _NEAR):
            bracket = hint - _NEAR, hint + _NEAR
        else:
            bracket = log_price_range(gains, useful, peak_power_w)
        price = math.exp(brentq(overspend, *bracket, xtol=_ROOT_ERROR, maxiter=200))
        power = power_w(price * (1 - 2 * _ROOT_ERROR if mean_power_w else 1))
    spent = float(shares @ power)
    if spent > mean_power_w:  # The root is only so exact, and the budget is a hard limit
        power *= mean_power_w / spent
    return power, price


def log_price_range(gains: Gains, useful: Flags, peak_power_w: float) -> tuple[float, float]:
    """The rate's slope at peak power and at no power brackets the price."""
    receiver, eavesdropper = gains.receiver[useful], gains.eavesdropper[useful]
    first_watt = (receiver - eavesdropper) / math.log(2)
    last_watt = first_watt / ((1 + receiver * peak_power_w) * (1 + eavesdropper * peak_power_w))
    return math.log(last_watt.min() / 2), math.log(first_watt.max() * 2)
