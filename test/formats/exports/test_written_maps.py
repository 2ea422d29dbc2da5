"""A plan as a .plan mission and as GeoJSON, read with none of the product's code."""

import json
from dataclasses import replace

import numpy as np
import pymap3d
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from secure_planner import InputError, Plan, load_scenario, plan
from secure_planner.cli.main import app
from secure_planner.formats.exports.geojson_plan import write_plan_geojson
from secure_planner.formats.exports.qgc_mission import write_qgc_mission
from support import CASES, box, short, short_file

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
    changes = {"origin": ORIGIN} | changes | {"uav": uav | changes.get("uav", {})}
    scenario = short(duration_s=count * slot_s, slot_s=slot_s, **changes)
    t_s = slot_s * np.arange(1, count + 1)
    return scenario, Plan("robust", 1.0, 0.1, t_s, path_m[1:].real, path_m[1:].imag, t_s * 1e-6)


def climbing(path_m, z_m, slot_s=0.5, **changes):
    """The same, at these heights."""
    scenario, result = along(path_m, slot_s, **changes)
    heights = {"altitude_m": z_m[0], "altitude_range_m": (1, 10_000)}
    scenario = scenario.model_copy(update={"uav": scenario.uav.model_copy(update=heights)})
    return scenario, replace(result, z_m=np.array(z_m[1:], float))


def written(folder, write, scenario, result):
    write(scenario, scenario.origin, result, folder / "written")
    return json.loads((folder / "written").read_text())


def fly_in_3d(folder, scenario, result):
    """The waypoints, having checked that they follow the plan in place and in time.

    As on PX4, a leg is straight, and takes as long as its ground speed or its climb needs.
    """
    takeoff, *items = written(folder, write_qgc_mission, scenario, result)["mission"]["items"]
    assert takeoff["command"] == TAKEOFF
    uav = scenario.uav

    def place_of(item):
        ground_m = on_map(*item["params"][4:6])
        return np.array([ground_m.real, ground_m.imag, item["params"][6]])

    times_s, places_m, speed_mps = [0.0], [place_of(takeoff)], np.inf
    for item in items:
        if item["command"] == CHANGE_SPEED:
            kind, speed_mps = item["params"][:2]
            assert kind == 1
            assert 0 < speed_mps <= uav.max_speed_mps
            continue
        hold_s, place_m = item["params"][0], place_of(item)
        assert (item["command"], item["frame"]) == (WAYPOINT, 3)
        assert hold_s >= 0
        ground_m, up_m = np.hypot(*(place_m - places_m[-1])[:2]), place_m[2] - places_m[-1][2]
        vertical_s = max(up_m / uav.max_climb_mps, -up_m / uav.max_descent_mps)
        if speed_mps < 0.5 and abs(up_m) > max(2 * ground_m, 0.05):  # The speed would not pace it
            assert ground_m / speed_mps <= vertical_s + 0.02
        arrival_s = times_s[-1] + max(ground_m / speed_mps, vertical_s)
        times_s += [arrival_s, arrival_s + hold_s]
        places_m += [place_m, place_m]
    z_m = result.z_m if len(result.z_m) else np.full(len(result.t_s), uav.altitude_m)
    planned_m = np.vstack([[*uav.start_m, uav.altitude_m], np.c_[result.x_m, result.y_m, z_m]])
    at_s, places_m = np.union1d(times_s, result.t_s), np.array(places_m)
    misses_m = [
        np.interp(at_s, times_s, flown_m) - np.interp(at_s, [0, *result.t_s], wanted_m)
        for flown_m, wanted_m in zip(places_m.T, planned_m.T, strict=True)
    ]
    assert np.linalg.norm(misses_m, axis=0).max() < 1
    assert times_s[-1] == pytest.approx(scenario.duration_s, abs=0.01)
    assert np.abs(places_m[[0, -1]] - planned_m[[0, -1]]).max() < 1e-3
    return places_m[1::2]


def fly_mission(folder, scenario, result):
    """The same for a level plan, as points on the ground."""
    x_m, y_m, z_m = fly_in_3d(folder, scenario, result).T
    assert set(z_m) == {scenario.uav.altitude_m}
    return x_m + 1j * y_m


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
def test_no_leg_cuts_the_margin_of_a_round_zone(tmp_path_factory, radius_m, squash, step_m):
    turns = np.repeat([2, step_m, 0, 2], 12) / radius_m
    angles = np.cumsum(turns)
    stretch = 1 / np.cos(turns.max() / 2)  # So that the longest steps touch the margin
    rim_m = radius_m * (np.cos(angles) + 1j * squash * np.sin(angles))
    outward = np.exp(1j * np.arctan2(np.sin(angles), squash * np.cos(angles)))
    path_m = stretch * rim_m + 3 / np.cos(turns.max() / squash / 2) * outward
    zone = {"position_m": [0, 0], "semi_axes_m": [radius_m, radius_m * squash]}
    scenario, result = along(path_m, uav={"max_speed_mps": 20}, no_fly_zones=[zone])
    route_m = fly_mission(tmp_path_factory.mktemp("plan"), scenario, result)
    assert area(scenario.no_fly_zones[0]).distance(shapely.LineString(pairs(route_m))) > 3 - 1e-3


@pytest.mark.parametrize("key", ["no_fly_zones", "geofence", "further_geofences"])
def test_no_leg_cuts_the_margin_of_a_corner(tmp_path, key):
    path_m = np.interp(np.arange(41), [0, 20, 40], [-90, 0.5j, 90])
    corners_m = [[-50, -200], [0, -2.501], [50, -200]]
    if key != "no_fly_zones":
        corners_m += [[200, -200], [200, 200], [-200, 200], [-200, -200]]
    shape = {"polygon_m": corners_m}
    scenario, result = along(path_m, **{key: shape if key == "geofence" else [shape]})
    assert np.allclose(fly_mission(tmp_path, scenario, result), [-90, 0.5j, 90], atol=1e-3)
    assert len(fly_mission(tmp_path, *along(path_m))) == 2


CLIMBS = st.tuples(STRETCHES, st.sampled_from([0, 1e-5, 0.03, -0.3, 1, 2.5, -1.2]))


@given(st.lists(CLIMBS, min_size=1, max_size=5), st.sampled_from([0.1, 0.5, 2, 5]))
def test_any_climb_is_followed_in_place_and_time(tmp_path_factory, stretches, slot_s):
    steps_m = [
        speed_mps * slot_s * np.exp(1j * (heading + turn * np.arange(count)))
        for (count, speed_mps, heading, turn), _ in stretches
    ]
    ups_m = [climb_mps * slot_s for (count, *_), climb_mps in stretches for _ in range(count)]
    path_m, z_m = np.cumsum(np.concatenate([[0], *steps_m])), np.cumsum([1000, *ups_m])
    fly_in_3d(tmp_path_factory.mktemp("plan"), *climbing(path_m, z_m, slot_s))


def test_a_slope_and_a_descent_on_the_spot_are_one_leg_each(tmp_path):
    path_m = np.cumsum([0] + [5] * 20 + [0] * 60)
    scenario, result = climbing(path_m, np.cumsum([60] + [-0.3] * 20 + [-0.6] * 40 + [0] * 20))
    route_m = fly_in_3d(tmp_path, scenario, result)
    assert route_m == pytest.approx(np.array([[0, 0, 60], [100, 0, 54], [100, 0, 30]]), abs=0.7)
    (warning,) = write_qgc_mission(scenario, scenario.origin, result, tmp_path / "written")
    assert "MPC_Z_V_AUTO_UP to 2.5 and MPC_Z_V_AUTO_DN to 1.2" in warning


@pytest.mark.parametrize(("key", "side"), [("ceiling_m", 1), ("floor_m", -1)])
def test_no_leg_cuts_the_margin_of_a_ceiling_or_a_floor(tmp_path, key, side):
    path_m = np.linspace(-90, 90, 41) + 0j
    z_m = 40 + side * np.interp(path_m.real, [-90, -9, 9, 90], [0, 0.5, 0.5, 0])
    zone = box(-8, -50, 8, 50) | {key: 40 - side * 2.5}
    x_m, _, flown_m = fly_in_3d(tmp_path, *climbing(path_m, z_m, no_fly_zones=[zone])).T
    assert np.interp([-9, 0, 9], x_m, flown_m) == pytest.approx(zone[key] + side * 3, abs=1e-3)
    assert len(fly_in_3d(tmp_path, *climbing(path_m, z_m))) == 2


def fence_read_back(folder, **site):
    """Of a mission from (0, 0) to (0, 50) at 40 m: the scenario that it makes, and the warnings."""
    scenario, result = along(np.linspace(0, 50j, 21), **site)
    warnings = write_qgc_mission(scenario, scenario.origin, result, folder / "written")
    return load_scenario(short_file(folder, origin=ORIGIN, airspace_file="written")), warnings


def test_the_fence_leaves_out_what_is_passed_over_or_under_and_says_so(tmp_path):
    zones = [
        box(-5, 5, 5, 15) | {"id": "shed", "ceiling_m": 9},
        box(-5, 20, 5, 25) | {"id": "wires", "floor_m": 43},
        box(1, 30, 9, 35) | {"id": "near", "ceiling_m": 9},
        box(4, 40, 9, 45) | {"id": "tower", "ceiling_m": 60},
        box(20, 0, 30, 9) | {"id": "far", "ceiling_m": 9},
    ]
    fence = box(-99, -99, 99, 99) | {"floor_m": 10, "ceiling_m": 120}
    read, warnings = fence_read_back(tmp_path, no_fly_zones=zones, geofence=fence)
    assert sorted((zone.centre_m for zone in read.no_fly_zones), key=np.real) == pytest.approx(
        [6.5 + 42.5j, 25 + 4.5j], abs=1e-3
    )
    left_out, kept, floor, ceiling = warnings
    assert all(words in left_out for words in ("leaves out 3 zones", "shed", "wires", "near"))
    assert "every height in 2 zones" in kept
    assert "lacks the floor of the geofence, at 10 m" in floor
    assert "GF_MAX_VER_DIST to 120" in ceiling


HOLES = {"holes_m": [box(-9, -9, 9, 60)["polygon_m"], [[0, 70], [30, 70], [30, 90]]]}
FENCE_HOLE = {"holes_m": [box(150, 0, 160, 9)["polygon_m"]]}


def test_a_geofences_hole_becomes_a_zone(tmp_path):
    read, warnings = fence_read_back(tmp_path, geofence=box(-200, -200, 200, 200) | FENCE_HOLE)
    (zone,) = read.no_fly_zones
    assert zone.polygon.bounds == pytest.approx((149.95, -0.05, 160.05, 9.05), abs=0.01)
    assert (read.geofence.polygon.area, warnings) == (pytest.approx(399.9**2, rel=1e-4), [])


def test_the_command_warns_of_what_a_mission_cannot_hold(tmp_path):
    zone = box(0, 200, 9, 209) | {"ceiling_m": 9}
    path = short_file(tmp_path, origin=ORIGIN, no_fly_zones=[zone])
    result = CliRunner().invoke(app, ["plan", str(path), "--out", str(tmp_path / "a.plan")])
    assert result.exit_code == 0
    assert "a.plan: its fence has no heights, so it forbids every height in 1 zone" in result.stderr


def area(shape):
    return shapely.Polygon(pairs(shape.rim_m(4096)))


def test_a_missions_fence_reads_back_and_forbids_little_more(tmp_path):
    scenario, result = along(np.linspace(0, 50j, 21), **SITE)
    written(tmp_path, write_qgc_mission, scenario, result)
    read = load_scenario(short_file(tmp_path, origin=ORIGIN, airspace_file="written"))
    old, new = (
        shapely.intersection_all([area(fence) for _, fence in each.named_geofences])
        - shapely.union_all(list(map(area, each.no_fly_zones)))
        for each in (scenario, read)
    )
    assert old.contains(new)
    assert new.area > 0.99 * old.area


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


def test_geojson_holds_heights_and_holes_and_they_read_back(tmp_path):
    zone = box(-99, -99, 99, 99) | HOLES | {"id": "block", "floor_m": 0, "ceiling_m": 25}
    site = {
        "no_fly_zones": [zone, {"id": "mast", "position_m": [9, 9], "radius_m": 2, "floor_m": 70}],
        "geofence": box(-200, -200, 200, 200) | FENCE_HOLE | {"id": "field", "ceiling_m": 120},
        "eavesdroppers": [box(-99, -99, 99, 99) | HOLES | {"id": "crowd"}],
    }
    z_m = np.linspace(40, 30, 21)
    scenario, result = climbing(np.linspace(0, 50j, 21), z_m, **site)
    features = written(tmp_path, write_plan_geojson, scenario, result)["features"]
    (path,) = (each for each in features if each["properties"]["role"] == "path")
    assert path["properties"]["z_m"] == [z for *_, z in path["geometry"]["coordinates"]] == [*z_m]
    rings = features[1]["geometry"]["coordinates"]
    assert [shapely.LinearRing(ring).is_ccw for ring in rings] == [True, False, False]

    files = dict.fromkeys(("airspace_file", "eavesdroppers_file"), "written")
    read = load_scenario(short_file(tmp_path, origin=ORIGIN, eavesdroppers=[], **files))
    before, after = ([*s.no_fly_zones, s.geofence, *s.eavesdroppers] for s in (scenario, read))
    for old, new in zip(before, after, strict=True):
        moved = {"position_m", "polygon_m", "holes_m"}
        assert new.model_dump(exclude=moved) == old.model_dump(exclude=moved)
        assert len(new.holes_m) == len(old.holes_m)
        assert (new.polygon ^ old.polygon).area < 0.1


def of_role(content, role):
    return [each for each in content["features"] if each["properties"]["role"] == role]


def as_drawn_m(feature, origin):
    """Its edges are straight in degrees."""

    def to_map(places_deg):
        lon_deg, lat_deg = places_deg.T
        place = origin.lat_deg, origin.lon_deg, 0
        return np.column_stack(pymap3d.geodetic2enu(lat_deg, lon_deg, 0, *place)[:2])

    shape_deg = shapely.geometry.shape(feature["geometry"])
    assert shape_deg.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(shape_deg)
    return shapely.transform(shape_deg.segmentize(1e-3), to_map)


def test_geojson_keeps_a_long_edge_where_it_is(tmp_path):
    scenario = load_scenario(CASES / "obstacles/edge-export.yaml")
    content = written(tmp_path, write_plan_geojson, scenario, plan(scenario))
    drawn_m = as_drawn_m(*of_role(content, "no_fly_zone"), scenario.origin)
    rim_m = shapely.points(drawn_m.exterior.coords)
    assert shapely.distance(rim_m, scenario.no_fly_zones[0].polygon.exterior).max() < 0.011


@pytest.mark.parametrize("lat_deg", [0, -52, 88])
def test_a_long_slot_stays_where_it_is(tmp_path, lat_deg):
    origin = {"lat_deg": lat_deg, "lon_deg": 5}
    path_m = np.array([-20_000 + 9_000j, 9_000j, 20_000 + 9_000j])
    scenario, result = along(path_m, 2_000, origin=origin)
    (path,) = of_role(written(tmp_path, write_plan_geojson, scenario, result), "path")
    assert np.array(as_drawn_m(path, scenario.origin).coords)[:, 1] == pytest.approx(9e3, abs=0.011)
    t_s, power_w = (np.array(path["properties"][key]) for key in ("t_s", "power_w"))
    assert len(t_s) == len(path["geometry"]["coordinates"])
    assert power_w == pytest.approx(np.ceil(t_s / 2_000) * 2e-3)


def test_no_leg_of_a_mission_is_over_a_kilometre(tmp_path):
    route_m = fly_mission(tmp_path, *along(np.array([0, 4_500, 9_000 + 0j]), 500))
    assert np.abs(np.diff(route_m)).max() < 1_000.1


@pytest.mark.parametrize("lon_deg", [179.9998, -179.9998, 180])
def test_geojson_is_cut_at_the_180th_meridian_and_reads_back(tmp_path, lon_deg):
    site = load_scenario(CASES / "obstacles/mission-dateline.yaml").as_written()
    origin, (zone,) = site["origin"] | {"lon_deg": lon_deg}, site["no_fly_zones"]
    path_m = np.array([-100, -40, 0, 50, 50 + 20j, -60 + 20j]) + 100j
    listeners = [box(-50, 200, 50, 300), {"position_m": [40, 400], "radius_m": 90}]
    scenario, result = along(
        path_m, 20, origin=origin, no_fly_zones=[zone], eavesdroppers=listeners
    )
    content, wanted = (
        written(tmp_path, write_plan_geojson, scenario, result),
        area(*scenario.no_fly_zones),
    )
    drawn_m = as_drawn_m(*of_role(content, "no_fly_zone"), scenario.origin)
    assert len(drawn_m.geoms) == 2
    assert (shapely.union_all(drawn_m.geoms) ^ wanted).area < 0.5
    (path,) = of_role(content, "path")
    line_m = as_drawn_m(path, scenario.origin)
    assert line_m.hausdorff_distance(shapely.LineString(pairs(path_m))) < 0.01
    assert len(line_m.geoms) == 3
    assert len(path["properties"]["t_s"]) == sum(map(len, path["geometry"]["coordinates"]))

    files = dict.fromkeys(("airspace_file", "eavesdroppers_file"), "written")
    read = load_scenario(short_file(tmp_path, origin=origin, eavesdroppers=[], **files))
    for key in ("no_fly_zones", "eavesdroppers"):
        old, new = (shapely.union_all(list(map(area, getattr(s, key)))) for s in (scenario, read))
        assert (old ^ new).area < 0.5


def test_a_shape_round_the_pole_is_refused(tmp_path):
    site = {"origin": {"lat_deg": 89, "lon_deg": 0}, "geofence": box(-2e5, -2e5, 2e5, 2e5)}
    with pytest.raises(InputError, match="past the pole"):
        written(tmp_path, write_plan_geojson, *along(np.linspace(0, 50j, 21), **site))


def test_geojson_on_a_terrain_reads_back_at_the_same_heights(tmp_path):
    pytest.importorskip("rasterio")
    site = {
        "origin": {"lat_deg": 51.31, "lon_deg": 9.42},
        "terrain_file": str(CASES / "obstacles/slope.tif"),
        "uav": {"altitude_m": 70},
    }
    listeners = [
        {"id": "uphill", "position_m": [-180, 0], "radius_m": 30, "height_m": 2},
        {"id": "off the raster", "position_m": [9_000, 0], "radius_m": 5, "height_m": 4},
    ]
    zones = [box(-190, 50, -170, 70) | {"ceiling_m": 44}]
    scenario = load_scenario(
        short_file(tmp_path, **site, eavesdroppers=listeners, no_fly_zones=zones)
    )
    content = written(tmp_path, write_plan_geojson, scenario, result := plan(scenario))
    assert [each["properties"]["height_m"] for each in of_role(content, "eavesdropper")] == [2, 4]
    over_m = of_role(content, "path")[0]["properties"]["above_ground_m"]
    assert over_m[1:] == pytest.approx(
        70 - scenario.ground_m(np.c_[result.x_m, result.y_m]), abs=0.01
    )

    files = dict.fromkeys(("airspace_file", "eavesdroppers_file"), "written")
    read = load_scenario(short_file(tmp_path, **site, eavesdroppers=[], **files))
    assert scenario.eavesdroppers[0].height_m > 10
    for old, new in zip(scenario.eavesdroppers, read.eavesdroppers, strict=True):
        assert new.heights_m == pytest.approx(old.heights_m, abs=1e-6)
    assert read.no_fly_zones[0].ceiling_m == 44


def test_a_geofence_that_was_cut_at_the_180th_meridian_reads_back_whole(tmp_path):
    origin, fence = {"lat_deg": -16.8, "lon_deg": 179.9998}, box(-200, -200, 200, 200) | FENCE_HOLE
    scenario, result = along(np.linspace(0, 50, 21) + 0j, origin=origin, geofence=fence)
    written(tmp_path, write_plan_geojson, scenario, result)
    read = load_scenario(short_file(tmp_path, origin=origin, airspace_file="written"))
    assert (read.geofence.polygon ^ scenario.geofence.polygon).area < 5
