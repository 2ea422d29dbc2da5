import copy
import json

import numpy as np
import pymap3d
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from secure_planner import Scenario
from secure_planner.scenario.geodesy import Origin, east_north_up_m, geodetic_deg
from secure_planner.scenario.refusals import describe_faults, dotted
from support import points, short, short_content

ORIGIN = {"lat_deg": 47, "lon_deg": 8}
NEAR = [47.001, 8.002]
TRIANGLE = [[47, 8], [47.001, 8], [47, 8.001]]
BOW_TIE = [[47, 8], [47.001, 8.001], [47.001, 8], [47, 8.001]]


def on_map(lat_lon):
    return pymap3d.geodetic2enu(*lat_lon, 0, 47, 8, 0)[:2]


@given(st.integers(-89, 89), st.sampled_from([-180, -70, 0, 8.5, 179.999]), points(70_000))
def test_the_map_and_the_globe_are_each_others_inverse(lat_deg, lon_deg, xy_m):
    origin = Origin(lat_deg=lat_deg, lon_deg=lon_deg)
    back_m = east_north_up_m(origin, geodetic_deg(origin, xy_m))[:2]
    assert np.allclose(back_m, xy_m, rtol=0, atol=1e-5)


def test_a_thousandth_of_a_degree_has_its_known_length():
    origin = Origin(lat_deg=0, lon_deg=0)
    offsets_m = east_north_up_m(origin, [[0.001, 0], [0, 0.001]])[:, :2]
    assert np.allclose(offsets_m, [[0, 110.574], [111.319, 0]], atol=1e-3)


def test_every_place_may_be_in_degrees_and_the_scenario_holds_metres():
    disc, polygon = {"position_deg": NEAR, "radius_m": 5}, {"polygon_deg": TRIANGLE}
    content = short_content(
        origin=ORIGIN,
        uav={"start_m": None, "start_deg": NEAR, "goal_m": None, "goal_deg": NEAR},
        receiver={"position_m": None, "position_deg": NEAR},
        eavesdroppers=[disc | {"id": "a"}, polygon | {"id": "b"}],
        simulation={"events": [disc | {"id": "c", "at_s": 1}, polygon | {"id": "d", "at_s": 2}]},
        no_fly_zones=[disc, polygon],
        geofence=polygon,
        further_geofences=[disc, polygon],
    )
    untouched = copy.deepcopy(content)
    scenario = Scenario.model_validate(content)
    uav, events = scenario.uav, scenario.simulation.events
    assert content == untouched
    assert np.allclose([uav.start_m, uav.goal_m, scenario.receiver.position_m], on_map(NEAR))
    for shapes in scenario.eavesdroppers, events, scenario.no_fly_zones, scenario.further_geofences:
        assert np.allclose(shapes[0].position_m, on_map(NEAR))
        assert shapes[1].polygon_m == scenario.geofence.polygon_m
    assert np.allclose(scenario.geofence.polygon_m, list(map(on_map, TRIANGLE)))
    assert Scenario.model_validate_json(json.dumps(content)) == scenario
    assert Scenario.model_validate(scenario.model_dump()) == scenario


def first_fault(**changes):
    with pytest.raises(ValidationError) as raised:
        short(**{"origin": ORIGIN} | changes)
    key, cause = describe_faults(raised.value)[0]
    return f"{dotted(key)}: {cause}"


@pytest.mark.parametrize(
    ("fence", "message"),
    [
        ({"position_deg": NEAR, "position_m": [0, 0]}, "position_deg: cannot go with position_m"),
        ({"position_deg": [47]}, "position_deg: expected two numbers, [latitude, longitude]"),
        ({"position_deg": [47, 8, 400]}, "position_deg: expected two numbers"),
        ({"position_deg": "47°N 8°E"}, "position_deg: expected two numbers"),
        ({"position_deg": [400, 8]}, "position_deg: latitude 400 is not between"),
        ({"position_deg": [47, "nan"]}, "position_deg: longitude nan is not between"),
        ({"position_deg": [-47, -172]}, "position_deg: is 12,7"),
        ({"polygon_deg": []}, "polygon_deg: expected a list of corners"),
        ({"polygon_deg": NEAR}, "polygon_deg[0]: expected two numbers"),
        ({"polygon_deg": TRIANGLE[:2]}, "polygon_deg: needs at least 3"),
        ({"polygon_deg": BOW_TIE}, "polygon_deg: crosses or touches itself"),
        ({"polygon_deg": TRIANGLE * 4000}, "polygon_deg: more than 10,000"),
        ({"polygon_deg": TRIANGLE, "radius_m": 5}, "polygon_deg: cannot go with radius_m"),
        ({"polygon_deg": TRIANGLE, "position_deg": NEAR}, "position_deg: cannot go with a polygon"),
    ],
)
def test_a_fault_is_under_the_key_that_was_written(fence, message):
    assert first_fault(geofence=fence).startswith(f"geofence.{message}")
    event = fence | {"id": "x", "at_s": 1}
    assert first_fault(simulation={"events": [event]}).startswith(f"simulation.events[0].{message}")


def test_a_removal_takes_no_place():
    event = {"id": "eve", "at_s": 1, "remove": True, "position_deg": NEAR}
    assert ".position_deg: an event with remove" in first_fault(simulation={"events": [event]})


@pytest.mark.parametrize(
    ("origin", "place", "is_swapped"),
    [
        ((47, 8), [8.002, 47.001], True),
        ((37.4, -122.1), [-122.1, 37.4], True),
        ((47, 8), [49, 8], False),
        ((47, 8), [47, -8], False),
    ],
)
def test_a_swap_is_suggested_only_where_it_would_help(origin, place, is_swapped):
    origin = dict(zip(ORIGIN, origin, strict=True))
    fault = first_fault(origin=origin, geofence={"position_deg": place, "radius_m": 5})
    assert ("swapped" in fault) == is_swapped
