"""What stands up binds, however it is drawn and tagged, and the rest of a town does not."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from map_files import (
    AIRSPACE,
    BUILDINGS,
    FIELD,
    ORIGIN,
    SQUARE,
    collection,
    feature,
    geometry,
    line,
    load,
    moved,
    point,
    polygon,
    ring,
)

from secure_planner import InputError, plan
from secure_planner.formats.maps.geojson.obstacles import KINDS
from support import points, short

EITHER_FILE = pytest.mark.parametrize("key", [AIRSPACE, BUILDINGS])
AT = 30, 40
WIND = {"power": "generator", "generator:source": "wind"}
SPAN = [(100, -50), (100, 150)]


def tagged(shape, tags):
    return feature(shape) | {"properties": tags}


def ceilings_at(scenario, xy_m):
    return [zone.ceiling_m for zone in scenario.zones if zone.surrounds(xy_m)]


@EITHER_FILE
@pytest.mark.parametrize(
    ("tags", "radius_m", "ceiling_m"),
    [
        ({"man_made": "mast", "height": 85}, 5, 90),
        ({"man_made": "chimney", "height": "about 80"}, 5, None),
        ({"man_made": "tower", "height": 4}, 5, None),
        ({"man_made": "tower", "building:levels": 9}, 5, None),
        ({"man_made": "antenna", "height": 12, "location": "roof"}, 5, None),
        ({"man_made": "surveillance;mast"}, 5, None),
        ({"man_made": "mast", "tower:construction": "guyed_lattice", "height": 200}, 205, None),
        ({"man_made": "crane", "height": 60}, 100, None),
        ({"man_made": "water_tower", "height": "100 ft"}, 10, 35.48),
        ({"man_made": "flagpole"}, 5, None),
        ({"power": "tower", "height": 48}, 15, 53),
        ({"power": "pole"}, 5, 35),
        ({"natural": "tree"}, 5, 30),
        ({"natural": "tree", "height": 45}, 5, 50),
        ({"tourism": "artwork", "height": 33}, 5, 38),
        (WIND, 125, None),
        (WIND | {"height": 150}, 125, None),
        (WIND | {"height:hub": 95, "rotor:diameter": 112}, 61, 156),
        (WIND | {"height": 100, "rotor:diameter": 80}, 45, 145),
        (WIND | {"height": 30, "rotor:diameter": 80}, 45, None),
        ({"generator_": "wind", "height_hub": 95, "rotor_diam": 112}, 61, 156),
        ({"fclass": "comms_tower"}, 5, None),
        ({"subtype": "power", "class": "power_tower", "height": 40}, 15, 45),
        ({"Type": "Wind turbine"}, 125, None),
        ({"man_made": "mast", "ceiling_m": 33}, 5, 33),
        ({"name": "Radio mast", "Height (m)": 100}, 5, 105),
        ({"Type_Code": "T-L TOWERS", "AGL": 300}, 5, 305),
        ({"type": "Wind turbines", "height": 150}, 125, None),
        ({"t_hh": 80, "t_rd": 100, "t_ttlh": 130}, 55, 135),
        ({"man_made": "mast", "tower:construction": "guyed", "height": 200}, 205, None),
        ({"aeroway": "control_tower", "building:levels": 2}, 5, None),
        ({"natural": "tree", "crown:radius": 4}, 5, 30),
    ],
)
def test_a_point(tmp_path, key, tags, radius_m, ceiling_m):
    (zone,) = load(tmp_path, tagged(point(AT), tags), key).zones
    assert zone.position_m == pytest.approx(AT, abs=1e-3)
    assert (zone.radius_m, zone.floor_m, zone.ceiling_m) == pytest.approx(
        (radius_m, None, ceiling_m)
    )


MAST = {"man_made": "mast", "height": "85"}


@pytest.mark.parametrize(
    "tags",
    [
        {"tags": MAST},
        {"properties": {"tags": MAST}},
        {"all_tags": json.dumps(MAST)},
        {"other_tags": '"note"=>"a \\"b\\"","man_made"=>"mast","height"=>"85"'},
        {"source_tags": list(MAST.items())},
        {"tags": [{"key": key, "value": value} for key, value in MAST.items()]},
        {"tags": [{"k": key, "v": value} for key, value in MAST.items()]},
        {"tags": ["man_made=mast", "height=85"]},
        {"tags.man_made": "mast", "tags.height": 85},
        {"MAN_MADE": " Mast", "Height": "85 M", "building": None, "rotor_diam": 0},
        {"disused:man_made": "mast", "height": 85},
    ],
)
def test_however_the_tags_are_nested(tmp_path, tags):
    # Without its kind, a height under 10 m would be believed.
    low = json.loads(json.dumps(tags).replace("85", "8"))
    for each, ceiling_m in ((tags, 90), (low, None)):
        assert ceilings_at(load(tmp_path, tagged(point(AT), each)), AT) == [ceiling_m]


@settings(max_examples=40)
@given(
    st.sampled_from([(52.2, 4.4), (-16.8, 179.999), (78.2, -179.999), (0, 0)]),
    st.lists(points(400), min_size=1, max_size=6),
    st.sampled_from(["LineString", "Polygon"]),
)
def test_any_line_or_footprint_gets_its_whole_clearance(tmp_path_factory, origin, places_m, kind):
    origin = dict(zip(ORIGIN, origin, strict=True))
    closed = ring(places_m, origin=origin)
    shape = geometry(kind, closed if kind == "LineString" else [closed])
    scenario = load(tmp_path_factory.mktemp("wire"), feature(shape, power="line"), origin=origin)
    covered = shapely.union_all([zone.polygon for zone in scenario.zones])
    drawn = shapely.LineString([*places_m, places_m[0]])
    assert covered.covers(drawn)
    assert covered.boundary.distance(drawn) >= 15
    assert drawn.convex_hull.buffer(17).covers(covered)


@EITHER_FILE
@pytest.mark.parametrize(
    "tags",
    [{"power": "line"}, {"power": "minor_line"}, {"aerialway": "zip_line"}, {"class": "gondola"}],
)
def test_a_wire_that_closes_is_still_a_line(tmp_path, key, tags):
    scenario = load(tmp_path, tagged(line([*FIELD, FIELD[0]]), tags), key)
    assert (ceilings_at(scenario, (0, 0)), ceilings_at(scenario, (0, 296))) == ([], [None])


@pytest.mark.parametrize(
    ("own", "ends", "ceiling_m"),
    [
        ({}, [52, 60], 65),
        ({}, [52, None], None),
        ({}, [52], None),
        ({"height": 45}, [52, 60], 65),
        ({"height": 20}, [], None),
        ({"height": 70}, [52], 75),
        ({"height": 70}, [None], None),
        ({"ceiling_m": 44}, [], 44),
    ],
)
def test_a_wire_hangs_under_what_carries_it(tmp_path, own, ends, ceiling_m):
    pylons = (feature(point(SPAN[n]), power="tower", height=each) for n, each in enumerate(ends))
    content = collection(feature(line(SPAN), power="line", **own), *pylons)
    assert ceilings_at(load(tmp_path, content, BUILDINGS), (100, 50)) == [ceiling_m]


def test_a_line_from_afar_and_a_rotor_from_just_outside_the_reach_bind(tmp_path):
    wire = geometry("LineString", [[4.4, 50], [4.4, 55]])
    turbine = tagged(point((0, 600)), WIND | {"rotor:diameter": 200})
    scenario = load(tmp_path, collection(feature(wire, power="line"), turbine), BUILDINGS)
    assert ceilings_at(scenario, (14, 0)) == ceilings_at(scenario, (20, 500)) == [None]


def test_a_footprint_has_its_clearance_in_either_file_and_a_ceiling_in_one(tmp_path):
    for shape in (polygon(SQUARE), line([*SQUARE, SQUARE[0]])):
        for key, ceiling_m in ((AIRSPACE, None), (BUILDINGS, 45)):
            scenario = load(tmp_path, feature(shape, man_made="silo", height=40), key)
            assert set(ceilings_at(scenario, (125, 125))) == {ceiling_m}
            assert ceilings_at(scenario, (159.9, 125)) == [ceiling_m]


def test_no_option_takes_an_obstacles_clearance_away(tmp_path):
    for clearance_m, ceiling_m in ((0, 90), (20, 105)):
        content = tagged(point(AT), MAST)
        scenario = load(tmp_path, content, BUILDINGS, building_clearance_m=clearance_m)
        assert ceilings_at(scenario, AT) == [ceiling_m]


@EITHER_FILE
def test_a_town_stays_flyable(tmp_path, key):
    street, loop = [(0, -900), (0, 0), (0, 900)], line([*FIELD, FIELD[0]])
    harmless = [
        feature(point(AT), amenity="bench", height=0.5, ele=3),
        feature(point(AT), power="generator", **{"generator:source": "solar"}),
        feature(point(AT), **{"demolished:man_made": "chimney"}),
        feature(line(street), highway="primary", bridge="no", height=0, maxheight=4),
        feature(line(street), power="cable"),
        feature(line(street), power="line", location="underground"),
        feature(line(street), barrier="fence"),
        feature(line(street), barrier="kerb", height="12 cm"),
        feature(loop, fclass="residential", oneway="B", bridge="F"),
        tagged(loop, {"type": "segment", "subtype": "road", "class": "residential"}),
    ]
    low = [
        *(feature(point(each), power="pole") for each in street),
        feature(line([(0, -900), (0, 0)]), power="minor_line", height=9),
        feature(line(street), natural="tree_row"),
        feature(line(street), highway="primary", bridge="yes"),
        feature(line(street), barrier="wall", height=4),
        *(feature(point((x, -40)), highway="street_lamp") for x in range(-60, 61, 20)),
    ]
    town = load(tmp_path, collection(*harmless, *low), key, channel={"reflection_db": 0})
    assert len(town.zones) == len(load(tmp_path, collection(*low), key).zones) > 10
    assert plan(town).secrecy_rate == pytest.approx(plan(short()).secrecy_rate)


def test_a_closed_fence_is_no_building_but_may_outline_a_zone(tmp_path):
    loop = line([*SQUARE, SQUARE[0]])
    content = collection(feature(loop, barrier="fence"), feature(loop, barrier="wall", height=4))
    town, airspace = (load(tmp_path, content, key) for key in (BUILDINGS, AIRSPACE))
    assert (ceilings_at(town, (125, 125)), ceilings_at(town, (125, 104))) == ([], [9])
    assert ceilings_at(airspace, (125, 125)) == [None, None]


def test_a_wood_is_no_open_ground(tmp_path):
    scenario = load(tmp_path, feature(polygon(moved(SQUARE, 9)), landuse="forest"), BUILDINGS)
    assert ceilings_at(scenario, (125, 125)) == [40]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (feature(line(SPAN), highway="path"), "holds no building or obstacle"),
        (feature(line(SPAN), buffer_m=50), "buffer_m: would not be read"),
        (feature(point(AT), ceiling_m=50), "a point needs the property radius_m"),
        (feature(point(AT), role="no_fly_zone", height=50), "a point needs the property radius_m"),
        (feature(geometry("LineString", [[4.4, 52.2], ["x", 1]]), power="line"), "two numbers"),
    ],
)
def test_what_cannot_be_placed_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as raised:
        load(tmp_path, content, BUILDINGS)
    assert "leave out" not in str(raised.value)


@pytest.mark.parametrize(("building", "ceiling_m"), [({"height": 40}, 65), ({}, None)])
def test_a_mast_within_a_building_stands_on_it(tmp_path, building, ceiling_m):
    masts = [feature(point(at), man_made="mast", height=15) for at in ((120, 120), AT)]
    town = collection(*masts, feature(polygon(SQUARE), building="office", **building))
    on_roof, beside, _ = load(tmp_path, town, BUILDINGS).zones
    assert (on_roof.ceiling_m, beside.ceiling_m) == (ceiling_m, 20)


@pytest.mark.parametrize(
    ("shape", "tags"),
    [
        (polygon(FIELD), {"amenity": "school"}),
        (polygon(FIELD), {"aeroway": "airstrip"}),
        (point(AT), {"highway": "turning_circle", "radius": 9}),
        (line(SPAN), {"highway": "primary", "cycleway:right:buffer": "yes"}),
    ],
)
def test_grounds_and_the_sizes_of_roads_do_not_bind(tmp_path, shape, tags):
    town = collection(tagged(shape, tags), tagged(point((0, 200)), MAST))
    assert len(load(tmp_path, town, BUILDINGS).zones) == 1


@pytest.mark.parametrize(
    ("shape", "tags", "cure"),
    [
        (point(AT), {"tags": {"radius_m": 50}}, "of its own"),
        (line(SPAN), {"buffer_m": 9}, "polygon"),
    ],
)
def test_a_size_that_would_not_be_read_is_refused(tmp_path, shape, tags, cure):
    with pytest.raises(InputError, match=f"would not be read; .*{cure}"):
        load(tmp_path, collection(tagged(shape, tags), tagged(point((0, 200)), MAST)))


def test_no_permission_frees_a_mast_that_is_called_a_zone(tmp_path):
    mast = tagged(point(AT), MAST | {"name": "m", "role": "no_fly_zone", "radius_m": 20})
    assert len(load(tmp_path, mast, authorised_zones=["m"]).zones) == 1


def test_a_permission_frees_an_area_with_a_height_and_no_point_whatever_it_is_called(tmp_path):
    tags = {"name": "Polygon tower", "height": 80}
    features = [tagged(shape, tags) for shape in (point(AT), polygon(SQUARE), None)]
    scenario = load(tmp_path, collection(*features), authorised_zones=[tags["name"]])
    (zone,) = scenario.zones
    assert zone.position_m == pytest.approx(AT, abs=0.01)


def test_the_manual_shows_the_whole_table():
    manual = (Path(__file__).parents[3] / "docs/maps.md").read_text()
    for kind in KINDS:
        (row,) = re.findall(rf"^\| {kind.name} \|(.*)\|$", manual, re.IGNORECASE | re.MULTILINE)
        tags, clearance, _ = row.split("|")
        assert re.findall("`(.+?)`", tags) == kind.tags.split()
        assert np.isclose(float(clearance.split()[0]), kind.clearance_m)
