"""One offence for each run of slots that break a limit."""

from collections.abc import Iterator

import numpy as np

from secure_planner.common.arrays import Floats
from secure_planner.results.score import Offence


def runs_of(key: str, sizes: Floats, unit: str, words: str, gap: int = 0) -> Iterator[Offence]:
    """`sizes` are at slots 0 to N, and NaN where the limit is kept. `words` follow the worst of
    them. A run goes on over up to `gap` slots that keep the limit."""
    (slots,) = np.nonzero(~np.isnan(sizes))
    for run in np.split(slots, np.flatnonzero(np.diff(slots) > gap + 1) + 1):
        if len(run):
            size = float(sizes[run].max())
            amount = f"{'up to ' * (len(run) > 1)}{size:.4g} {unit}"
            yield Offence(key, int(run[0]), int(run[-1]), size, unit, f"{amount} {words}")


def beyond(sizes: Floats, slack: Floats | float) -> Floats:
    """Those that rounding cannot explain, with NaN for the others."""
    return np.where(sizes > slack, sizes, np.nan)
