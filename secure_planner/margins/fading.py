"""The distribution of a fade h, the factor by which fading and shadowing multiply a link's gain."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import i0e, ndtr

from secure_planner.common.arrays import Floats
from secure_planner.scenario.radio import ratio

_STEPS_PER_SPREAD = 50
_SAMPLES_PER_SPREAD = 150  # Of the Rician density
_FINEST_STEP_DB = 0.01
_DEEPEST_DB = -140.0  # Rayleigh fading is deeper with a chance of 1e-14
_TAIL_SIGMAS = 9.0
_NEGLIGIBLE = 1e-22


class Fading:
    """Rician fading of unit mean times log-normal shadowing, as a histogram in decibels."""

    def __init__(self, k_db: float | None, shadowing_db: float) -> None:
        k = None if k_db is None else ratio(k_db)
        rician_db = 0.0 if k is None else 10 / math.log(10) * math.sqrt(2 * k + 1) / (k + 1)
        spread_db = math.hypot(rician_db, shadowing_db)
        step_db = max(spread_db / _STEPS_PER_SPREAD, _FINEST_STEP_DB)
        half = math.ceil(_TAIL_SIGMAS * shadowing_db / step_db)
        if k is None:
            first, chances = -half, _normal(np.arange(-half, half + 1) * step_db / shadowing_db)
        else:
            first, chances = _rician(
                k, step_db, math.ceil(_SAMPLES_PER_SPREAD * step_db / rician_db)
            )
            if half:
                edges = (np.arange(-half, half + 2) - 0.5) * step_db / shadowing_db
                first, chances = first - half, np.convolve(chances, _normal(edges))
        (kept,) = np.nonzero(chances > _NEGLIGIBLE)
        self.chances: Floats = chances[kept] / chances.sum()  # Of each bin
        self.edges: Floats = 10 ** ((first + np.append(kept, kept[-1] + 1)) * step_db / 10)
        self.centres: Floats = np.sqrt(self.edges[1:] * self.edges[:-1])
        self._above = np.append(self.chances[::-1].cumsum()[::-1], 0.0)
        self._below = np.append(0.0, self.chances.cumsum())
        # Straight lines between edges overstate both tails, by a shift of at most this ratio.
        self.error = ratio(min(step_db, step_db**2 / max(spread_db, step_db)))

    def chance_above(self, fades: Floats) -> Floats:
        return np.interp(fades, self.edges, self._above)

    def upper_quantile(self, chance: Floats | float) -> Floats:
        """The fade that is exceeded with that chance."""
        return np.asarray(np.interp(chance, self._above[::-1], self.edges[::-1]))

    def risk(self, fades: Floats) -> Floats:
        """The hazard -ln P(h <= fade). Those of independent links add."""
        return -np.log1p(-np.minimum(self.chance_above(fades), 1 - 1e-15))

    def fade_among(self, counts: Floats | int, chance: float) -> Floats:
        """Return h with P(max of n fades > h) = chance, for each count n."""
        return self.upper_quantile(-np.expm1(math.log1p(-chance) / counts))

    def lower_quantile(self, chance: Floats | float) -> Floats:
        """The fade that is missed with that chance."""
        return np.asarray(np.interp(chance, self._below, self.edges))

    def mean_excess(self, fades: Floats) -> Floats:
        """E[max(h - fade, 0)]."""
        areas = np.diff(self.centres, prepend=0.0) * self._above[:-1]
        excesses = np.append(areas[::-1].cumsum()[::-1], 0.0)
        return np.interp(fades, np.append(0.0, self.centres), excesses)

    def mean_of_lowest(self, chance: float) -> float:
        """The mean of the deepest fades, which together have that chance."""
        sums = np.append(0.0, (self.chances * self.edges[:-1]).cumsum())
        return float(np.interp(chance, self._below, sums)) / chance


fading_of = lru_cache(maxsize=8)(Fading)


def _normal(edges: Floats) -> Floats:
    """The chance between each two edges, from whichever tail keeps its digits."""
    return np.where(edges[1:] <= 0, np.diff(ndtr(edges)), -np.diff(ndtr(-edges)))


def _rician(k: float, step_db: float, samples: int) -> tuple[int, Floats]:
    """The number of the first bin, and each bin's chance but for a common factor.

    The density of h is proportional to exp(-K - (K + 1) h) I0(2 sqrt(K (K + 1) h)).
    """
    direct, reach = math.sqrt(k), _TAIL_SIGMAS / math.sqrt(2)
    least, most = (max(direct + side * reach, 0.0) ** 2 / (k + 1) for side in (-1, 1))
    first = math.floor(10 * math.log10(max(least, ratio(_DEEPEST_DB))) / step_db)
    bins = np.arange(first, math.ceil(10 * math.log10(most) / step_db))
    fades = 10 ** ((bins[:, None] + (np.arange(samples) + 0.5) / samples) * step_db / 10)
    amplitudes = np.sqrt((k + 1) * fades)
    densities = fades * np.exp(-((amplitudes - direct) ** 2)) * i0e(2 * direct * amplitudes)
    return first, densities.sum(axis=1)
