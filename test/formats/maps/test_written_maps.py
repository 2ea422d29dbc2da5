"""A plan as a .plan mission and as GeoJSON, read with none of the product's code."""

import json

import numpy as np
import pymap3d
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from secure_planner import Plan, load_scenario, plan
from secure_planner.formats.maps.geojson_plan import write_plan_geojson
from secure_planner.formats.maps.qgc_mission import write_qgc_mission
from support import short, short_file

ORIGIN = {"lat_deg": -33.9, "lon_deg": 151.2}
TAKEOFF, WAYPOINT, CHANGE_SPEED = 22, 16, 178
SITE = {
    "eavesdroppers": [
        {"id": "van", "position_m": [90, 0], "radius_m": 0, "velocity_mps": [1, -2]},
        {"id": "7", "position_m": [0, 90], "semi_axes_m": [30, 0], "yaw_deg": 20, "growth_mps": 1},
        {"id": "roof", "polygon_m": [[50, 50], [60, 50], [60, 70]], "height_m": 9},
    ],
    "no_fly_zones": [
        {"id": "mast", "position_m": [200, 0], "radius_m": 20},
        {"position_m": [0, 200], "semi_axes_m": [60, 20], "yaw_deg": 40},
        {"polygon_m": [[-200, 0], [-200, 50], [-150, 0]]},
    ],
    "geofence": {"position_m": [0, 0], "radius_m": 900},
    "further_geofences": [{"position_m": [0, 0], "semi_axes_m": [700, 500]}],
}


def on_map(lat_deg, lon_deg):
    east_m, north_m, _ = pymap3d.geodetic2enu(lat_deg, lon_deg, 0, *ORIGIN.values(), 0)
    return east_m + 1j * north_m


def pairs(points_m):
    return np.c_[points_m.real, points_m.imag]


def along(path_m, slot_s=0.5, **changes):
    """A scenario, and a plan for it that takes this path."""
    count = len(path_m) - 1
    uav = dict(zip(("start_m", "goal_m"), pairs(path_m[[0, -1]]).tolist(), strict=True))
    scenario = short(origin=ORIGIN, uav=uav, duration_s=count * slot_s, slot_s=slot_s, **changes)
    t_s = slot_s * np.arange(1, count + 1)
    return scenario, Plan("robust", 1.0, 0.1, t_s, path_m[1:].real, path_m[1:].imag, t_s * 1e-6)


def written(folder, write, scenario, result):
    write(scenario, scenario.origin, result, folder / "written")
    return json.loads((folder / "written").read_text())


def fly_mission(folder, scenario, result):
    """The waypoints, having checked that they follow the plan in place and in time."""
    takeoff, *items = written(folder, write_qgc_mission, scenario, result)["mission"]["items"]
    assert takeoff["command"] == TAKEOFF
    times_s, places_m, speed_mps = [0.0], [on_map(*takeoff["params"][4:6])], np.inf
    for item in items:
        if item["command"] == CHANGE_SPEED:
            speed_mps = item["params"][1]
            assert 0 < speed_mps <= scenario.uav.max_speed_mps
            continue
        hold_s, *_, lat_deg, lon_deg, altitude_m = item["params"]
        assert (item["command"], item["frame"]) == (WAYPOINT, 3)
        assert hold_s >= 0
        assert altitude_m == scenario.uav.altitude_m
        place_m = on_map(lat_deg, lon_deg)
        arrival_s = times_s[-1] + abs(place_m - places_m[-1]) / speed_mps
        times_s += [arrival_s, arrival_s + hold_s]
        places_m += [place_m, place_m]
    planned_m = np.append(complex(*scenario.uav.start_m), result.x_m + 1j * result.y_m)
    at_s = np.union1d(times_s, result.t_s)
    misses_m = np.interp(at_s, times_s, places_m) - np.interp(at_s, [0, *result.t_s], planned_m)
    assert np.abs(misses_m).max() < 1
    assert times_s[-1] == pytest.approx(scenario.duration_s, abs=0.01)
    assert np.abs([places_m[0] - planned_m[0], places_m[-1] - planned_m[-1]]).max() < 1e-3
    return np.array(places_m[1::2])


@pytest.mark.parametrize(("accel_mps2", "most"), [(None, 5), (3, 16)])
def test_a_real_plan_needs_few_waypoints(tmp_path, accel_mps2, most):
    scenario = short(origin=ORIGIN, uav={"max_accel_mps2": accel_mps2})
    assert len(fly_mission(tmp_path, scenario, plan(scenario))) <= most


def test_a_hover_becomes_a_hold_and_one_speed_is_set_once(tmp_path):
    path_m = np.cumsum([0] + [5] * 10 + [1e-3] * 40 + [5j] * 10)
    fly_mission(tmp_path, *along(path_m))
    items = json.loads((tmp_path / "written").read_text())["mission"]["items"]
    assert [item["command"] for item in items] == [22, 16, 178, 16, 16]
    assert items[2]["params"][:3] == [1, 10, -1]
    assert items[3]["params"][0] == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("hover_m", [[0.7] + [0] * 200, [0.01] * 200])
def test_a_hover_that_creeps_is_held_and_not_crawled(tmp_path, hover_m):
    fly_mission(tmp_path, *along(np.cumsum([0] + [5] * 10 + hover_m + [5j] * 10)))
    items = json.loads((tmp_path / "written").read_text())["mission"]["items"]
    assert sum(item["params"][0] for item in items if item["command"] == WAYPOINT) > 70


def test_a_plan_that_never_moves_is_one_hold(tmp_path):
    assert len(fly_mission(tmp_path, *along(np.full(61, 3 + 4j)))) == 1


STRETCHES = st.tuples(
    st.integers(1, 30),  # Slots
    st.sampled_from([0, 1e-5, 0.02, 0.5, 6, 10]),  # Speed
    st.integers(0, 6),  # Heading
    st.sampled_from([0, 0, 0.03, -0.4]),  # Turn in each slot
)


@given(st.lists(STRETCHES, min_size=1, max_size=6), st.sampled_from([0.1, 0.5, 2]))
def test_any_plan_is_followed_in_place_and_time(tmp_path_factory, stretches, slot_s):
    steps_m = [
        speed_mps * slot_s * np.exp(1j * (heading + turn * np.arange(count)))
        for count, speed_mps, heading, turn in stretches
    ]
    path_m = np.cumsum(np.concatenate([[0], *steps_m]))
    fly_mission(tmp_path_factory.mktemp("plan"), *along(path_m, slot_s))


@given(st.integers(20, 400), st.sampled_from([1, 0.4]), st.sampled_from([0.01, 0.3, 4]))
def test_no_leg_cuts_a_round_zone_that_the_plan_touches(tmp_path_factory, radius_m, squash, step_m):
    turns = np.repeat([2, step_m, 0, 2], 12) / radius_m
    angles = np.cumsum(turns)
    rim_m = radius_m / np.cos(turns.max() / 2) * np.exp(1j * angles)  # The longest steps touch
    zone = {"position_m": [0, 0], "semi_axes_m": [radius_m, radius_m * squash]}
    scenario, result = along(rim_m.real + 1j * squash * rim_m.imag, no_fly_zones=[zone])
    route_m = fly_mission(tmp_path_factory.mktemp("plan"), scenario, result)
    unsquashed = shapely.LineString(pairs(route_m) / [1, squash])
    assert unsquashed.distance(shapely.Point(0, 0)) > radius_m - 1e-3


@pytest.mark.parametrize("key", ["no_fly_zones", "geofence", "further_geofences"])
def test_no_leg_cuts_a_corner_that_the_plan_touches(tmp_path, key):
    path_m = np.interp(np.arange(41), [0, 20, 40], [-90, 0.5j, 90])
    far_m = -200 if key == "no_fly_zones" else 200
    shape = {"polygon_m": [[-90, 0], [0, 0.5], [90, 0], [0, far_m]]}
    scenario, result = along(path_m, **{key: shape if key == "geofence" else [shape]})
    assert np.allclose(fly_mission(tmp_path, scenario, result), [-90, 0.5j, 90], atol=1e-3)
    assert len(fly_mission(tmp_path, *along(path_m))) == 2


def area(shape):
    return shapely.Polygon(pairs(shape.rim_m(4096)))


def test_a_mission_carries_the_airspace(tmp_path):
    scenario, result = along(np.linspace(0, 50j, 21), **SITE)
    written(tmp_path, write_qgc_mission, scenario, result)
    read = load_scenario(short_file(tmp_path, origin=ORIGIN, airspace_file="written"))
    for shapes in ("named_zones", "named_geofences"):
        for (_, old), (_, new) in zip(
            getattr(scenario, shapes), getattr(read, shapes), strict=True
        ):
            within_m = 0.101 if old.semi_axes_m else 1e-3
            assert area(old).hausdorff_distance(area(new)) < within_m
            inner, outer = (new, old) if shapes == "named_zones" else (old, new)
            assert area(outer).buffer(1e-3).contains(area(inner))


def test_geojson_holds_the_path_longitude_first(tmp_path):
    path_m = np.linspace(10, 50j, 21)
    scenario, result = along(path_m, **SITE)
    features = written(tmp_path, write_plan_geojson, scenario, result)["features"]
    (path,) = (each for each in features if each["properties"]["role"] == "path")
    assert np.allclose(
        on_map(*np.array(path["geometry"]["coordinates"]).T[::-1]), path_m, atol=1e-4
    )
    assert path["properties"]["t_s"] == [0, *result.t_s]
    assert path["properties"]["power_w"] == [0, *result.power_w]
    for geometry in (each["geometry"] for each in features):
        assert shapely.from_geojson(json.dumps(geometry)).is_valid
        assert geometry["type"] != "Polygon" or shapely.LinearRing(*geometry["coordinates"]).is_ccw


def test_geojson_reads_back_under_either_key(tmp_path):
    scenario, result = along(np.linspace(0, 50j, 21), **SITE)
    written(tmp_path, write_plan_geojson, scenario, result)
    blank = {"origin": ORIGIN, "eavesdroppers": []}
    airspace = load_scenario(short_file(tmp_path, **blank, airspace_file="written"))
    listeners = load_scenario(short_file(tmp_path, **blank, eavesdroppers_file="written"))
    assert airspace.eavesdroppers == listeners.no_fly_zones == ()
    before = [*scenario.eavesdroppers, *scenario.no_fly_zones, scenario.geofence]
    after = [*listeners.eavesdroppers, *airspace.no_fly_zones, airspace.geofence]
    for old, new in zip(before, after, strict=True):
        moved = {"position_m", "polygon_m"} | (set() if old.id else {"id"})
        assert new.model_dump(exclude=moved) == old.model_dump(exclude=moved)
        assert np.abs(new.rim_m()[:, None] - old.rim_m()).min(axis=0).max() < 1e-4
