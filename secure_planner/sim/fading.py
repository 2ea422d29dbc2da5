"""The simulated fades: drawing them, and the chance that they carry an SNR over a threshold."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.stats import ncx2

from secure_planner.common.arrays import Floats

_SIGMAS = 8
_RAREST, _TAIL_LEVELS = 1e-14, 256
_SUM_BINS = 1024
_DAMPING = 1e-8 ** (np.arange(_SUM_BINS) / (2 * _SUM_BINS))  # Damps what wraps round in the FFT


class Fades:
    """Rician fading of unit mean power times log-normal shadowing, independent on each link."""

    def __init__(self, k_db: float | None, shadowing_db: float) -> None:
        self._k, self._shadowing_db = None if k_db is None else 10 ** (k_db / 10), shadowing_db
        rician_db = 0.0 if self._k is None else min(6.2 / math.sqrt(self._k), 5.6)
        step_db = max(math.hypot(rician_db, shadowing_db) / 100, 1e-6)
        reach = math.ceil(_SIGMAS * shadowing_db / step_db)
        steps = np.arange(-reach - math.ceil(25 * rician_db / step_db) - 1, reach + 100 * _SIGMAS)
        self._fades = 10 ** (steps * step_db / 10)
        if self._k is None:
            above = np.heaviside(-steps, 0.5)
        else:
            above = ncx2.sf(np.minimum(self._fades, 100) * 2 * (self._k + 1), 2, 2 * self._k)
        if reach:
            bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) * step_db / shadowing_db) ** 2)
            above = np.convolve(np.pad(above, reach, "edge"), bell / bell.sum(), "valid")
        self._above = above
        # E[max(h - x, 0)]. Its slope is read, so it needs finer steps than the table has.
        fades = np.append(0.0, np.geomspace(self._fades[0], self._fades[-1], 20 * len(steps)))
        areas = np.diff(fades) * np.interp((fades[1:] + fades[:-1]) / 2, self._fades, above)
        self._excess = fades, np.append(areas[::-1].cumsum()[::-1], 0.0)

    def tail_means(self) -> tuple[Floats, Floats]:
        """E[h | h > x] and P(h > x) of the fade h, for rising levels x from 0."""
        (rare,) = np.nonzero((self._above < 0.999) & (self._above > _RAREST))
        kept = np.unique(np.linspace(rare[0], rare[-1], _TAIL_LEVELS).round().astype(int))
        levels, chances = self._fades[kept], self._above[kept]
        means = levels + np.interp(levels, *self._excess) / chances
        return np.append(self._excess[1][0], means), np.append(1.0, chances)

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Random fades, drawn from their definition and not from the table, so as to check it."""
        fades: Floats = 10 ** (random.normal(0.0, self._shadowing_db, shape) / 10)
        if self._k is not None:
            in_phase, quadrature = random.normal(0.0, math.sqrt(0.5), (2, *shape))
            fades *= ((math.sqrt(self._k) + in_phase) ** 2 + quadrature**2) / (self._k + 1)
        return fades

    def chance_of_any(self, snrs: Floats, threshold: float) -> float:
        """P(any SNR > threshold) = 1 - Π (1 - P(h > threshold / snr)), for mean SNRs (k,)."""
        each = np.interp(threshold / snrs, self._fades, self._above, 1.0, 0.0)
        return float(1 - np.prod(1 - each))

    def risk_of_any(self, snrs: Floats, threshold: float, limit: float) -> tuple[float, float]:
        """That chance, and by how many dB all the SNRs must rise for it to reach the limit."""

        def over_limit(rise_db: float) -> float:
            return self.chance_of_any(snrs * 10 ** (rise_db / 10), threshold) - limit

        level_db = 10 * math.log10(threshold / snrs.max())
        ends_db = level_db - 10 * np.log10(self._fades[[-1, 0]]) + [-1, 1]
        return self.chance_of_any(snrs, threshold), brentq(over_limit, *ends_db, xtol=1e-4)

    def risk_of_sum(self, snrs: Floats, threshold: float, limit: float) -> tuple[float, float]:
        """As `risk_of_any`, for the sum of the SNRs."""
        sums, chances = self._sum_above(snrs, threshold)
        chance = float(chances[-1])
        while chances[-1] > limit:
            sums, chances = self._sum_above(snrs, max(1.5 * sums[-1], snrs.sum()))
        return chance, 10 * math.log10(threshold / np.interp(-limit, -chances, sums))

    def _sum_above(self, snrs: Floats, highest: float) -> tuple[Floats, Floats]:
        """Thresholds up to `highest`, and the chance that the sum is over each.

        Each link's chances are spread over a grid so as to keep its mean, and convolved.
        """
        step = highest / (_SUM_BINS - 0.5)
        grid, snrs = step * np.arange(_SUM_BINS + 1), snrs[:, None]
        over = -np.diff(snrs * np.interp(grid / snrs, *self._excess), axis=1) / step
        spectra = np.fft.rfft(-np.diff(over, axis=1, prepend=1.0) * _DAMPING, 2 * _SUM_BINS)
        chances = np.fft.irfft(spectra.prod(axis=0))[:_SUM_BINS] / _DAMPING
        return grid[:-1] + step / 2, np.clip(1 - chances.cumsum(), 0.0, 1.0)
