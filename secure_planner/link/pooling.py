"""How the gains of several listeners make the one gain that the redundancy must cover.

Each method takes mean gains, (listeners, n), and gives n of them in the same unit. Under fading
that unit includes the fade that a lone listener exceeds with the whole secrecy outage.
The tables are built here, and src/link/pooling.hpp reads them. docs/method.md derives them.
"""

import math

import numpy as np

from secure_planner import _kernels
from secure_planner.common.arrays import Floats
from secure_planner.link.fading import Fading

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
    """Listeners who fade and do not collude. Each gets a share of the outage by what it hears.

    With H(h) = -ln P(a fade is under h), nobody passes a gain b with the chance 1 - outage if the
    sum of H(b / gain) over the listeners is -ln(1 - outage). Each term is at most a weight times
    the loudest listener's, so the sum of the weights acts as a number of equal listeners.
    """

    def __init__(self, fading: Fading, outage: float, count: int) -> None:
        self._fading, self._outage = fading, outage
        counts = np.geomspace(1, count, 200)
        fades = fading.upper_quantile_among(counts, outage)
        self._lone, factors = fades[0], fades / fades[0] * TABLE_MARGIN
        faintest = fades[0] / float(fading.upper_quantile(outage * _LEAST_WEIGHT))
        ratios = np.geomspace(faintest, 1.0, 100)
        tried = np.geomspace(fades[0], fades[-1], 8)[:, None]
        weights = (self._hazard(tried / ratios) / self._hazard(tried)).max(axis=0)
        slopes = np.gradient(weights, np.log(ratios))
        self.kernel = _kernels.SharedOutage(ratios, weights, slopes, counts, factors)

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

    def _hazard(self, fades: Floats) -> Floats:
        return -np.log1p(-np.minimum(self._fading.chance_above(fades), 1 - 1e-15))
