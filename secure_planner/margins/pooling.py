"""How the gains of several listeners make the one gain that the redundancy must cover.

Each method takes mean gains, (listeners, n), and gives n of them in the same unit. Under fading
that unit includes the fade that a lone listener needs for the whole promised chance.
The tables are built here, and src/margins/pooling.hpp reads them. docs/method.md derives them.
"""

import math

import numpy as np

from secure_planner import _kernels
from secure_planner.common.arrays import Floats
from secure_planner.margins.fading import Fading
from secure_planner.margins.shortfall import Shortfall

OUTAGE_LEEWAY = 1.025  # The bound also covers plans that pass a limit on a chance by this much
TABLE_MARGIN = 1.0002  # Covers the straight lines between a table's entries
_LEAST_WEIGHT = 1e-6  # Fainter listeners all get this, which is quick to look up


class Pooling:
    """Colluding listeners with no fading: their gains add."""

    kernel = _kernels.Pooling()

    def gain(self, gains: Floats) -> Floats:
        """Never under the true value."""
        return self.kernel.gain(gains)

    def least_gain(self, gains: Floats) -> Floats:
        """Never over the true value, however the outage is shared. It is for the bound."""
        return self.gain(gains)


class SharedOutage(Pooling):
    """Listeners who fade and do not collude. Each gets a share of the chance by what it hears.

    A gain b is safe if the sum of risk(b / gain) over the listeners is within the chance. Each
    term is at most a weight times the loudest listener's, so the sum of the weights acts as a
    number of equal listeners.
    """

    def __init__(self, tail: Fading | Shortfall, outage: float, count: int) -> None:
        self._tail, self._outage = tail, outage
        counts = np.geomspace(1, count, 200)
        fades = tail.fade_among(counts, outage)
        self._lone, factors = fades[0], fades / fades[0] * TABLE_MARGIN
        faintest = fades[0] / float(tail.fade_among(1, outage * _LEAST_WEIGHT))
        ratios = np.geomspace(faintest, 1.0, 100)
        tried = np.geomspace(fades[0], fades[-1], 8)[:, None]
        weights = (tail.risk(tried / ratios) / tail.risk(tried)).max(axis=0)
        slopes = np.gradient(weights, np.log(ratios))
        self.kernel = _kernels.SharedOutage(ratios, weights, slopes, counts, factors)

    def least_gain(self, gains: Floats) -> Floats:
        """A guess from below is kept only where it is seen to leak more than is allowed."""
        fading = self._tail
        assert isinstance(fading, Fading)  # The bound rests on the chance of each setpoint
        loudest, outage = np.maximum.reduce(gains), self._outage * OUTAGE_LEEWAY
        ratios, highest = gains / loudest, self._lone * self.gain(gains) / loudest
        count = fading.risk(highest / ratios).sum(axis=0) / (fading.risk(highest) + 1e-200)
        guess = fading.fade_among(np.maximum(count, 1.0), outage)
        guess /= fading.error**2
        leaks = fading.risk(guess / ratios).sum(axis=0) >= -math.log1p(-outage)
        fades = np.where(leaks, guess, fading.upper_quantile(outage))
        return loudest * fades / (self._lone * fading.error)
