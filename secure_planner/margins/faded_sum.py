"""Listeners who both fade and collude. docs/method.md derives the two bounds on their sum."""

from functools import cached_property

import numpy as np

from secure_planner import _kernels
from secure_planner.common.arrays import Floats, Points
from secure_planner.margins.fading import Fading
from secure_planner.margins.pooling import OUTAGE_LEEWAY, TABLE_MARGIN, Pooling

_BINS = 1024
_RESTS = np.concatenate([[0, 1 / 64, 1 / 16], np.arange(1, 8) / 8, np.arange(2, 8) / 2])
_HALF_BINS = 1999  # Under the threshold, where a plan is scored on a grid of 1,000 bins
_ROUNDING = 1e-13  # Of the terms that cancel in a chance
_LOW_CHANCES = (0.0, 0.1, 0.3, 0.6)  # Tried for the listeners after the loudest two
_SUM_MARGIN = 1.001  # Covers the straight lines between the entries of the tables here


class FadedSum(Pooling):
    """Listeners who fade and collude, so that a quantile of the sum of their gains counts.

    In units of the loudest one's gain, that sum is h + R, where R has a mean of `rest`.
    """

    def __init__(self, fading: Fading, outage: float, count: int) -> None:
        self._fading, self._outage, self._count = fading, outage, count
        self._lone = float(fading.upper_quantile(outage))
        self._with_equal_shares = float(fading.fade_among(count, outage))
        whole = np.unique(np.ceil(4 * 1.25 ** np.arange(30)).clip(max=count - 1))
        rests = np.union1d(_RESTS[count - 1 > _RESTS], whole)
        sums = np.array([self._lone, *map(self._safe_sum, rests[1:])])
        # A wider fade has wider bins, and so needs more margin.
        factors = _lifted(rests, sums) / self._lone * _SUM_MARGIN * fading.error**6
        # Equal shares of the outage are safe too, and do better under very wide shadowing.
        equal = self._with_equal_shares / self._lone * TABLE_MARGIN
        half_bin = self._lone / (_HALF_BINS - count)
        self.kernel = _kernels.FadedSum(1 + rests, factors, equal, self._lone, half_bin)

    def least_gain(self, gains: Floats) -> Floats:
        """The loudest two count exactly. The others together fall under the mean of their deepest
        fades with no more than those fades' chance."""
        second, loudest = np.partition(gains, -2, axis=0)[-2:]
        others = np.maximum(np.add.reduce(gains) - loudest - second, 0.0)
        ratios, tables = self._pair_quantiles
        sums = [
            loudest * np.interp(second / loudest, ratios, pair) + others * deepest
            for pair, deepest in tables
        ]
        # Rounding to a grid can also take half a bin from each.
        error = self._fading.error * _SUM_MARGIN * (1 + self._count / _HALF_BINS)
        return np.maximum.reduce(sums) / (self._lone * error)

    def _safe_sum(self, rest: float) -> float:
        """The least t at which E[C(t - R)] is within the outage, with C a convex function that is
        nowhere under P(h > x). That rises as R spreads, and R is most spread when its mean is held
        by as few listeners as can hold it. So is it when a bin's chance moves to the bin's ends.

        A term of R that alone passes t leaks however large it is, so its excess is taken off again.
        That is least when all the terms are equal.
        """
        fading, bins = self._fading, _BINS
        edges, widths = fading.edges, np.diff(fading.edges)
        slopes = np.maximum.accumulate((fading.chances / widths)[::-1])[::-1]
        convex = np.append((slopes * widths)[::-1].cumsum()[::-1], 0.0)
        sums, step = np.linspace(0, (1 + rest) * self._with_equal_shares * 1.1, bins, retstep=True)

        def spectrum(scale: float) -> Points:
            below, part = np.divmod(np.minimum(scale * fading.centres / step, bins), 1)
            ends = np.append(below, below + 1).astype(int)
            chances = np.bincount(ends, np.append(1 - part, part) * np.tile(fading.chances, 2))
            return np.fft.rfft(chances[:bins], 4 * bins)

        # C is a straight line plus a part that is 0 left of the mode, so R's tail needs no bins.
        line = convex[0] - slopes[0] * (sums - edges[0])
        curved = np.maximum(np.interp(sums, edges, convex) - line, 0.0)
        rest_spectrum = spectrum(1.0) ** int(rest) * spectrum(rest % 1)
        chances = np.fft.irfft(rest_spectrum * np.fft.rfft(curved, 4 * bins))[:bins]
        excess = rest * fading.mean_excess(sums * ((self._count - 1) / rest))
        mean = rest * fading.chances @ fading.centres - excess
        chances += line + slopes[0] * (mean + _ROUNDING * sums[-1])
        if not (last := int(np.argmax(chances <= self._outage))):
            return (1 + rest) * self._with_equal_shares
        return float(np.interp(self._outage, chances[[last, last - 1]], sums[[last, last - 1]]))

    @cached_property
    def _pair_quantiles(self) -> tuple[Floats, list[tuple[Floats, float]]]:
        """Ratios r; and for each low chance, quantiles of h + r h' and the others' low fade."""
        fading, ratios = self._fading, np.linspace(0, 1, 65) ** 2
        seconds = np.outer(ratios, fading.centres)
        tables: list[tuple[Floats, float]] = []
        for chance in _LOW_CHANCES[: 1 if self._count == 2 else None]:
            outage = self._outage * OUTAGE_LEEWAY / (1 - chance)
            low, high = (np.full(len(ratios), end) for end in fading.edges[[0, -1]] * [1, 2])
            for _ in range(24):
                middle = np.sqrt(low * high)
                leaks = fading.chance_above(middle[:, None] - seconds) @ fading.chances > outage
                low, high = np.where(leaks, middle, low), np.where(leaks, high, middle)
            if outage < 1:
                tables.append((low, fading.mean_of_lowest(chance) if chance else 0.0))
        return ratios, tables


def _lifted(places: Floats, values: Floats) -> Floats:
    """Raised where the curve is concave, so that straight lines between them stay over it."""
    parts = (places[1:-1] - places[:-2]) / (places[2:] - places[:-2])
    bulges = values[1:-1] - values[:-2] - parts * (values[2:] - values[:-2])
    return values + np.pad(np.maximum(bulges, 0.0), 1, "edge") / 2
