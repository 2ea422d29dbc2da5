"""Less to draw, with nothing hidden: peaks stay, and a flagged stretch can only grow."""

import numpy as np

from secure_planner.common.arrays import Flags, Floats, Ints


def extremes(t_s: Floats, values: Floats, buckets: int) -> Ints:
    """The indices of the first, lowest, highest and last value in each of so many equal times."""
    if len(t_s) <= buckets:
        return np.arange(len(t_s))
    bucket = np.searchsorted(np.linspace(t_s[0], t_s[-1], buckets + 1)[1:-1], t_s)
    firsts = np.flatnonzero(np.diff(bucket, prepend=-1))
    lasts = np.append(firsts[1:], len(t_s)) - 1
    by_value = np.lexsort((values, bucket))
    return np.unique([firsts, by_value[firsts], by_value[lasts], lasts])


def stretches(flags: Flags, most: int) -> list[tuple[int, int]]:
    """The first index of each flagged run, and the one after its last. If there are more than
    `most`, the shortest gaps are closed."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    if len(starts) > most:
        gaps = starts[1:] - stops[:-1]
        kept = np.flatnonzero(gaps > np.sort(gaps)[-most])
        starts, stops = starts[np.append(0, kept + 1)], stops[np.append(kept, -1)]
    return list(zip(starts.tolist(), stops.tolist(), strict=True))
