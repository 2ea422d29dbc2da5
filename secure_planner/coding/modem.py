"""What a real modem offers: only some powers besides off, and only some codeword rates."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.scenario.radio import Radio, ratio, watts

_ROUNDING = 1e-9
_PRICE_RANGE = 30.0  # In its logarithm, down from the price at which the radio is always off
_PRICE_ERROR = 2e-3


class Modem:
    def __init__(self, radio: Radio) -> None:
        self._least_w, self._step_db = radio.least_power_w, radio.power_step_db
        listed_w = sorted(map(watts, radio.power_levels_dbm or ()))
        self._listed_w = np.array([0.0, *listed_w])[:, None] if listed_w else None
        # No mode beats capacity, whatever the rounding of its SNR.
        needs = sorted(
            (ratio(max(mode.min_snr_db, mode.shannon_snr_db)), mode.codeword_rate)
            for mode in radio.modes or ()
        )
        self.has_modes = bool(needs)
        self._needed_snrs = np.array([snr for snr, _ in needs])
        self._best_rates = np.maximum.accumulate([0.0, *(rate for _, rate in needs)])

    def options_w(
        self, receiver_gains: Floats, best_w: Callable[[], Floats], most_w: float
    ) -> Floats:
        """Powers on offer, (options, n), among which is the best. One past `most_w` is off.

        The best is the least that reaches some mode. Without modes it is off, or beside `best_w`,
        the best of all powers.
        """
        if self._listed_w is not None:
            options_w = self._listed_w.repeat(len(receiver_gains), axis=1)
        elif self.has_modes:
            needed_w = self._needed_snrs[:, None] * (1 + 10 * _ROUNDING) / receiver_gains
            options_w = self._levels_w(needed_w, up=1)
            options_w = np.concatenate([np.zeros_like(options_w[:1]), options_w])
        else:
            ideal_w = best_w()
            below_w, above_w = (self._levels_w(ideal_w, up) for up in (0, 1))
            options_w = np.array([np.zeros_like(ideal_w), below_w, above_w])
        return np.where(options_w <= most_w * (1 + _ROUNDING), np.minimum(options_w, most_w), 0.0)

    def codeword_rates(self, snrs: Floats) -> Floats:
        """Of the fastest mode that each SNR decodes, or 0."""
        return self._best_rates[self._needed_snrs.searchsorted(snrs, "right")]

    def _levels_w(self, power_w: Floats, up: int) -> Floats:
        """The step at or below each power, or the next. Under the least power, that itself."""
        if self._step_db is None:
            return np.maximum(power_w, self._least_w)
        above_db = 10 * np.log10(np.maximum(power_w / self._least_w, _ROUNDING))
        steps = np.maximum(np.floor(above_db / self._step_db + _ROUNDING) + up, 0.0)
        return self._least_w * 10 ** (steps * self._step_db / 10)


@lru_cache(maxsize=4)
def modem_of(radio: Radio) -> Modem | None:
    """None for a radio that offers every power and every rate."""
    return Modem(radio) if radio.least_power_w or radio.modes else None


def lowest_price(keeps_budget: Callable[[float], bool], silencing_price: float) -> float:
    """By bisection, since the energy that levels spend jumps as the price changes."""
    if keeps_budget(0.0):
        return 0.0
    high = math.log(silencing_price)
    low = high - _PRICE_RANGE
    while high - low > _PRICE_ERROR:
        middle = (low + high) / 2
        low, high = (low, middle) if keeps_budget(math.exp(middle)) else (middle, high)
    return math.exp(high)
