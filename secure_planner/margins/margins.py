"""The margins of a scenario: what turns mean gains into the gains a and b that a code may rely on.

    a = the receiver's mean gain * its fade / the power tolerance
    b = the pooled mean gains of the listeners * a lone listener's fade * the power tolerance

The receiver's fade is undershot only with the chance of an outage. A listener's is exceeded only
with the promised chance of a leak. Among walls, b is also at least the reflection margin times the
power tolerance and the loudest listener's mean gain, or their sum if they collude. src/margins
applies these factors.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from secure_planner import _kernels
from secure_planner.coding.code import CellGains
from secure_planner.common.arrays import Floats
from secure_planner.margins.faded_sum import FadedSum
from secure_planner.margins.fading import Fading, fading_of
from secure_planner.margins.pooling import OUTAGE_LEEWAY, Pooling, SharedOutage
from secure_planner.margins.reception import reception_of
from secure_planner.margins.shortfall import Shortfall, shortfall_of
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.radio import ratio

_SHORT_SYMBOLS = 10_000  # Under this, the penalty outweighs what the total adds to the margin
_FAINTEST = 1e-100  # Stands in for a listener who hears nothing, so that ratios stay finite


class Margins:
    def __init__(self, scenario: Scenario, owners: Sequence[int]) -> None:
        """`owners` gives the number of the listener of each of the channel's rows."""
        channel, count = scenario.channel, max(owners, default=-1) + 1
        self.reception = reception_of(scenario.radio, channel, scenario.best_snr_db)
        self._tolerance = ratio(scenario.radio.power_tolerance_db)
        self._chance, self._colluding = channel.promised_chance, channel.colluding
        fading = fading_of(channel.rician_k_db, channel.shadowing_db) if channel.fades else None
        self._fading = fading
        tail = shortfall_of(fading) if fading and channel.spans_mission else fading
        pooling = _pooling(tail, self._chance, channel.colluding, count)
        # The bound rests on the promise for the mission's total, or on that for each setpoint. The
        # first holds only where the listeners act as one, and the second counts short blocks.
        has_short_blocks = (scenario.radio.block_symbols or math.inf) < _SHORT_SYMBOLS
        acts_as_one = channel.colluding if count > 1 else not has_short_blocks
        self.bounds_the_total = channel.spans_mission and acts_as_one
        fade = float(tail.fade_among(1, self._chance)) if tail else 1.0
        kernel = pooling.kernel if pooling else None
        self._reflection = ratio(scenario.reflection_db) if scenario.reflection_db else 0.0
        if self._reflection and tail and count > 1:
            if self._reflection >= tail.fade_among(count, self._chance):  # It covers every share
                fade, kernel = self._reflection, Pooling.kernel if channel.colluding else None
            elif kernel:
                kernel = _kernels.AtLeast(kernel, self._reflection / fade, channel.colluding)
        else:
            fade = max(fade, self._reflection)
        self.kernel = _kernels.Margins(
            self.reception.fade / self._tolerance, self._tolerance * fade, owners, kernel
        )

    def most_lenient(self, lowest: Floats, highest: Floats, ratios: Floats) -> CellGains:
        """For the bound: the channel's limits in n cells, with the smallest margins that any plan
        could take within the promise. `ratios` is (listeners, n)."""
        factor = self.reception.bound_fade / self._tolerance
        least = self._least_pooled(np.maximum(ratios, _FAINTEST)) if len(ratios) else 0 * lowest
        if self._reflection and len(ratios):
            heard = ratios.sum(axis=0) if self._colluding else ratios.max(axis=0)
            least = np.maximum(least, self._reflection * heard)
        return CellGains(factor * lowest, factor * highest, least * self._tolerance / factor)

    def _least_pooled(self, gains: Floats) -> Floats:
        """A faded and pooled gain that is never too high, however the chance is shared."""
        fading, chance = self._fading, self._chance
        if fading is None:
            return gains.sum(axis=0) if self._colluding else gains.max(axis=0)
        if self.bounds_the_total:
            fade = shortfall_of(fading).least_fade(chance * OUTAGE_LEEWAY)
            return gains.sum(axis=0) * fade / fading.error**2
        if pooling := _pooling(fading, chance, self._colluding, len(gains)):
            return pooling.least_gain(gains) * fading.upper_quantile(chance)
        return gains[0] * fading.upper_quantile(chance * OUTAGE_LEEWAY) / fading.error


@lru_cache(maxsize=16)
def _pooling(
    tail: Fading | Shortfall | None, chance: float, colluding: bool, count: int
) -> Pooling | None:
    """None where only the loudest listener counts."""
    if count < 2 or not (tail or colluding):
        return None
    if tail is not None and not colluding:
        return SharedOutage(tail, chance, count)
    # An expected shortfall is subadditive, so that of a sum needs no table of its own.
    return FadedSum(tail, chance, count) if isinstance(tail, Fading) else Pooling()
