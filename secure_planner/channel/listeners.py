"""Everyone who may listen, as one listener at an equivalent range.

src/channel/listeners.hpp works that range out. Here it is told of the scenario.
"""

from functools import lru_cache

import numpy as np

from secure_planner import _kernels
from secure_planner.common.arrays import Floats
from secure_planner.geometry.exterior import exterior_of
from secure_planner.geometry.regions import Regions
from secure_planner.margins.faded_sum import FadedSum
from secure_planner.margins.fading import Fading, fading_of
from secure_planner.margins.pooling import OUTAGE_LEEWAY, Pooling, SharedOutage
from secure_planner.margins.shortfall import Shortfall, shortfall_of
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.radio import ratio


class Listeners:
    """`factor` multiplies the gain at the equivalent range. It holds the best antenna's gain, and
    the fade that a lone listener needs for the whole promised chance."""

    def __init__(self, scenario: Scenario, regions: Regions) -> None:
        channel, area, eves = scenario.channel, scenario.secured_area, regions.eavesdroppers
        self._exponent = exponent = scenario.radio.path_loss_exponent
        usual_db = channel.eavesdropper_gain_db
        gains_db = [usual_db if eve.gain_db is None else eve.gain_db for eve in eves]
        gains_db += [scenario.secured_gain_db] * bool(area)
        best_db = max(gains_db, default=0.0)
        numbers = {name: number for number, name in enumerate({eve.id: 0 for eve in eves})}
        count = len(numbers) + bool(area)

        self._chance, self._colluding = channel.promised_chance, channel.colluding
        fading = fading_of(channel.rician_k_db, channel.shadowing_db) if channel.fades else None
        self._fading = fading
        self._tail = tail = shortfall_of(fading) if fading and channel.spans_mission else fading
        self.pooling = pooling = _pooling(tail, self._chance, channel.colluding, count)
        self._fade = float(tail.fade_among(1, self._chance)) if tail else 1.0
        self.factor = ratio(best_db) * self._fade
        # One total for the mission is needed of a plan only where the listeners are as one.
        self.is_bound_by_total = channel.spans_mission and (channel.colluding or count < 2)

        exterior = exterior_of(area) if area else None
        rows = regions.owners + [len(eves)] * (exterior.arcs if exterior else 0)
        stretches = [10 ** ((best_db - gains_db[row]) / (10 * exponent)) for row in rows]
        # Those who are not pooled count as one listener, as only the loudest of them matters.
        listeners = [*(numbers[eve.id] for eve in eves), len(numbers)]
        owners = [listeners[row] if pooling else 0 for row in rows]
        self.count = count if pooling else 1
        self.kernel = _kernels.Listeners(
            regions.pieces,
            exterior,
            stretches,
            owners,
            exponent,
            pooling.kernel if pooling else None,
        )

    def farthest_equivalent(self, ranges: Floats) -> Floats:
        """For the bound: an equivalent range that is never too short, however the outage is shared.
        `ranges` has a row for each listener, in any unit."""
        if np.isinf(ranges).all():  # Nobody listens
            return ranges[0]
        gains, fading, tail = ranges**-self._exponent, self._fading, self._tail
        if fading is None:
            gain = gains.sum(axis=0)
        elif self.is_bound_by_total:
            assert isinstance(tail, Shortfall)
            gain = gains.sum(axis=0) * tail.least_fade(self._chance * OUTAGE_LEEWAY)
            gain /= fading.error**2
        elif pooling := _pooling(fading, self._chance, self._colluding, self.count):
            gain = pooling.least_gain(gains) * fading.upper_quantile(self._chance)
        else:
            gain = gains[0] * fading.upper_quantile(self._chance * OUTAGE_LEEWAY) / fading.error
        return (gain / self._fade) ** (-1 / self._exponent)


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
