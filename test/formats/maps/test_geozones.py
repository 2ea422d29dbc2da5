"""ED-318 and ED-269, their vertical limits, and authorised_zones."""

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
    lat_lon,
    layer,
    load,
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
