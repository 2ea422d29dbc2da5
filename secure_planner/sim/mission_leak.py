"""The chance that anything of the flight so far has leaked, added up row by row."""

from collections.abc import Sequence

import numpy as np

from secure_planner.common.arrays import Floats


class AnyBlock:
    """Each row is coded alone and fades alone, so the chances of escape multiply."""

    chance = 0.0

    def add(self, row_chance: float) -> None:
        self.chance += (1 - self.chance) * row_chance


class OneCode:
    """One code spans the rows, which are equally long.

    A listener whose total information at a fade g is within the total redundancy learns something
    with a chance of at most δ, where g is the mean of the top share δ of the fades.
    """

    def __init__(self, tail_means: Floats, tail_shares: Floats) -> None:
        """The means rise, and the shares fall."""
        self._means, self._log_shares = tail_means, np.log(tail_shares)
        self._rows: dict[str | None, int] = {}
        self._information = np.zeros((0, len(tail_means)))  # In bits: (listeners, fades)
        self._redundancy = self.chance = 0.0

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
        shares = np.exp(np.interp(place, np.arange(last + 1), self._log_shares))
        self.chance = min(float(shares[covered <= last].sum()), 1.0)
