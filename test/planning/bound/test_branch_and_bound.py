import importlib.util

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secure_planner import load_scenario, plan
from secure_planner.geometry.path import Path
from secure_planner.planning.bound import branch_and_bound as bound
from secure_planner.planning.bound.slot_spans import highest_at_each_slot, lowest_in_each_span
from secure_planner.planning.check import path_fault, power_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.methods import METHODS, upper_bound
from secure_planner.planning.problem import Problem
from secure_planner.planning.sca.iteration import Solution
from support import CASES, capacities, eavesdroppers, points, short

missions = st.builds(
    lambda eves, start, goal, power_dbm, exponent: short(
        slot_s=2,
        eavesdroppers=eves,
        uav={"start_m": start, "goal_m": goal},
        radio={"mean_power_dbm": power_dbm, "path_loss_exponent": exponent},
    ),
    *(eavesdroppers(), points(90), points(90), st.integers(-20, 40), st.sampled_from([2, 2.7])),
)


def random_plan(scenario, random):
    """Flat out toward a place, with some jitter, for as long as the goal stays in reach."""
    step_m, count = scenario.uav.max_speed_mps * scenario.slot_s, scenario.slot_count
    goal, place = np.array(scenario.uav.goal_m), random.normal(0, 40, 2)
    xy = [np.array(scenario.uav.start_m)]
    for left in range(count - 1, -1, -1):
        for aim in (place + random.normal(0, 2, 2), goal):
            way = aim - xy[-1]
            there = xy[-1] + way * step_m / max(np.linalg.norm(way), step_m)
            if np.linalg.norm(goal - there) <= left * step_m:
                break
        xy.append(there)
    return np.c_[xy, np.full(len(xy), scenario.uav.altitude_m)]


def best_of_random_plans(scenario, seed):
    """Blends of the robust plan with a random one keep the limits, and the slightest come near the
    bound. The tests' own channel scores them."""
    random, problem = np.random.default_rng(seed), Problem.of(scenario)
    best_m, rates = plan(scenario).path_m(scenario.uav.start_xyz_m), []
    for part in np.geomspace(1e-4, 1, 10):
        path = Path.every_slot(best_m + part * (random_plan(scenario, random) - best_m))
        power_w = problem.allocate(path).power_w
        assert not path_fault(problem, path)
        assert not power_fault(problem, path, power_w)
        receiver, eve = capacities(scenario, scenario.eavesdroppers, path.xyz_m, power_w)
        rates.append(np.clip(receiver - eve, 0, None)[1:].mean())
    return max(rates)


@settings(max_examples=25)
@given(missions, st.integers(0, 1000))
def test_no_random_plan_beats_the_bound(scenario, seed):
    assert best_of_random_plans(scenario, seed) <= upper_bound(scenario)


def test_those_random_plans_would_beat_a_bound_that_was_1_percent_too_low():
    scenario = short(slot_s=2, duration_s=60)
    assert best_of_random_plans(scenario, 0) > 0.99 * upper_bound(scenario)


@pytest.mark.skipif(not importlib.util.find_spec("cvxpy"), reason="needs cvxpy")
@settings(max_examples=12)
@given(missions)
def test_no_method_beats_the_bound(scenario):
    for method in METHODS:
        made = plan(scenario, method, bound=True)
        assert made.secrecy_rate <= made.upper_bound


@settings(max_examples=25)
@given(missions, st.sampled_from([0, 3, 32]), st.sampled_from([5, 20_000]))
def test_it_holds_from_a_poor_plan_and_however_early_the_search_stops(scenario, depth, splits):
    problem = Problem.of(scenario)
    poor = Solution.along(Path.fitted(fallback_path_m(problem), problem.slot_count), problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bound, "_DEEPEST", depth)
        patch.setattr(bound, "_MOST_SPLITS", splits)
        assert bound.bound_near(problem, poor) >= plan(scenario).secrecy_rate


@pytest.mark.parametrize(
    ("name", "slack"), [("paper-T160", 0.005), ("paper-T100", 0.02), ("flight", 0.005)]
)
def test_it_is_tight(name, slack):
    scenario = load_scenario("new-eavesdropper" if name == "flight" else CASES / f"{name}.yaml")
    made = plan(scenario, bound=True)
    assert 1 <= made.upper_bound / made.secrecy_rate < 1 + slack


def test_it_meets_the_known_optimum_of_a_hover():
    scenario = short(eavesdroppers=[], uav={"start_m": [0, 0], "goal_m": [0, 0]})
    assert upper_bound(scenario) == pytest.approx(np.log2(1 + 1e8 * 1e-4 / 40**2), rel=1e-6)


def test_it_proves_that_a_region_over_the_receiver_leaves_nothing():
    scenario = short(eavesdroppers=[{"id": "eve", "position_m": [5, 0], "radius_m": 10}])
    assert upper_bound(scenario) < 1e-9


@given(st.integers(1, 70), st.integers(0, 1000))
def test_the_tables_of_spans_agree_with_plain_loops(count, seed):
    random = np.random.default_rng(seed)
    first, last = np.sort(random.integers(0, count + 1, (2, 9)), axis=0)
    values, at_slots = random.random(9), random.random(count + 1)
    highest = [values[(first <= n) & (n <= last)].max(initial=0) for n in range(count + 1)]
    assert highest_at_each_slot(first, last, values, count).tolist() == highest
    lowest = [at_slots[a : b + 1].min() for a, b in zip(first, last, strict=True)]
    assert lowest_in_each_span(first, last, at_slots).tolist() == lowest
