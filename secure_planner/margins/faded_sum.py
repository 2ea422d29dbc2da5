"""Listeners who both fade and collude. docs/method.md derives the two bounds on their sum."""

import itertools
from functools import cached_property

import numpy as np

from secure_planner import _kernels
from secure_planner.common.arrays import Floats, Points
from secure_planner.margins.fading import Fading
from secure_planner.margins.pooling import OUTAGE_LEEWAY, TABLE_MARGIN, Pooling

_BINS = 1024
_RESTS = np.concatenate([[0, 1 / 64, 1 / 16], np.arange(1, 8) / 8, np.arange(2, 8) / 2])
_HEADROOM = 1.25
_MANY = 8  # With fewer listeners, two groups seldom gain
_FAINT_PART = 0.15  # Of the chance
_ROUNDING = 1e-13  # Of the terms that cancel in a chance
_LOW_CHANCES = (0.0, 0.1, 0.3, 0.6)  # Tried for the listeners after the loudest two
_SUM_MARGIN = 1.001  # Covers the straight lines between the entries of the tables here


class FadedSum(Pooling):
    """A safe b is one that the sum of the faded gains exceeds with at most the chance `outage`.

    In units of the loudest gain that sum is h + R, where h is one fade and R is the others' sum.
    One table gives a safe b by the mean of R. Among many listeners, the loud and the faint may
    instead be taken as two groups, each with a table for its part of the chance.
    """

    def __init__(self, fading: Fading, outage: float, count: int) -> None:
        self._fading, self._outage, self._count = fading, outage, count
        self._lone = float(fading.upper_quantile(outage))
        parts = (1, 1 - _FAINT_PART, _FAINT_PART) if count >= _MANY else (1,)
        self.kernel = _kernels.FadedSum([self._table(part * outage) for part in parts])

    def least_gain(self, gains: Floats) -> Floats:
        """The loudest two count exactly. Each of the others counts at the mean of its deepest
        fades, since their sum falls under that with no more than the chance of those fades."""
        second, loudest = np.partition(gains, -2, axis=0)[-2:]
        others = np.maximum(np.add.reduce(gains) - loudest - second, 0.0)
        ratios, tables = self._pair_quantiles
        sums = [
            loudest * np.interp(second / loudest, ratios, pair) + others * deepest
            for pair, deepest in tables
        ]
        return np.maximum.reduce(sums) / (self._lone * self._fading.error * _SUM_MARGIN)

    def _table(self, chance: float) -> tuple[Floats, Floats, float]:
        """Totals of the gains, and a safe b for each. Both are in units of the loudest gain, and b
        also of a lone listener's fade. Last comes b over the total for equal shares of the chance,
        which are safe too, and do better under very wide shadowing."""
        fading, count = self._fading, self._count
        equal = float(fading.fade_among(count, chance))
        whole = np.unique(np.ceil(4 * 1.25 ** np.arange(30)).clip(max=count - 1))
        totals = 1 + np.union1d(_RESTS[count - 1 > _RESTS], whole)
        sums = [float(fading.upper_quantile(chance))]
        for last_total, total in itertools.pairwise(totals):
            # The narrowest range that should hold the answer has the finest bins.
            likely = _HEADROOM * sums[-1] * total / last_total
            tries = (self._safe_sum(total - 1, chance, most) for most in (likely, total * equal))
            sums.append(next(filter(None, tries), total * equal))
        # A wider fade has wider bins, and so needs more margin.
        factors = _lifted(totals, np.array(sums)) * _SUM_MARGIN * fading.error**6
        return totals, factors / self._lone, equal / self._lone * TABLE_MARGIN

    def _safe_sum(self, rest: float, chance: float, most: float) -> float | None:
        """The least t, up to `most`, with E[C(t - R)] <= chance, for an R whose mean is `rest`.

        C is a convex function that is nowhere under P(h > x), so the bound is convex in R. For a
        given mean of R, the worst case is therefore the fewest, loudest listeners. Moving each
        bin's chance to the bin's two ends can only raise the bound too.

        A listener who alone passes t leaks however loud it is, so its excess over t is taken off
        again. That excess is least when all listeners are equal.
        """
        fading, bins = self._fading, _BINS
        edges, widths = fading.edges, np.diff(fading.edges)
        slopes = np.maximum.accumulate((fading.chances / widths)[::-1])[::-1]
        convex = np.append((slopes * widths)[::-1].cumsum()[::-1], 0.0)
        sums, step = np.linspace(0, most, bins, retstep=True)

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
        if not (last := int(np.argmax(chances <= chance))):
            return None
        return float(np.interp(chance, chances[[last, last - 1]], sums[[last, last - 1]]))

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
