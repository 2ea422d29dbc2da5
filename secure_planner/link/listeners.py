"""Everyone who may listen, as one listener at an equivalent range.

src/link/listeners.hpp works that range out. Here it is told of the scenario.
"""

from functools import lru_cache

import numpy as np

from secure_planner import _kernels
from secure_planner.common.arrays import Floats
from secure_planner.geometry.exterior import exterior_of
from secure_planner.geometry.regions import Regions
from secure_planner.link.faded_sum import FadedSum
from secure_planner.link.fading import Fading, fading_of
from secure_planner.link.pooling import OUTAGE_LEEWAY, Pooling, SharedOutage
from secure_planner.scenario.models import Scenario
from secure_planner.scenario.radio import ratio


class Listeners:
    """`factor` multiplies the gain at the equivalent range. It holds the best antenna's gain, and
    the fade that a lone listener exceeds with the whole secrecy outage."""

    def __init__(self, scenario: Scenario, regions: Regions) -> None:
        channel, area, eves = scenario.channel, scenario.secured_area, regions.eavesdroppers
        self._exponent = exponent = scenario.radio.path_loss_exponent
        usual_db = channel.eavesdropper_gain_db
        gains_db = [usual_db if eve.gain_db is None else eve.gain_db for eve in eves]
        gains_db += [scenario.secured_gain_db] * bool(area)
        best_db = max(gains_db, default=0.0)
        numbers = {name: number for number, name in enumerate({eve.id: 0 for eve in eves})}
        count = len(numbers) + bool(area)

        self.factor, self._leeway = ratio(best_db), 1.0
        fading = fading_of(channel.rician_k_db, channel.shadowing_db) if channel.fades else None
        self.pooling = pooling = _pooling(fading, channel.promised_chance, channel.colluding, count)
        if fading:
            outages = channel.promised_chance * np.array([1.0, OUTAGE_LEEWAY])
            strict, lenient = fading.upper_quantile(outages).tolist()
            self.factor, self._leeway = self.factor * strict, lenient / (strict * fading.error)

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
        if self.pooling is None:
            return ranges[0] * self._leeway ** (-1 / self._exponent)
        return self.pooling.least_gain(ranges**-self._exponent) ** (-1 / self._exponent)


@lru_cache(maxsize=16)
def _pooling(fading: Fading | None, outage: float, colluding: bool, count: int) -> Pooling | None:
    """None where only the loudest listener counts."""
    if count < 2 or not (fading or colluding):
        return None
    if fading is None:
        return Pooling()
    return (FadedSum if colluding else SharedOutage)(fading, outage, count)
