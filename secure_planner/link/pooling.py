"""How the gains of several listeners make the one gain that the redundancy must cover.

Each method takes mean gains, (listeners, n), and gives n of them in the same unit. Under fading
that unit includes the fade that a lone listener exceeds with the whole secrecy outage.
docs/method.md derives the formulas.
"""

import math

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.link.fading import Fading

OUTAGE_LEEWAY = 1.025  # The bound also covers plans that pass a limit on a chance by this much
TABLE_MARGIN = 1.0002  # Covers the straight lines between a table's entries
_LEAST_WEIGHT = 1e-6  # Fainter listeners all get this, which is quick to look up


class Pooling:
    """Colluding listeners with no fading: their gains add."""

    sharpness = 1.0  # The p of the p-norm that it is most like

    def gain(self, gains: Floats) -> Floats:
        """Never under the true value."""
        return np.add.reduce(gains)

    def least_gain(self, gains: Floats) -> Floats:
        """Never over the true value, however the outage is shared. It is for the bound."""
        return self.gain(gains)

    def elasticities(self, gains: Floats) -> Floats:
        """d ln(gain) / d ln(each listener's gain), closely enough for SCA. They sum to 1."""
        return gains / np.add.reduce(gains)


class SharedOutage(Pooling):
    """Listeners who fade and do not collude. Each gets a share of the outage by what it hears.

    With H(h) = -ln P(a fade is under h), nobody passes a gain b with the chance 1 - outage if the
    sum of H(b / gain) over the listeners is -ln(1 - outage). Each term is at most a weight times
    the loudest listener's, so the sum of the weights acts as a number of equal listeners.
    """

    def __init__(self, fading: Fading, outage: float, count: int) -> None:
        self._fading, self._outage = fading, outage
        self._counts = np.geomspace(1, count, 200)
        fades = fading.upper_quantile_among(self._counts, outage)
        self._lone, self._factors = fades[0], fades / fades[0] * TABLE_MARGIN
        faintest = fades[0] / float(fading.upper_quantile(outage * _LEAST_WEIGHT))
        self._ratios = np.geomspace(faintest, 1.0, 100)
        tried = np.geomspace(fades[0], fades[-1], 8)[:, None]
        self._weights = (self._hazard(tried / self._ratios) / self._hazard(tried)).max(axis=0)
        self._slopes = np.gradient(self._weights, np.log(self._ratios))
        self.sharpness = float(self._slopes[-1])

    def gain(self, gains: Floats) -> Floats:
        loudest = np.maximum.reduce(gains)
        count = np.add.reduce(np.interp(gains / loudest, self._ratios, self._weights))
        return loudest * np.interp(count, self._counts, self._factors)

    def least_gain(self, gains: Floats) -> Floats:
        """A guess from below is kept only where it is seen to leak more than is allowed."""
        loudest, outage = np.maximum.reduce(gains), self._outage * OUTAGE_LEEWAY
        ratios, highest = gains / loudest, self._lone * self.gain(gains) / loudest
        count = self._hazard(highest / ratios).sum(axis=0) / (self._hazard(highest) + 1e-200)
        guess = self._fading.upper_quantile_among(np.maximum(count, 1.0), outage)
        guess /= self._fading.error**2
        leaks = self._hazard(guess / ratios).sum(axis=0) >= -math.log1p(-outage)
        fades = np.where(leaks, guess, self._fading.upper_quantile(outage))
        return loudest * fades / (self._lone * self._fading.error)

    def elasticities(self, gains: Floats) -> Floats:
        slopes = np.interp(gains / np.maximum.reduce(gains), self._ratios, self._slopes, 0.0)
        return slopes / np.add.reduce(slopes)

    def _hazard(self, fades: Floats) -> Floats:
        return -np.log1p(-np.minimum(self._fading.chance_above(fades), 1 - 1e-15))
