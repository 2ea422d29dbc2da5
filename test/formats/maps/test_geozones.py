"""ED-318 and ED-269, their vertical limits, and authorised_zones."""

import re

import pytest
from map_files import (
    FIELD,
    ORIGIN,
    SQUARE,
    collection,
    ed269_volume,
    ed269_zone,
    feature,
    geometry,
    kml,
    kml_polygon,
    lat_lon,
    layer,
    load,
    moved,
    openair,
    placemark,
    point,
    polygon,
    zones_and_note,
)

from secure_planner import InputError

AREA = polygon(SQUARE)


def both(kind="PROHIBITED", *limits, hours=None):
    own = layer(*limits or (0, None))
    volume = ed269_volume(
        AREA, own["lower"], own["upper"], own["lowerReference"], own["uom"].upper()
    )
    names = [{"text": "Dépôt", "lang": "fr-BE"}, {"text": "Depot", "lang": "en-GB"}]
    newer = {"name": names, "identifier": "Z1", "type": kind, "limitedApplicability": hours}
    older = ed269_zone("Depot", volume, restriction=kind, identifier="Z1", applicability=hours)
    return collection(feature(AREA | {"layer": own}, **newer)), {"features": [older]}


@pytest.mark.parametrize(
    ("limits", "elevation_m", "heights_m", "remark"),
    [
        ((0, 120), None, (None, 120), "as if the ground were flat"),
        (("100", "400", "AGL", "ft"), None, (30.48, 121.92), "as if the ground were flat"),
        ((50, 99999), None, (50, None), "flat"),
        ((550, 620, "AMSL"), 500, (50, 120), "read 1 no-fly zone."),
        ((450, 620, "AMSL"), 500, (None, 120), "read 1 no-fly zone."),
        ((550, 620, "AMSL"), None, (None, None), "Without origin.elevation_m"),
        ((700, 800, "WGS84"), 500, (90, 410), "widened by 110 m"),
        ((150, 100), None, (None, None), "cannot be read"),
        ((0, 0), None, (None, None), "cannot be read"),
        ((150, 200, "QFE"), 0, (None, None), "cannot be read"),
        ((150, 200, "AGL", "yd"), 0, (None, None), "cannot be read"),
        (("low", "NaN"), 0, (None, None), "cannot be read"),
    ],
)
def test_vertical_limits(tmp_path, limits, elevation_m, heights_m, remark):
    for content in both("PROHIBITED", *limits):
        origin = ORIGIN | {"elevation_m": elevation_m}
        (zone,), note = zones_and_note(tmp_path, content, origin=origin)
        assert (zone.floor_m, zone.ceiling_m) == pytest.approx(heights_m)
        assert remark in note


@pytest.mark.parametrize(
    "kind", ["PROHIBITED", "CONDITIONAL", "REQ_AUTHORISATION", "REQ_AUTHORIZATION", "NEW", None]
)
def test_a_zone_binds_unless_it_is_authorised(tmp_path, kind):
    for content in both(kind):
        assert [zone.id for zone in load(tmp_path, content).no_fly_zones] == ["Depot"]
        for name in ("Depot", "Z1"):
            zones, note = zones_and_note(tmp_path, content, authorised_zones=[name])
            assert zones == ()
            assert f"zones in authorised_zones ('{name}')" in note


def test_a_misspelt_authorisation_frees_nothing(tmp_path):
    zones, note = zones_and_note(tmp_path, both()[0], authorised_zones=["depot"])
    assert len(zones) == 1
    assert "did you mean 'Depot'?" in note


TWO = SQUARE, moved(SQUARE, -300)
NAMESAKES = {
    "GeoJSON": collection(*(feature(polygon(each), name="Ward") for each in TWO)),
    "the same id too": collection(*(feature(polygon(each), name="Ward", id=1) for each in TWO)),
    "ED-269": [ed269_zone("Ward", ed269_volume(polygon(each))) for each in TWO],
    "KML": kml(*(placemark("Ward", kml_polygon(each)) for each in TWO)),
    "KML in one line": kml("".join(placemark("Ward", kml_polygon(each)) for each in TWO)),
    "OpenAir": "".join(openair("Ward", *each) for each in TWO),
}


@pytest.mark.parametrize("name", NAMESAKES)
def test_a_name_of_two_zones_is_refused_with_ids_that_free_one_each(tmp_path, name):
    with pytest.raises(InputError, match="authorised_zones: 'Ward' means 2 zones") as raised:
        load(tmp_path, NAMESAKES[name], authorised_zones=["Ward"])
    ids = re.findall(r"'(.+?)'", str(raised.value).partition("id:")[2])
    for chosen, other_m in zip(ids, [(-175, 125), (125, 125)], strict=True):
        (zone,) = load(tmp_path, NAMESAKES[name], authorised_zones=[chosen]).no_fly_zones
        assert zone.surrounds(other_m)


def test_the_parts_and_volumes_of_a_zone_are_one_zone(tmp_path):
    parts = {"type": "GeometryCollection", "geometries": list(map(polygon, TWO))}
    volumes = ed269_zone("Ward", *(ed269_volume(polygon(each)) for each in TWO), identifier="Ward")
    for content in (feature(parts, name="Ward", id="Ward"), volumes):
        assert load(tmp_path, content, authorised_zones=["Ward"]).no_fly_zones == ()


def test_no_authorisation_frees_what_stands_up(tmp_path):
    content = collection(
        feature(AREA, name="Ward", height=120),
        feature(AREA, name="Ward", building="hospital"),
        feature(point((30, 40)), name="Ward", man_made="mast"),
        feature(point((30, 90)), name="Ward", height=50),
    )
    assert len(load(tmp_path, content, authorised_zones=["Ward"]).no_fly_zones) == 3


def test_limits_among_the_properties_count_only_if_they_are_one_volumes(tmp_path):
    high, low = ed269_volume(None, 125, 300), ed269_volume(None, 0, 50)
    for given, floor_m in ((high, 125), ([high], 125), ([high, low], None)):
        content = feature(AREA, restriction="PROHIBITED") | {"properties": {"geometry": given}}
        assert load(tmp_path, content).no_fly_zones[0].floor_m == floor_m


@pytest.mark.parametrize("name", ["buffer_km", "bufferKm", "BUFF_DIST", "Radius (NM)", "range_m"])
def test_a_far_point_with_a_size_under_another_name_is_not_out_of_reach(tmp_path, name):
    with pytest.raises(InputError, match=re.escape(name) + ".*would not be read; give radius_m"):
        load(tmp_path, feature(point((0, 4_000)), **{name: 5}))


def test_a_zone_across_the_dateline_binds_though_its_corners_are_far(tmp_path):
    corners = [[179.5, -17], [-179.5, -17], [-179.5, -16], [179.5, -16]]
    origin = {"lat_deg": -16.5, "lon_deg": 179.9}
    (zone,) = load(tmp_path, geometry("Polygon", [corners]), origin=origin).no_fly_zones
    assert zone.surrounds((0, 0))


def test_no_authorisation_frees_a_geofence(tmp_path):
    content = feature(polygon(FIELD, SQUARE), role="geofence", name="field")
    scenario = load(tmp_path, content, authorised_zones=["field"])
    assert (scenario.geofence.id, len(scenario.no_fly_zones)) == ("field", 1)


def test_a_zone_that_only_informs_is_left_out(tmp_path):
    for content in both("NO_RESTRICTION"):
        zones, note = zones_and_note(tmp_path, content)
        assert zones == ()
        assert "only inform ('Depot')" in note
    in_doubt = feature(AREA, type="NO_RESTRICTION", restriction="PROHIBITED")
    assert len(load(tmp_path, in_doubt).no_fly_zones) == 1


@pytest.mark.parametrize(
    ("hours", "is_noted"),
    [
        ([{"permanent": "NO", "endDateTime": "2001-01-01T00:00Z"}], True),
        ([{"permanent": "YES"}], False),
    ],
)
def test_a_zone_with_opening_hours_always_binds(tmp_path, hours, is_noted):
    for content in both(hours=hours):
        zones, note = zones_and_note(tmp_path, content)
        assert (len(zones), "always binds" in note) == (1, is_noted)


def test_each_layer_has_its_own_limits(tmp_path):
    members = [polygon(FIELD, SQUARE, layer=layer(80, 150)), AREA]
    newer = feature({"type": "GeometryCollection", "geometries": members, "layer": layer(0, 80)})
    older = ed269_zone("a", ed269_volume(members[0], 80, 150), ed269_volume(AREA, 0, 80))
    for content in (newer, [older], older):
        zones = load(tmp_path, content).no_fly_zones
        assert [(z.floor_m, z.ceiling_m, len(z.holes_m)) for z in zones] == [
            (80, 150, 1),
            (None, 80, 0),
        ]


def test_a_prohibited_zone_of_no_size_is_not_passed_over(tmp_path):
    point = feature(geometry("Point", lat_lon((30, 40))[::-1]), type="PROHIBITED")
    with pytest.raises(InputError, match="a point needs"):
        load(tmp_path, collection(feature(AREA), point))
