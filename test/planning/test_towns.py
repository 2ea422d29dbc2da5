"""`make test` plans 24 random towns and flies 4. `make test-long` plans 150 and flies 24."""

import re

import numpy as np
import pytest

from secure_planner import InputError, load_scenario, plan, simulate
from secure_planner.planning.problem import Problem
from support import (
    CASES,
    airspace_clearance,
    assert_sound_flight,
    assert_sound_plan,
    box,
    read_log,
    short,
)
from towns import random_town


def seeds(quick, count):
    return [pytest.param(seed, marks=[pytest.mark.long] * (seed >= quick)) for seed in range(count)]


@pytest.mark.parametrize("seed", seeds(24, 150))
def test_a_town_with_a_hidden_corridor_gets_a_plan_that_enters_no_prism(seed):
    assert_sound_plan(town := random_town(seed), plan(town))


@pytest.mark.parametrize("seed", seeds(4, 24))
def test_a_flight_through_such_a_town_arrives_and_enters_no_prism(seed, tmp_path):
    summary = simulate(town := random_town(seed, margin_m=3.1), tmp_path)
    assert summary.succeeded
    assert_sound_flight(town, read_log(tmp_path))


def test_the_scorer_sees_a_plan_that_ignores_the_town():
    town = random_town(0)
    made = plan(town.model_copy(update={"no_fly_zones": ()}))
    assert airspace_clearance(town, np.c_[made.x_m, made.y_m, made.z_m]) < 0


def test_houses_out_of_reach_are_left_out_and_change_nothing():
    town = load_scenario(CASES / "town-576-houses.yaml")
    far = short(no_fly_zones=[box(x, 400, x + 12, 412) for x in range(-2000, 2000, 25)])
    larger = town.model_copy(update={"no_fly_zones": town.no_fly_zones + far.no_fly_zones})
    assert len(Problem.of(larger).airspace.zones) == len(Problem.of(town).airspace.zones) < 576
    assert plan(larger).secrecy_rate == plan(town).secrecy_rate


def test_two_villages_are_joined_across_the_open_ground_between_them():
    def village(east):
        spots = [
            (x + 7 * (y % 40 == 0), y)
            for x in range(east - 70, east + 70, 20)
            for y in range(-80, 80, 20)
        ]
        return [box(x, y, x + 15, y + 15) for x, y in spots]

    uav = {"start_m": [-298, -2], "goal_m": [-298, 18]}
    scenario = short(
        no_fly_zones=village(-300) + village(0), uav=uav, duration_s=120, slot_s=1, eavesdroppers=[]
    )
    assert_sound_plan(scenario, made := plan(scenario))
    assert np.hypot(made.x_m, made.y_m).min() < 5


def lane(width_m, **changes):
    """One wall across the fence, with a gap that is off the straight line."""
    walls = [box(-5, -90, 5, -20), box(-5, -20 + width_m, 5, 50)]
    return short(no_fly_zones=walls, geofence=box(-70, -80, 70, 40), **changes)


@pytest.mark.parametrize("width_m", [0.02, 0.2])
def test_a_gap_of_centimetres_is_found(width_m):
    assert_sound_plan(scenario := lane(width_m), plan(scenario))


@pytest.mark.parametrize(
    ("width_m", "words"), [(0, "there is no route"), (0.001, "a narrower one may be left by")]
)
def test_only_a_closed_route_is_called_closed(width_m, words):
    with pytest.raises(InputError, match=words):
        plan(lane(width_m))


def test_a_refusal_that_is_no_proof_says_what_was_tried_and_what_would_do():
    wall = [box(-5, -3000, 5, 3000) | {"ceiling_m": 70}]
    changes = {"no_fly_zones": wall, "uav": {"altitude_range_m": [30, 90]}}
    with pytest.raises(InputError, match="every route that was tried, round, over and") as refusal:
        plan(short(**changes))
    duration_s = float(re.search(r"at least (\S+) s", str(refusal.value))[1])
    assert 30 / 2.5 + 30 / 1.2 < duration_s < 39
    assert_sound_plan(scenario := short(**changes, duration_s=duration_s), plan(scenario))
