"""airspace_file and eavesdroppers_file."""

import contextlib
import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from map_files import (
    AIRSPACE,
    EAVESDROPPERS,
    FIELD,
    SQUARE,
    collection,
    feature,
    geometry,
    lat_lon,
    load,
    qgc_circle,
    qgc_plan,
    qgc_polygon,
    ring,
)

from secure_planner import InputError, load_scenario
from secure_planner.formats.records.flight_files import SCENARIO, FlightFolder
from secure_planner.results.flight import FlightSummary

POINT = geometry("Point", lat_lon((30, 40))[::-1])
POLYGON = geometry("Polygon", [ring(SQUARE)])
HOLED = geometry("Polygon", [ring(FIELD), ring(SQUARE)])
TWO_PARTS = geometry("MultiPolygon", [[ring(SQUARE)], [ring(FIELD)]])


def crs(name):
    return {"type": "name", "properties": {"name": name}}


EVERY_FENCE = qgc_plan(
    circles=[qgc_circle(False), qgc_circle(True, 900)],
    polygons=[qgc_polygon(True, FIELD), qgc_polygon(False, SQUARE)],
    breachReturn=[52.2, 4.4, 30],
)
EVERY_FEATURE = collection(
    feature(HOLED, role="geofence", name="field"),
    feature(TWO_PARTS, inclusion=False),
    feature(POINT, role="eavesdropper", semi_axes_m=[9, 3], velocity_mps=[1, 0]) | {"id": 7},
    crs=crs("urn:ogc:def:crs:OGC:1.3:CRS84"),
)


def is_at(found_m, expected_m):
    return np.allclose(found_m, expected_m, rtol=0, atol=1e-3)


def test_a_ground_station_file_gives_every_kind_of_fence(tmp_path):
    scenario = load(tmp_path, EVERY_FENCE)
    disc, square = scenario.no_fly_zones
    assert (disc.id, disc.radius_m, square.id) == ("site circles[0]", 25, "site polygons[1]")
    assert is_at(disc.position_m, (30, 40))
    assert is_at(square.polygon_m, SQUARE)
    assert scenario.geofence.radius_m == 900
    assert is_at([fence.polygon_m for fence in scenario.further_geofences], [FIELD])


def test_a_file_adds_to_the_scenarios_own_shapes(tmp_path):
    own = {"id": "own", "polygon_m": FIELD}
    removal = {"events": [{"at_s": 1, "id": "7", "remove": True}]}
    changes = {"geofence": own, "no_fly_zones": [own], "simulation": removal}
    scenario = load(tmp_path, EVERY_FEATURE, AIRSPACE, EAVESDROPPERS, **changes)
    assert [fence.id for _, fence in scenario.named_geofences] == ["own", "field"]
    assert [zone.id for zone in scenario.no_fly_zones] == [
        *("own", "field (hole 1)", "site features[1]", "site features[1] (part 2)")
    ]
    assert [(eve.id, eve.velocity_mps) for eve in scenario.eavesdroppers] == [
        *(("eve", (0, 0)), ("7", (1, 0)))
    ]


def test_a_flown_scenario_stands_alone(tmp_path):
    scenario = load(tmp_path, EVERY_FEATURE, AIRSPACE, EAVESDROPPERS)
    summary = FlightSummary(*[None] * len(FlightSummary.__dataclass_fields__))
    FlightFolder(tmp_path / "run", scenario).close(summary)
    (tmp_path / "maps/site").unlink()
    assert load_scenario(tmp_path / "run" / SCENARIO) == scenario


@pytest.mark.parametrize(
    "content",
    [
        POLYGON,
        feature(POLYGON) | {"properties": None},
        collection(feature(POLYGON, fill="#f00", height=12, radius_m=None, role="")),
        collection(feature(POLYGON, ROLE="No-fly zone"), crs=crs("urn:ogc:def:crs:EPSG::4326")),
        collection(feature(POLYGON, name="Fence", inclusion="false")),
        collection(feature(geometry("MultiPolygon", [[ring(SQUARE, 412.5)]]))),
        feature({"type": "GeometryCollection", "geometries": [POLYGON]}),
        geometry("Polygon", [ring(SQUARE)[:-1]]),
    ],
)
def test_the_usual_ways_to_give_a_zone_read_the_same(tmp_path, content):
    scenario = load(tmp_path, content)
    assert is_at([zone.polygon_m for zone in scenario.no_fly_zones], [SQUARE])
    assert scenario.geofence is None


def test_eavesdroppers_of_each_shape(tmp_path):
    content = collection(
        feature(POINT, id="van", name="white van", RADIUS_M="12.5", growth_mps=0.5, angle=3),
        feature(POINT, Name="track", semi_axes_m=[40, 5], yaw_deg=30),
        feature(geometry("Polygon", [ring(SQUARE, 430)]), height_m=18),
        feature(geometry("MultiPoint", [[*POINT["coordinates"], 0]] * 2), id=1.1, radius_m=0),
    )
    van, track, roof, *pair = load(tmp_path, content, EAVESDROPPERS, eavesdroppers=[]).eavesdroppers
    assert (van.id, van.radius_m, van.growth_mps) == ("van", 12.5, 0.5)
    assert (track.id, track.semi_axes_m, track.yaw_deg) == ("track", (40, 5), 30)
    assert (roof.id, roof.height_m) == ("site features[2]", 18)
    assert [eve.id for eve in pair] == ["1.1", "1.1 (part 2)"]
    assert is_at([eve.position_m for eve in (van, track, *pair)], (30, 40))
    assert is_at(roof.polygon_m, SQUARE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (qgc_plan(), ":3: geoFence: holds no fence"),
        ({"fileType": "Plan", "version": 1}, ":1: holds no fence"),
        (qgc_plan() | {"version": 42}, ":11: version: is 42, and this release reads version 1"),
        (qgc_plan() | {"fileType": "GeoFence"}, ":2: fileType: expected Plan"),
        (qgc_plan(version=1, polygon=ring(SQUARE)), ":6: geoFence.version: is 1"),
        (qgc_plan(polygon=ring(SQUARE)), "geoFence.polygon: unknown key; did you mean polygons?"),
        (qgc_plan(circles=[qgc_circle(None)]), ":13: geoFence.circles[0].inclusion: missing"),
        (qgc_plan(circles=[qgc_circle("no")]), "inclusion: expected true or false"),
        (qgc_plan(circles=[qgc_circle(True, -1)]), ":11: geoFence.circles[0].circle.radius: sho"),
        (qgc_plan(circles=[qgc_circle(True, True)]), "radius: expected a number"),
        (qgc_plan(circles=[qgc_circle(True) | {"version": 2}]), "circles[0].version: is 2"),
        (qgc_plan(polygons=[qgc_polygon(True, SQUARE[:2])]), "polygon: needs at least 3"),
        (EVERY_FENCE | {"mission": {"items": [{"command": 5002}]}}, "items[0]: a fence among"),
        (collection(), "holds no zone or fence"),
        (collection(feature(None, role="geofence")), ":9: features[0].geometry: missing"),
        (geometry("Curve", ring(SQUARE)), ":2: type: expected an area"),
        (feature(geometry("LineString", ring(SQUARE)[:3]), role="geofence"), "an open line"),
        (feature(POLYGON) | {"type": "feature"}, ":2: type: expected Feature; found 'feature'"),
        (collection(collection(POLYGON)), "features[0].type: expected FeatureCollection, at the"),
        (feature(POLYGON) | {"inclusion": True}, "inclusion: would not be read"),
        (geometry("MultiPolygon", [[]]), "coordinates[0]: is empty"),
        (geometry("Polygon", ring(SQUARE)), "coordinates[0]: expected a ring: a list of corners"),
        (geometry("Polygon", [list(map(lat_lon, SQUARE))]), "swapped, here or in origin? The"),
        (geometry("Polygon", [[[6e5, 5e6]] * 3]), "latitude 5000000 is not between"),
        (collection(feature(POLYGON), crs=crs("EPSG:3857")), "projected, but it holds degrees"),
        (feature(POLYGON | {"crs": crs("EPSG:14326")}), "geometry.crs.properties.name: is"),
        (geometry("Polygon", [ring(FIELD), [[4, 99]] * 4]), "coordinates[1][0]: latitude 99 is"),
        (feature(POLYGON, ceiling_m="tall"), "properties.ceiling_m: expected a"),
        (feature(POLYGON, floor_m=9, ceiling_m=5), "properties.ceiling_m: must be above floor_m"),
        (
            feature(geometry("MultiPolygon", [[ring(SQUARE)]] * 2), inclusion=True),
            "no part of this",
        ),
        (POINT, "Left out: points with no radius_m (1)"),
        (feature(POINT, role="no_fly_zone"), "a point needs the property radius_m"),
        (feature(POINT, radius=5), ":4: properties.radius: would not be read; give radius_m"),
        (feature(POINT, radius_m=5, RADIUS_M=6), "RADIUS_M: disagrees with radius_m"),
        (feature(POLYGON, radius_m=5), "properties.radius_m: cannot go with a polygon"),
        (feature(POLYGON, role="keep out"), "role: expected no_fly_zone, geofence or"),
        (feature(POLYGON, role="geofence", inclusion=False), "disagrees with the role"),
        (feature(POLYGON, kind="Geofence"), "kind: is this a shape to stay inside?"),
        (EVERY_FEATURE, "features[2]: this eavesdropper would be lost"),
        (geometry("MultiPolygon", [[ring(SQUARE)]] * 1_001), "more than 1,000 no-fly zones"),
        (geometry("Polygon", [ring(SQUARE) * 2_001]), "coordinates[0]: more than 10,000 entries"),
        (geometry("MultiPolygon", [[ring(SQUARE) * 2_000]] * 11), "more than 100,000 corners"),
        (collection(feature(POLYGON), format_version=2), ":3: format_version: is 2, and this"),
        (b'{"type": "Feature",\n"geometry": 1,\n"geometry": 2}', ":3: geometry: given twice"),
        (b'{"type": "Feature",\n}', "not valid JSON: a comma or a bracket too many"),
        (b'{"type":', "not valid JSON: it ends too soon"),
        (b"[" * 100_000, "nested too deeply"),
        ([POLYGON], "neither GeoJSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_airspace_file_is_refused(tmp_path, monkeypatch, content, message):
    # Low enough for a small file to exceed
    monkeypatch.setattr("secure_planner.formats.maps.site.MAX_ZONES", 1_000)
    monkeypatch.setattr("secure_planner.formats.maps.site.MAX_CORNERS", 100_000)
    with pytest.raises(InputError, match=r"maps/site:") as raised:
        load(tmp_path, content)
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (EVERY_FENCE, "eavesdroppers_file takes GeoJSON"),
        (collection(), "holds no eavesdropper"),
        (feature(POINT), "radius_m (0 if its position is exact)"),
        (feature(POLYGON, height=12), "height: would not be read; give height_m"),
        (feature(POLYGON, grwth_mps=1), "would not be read; give growth_mps"),
        (feature(POINT, semi_axes_m=[9, 3], azimuth=5), "would not be read; give yaw_deg"),
        (feature(POLYGON, velocity_mps=[1, "x"]), ":6: properties.velocity_mps[1]: expected a"),
        (geometry("Polygon", [ring(SQUARE, 430)]), "the third coordinate, 430, is no height"),
        (geometry("Polygon", [ring(FIELD), ring(SQUARE, 9)]), "the third coordinate, 9, is no"),
        (feature(POLYGON, inclusion=True), "this geofence would be lost"),
        (collection(*[feature(POLYGON, id="a")] * 2), "the id 'a' is used twice"),
        (feature(POLYGON, id="eve"), "eavesdroppers[0].id: 'eve' is used in"),
        (collection(*[POLYGON] * 1000), "brings eavesdroppers to more than 1,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_eavesdroppers_file_is_refused(tmp_path, content, message):
    with pytest.raises(InputError) as raised:
        load(tmp_path, content, EAVESDROPPERS)
    assert message in str(raised.value)


def test_a_file_under_both_keys_needs_roles(tmp_path):
    with pytest.raises(InputError, match="needs the property role"):
        load(tmp_path, POLYGON, AIRSPACE, EAVESDROPPERS)


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from([0, 1, "", "Point", "\ud800", "\n"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("type"), inner),
    max_leaves=4,
)


def slots_of(content):
    if isinstance(content, dict | list):
        for part in content if isinstance(content, dict) else range(len(content)):
            yield content, part
            yield from slots_of(content[part])


@given(st.booleans(), st.data(), ANY_JSON)
def test_any_value_anywhere_is_read_or_refused(tmp_path_factory, is_plan, data, value):
    content = copy.deepcopy(EVERY_FENCE if is_plan else EVERY_FEATURE)
    holder, part = data.draw(st.sampled_from(list(slots_of(content))))
    holder[part] = value
    keys = [AIRSPACE] if is_plan else [AIRSPACE, EAVESDROPPERS]
    with contextlib.suppress(InputError):
        load(tmp_path_factory.mktemp("site"), content, *keys)


def test_a_hole_is_no_part_of_a_zone_or_a_region(tmp_path):
    (zone,) = load(tmp_path, HOLED, AIRSPACE).no_fly_zones
    *_, region = load(tmp_path, HOLED, EAVESDROPPERS).eavesdroppers
    assert [zone.polygon.area, region.polygon.area] == pytest.approx([800 * 600 - 50 * 50] * 2)


def test_only_our_own_names_give_a_zone_heights(tmp_path):
    foreign = feature(POLYGON, height=12, height_m=12, CEILING=400, floor=2)
    own = feature(POINT, radius_m=5, floor_m=20, Ceiling_M="35.5")
    zones = load(tmp_path, collection(foreign, own), AIRSPACE).no_fly_zones
    assert [(zone.floor_m, zone.ceiling_m) for zone in zones] == [(None, None), (20, 35.5)]
