from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_planner.geometry.kinematics import Limits
from secure_planner.geometry.path import Path, receding_knots
from secure_planner.planning.check import path_fault, power_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.problem import Problem
from support import points, short

legs = st.lists(st.tuples(st.integers(1, 12), points(5)), min_size=1, max_size=8)


def path_of(found):
    widths = np.array([width for width, _ in found])
    moves = np.array([step for _, step in found], float) * widths[:, None]
    xy_m = np.vstack([(0, 0), moves.cumsum(axis=0)])
    return Path(np.append(0, widths.cumsum()), np.insert(xy_m, 2, 40, axis=1))


@given(legs)
def test_shares_average_a_linear_quantity_exactly(found):
    path = path_of(found)
    assert path.shares().sum() == pytest.approx(1)
    assert path.shares() @ path.knots == pytest.approx((path.knots[-1] + 1) / 2)


@given(legs)
def test_filling_in_the_slots_keeps_the_tightest_limits_that_the_coarse_path_keeps(found):
    path = path_of(found)
    steps = np.array([step for _, step in found], float)
    turns = np.linalg.norm(np.diff(steps, axis=0, prepend=0, append=0), axis=1)
    problem = replace(
        Problem.of(short()),
        start_m=path.xyz_m[0],
        goal_m=path.xyz_m[-1],
        slot_s=1.0,
        slot_count=path.knots[-1],
        limits=Limits(np.linalg.norm(steps, axis=1).max(), (turns / path.turn_slots()).max()),
    )
    assert path_fault(problem, path) is None
    assert path_fault(problem, path.filled(rounds_corners=True)) is None


@pytest.mark.parametrize(
    ("knot", "shift_m", "fault"),
    [
        (9, np.nan, "finite"),
        (9, [20, 0, 0], "speed"),
        (40, [1, 0, 0], "acceleration"),
        (40, [0, 0, 0.5], "acceleration"),
        (40, [0, 0, 1.3], "climb"),
        (40, [0, 0, 0.7], "descent"),
        (40, [0, 0, -1.1], "altitude"),
        (60, 0.01, "goal"),
    ],
)
def test_the_check_names_what_is_wrong_with_a_path(knot, shift_m, fault):
    problem = Problem.of(short(uav={"max_accel_mps2": 3, "altitude_range_m": [39, 50]}))
    path = Path.fitted(fallback_path_m(problem), problem.slot_count)
    assert path_fault(problem, path) is None
    path.xyz_m[knot] += shift_m
    assert fault in path_fault(problem, path)


@pytest.mark.parametrize(
    ("times_mean", "fault"), [(-1, "peak"), (np.nan, "peak"), (5, "peak"), (1.001, "budget")]
)
def test_the_check_names_what_is_wrong_with_the_power(times_mean, fault):
    problem = Problem.of(short())
    path = Path.fitted(fallback_path_m(problem), problem.slot_count)
    assert fault in power_fault(problem, path, np.full(61, times_mean * problem.mean_power_w))


def test_receding_knots_are_few_and_stay_knots_as_time_passes():
    assert len(receding_knots(3200, 6)) < 2 * len(receding_knots(320, 6))
    for count in range(2, 400):
        now, next_slot = receding_knots(count, 6), receding_knots(count - 1, 6)
        assert (now[0], now[-1]) == (0, count)
        assert set(now[1:] - 1) <= set(next_slot)
