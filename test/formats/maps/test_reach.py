"""A region's map: what is left out, what is cut, and that nothing within reach is lost."""

import json

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from map_files import (
    EAVESDROPPERS,
    FIELD,
    ORIGIN,
    SQUARE,
    collection,
    feature,
    geometry,
    lat_lon,
    line,
    load,
    moved,
    polygon,
    ring,
    zones_and_note,
)

from secure_planner import InputError, Scenario, plan
from secure_planner.formats.exports.geojson_plan import write_plan_geojson
from secure_planner.formats.exports.qgc_mission import write_qgc_mission
from secure_planner.formats.scenario.scenario_file import read_covering
from secure_planner.scenario.reach import transit_bounds_m
from support import points, short

BOWTIE = [SQUARE[i] for i in (0, 2, 1, 3)]


def binds_at(zones, point_m):
    return any(zone.surrounds(point_m) for zone in zones)


@settings(max_examples=60)
@given(
    st.sampled_from([(52.2, 4.4), (-16.8, 179.999), (78.2, -179.999), (0, 0)]),
    points(2_000),
    points(2_000),
    st.floats(0, 2 * np.pi),
    st.sampled_from([2, 300, 30_000]),
)
def test_a_zone_on_any_path_is_kept(tmp_path_factory, origin, start, goal, angle, size_m):
    origin, length_m = dict(zip(ORIGIN, origin, strict=True)), 6_000
    start, goal, heading = complex(*start), complex(*goal), np.exp(1j * angle)
    # The farthest that a path of that length strays from the start in this direction
    way = goal - start
    out_m = (length_m**2 - abs(way) ** 2) / (2 * (length_m - (way / heading).real))
    place = start + out_m * heading
    corners = place + heading * np.array([-1, size_m * (1 + 1j), size_m * (1 - 1j)])
    shape = geometry("Polygon", [ring(np.c_[corners.real, corners.imag].tolist(), origin=origin)])
    uav = {"start_m": [start.real, start.imag], "goal_m": [goal.real, goal.imag]}
    folder = tmp_path_factory.mktemp("reach")
    scenario = load(folder, shape, origin=origin, uav=uav, duration_s=length_m / 10)
    assert binds_at(scenario.no_fly_zones, (place.real, place.imag))


def test_what_is_out_of_reach_counts_against_no_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("secure_planner.formats.maps.site.MAX_ZONES", 2)
    monkeypatch.setattr("secure_planner.formats.maps.site.MAX_CORNERS", 10)
    far = ring(moved(SQUARE, 40_000))
    faulty = [[far[:2]], [far * 3_000], [[*far, None, ["x", 1]]], [far, []]]
    content = collection(
        *(feature(geometry("Polygon", each), name=[7], ceiling_m="x") for each in faulty),
        feature(geometry("Point", far[0], extent={"radius": "wide"})),
        feature(geometry("MultiPolygon", [[far], [ring(SQUARE)]])),
    )
    (zone,), note = zones_and_note(tmp_path, content)
    assert zone.surrounds((125, 125))
    assert "shapes out of reach (6)" in note


def test_a_shape_that_cannot_be_measured_is_not_taken_to_be_far(tmp_path):
    with pytest.raises(InputError, match="expected two numbers"):
        load(tmp_path, geometry("Polygon", [[*ring(moved(SQUARE, 3_000)), None]]))


def test_a_country_wide_zone_keeps_its_border_along_a_parallel(tmp_path):
    border_deg = lat_lon((0, 100))[0]
    corners = [[1, border_deg], [9, border_deg], [9, 55], [1, 55]]
    zones, note = zones_and_note(
        tmp_path, geometry("Polygon", [corners, ring(moved(SQUARE, 0, 99))])
    )
    inside = {(0, 100.1): True, (0, 99.9): False, (125, 225): False, (400, 400): True}
    assert {place: binds_at(zones, place) for place in inside} == inside
    assert "cut down to the mission's reach" in note


def test_a_mask_over_the_globe_leaves_its_hole_free(tmp_path):
    globe = [[-180, -90], [180, -90], [180, 90], [-180, 90]]
    zones = load(tmp_path, geometry("Polygon", [globe, ring(FIELD)])).no_fly_zones
    assert (binds_at(zones, (0, 0)), binds_at(zones, (0, 350))) == (False, True)


def test_an_outline_of_too_many_corners_is_cut_to_the_few_that_matter(tmp_path):
    rim = 2_200j + 2_000 * np.exp(2j * np.pi * np.arange(10_100) / 10_100)
    (zone,) = load(tmp_path, polygon(np.c_[rim.real, rim.imag].tolist())).no_fly_zones
    assert (zone.surrounds((0, 200.1)), zone.surrounds((0, 199.9))) == (True, False)


def test_a_geofence_is_never_left_out(tmp_path):
    country = geometry("Polygon", [[[1, 50], [9, 50], [9, 55], [1, 55]]])
    assert plan(load(tmp_path, feature(country, role="geofence"))).secrecy_rate > 0
    for east_m, message in ((3_000, "outside"), (300_000, "nowhere near the mission")):
        with pytest.raises(InputError, match=message):
            plan(load(tmp_path, feature(polygon(moved(FIELD, east_m)), role="geofence")))


def test_nor_is_an_eavesdropper(tmp_path):
    assert len(load(tmp_path, polygon(moved(SQUARE, 50_000)), EAVESDROPPERS).eavesdroppers) == 2


def test_of_a_geofence_in_parts_the_one_with_the_start_binds(tmp_path):
    outer = [(3 * x, 3 * y) for x, y in FIELD]
    parts = [[ring(outer), ring([(2 * x, 2 * y) for x, y in FIELD])], [ring(FIELD), ring(SQUARE)]]
    scenario = load(tmp_path, feature(geometry("MultiPolygon", parts), role="geofence"))
    assert scenario.geofence.polygon.area == pytest.approx(800 * 600)
    assert [zone.polygon.area for zone in scenario.no_fly_zones] == pytest.approx([50 * 50])


def test_in_a_plan_that_we_wrote_the_geofence_part_with_the_start_binds(tmp_path):
    parts = [[ring(moved(SQUARE, 2_000))], [ring(FIELD)]]
    fence = feature(geometry("MultiPolygon", parts), role="geofence")
    path = feature(line(SQUARE), role="path")
    scenario = load(tmp_path, collection(path, fence))
    assert scenario.geofence.polygon.area == pytest.approx(800 * 600)


def test_one_shape_with_its_numbers_swapped_does_not_pass_for_a_far_one(tmp_path):
    swapped = geometry("Polygon", [list(map(lat_lon, SQUARE))])
    with pytest.raises(InputError, match=r"features\[1\]: .* are the two numbers swapped"):
        load(tmp_path, collection(feature(polygon(SQUARE)), feature(swapped)))


@pytest.mark.parametrize(
    ("corners_m", "properties", "area_m2"),
    [
        ([*SQUARE[:3], (124, 150), (126, 151), (126, 149), SQUARE[3]], {}, 2_500),
        (BOWTIE, {"type": "PROHIBITED"}, 2_500),
        (SQUARE[:2], {"building": "yes"}, 50),
    ],
)
def test_a_faulty_outline_within_reach_still_binds(tmp_path, corners_m, properties, area_m2):
    zones, note = zones_and_note(tmp_path, feature(polygon(corners_m), **properties))
    assert sum(zone.polygon.area for zone in zones) == pytest.approx(area_m2, rel=0.02)
    assert "replaced by one that covers it" in note


def test_ones_own_bowtie_is_refused_and_a_published_scribble_is_covered(tmp_path):
    with pytest.raises(InputError, match="crosses or touches itself"):
        load(tmp_path, polygon(BOWTIE))
    scribble = np.random.default_rng(0).uniform(100, 150, (3_000, 2))
    (zone,) = load(tmp_path, feature(polygon(scribble.tolist()), building="yes")).no_fly_zones
    assert shapely.dwithin(zone.polygon, shapely.points(scribble), 1e-3).all()


def test_a_mission_lengthened_after_loading_cannot_meet_a_zone_that_was_left_out(tmp_path):
    scenario = load(tmp_path, polygon(moved(SQUARE, 3_000)))
    assert plan(scenario.model_copy(update={"duration_s": 200})).secrecy_rate > 0
    with pytest.raises(InputError, match="this mission can fly beyond that"):
        plan(Scenario.model_validate(scenario.model_dump() | {"duration_s": 700}))


def test_a_long_way_to_the_start_gets_its_zones(tmp_path):
    assert load(tmp_path, polygon(moved(SQUARE, 3_000))).no_fly_zones == ()
    path = tmp_path / "mission.json"
    read = read_covering(path, lambda own: transit_bounds_m(own.scenario.uav, 4_000))
    assert len(read.scenario.no_fly_zones) == 1


@pytest.mark.parametrize("write", [write_plan_geojson, write_qgc_mission])
def test_a_file_that_we_wrote_reads_whole(tmp_path, write):
    scenario = short(origin=ORIGIN, no_fly_zones=[{"polygon_m": moved(SQUARE, 30_000)}])
    write(scenario, scenario.origin, plan(scenario), tmp_path / "written")
    again = load(tmp_path, json.loads((tmp_path / "written").read_text()))
    assert (len(again.no_fly_zones), again.map_bounds_m) == (1, None)
