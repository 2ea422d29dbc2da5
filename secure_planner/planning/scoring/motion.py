"""Where a path misses its ends, leaves its altitudes, or moves too fast."""

from collections.abc import Iterator

import numpy as np

from secure_planner.common.arrays import Floats, Ints, ground_lengths
from secure_planner.planning.check import MotionLimit, motion_limits
from secure_planner.planning.problem import Problem
from secure_planner.planning.scoring.rounding import least
from secure_planner.planning.scoring.runs import beyond, runs_of
from secure_planner.results.score import Offence
from secure_planner.scenario.models import Uav

_SOLVER_SLACK = 5e-5  # Of a limit


def place_offences(uav: Uav, xyz_m: Floats, slack_m: Floats) -> Iterator[Offence]:
    for key, slot, place_m in (("start", 0, uav.start_m), ("goal", -1, uav.goal_m)):
        miss_m, sizes_m = xyz_m[slot, :2] - place_m, np.full(len(xyz_m), np.nan)
        if least(miss_m, slack_m[slot, :2]).any():
            sizes_m[slot] = ground_lengths(miss_m)
        yield from runs_of(f"uav.{key}_m", sizes_m, "m", f"from the {key}")
    z_m, slack_m = xyz_m[:, 2], slack_m[:, 2]
    off_m = beyond(np.abs(z_m - uav.altitude_m), slack_m)
    if uav.altitude_range_m:
        off_m[1:-1] = np.nan
        outside_m = beyond(np.maximum(uav.lowest_m - z_m, z_m - uav.highest_m), slack_m)
        words = f"outside the altitudes of {uav.lowest_m:g} to {uav.highest_m:g} m"
        yield from runs_of("uav.altitude_range_m", outside_m, "m", words)
    yield from runs_of("uav.altitude_m", off_m, "m", f"from the altitude of {uav.altitude_m:g} m")


def motion_offences(problem: Problem, xyz_m: Floats, slack_m: Floats) -> Iterator[Offence]:
    """Each limit also holds on average over 2, 4, 8 and more slots. Rounding errors do not add up
    over those, so a path that is a little too fast in every slot is found."""
    for limit in motion_limits(problem.limits):
        sizes, widest = np.full(len(xyz_m), np.nan), 0
        for stride in (2**power for power in range(problem.slot_count.bit_length())):
            over, firsts, lasts = _spans_over(limit, xyz_m, slack_m, stride, problem.slot_s)
            named = np.append(0, np.cumsum(~np.isnan(sizes)))  # A jump spoils every span round it
            for span in np.flatnonzero(named[lasts + 1] == named[firsts]):
                run, widest = slice(firsts[span], lasts[span] + 1), stride
                sizes[run] = np.fmax(sizes[run], over[span])
        words = f"over the {limit.name} limit of {limit.most:g} {limit.unit}"
        # Rounding hides the offence in some slots of a run.
        yield from runs_of(limit.key, sizes, limit.unit, words, gap=4 * widest)


def _spans_over(
    limit: MotionLimit, xyz_m: Floats, slack_m: Floats, stride: int, slot_s: float
) -> tuple[Floats, Ints, Ints]:
    """By how much each span breaks the limit, and its first and last slot."""
    slots, span_s = np.arange(len(xyz_m)), stride * slot_s
    before, after = (slots - stride).clip(0), (slots + stride).clip(max=slots[-1])  # At rest beyond
    moves_m, errors_m = xyz_m - xyz_m[before], slack_m + slack_m[before]
    firsts, lasts, scale = before + 1, slots, span_s
    if limit.is_on_changes:
        moves_m, errors_m = xyz_m[after] - xyz_m - moves_m, errors_m + slack_m + slack_m[after]
        firsts, lasts = (slots - stride + 1).clip(0), (slots + stride - 1).clip(max=slots[-1])
        scale = span_s**2
    is_over = limit.sizes(least(moves_m, errors_m)) > scale * limit.most * (1 + _SOLVER_SLACK)
    return limit.sizes(moves_m[is_over]) / scale - limit.most, firsts[is_over], lasts[is_over]
