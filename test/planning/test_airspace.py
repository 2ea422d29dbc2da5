import cmath
import math
import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from secure_planner import InputError, Scenario, load_scenario, plan, simulate
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.path import Path
from secure_planner.planning.check import path_fault
from secure_planner.planning.fallback_path import fallback_path_m
from secure_planner.planning.minimum_time import shortest_distance_m
from secure_planner.planning.problem import Problem
from support import (
    CASES,
    airspace_clearance,
    assert_sound_plan,
    box,
    core_of,
    points,
    regions,
    shapes,
    short,
    summary_of,
)

zones = st.lists(shapes(reach_m=45, size_m=25), min_size=1, max_size=4)
WALL = box(-1, -90, 1, 30)
HORSESHOE = [[-80, -60], [-20, -60], [-20, 10], [20, 10], [20, -60], [80, -60], [80, 40], [-80, 40]]


def has_a_route(scenario):
    try:
        return shortest_distance_m(Problem.of(scenario)) < 220
    except InputError:
        return False


@given(zones, st.sampled_from([0, 3]))
def test_a_leg_is_blocked_just_if_it_comes_within_the_margin(entries, margin_m):
    scenario = short(no_fly_zones=entries)
    ends = np.random.default_rng(0).uniform(-80, 80, (100, 2, 2))
    blocked = Airspace(scenario, margin_m).blocks(*np.insert(ends, 2, 40, axis=2).swapaxes(0, 1))
    legs, cores = shapely.linestrings(ends), list(map(core_of, scenario.no_fly_zones))
    gaps = np.min([shapely.distance(core, legs) - pad for core, pad in cores], axis=0)
    entered = [shapely.intersects(core.buffer(pad + margin_m - 1e-3), legs) for core, pad in cores]
    assert blocked[np.any(entered, axis=0)].all()
    assert not blocked[gaps > margin_m + 1e-3].any()


def test_no_leg_slips_between_zones_that_touch():
    halves = [box(-10, -40, 10, 0), box(-10, -80, 10, -40)]
    assert shortest_distance_m(Problem.of(short(no_fly_zones=halves))) > 145


def among_zones(entries, eves, accel, slot_s):
    uav = {"max_accel_mps2": accel}
    scenario = short(
        no_fly_zones=entries, eavesdroppers=eves, uav=uav, slot_s=slot_s, duration_s=40
    )
    assume(has_a_route(scenario))
    return scenario


@settings(max_examples=30)
@given(zones, regions(), st.sampled_from([None, 3]), st.sampled_from([0.25, 0.5, 2]))
def test_every_plan_keeps_out(entries, eves, accel, slot_s):
    scenario = among_zones(entries, eves, accel, slot_s)
    assert_sound_plan(scenario, plan(scenario))


@pytest.mark.parametrize("examples", [6, pytest.param(30, marks=pytest.mark.long)])
def test_every_plan_keeps_under_its_bound(examples):
    @settings(max_examples=examples)
    @given(zones, regions(most=2).filter(len), st.sampled_from([None, 3]))
    def check(entries, eves, accel):
        made = plan(scenario := among_zones(entries, eves, accel, slot_s=2), bound=True)
        assert_sound_plan(scenario, made)
        assert made.secrecy_rate <= made.upper_bound

    check()


def moved(scenario, angle, shift):
    turn = cmath.rect(1, angle)

    def walk(content, key=None):
        if key in ("start_m", "goal_m", "position_m", "velocity_mps"):
            place = complex(*content) * turn + (0 if key == "velocity_mps" else shift)
            return place.real, place.imag
        if key == "yaw_deg":
            return (content + math.degrees(angle)) % 360
        if isinstance(content, dict):
            return {name: walk(inner, name) for name, inner in content.items()}
        if isinstance(content, tuple):
            return [walk(inner, "position_m" if key == "polygon_m" else None) for inner in content]
        return content

    return Scenario.model_validate(walk(scenario.model_dump(exclude_none=True)))


@pytest.mark.parametrize("name", ["world-shapes", "world-moving", "world-no-fly", "site"])
@settings(max_examples=6)
@given(st.floats(0.1, 6.2), points(5_000_000))
def test_moving_and_turning_a_site_leaves_its_rate_alone(name, angle, shift):
    scenario = load_scenario(CASES / f"{name}.yaml")
    elsewhere = moved(scenario, angle, complex(*shift))
    assert plan(elsewhere).secrecy_rate == pytest.approx(plan(scenario).secrecy_rate, rel=1e-3)


@settings(max_examples=20)
@given(zones, regions(), st.floats(0.1, 6.2), points(100_000))
def test_moving_and_turning_any_scenario_leaves_its_rate_alone(entries, eves, angle, shift):
    scenario = short(no_fly_zones=entries, eavesdroppers=eves)
    assume(has_a_route(scenario))
    rate = plan(moved(scenario, angle, complex(*shift))).secrecy_rate
    assert rate == pytest.approx(plan(scenario).secrecy_rate, rel=5e-3, abs=1e-4)


def test_it_takes_the_longer_route_round_if_that_passes_the_receiver():
    made = plan(scenario := short(no_fly_zones=[box(-20, -50, 20, -10)], duration_s=20))
    assert_sound_plan(scenario, made)
    assert (made.y_m[np.abs(made.x_m) < 20] >= -10.001).all()


@pytest.mark.parametrize(
    "airspace",
    [
        {"no_fly_zones": [WALL]},
        {"no_fly_zones": [{"position_m": [-10, 0], "radius_m": 25}]},
        {"geofence": {"polygon_m": HORSESHOE}},
        {"geofence": {"position_m": [0, -120], "radius_m": 100}},  # Start and goal on its rim
        {"geofence": {"position_m": [0, -40], "semi_axes_m": [90, 20]}},
        {"geofence": box(-60, -40, 60, 40), "further_geofences": [box(-99, -99, 99, -15)]},
    ],
)
def test_where_the_airspace_binds_the_plan_is_still_near_its_bound(airspace):
    made = plan(scenario := short(**airspace), bound=True)
    assert_sound_plan(scenario, made)
    assert 0.94 * made.upper_bound < made.secrecy_rate <= made.upper_bound
    assert made.upper_bound < plan(short()).secrecy_rate


@pytest.mark.parametrize(("accel", "spare_s"), [(None, 0.5), (3, 6)])
def test_a_mission_with_little_more_time_than_its_route_round_is_planned(accel, spare_s):
    airspace = {"no_fly_zones": [box(-20, -90, 20, -5), {"position_m": [35, -5], "radius_m": 8}]}
    flat_out_s = shortest_distance_m(Problem.of(short(**airspace))) / 10
    duration_s = math.ceil(2 * flat_out_s) / 2 + spare_s
    scenario = short(**airspace, duration_s=duration_s, uav={"max_accel_mps2": accel})
    assert_sound_plan(scenario, plan(scenario))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"no_fly_zones": [WALL, box(-70, -50, -50, 0) | {"id": "school"}]},
            r"the start \(-60.0, -40.0\) is inside no-fly zone 'school'",
        ),
        ({"geofence": box(-70, -50, 50, 0)}, r"the goal \(60.0, -40.0\) is outside the geofence"),
        (
            {"no_fly_zones": [box(30, 0, 40, 9), WALL], "geofence": box(-70, -50, 70, 20)},
            r"no route .* closed by no_fly_zones\[1\], the geofence$",
        ),
        ({"no_fly_zones": [WALL], "duration_s": 14}, r"156.7 m away by the shortest route .* 16 s"),
    ],
)
def test_a_mission_that_the_airspace_forbids_names_the_cause(changes, words):
    with pytest.raises(InputError, match=words):
        plan(short(**changes))


@settings(max_examples=40)
@given(zones, points(7), st.sampled_from([0.5, 3]))
def test_a_dash_round_zones_keeps_the_limits_and_most_of_its_margin(entries, velocity, accel):
    scenario = short(no_fly_zones=entries, uav={"max_accel_mps2": accel, "start_m": [-190, -40]})
    problem = replace(Problem.of(scenario, 3.0), start_velocity_mps=np.array([*velocity, 0.0]))
    assume(problem.airspace.offence(np.tile(problem.goal_m, (2, 1))) is None)
    xyz_m = fallback_path_m(problem)
    free = replace(problem, airspace=None, slot_count=len(xyz_m) - 1)
    assert path_fault(free, Path.every_slot(xyz_m)) is None
    assert airspace_clearance(scenario, xyz_m) > 2.5


@pytest.mark.parametrize("method", ["paper", "non-robust", "best-effort"])
def test_the_papers_methods_refuse_an_airspace(method):
    with pytest.raises(InputError, match="cannot handle no-fly zones"):
        plan(short(no_fly_zones=[WALL]), method)


def maze(wall_m, **changes):
    walls = [
        box(x, south, x + wall_m, south + 45) for x, south in ((-40, -60), (-15, -35), (20, -60))
    ]
    return short(no_fly_zones=walls, geofence=box(-70, -59, 70, 9), **changes)


@pytest.mark.parametrize("wall_m", [0.01, 2, 10])
@pytest.mark.parametrize(("accel", "slot_s"), [(None, 0.05), (None, 2), (2, 0.5)])
def test_a_maze_of_hairpins_is_planned_near_its_bound(wall_m, accel, slot_s):
    scenario = maze(wall_m, duration_s=80, slot_s=slot_s, uav={"max_accel_mps2": accel})
    assert_sound_plan(scenario, made := plan(scenario, bound=True))
    assert made.secrecy_rate > 0.9 * made.upper_bound


def test_the_duration_that_a_refusal_asks_for_allows_for_the_turns(tmp_path):
    for run in (plan, lambda scenario: simulate(scenario, tmp_path)):
        with pytest.raises(InputError, match="too short") as refusal:
            run(maze(2, duration_s=21, uav={"max_accel_mps2": 3}))
        duration_s = float(re.search(r"at least (\S+) s", str(refusal.value))[1])
        assert duration_s < 30
        run(maze(2, duration_s=duration_s, uav={"max_accel_mps2": 3}))
    assert summary_of(tmp_path)["outcome"] == "arrived"
