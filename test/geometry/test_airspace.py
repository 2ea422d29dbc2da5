import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from link_scorer import core_of
from secure_planner.geometry.airspace import Airspace
from secure_planner.geometry.router import Router
from support import box, shapes, short

FREE = {"altitude_range_m": [1, 100]}


@given(
    shapes(reach_m=20, size_m=25),
    st.integers(10, 40),
    st.integers(1, 30),
    st.sampled_from([0.5, 3]),
)
def test_a_leg_is_blocked_just_if_it_comes_within_the_margin_of_a_prism(
    shape, floor, depth, margin
):
    scenario = short(
        uav=FREE, no_fly_zones=[shape | {"floor_m": floor, "ceiling_m": floor + depth}]
    )
    ends = np.random.default_rng(0).uniform([-50, -50, 1], [50, 50, 80], (2, 40, 3))
    blocked = Airspace(scenario, margin).blocks(*ends)
    along, (core, pad) = np.linspace(*ends, 300), core_of(scenario.no_fly_zones[0])
    across = (shapely.distance(core.simplify(1e-3), shapely.points(along[..., :2])) - pad).clip(0)
    vertical = np.maximum(floor - along[..., 2], along[..., 2] - floor - depth).clip(0)
    nearest = np.hypot(across, vertical).min(axis=0)
    assert blocked[nearest < margin - 0.01].all()
    assert not blocked[nearest > margin + 0.3].any()  # The samples are up to 0.55 m apart


def test_no_leg_slips_between_zones_of_different_heights_that_touch():
    halves = [box(-10, -40, 10, 0) | {"ceiling_m": 60}, box(-10, -80, 10, -40) | {"ceiling_m": 70}]
    scenario = short(uav=FREE, no_fly_zones=halves)
    ends = np.array([scenario.uav.start_xyz_m, scenario.uav.goal_xyz_m])
    assert Airspace(scenario, 0.0).offence(ends).startswith("is inside")


@pytest.mark.parametrize("seed", range(5))
def test_the_sparse_graph_finds_routes_nearly_as_short_as_the_complete_one(seed):
    random = np.random.default_rng(seed)
    spots = np.mgrid[-8:8, -8:8].reshape(2, -1).T * 24 + random.uniform(2, 8, (256, 2))
    airspace = Airspace(short(no_fly_zones=[box(*spot, *spot + 14) for spot in spots]), 0.0)
    sparse, complete = Router(airspace), Router(airspace, is_thorough=True)
    assert (sparse.is_exact, complete.is_exact) == (False, True)
    for ends in np.insert(random.integers(-8, 8, (10, 2, 2)) * 24.0, 2, 40, axis=2):
        route_m, best_m = (router.route_m(*ends, np.inf) for router in (sparse, complete))
        assert not airspace.blocks(route_m[:-1], route_m[1:]).any()
        assert complete.time_s(best_m) <= sparse.time_s(route_m) <= 1.01 * complete.time_s(best_m)
