"""buildings_file, and GeoJSON as OpenStreetMap's tools export it."""

import pytest
from map_files import (
    AIRSPACE,
    BUILDINGS,
    FIELD,
    SQUARE,
    collection,
    feature,
    geometry,
    load,
    polygon,
    ring,
    zones_and_note,
)

from secure_planner import InputError, plan
from support import short

HOUSE = polygon(SQUARE)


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
    (zone,), note = zones_and_note(tmp_path, content, BUILDINGS)
    assert zone.ceiling_m == pytest.approx(height_m and height_m + 5)
    assert ("5 m above" if height_m else "has no ceiling") in note
    assert load(tmp_path, content, AIRSPACE).no_fly_zones[0].ceiling_m is None


def test_a_low_house_is_flown_over_unless_the_clearance_reaches_the_flight(tmp_path):
    content = feature(polygon([(-40, -60), (20, -60), (20, 20), (-40, 20)]), height=30)
    over, beside = (load(tmp_path, content, BUILDINGS, building_clearance_m=m) for m in (9, 11))
    assert plan(over).secrecy_rate == pytest.approx(plan(short()).secrecy_rate)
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
    assert [zone.id for zone in zones] == ["untagged", "hall", "base", "stated", "capped"]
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
