"""buildings_file, and GeoJSON as OpenStreetMap's tools export it."""

import numpy as np
import pytest
import shapely
from map_files import (
    AIRSPACE,
    BUILDINGS,
    FIELD,
    ORIGIN,
    SQUARE,
    collection,
    feature,
    geometry,
    load,
    moved,
    point,
    polygon,
    read,
    ring,
    zones_and_note,
)

from secure_planner import InputError, load_scenario, plan
from secure_planner.formats.scenario.scenario_file import read_covering
from secure_planner.geometry.blockage import blockage_of
from secure_planner.study.variants import bounds_of_all, variants
from support import short

HOUSE = polygon(SQUARE)
RECEIVERS_LINE = ' "receiver": {'


@pytest.mark.parametrize(
    ("tags", "height_m"),
    [
        ({"height": 12}, 12),
        ({"height": "12,5 m"}, 12.5),
        ({"height": "100 ft"}, 30.48),
        ({"height": "10'6\""}, 3.2004),
        ({"height": "9;21"}, 21),
        ({"building:levels": "3"}, 12),
        ({"building:levels": "2-3", "roof:levels": "1"}, 16),
        ({"building:levels": 3, "roof:height": "2.5"}, 14.5),
        ({"building:levels": 6, "height": 20}, 20),
        ({"building:levels": 20, "height": 6}, 80),
        ({"building:levels": 3, "height": "tall"}, None),
        ({"building:levels": 3, "height": 0}, 12),
        ({"building:levels": 2, "min_height": 60}, 68),
        ({"building:levels": 2, "building:min_level": 10}, 48),
        ({"height": 8, "min_height": 60}, None),
        ({"building_l": 3, "roof_heigh": 2}, 14),
        ({"building:levels:underground": 1}, None),
        ({"HEIGHT_FT": 100}, 30.48),
        ({"height": 9, "tags": {"height": 21}}, 21),
        ({"building:levels": 1, "tags": {"building": "warehouse"}}, None),
        ({"height": 30, "roof:shape": "dome"}, 30),
        ({"height": 30, "amenity": "place_of_worship"}, None),
        ({"height": 30, "man_made": "antenna"}, None),
        ({"tags": {"height": "7"}}, 7),
        ({"other_tags": '"roof:shape"=>"flat","building:levels"=>"2"'}, 8),
        *(({"height": each}, None) for each in (None, -1, 0, "tall", "9;x", "1e9", [9], True)),
    ],
)
def test_a_ceiling_is_the_height_and_a_clearance(tmp_path, tags, height_m):
    content = feature(HOUSE, building="yes", **tags)
    found = read(tmp_path, content, BUILDINGS)
    (building,), (note,) = found.scenario.buildings, found.remarks
    assert building.height_m == pytest.approx(height_m)
    assert building.ceiling_m == pytest.approx(height_m and height_m + 5)
    assert ("5 m above" if height_m else "has no ceiling") in note
    assert load(tmp_path, content, AIRSPACE).no_fly_zones[0].ceiling_m is None


def test_a_low_house_is_flown_over_unless_the_clearance_reaches_the_flight(tmp_path):
    content = feature(polygon([(-40, -60), (20, -60), (20, 20), (-40, 20)]), height=30)
    on_roof = {"receiver": {"height_m": 30}, "channel": {"reflection_db": 0}}
    over, beside = (
        load(tmp_path, content, BUILDINGS, building_clearance_m=m, **on_roof) for m in (9, 11)
    )
    assert plan(over).secrecy_rate == pytest.approx(plan(short(**on_roof)).secrecy_rate)
    assert plan(beside).secrecy_rate < 0.99 * plan(over).secrecy_rate


def test_only_what_is_plainly_no_building_is_left_out(tmp_path):
    content = collection(
        feature(polygon(FIELD), landuse="residential"),
        feature(geometry("LineString", ring(FIELD)), highway="service"),
        feature(None, building="yes"),
        feature(HOUSE, name="untagged"),
        feature(HOUSE, name="hall", leisure="sports_centre", building="yes", role="outline"),
        feature(HOUSE, name="base", landuse="military"),
        feature(HOUSE, name="stated", leisure="park", role="no_fly_zone"),
        feature(HOUSE, name="capped", leisure="park", ceiling_m=50),
    )
    zones, note = zones_and_note(tmp_path, content, BUILDINGS)
    assert [zone.id for zone in zones] == ["base", "stated", "capped", "untagged", "hall"]
    assert "read 2 buildings and 3 no-fly zones" in note
    assert "no buildings (1); lines that enclose no area (1); features with no place (1)" in note
    assert len(load(tmp_path, content, AIRSPACE).no_fly_zones) == 6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"authorised_zones": ["hall"]},
            "authorised_zones: applies to airspace_file, which is not",
        ),
        (
            {"building_clearance_m": -1},
            "building_clearance_m: should be greater than or equal to 0",
        ),
        ({"building_clearence_m": 1}, "did you mean building_clearance_m"),
    ],
)
def test_a_wrong_option_is_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, HOUSE, BUILDINGS, **changes)


@pytest.mark.parametrize(
    ("tags", "is_solid"),
    [
        ({}, True),
        ({"height": 9}, True),
        ({"building": "church"}, True),
        ({"building": "stadium", "leisure": "stadium"}, True),
        ({"amenity": "parking", "parking": "multi-storey"}, True),
        ({"man_made": "chimney", "height": 60}, True),
        ({"building": "yes", "role": "no_fly_zone"}, True),
        ({"role": "no_fly_zone", "height": 9}, False),
        ({"leisure": "stadium"}, False),
        ({"landuse": "military"}, False),
        ({"landuse": "industrial", "barrier": "fence", "height": 2}, False),
        ({"natural": "wood"}, False),
        ({"man_made": "mast", "height": 60}, False),
        ({"man_made": "tower", "tower:construction": "lattice"}, False),
        ({"man_made": "bridge"}, False),
        ({"man_made": "crane"}, False),
        ({"generator:source": "wind", "building": "yes"}, False),
    ],
    ids=str,
)
def test_only_a_solid_footprint_in_buildings_file_hides_the_receiver(tmp_path, tags, is_solid):
    town, airspace = (load(tmp_path, feature(HOUSE, **tags), key) for key in (BUILDINGS, AIRSPACE))
    assert (len(town.buildings), airspace.buildings) == (is_solid, ())
    assert any(zone.surrounds((125, 125)) for zone in town.zones)


def test_a_radius_is_a_round_buildings_wall_and_a_towers_clearance(tmp_path):
    tags = {"building": "yes"}, {"man_made": "tower"}
    content = collection(*(feature(point((99, 0)), radius_m=9, height=20, **each) for each in tags))
    town = load(tmp_path, content, BUILDINGS)
    assert (len(town.buildings), len(town.no_fly_zones)) == (1, 1)


def test_no_clearance_casts_a_shadow(tmp_path):
    town = load(tmp_path, feature(HOUSE, man_made="silo", height=20), BUILDINGS)
    (zone,), (silo,) = town.no_fly_zones, town.buildings
    assert (silo.polygon ^ shapely.Polygon(SQUARE)).area < 0.1
    assert zone.polygon.contains(silo.polygon.buffer(10))
    assert zone.heights_m == silo.heights_m == (-np.inf, 25)
    behind_m = np.array([(200, 200, 39), (200, 200, 41), (200, 130, 10)], float)
    assert blockage_of(town).in_sight((0, 0, 0), behind_m, 0).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("tags", "height_m"),
    [({}, 30), ({"height": 12}, 12), ({"height": 50}, 30), ({"height": 5, "floor_m": 9}, 30)],
)
def test_a_stated_ceiling_holds_and_no_roof_is_over_it(tmp_path, tags, height_m):
    (building,) = load(tmp_path, feature(HOUSE, ceiling_m=30, **tags), BUILDINGS).buildings
    assert (building.height_m, building.heights_m[1]) == (height_m, 30)


def test_the_way_to_a_far_receiver_is_read_for_its_buildings_alone(tmp_path):
    houses = [feature(polygon(moved(SQUARE, x)), name=f"at {x}") for x in (2_000, 4_000)]
    content = collection(*houses, feature(point((2_500, 0)), natural="peak", ele=900))
    far = {"receiver": {"position_m": [3_000, 200]}, "origin": ORIGIN | {"elevation_m": 0}}
    assert [each.id for each in load(tmp_path, content, BUILDINGS, **far).zones] == ["at 2000"]
    assert load(tmp_path, content, AIRSPACE, **far).zones == ()


def test_a_sweep_reads_the_way_to_each_receiver(tmp_path):
    near = read(tmp_path, polygon(moved(SQUARE, 2_000)), BUILDINGS)
    bounds_m = bounds_of_all(variants(near.scenario, ["receiver.position_m[0]=0,3000"]))
    whole = read_covering(near.path, lambda _: bounds_m)
    assert (len(near.scenario.buildings), len(whole.scenario.buildings)) == (0, 1)


@pytest.mark.parametrize(("stated_db", "reflection_db"), [(None, 10), (0, 0), (4, 4)])
@pytest.mark.parametrize("east_m", [0, 9_000])
def test_walls_reflect_though_none_is_within_reach(tmp_path, east_m, stated_db, reflection_db):
    channel = {"reflection_db": stated_db}
    town = load(tmp_path, polygon(moved(SQUARE, east_m)), BUILDINGS, channel=channel)
    assert (town.reflection_db, len(town.buildings)) == (reflection_db, not east_m)
    (tmp_path / "flown.json").write_text(town.model_dump_json(exclude_none=True))
    assert load_scenario(tmp_path / "flown.json") == town


@pytest.mark.parametrize("height_m", [0, 12])
def test_a_low_receiver_in_a_building_of_unknown_height_gets_a_warning(tmp_path, height_m):
    indoors = {"position_m": [120, 120], "height_m": height_m}
    remarks = read(tmp_path, feature(HOUSE, name="hall"), BUILDINGS, receiver=indoors).remarks
    assert ("is inside building 'hall', whose height is not known" in str(remarks)) == (
        not height_m
    )


def test_a_receiver_indoors_is_refused_at_its_line(tmp_path):
    content, indoors = feature(HOUSE, name="hall", height="41 ft"), {"position_m": [120, 120]}
    cure = "receiver.height_m: 12.5 or more"
    with pytest.raises(InputError, match=f"receiver: is inside building 'hall'.*{cure}") as raised:
        load(tmp_path, content, BUILDINGS, receiver=indoors)
    lines = (tmp_path / "mission.json").read_text().splitlines()
    assert f"mission.json:{lines.index(RECEIVERS_LINE) + 1}:" in str(raised.value)


def test_a_receiver_in_a_courtyard_is_outdoors(tmp_path):
    content = polygon(FIELD, moved(SQUARE, -125, -125))
    assert len(load(tmp_path, content, BUILDINGS).buildings) == 1
