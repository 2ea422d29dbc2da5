import numpy as np
import pytest
import shapely
from hypothesis import given, settings

from link_scorer import core_of
from secure_planner.results.campaign import Campaign
from secure_planner.study.draws import draw_world
from support import INTRUDER, regions, short

ELL = {"polygon_m": [[0, 0], [90, 0], [90, 10], [10, 10], [10, 40], [0, 40]]}
DISC = {"position_m": [5, 5], "radius_m": 30}
ELLIPSE = {"position_m": [5, 5], "semi_axes_m": [40, 10], "yaw_deg": 30}


def world_of(scenario, number=1, seed=0, wind_mps=5.0, noise_m=1.0):
    return draw_world(Campaign(scenario, seed, wind_mps, noise_m), number)


@settings(max_examples=40)
@given(regions())
def test_a_true_eavesdropper_never_leaves_its_region(found):
    events = [region | {"at_s": 7, "id": f"new{region['id']}"} for region in found]
    scenario = short(eavesdroppers=found, simulation={"events": events})
    world = world_of(scenario)
    drawn, told = (
        [*each.eavesdroppers, *each.simulation.events] for each in (world.truth, scenario)
    )
    for eve, region in zip(drawn, told, strict=True):
        assert (eve.radius_m, eve.growth_mps, eve.height_m) == (0, 0, region.height_m)
        assert getattr(eve, "at_s", 0) == getattr(region, "at_s", 0)
        core, pad = core_of(region)
        for age_s in (0, 100):
            place = eve.position_m + np.subtract(eve.velocity_mps, region.velocity_mps) * age_s
            assert core.distance(shapely.Point(place)) <= pad + region.growth_mps * age_s + 1e-3


@pytest.mark.parametrize("shape", [DISC, ELLIPSE, ELL])
def test_places_are_uniform_over_the_area(shape):
    scenario = short(eavesdroppers=[shape | {"id": str(number)} for number in range(1000)])
    places = np.array([eve.centre_m for eve in world_of(scenario).truth.eavesdroppers])
    area = shapely.buffer(*core_of(scenario.eavesdroppers[0]))
    for window in (shapely.box(-10, -10, 20, 20), shapely.box(20, -99, 99, 99)):
        share = shapely.contains_xy(window, places.real, places.imag).mean()
        assert share == pytest.approx((area & window).area / area.area, abs=0.05)


def test_a_growing_point_lets_its_eavesdropper_stray():
    eve = {"id": "a", "position_m": [0, 0], "radius_m": 0, "growth_mps": 2}
    worlds = (world_of(short(eavesdroppers=[eve]), number) for number in range(50))
    speeds = [np.hypot(*world.truth.eavesdroppers[0].velocity_mps) for world in worlds]
    assert 1.8 < max(speeds) <= 2


def test_draws_depend_on_the_seed_and_the_number_alone():
    world = world_of(short())
    assert world == world_of(short(simulation={"seed": 9}))
    assert (
        world.truth.eavesdroppers
        == world_of(short(), wind_mps=0.0, noise_m=0.0).truth.eavesdroppers
    )
    for other in (world_of(short(), number=2), world_of(short(), seed=1)):
        assert other.truth.eavesdroppers != world.truth.eavesdroppers
        assert other.told.simulation.seed != world.told.simulation.seed
        assert other.told.simulation.wind_mps != world.told.simulation.wind_mps


def test_wind_is_drawn_around_the_scenarios():
    scenario = short(simulation={"wind_mps": [7, 0]})
    winds = [world_of(scenario, n, wind_mps=2.0).told.simulation.wind_mps for n in range(50)]
    assert 1.8 < np.linalg.norm(np.subtract(winds, [7, 0]), axis=1).max() <= 2


def test_repeating_a_still_region_moves_nobody():
    events = [INTRUDER | {"at_s": at_s} for at_s in (1, 2, 4)]
    events.append({"at_s": 3, "id": "intruder", "remove": True})
    changes = world_of(short(simulation={"events": events})).truth.simulation.events
    assert [(change.at_s, not change.remove) for change in changes] == [
        (1, True),
        (3, False),
        (4, True),
    ]


def test_nobody_is_drawn_in_a_hole():
    rim, hole = [[-50, -50], [50, -50], [50, 50], [-50, 50]], [[-45, -45], [45, -45], [0, 45]]
    eves = [{"id": str(number), "polygon_m": rim, "holes_m": [hole]} for number in range(100)]
    places = [eve.position_m for eve in world_of(short(eavesdroppers=eves)).truth.eavesdroppers]
    assert shapely.Polygon(rim, [hole]).covers(shapely.MultiPoint(places))
