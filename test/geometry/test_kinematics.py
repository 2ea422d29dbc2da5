from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secure_planner.geometry.kinematics import Limits, slots_needed
from secure_planner.geometry.path import Path
from secure_planner.planning.check import path_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.problem import Problem
from support import points, short

accel_limits = st.sampled_from([None, 0.3, 3.0, 50.0])


def dash_problem(goal, velocity, accel, rise=0, climb=0):
    return replace(
        Problem.of(short(uav={"altitude_range_m": [1, 120]})),
        goal_m=np.array([*goal, 40.0 + rise]),
        start_velocity_mps=np.array([*velocity, climb], float),
        limits=Limits(10, accel),
    )


@given(points(300), points(7), accel_limits, st.integers(-20, 20), st.floats(-1.2, 2.5))
def test_a_dash_from_any_velocity_keeps_the_limits_and_stops_on_the_goal(
    goal, velocity, accel, rise, climb
):
    problem = dash_problem(goal, velocity, accel, rise, climb)
    xyz_m = fallback_path_m(problem)
    problem = replace(problem, slot_count=len(xyz_m))
    assert path_fault(problem, Path.fitted(xyz_m, len(xyz_m))) is None


@given(points(300), accel_limits)
def test_a_dash_from_rest_takes_the_fewest_slots_possible(goal, accel):
    problem = dash_problem(goal, (0, 0), accel)
    assert len(fallback_path_m(problem)) - 1 == slots_needed(
        problem.distance_m, 0.5, problem.limits
    )


@pytest.mark.parametrize(("accel", "slots"), [(None, 160), (3.0, 166)])
def test_slots_needed_for_the_papers_crossing(accel, slots):
    assert slots_needed(800, 0.5, Limits(10, accel)) == slots
