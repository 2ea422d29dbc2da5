"""Shadows against rays that the tests' own scorer traces."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from link_scorer import is_hidden
from secure_planner.geometry.blockage import blockage_of
from secure_planner.scenario.terrain import Terrain
from secure_planner.sim.sight import Sight
from support import box, shapes, short

HEIGHTS = st.integers(2, 60) | st.none()
BUILDINGS = st.lists(st.tuples(shapes(reach_m=50, size_m=25), HEIGHTS), min_size=1, max_size=3)
BLOCK = box(-20, -20, 20, 20) | {"holes_m": [box(5, 5, 15, 15)["polygon_m"]], "height_m": 10}


def places(count):
    return np.random.default_rng(0).uniform([-90, -90, 1], [90, 90, 70], (count, 3))


def on_a_sphere(count):
    ways = np.random.default_rng(1).normal(size=(count, 3))
    return ways / np.linalg.norm(ways, axis=1, keepdims=True)


def town(buildings, receiver_z_m):
    try:
        entries = [shape | {"height_m": height_m} for shape, height_m in buildings]
        scenario = short(buildings=entries, receiver={"height_m": receiver_z_m})
    except ValidationError:
        assume(False)
    assume(not any(scenario.round_the_receiver(scenario.buildings)))
    return scenario, np.array([0.013, 0.007, receiver_z_m + 0.01])  # Off every wall and roof


def hills(seed):
    z_m = np.random.default_rng(seed).uniform(0, 14, (11, 11)).tolist()
    terrain = Terrain(south_west_m=(-100, -100), spacing_m=20, ground_m=z_m, highest_m=z_m)
    scenario = short().model_copy(update={"terrain": terrain})
    return scenario, np.array([3, -7, scenario.ground_m((3, -7)) + seed % 3 * 2])


def assert_true_to_the_rays(scenario, receiver_m, slack_m):
    blockage, xyz_m = blockage_of(scenario), places(120)
    hidden = np.array([is_hidden(scenario, receiver_m, each) for each in xyz_m])
    assert not (blockage.in_sight(receiver_m, xyz_m, 0) & hidden).any()
    # The scorer lets a ray graze, so a place that only we call hidden is at a shadow's edge.
    for each in xyz_m[~blockage.in_sight(receiver_m, xyz_m, 0) & ~hidden]:
        assert blockage.in_sight(receiver_m, each + slack_m * on_a_sphere(200), 0).any()


@settings(max_examples=25)
@given(BUILDINGS, st.sampled_from([0, 1.5, 30]))
def test_a_building_hides_just_what_is_behind_it(buildings, receiver_z_m):
    assert_true_to_the_rays(*town(buildings, receiver_z_m), slack_m=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_ground_hides_just_what_is_behind_it(seed):
    scenario, receiver_m = hills(seed)
    assert 0.05 < blockage_of(scenario).in_sight(receiver_m, places(120), 0).mean() < 0.95
    assert_true_to_the_rays(scenario, receiver_m, slack_m=0.5)


def seen_from_all_round(blockage, receiver_m, xyz_m, radius_m):
    around_m = (xyz_m[:, None] + radius_m * on_a_sphere(300)).reshape(-1, 3)
    return blockage.in_sight(receiver_m, around_m, 0).reshape(len(xyz_m), -1)


@settings(max_examples=25)
@given(BUILDINGS, st.sampled_from([0, 1.5, 30]))
def test_a_margin_and_a_hidden_cell_hold_for_the_whole_ball(buildings, receiver_z_m):
    scenario, receiver_m = town(buildings, receiver_z_m)
    blockage, xyz_m = blockage_of(scenario), places(100)
    seen = seen_from_all_round(blockage, receiver_m, xyz_m, 3)
    assert seen[blockage.in_sight(receiver_m, xyz_m, 3)].all()
    assert not seen[blockage.hides_all(receiver_m, xyz_m, 3)].any()


def test_a_margin_costs_no_more_than_its_ball():
    scenario, receiver_m = short(buildings=[box(10, -10, 30, 10) | {"height_m": 15}]), np.zeros(3)
    blockage, xyz_m = blockage_of(scenario), places(600)
    is_clear = seen_from_all_round(blockage, receiver_m, xyz_m, 3.6).all(axis=1)
    assert blockage.in_sight(receiver_m, xyz_m, 3)[is_clear].all()
    assert blockage.hides_all(receiver_m, xyz_m, 3).sum() > 10


@pytest.mark.parametrize("seed", range(3))
def test_a_margin_over_the_ground_holds_for_the_whole_ball(seed):
    scenario, receiver_m = hills(seed)
    blockage, xyz_m = blockage_of(scenario), places(300)
    is_kept = blockage.in_sight(receiver_m, xyz_m, 3)
    assert is_kept.any()
    assert seen_from_all_round(blockage, receiver_m, xyz_m[is_kept], 3).all()


def test_unknown_ground_hides():
    z_m = [[0, 0, 0, None], [0, 0, 0, 0]]
    terrain = Terrain(south_west_m=(-10, -10), spacing_m=20, ground_m=z_m, highest_m=z_m)
    blockage = blockage_of(short().model_copy(update={"terrain": terrain}))
    xyz_m = np.array([[25, 0, 0.5], [35, 0, 0.5]])
    assert blockage.in_sight(np.zeros(3), xyz_m, 0.6).tolist() == [False, False]
    assert blockage.in_sight(np.zeros(3), xyz_m, 0).tolist() == [True, False]


@pytest.mark.parametrize("xy_m", [(0, 0), (-10, -10), (20, 20), (20, 0), (5, 5)])
def test_an_antenna_on_a_roof_sees_the_whole_sky(xy_m):
    """Some of these places are on the rim, and some where the roof is cut into pieces."""
    blockage = blockage_of(short(buildings=[BLOCK], receiver={"height_m": 10}))
    assert blockage.in_sight(np.array([*xy_m, 10]), places(500) + np.array([0, 0, 11]), 1).all()


def test_an_antenna_on_a_wall_sees_what_is_before_it():
    blockage = blockage_of(short(buildings=[BLOCK], receiver={"position_m": [20, 0]}))
    xyz_m = places(500)
    assert (blockage.in_sight(np.array([20, 0, 2]), xyz_m, 0) == (xyz_m[:, 0] > 20)).all()


def test_no_ray_slips_between_buildings_that_touch():
    halves = [each | {"height_m": 50} for each in (box(10, -9, 20, 0), box(10, 0, 20, 9))]
    assert not blockage_of(short(buildings=halves)).in_sight(np.zeros(3), [[40, 0, 9]], 0).any()


@pytest.mark.parametrize(("height_m", "is_seen"), [(1.5, False), (12, True)])
def test_a_raised_antenna_in_a_building_of_unknown_height_is_on_its_roof(height_m, is_seen):
    scenario = short(buildings=[BLOCK | {"height_m": None}], receiver={"height_m": height_m})
    in_sight = blockage_of(scenario).in_sight(np.array([0, 0, height_m]), [[60, 0, 40]], 1)
    assert in_sight.tolist() == [is_seen]
    assert Sight(scenario).is_hidden((0, 0, height_m), np.array([60, 0, 40])) != is_seen
