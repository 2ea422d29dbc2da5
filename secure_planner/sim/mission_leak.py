"""The chance that anything of a mission so far has leaked, when one code spans many rows."""

import math
from collections.abc import Sequence

import numpy as np

from secure_planner.common.arrays import Floats


class OneCode:
    """One code spans the rows, which are equally long.

    For each listener, let g solve Σ log2(1 + g SNR) = Σ redundancy over the rows. It learns
    something with a chance of at most P(h > x), where E[h | h > x] = g. Those chances add up.
    """

    def __init__(self, tail_means: Floats, tail_shares: Floats, limit: float) -> None:
        """E[h | h > x] and P(h > x) of the fade h, for rising levels x."""
        self._means, self._log_shares = tail_means, np.log(tail_shares)
        self._means_db, self._limit = 10 * np.log10(tail_means), limit
        self.margin_db = math.nan  # How much better the listeners could hear within the limit
        self._rows: dict[str | None, int] = {}
        self._information = np.zeros((0, len(tail_means)))  # In bits: (listeners, fades)
        self._redundancy = self.chance = 0.0
        self._closed_db = self._covered_db = np.zeros(0)  # Each g: of earlier parts, and of all

    def begin_part(self) -> None:
        """The rows from here on have a code of their own, whose chances add to the others'."""
        self._rows, self._information, self._redundancy = {}, self._information[:0], 0.0
        self._closed_db = self._covered_db

    def add(self, names: Sequence[str | None], snrs: Floats, redundancy: float) -> None:
        """`snrs` are the listeners' mean SNRs in this row."""
        rows = [self._rows.setdefault(name, len(self._rows)) for name in names]
        if new := len(self._rows) - len(self._information):
            self._information = np.pad(self._information, ((0, new), (0, 0)))
        self._information[rows] += np.log1p(np.outer(snrs, self._means)) / np.log(2)
        self._redundancy += redundancy

        information, last = self._information, len(self._means) - 1
        covered = (information <= self._redundancy).sum(axis=1)
        above = covered.clip(1, last)
        low, high = (information[np.arange(len(above)), each] for each in (above - 1, above))
        place = above - 1 + (self._redundancy - low) / np.maximum(high - low, 1e-300)
        covered_db = np.interp(place, np.arange(last + 1), self._means_db)[covered <= last]
        self._covered_db = covered_db = np.append(self._closed_db, covered_db)
        self.chance = min(float(self._chances(covered_db, np.zeros(1))[0]), 1.0)
        self.margin_db = self._margin_db(covered_db) if len(covered_db) else math.nan

    def _chances(self, covered_db: Floats, rises_db: Floats) -> Floats:
        """The chance of a leak if every listener's SNR rose by each of `rises_db`."""
        left_db = covered_db - rises_db[:, None]
        return np.exp(np.interp(left_db, self._means_db, self._log_shares)).sum(axis=1)

    def _margin_db(self, covered_db: Floats) -> float:
        """The rise that brings the chance to its limit. It is least if all listeners are as loud as
        the loudest, and most if that one is alone, so search between those two."""
        shares = np.log([self._limit / len(covered_db), self._limit])
        ends_db = covered_db.min() - np.interp(-shares, -self._log_shares, self._means_db)
        rises_db = np.linspace(ends_db[0], ends_db[1], 8)
        log_chances = np.log(self._chances(covered_db, rises_db))
        return float(np.interp(math.log(self._limit), log_chances, rises_db))
