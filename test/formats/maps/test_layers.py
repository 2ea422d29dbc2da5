"""Shapefiles, GeoPackages, and GeoJSON in other coordinate systems."""

import contextlib
import random
import sqlite3
import struct

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from map_files import (
    AIRSPACE,
    BUILDINGS,
    EAVESDROPPERS,
    FIELD,
    ORIGIN,
    SQUARE,
    collection,
    feature,
    load,
    moved,
    read,
    zipped,
)

from secure_planner import InputError

MAP = "+proj=ortho +lat_0=52.2 +lon_0=4.4 +datum=WGS84"  # The tangent plane at the origin
DUTCH_GRID = "EPSG:28992"
HOUSE = shapely.Polygon(SQUARE)
HOUSES = [HOUSE, shapely.Polygon(moved(SQUARE, -300))]


def into(system, shapes, source=MAP):
    move = pyproj.Transformer.from_crs(source, system, always_xy=True).transform
    return shapely.transform(shapes, move, include_z=None, interleaved=False)


def write(path, shapes, system=DUTCH_GRID, source=MAP, layer=None, **columns):
    packed = shapely.to_wkb(into(system, shapes, source))
    cells = [
        np.array(each, object if str in map(type, each) else None) for each in columns.values()
    ]
    kind = shapes[0].geom_type + " Z" * shapes[0].has_z
    pyogrio.raw.write(
        path, packed, cells, list(columns), layer=layer, geometry_type=kind, crs=system
    )
    return path


def written(folder, suffix, *arguments, **options):
    """The bytes of the main file. Its other parts are where `read` will put it."""
    (folder / "maps").mkdir(exist_ok=True)
    return write(folder / f"maps/site{suffix}", *arguments, **options).read_bytes()


in_each_format = pytest.mark.parametrize("suffix", [".shp", ".gpkg"])


@in_each_format
@pytest.mark.parametrize(
    "system",
    [
        *("EPSG:4326", "EPSG:4258", DUTCH_GRID, "EPSG:7415", "EPSG:32631", "EPSG:3857"),
        "EPSG:3035",  # It counts north first
        "+proj=tmerc +lon_0=5 +ellps=GRS80 +units=us-ft",
    ],
)
def test_any_system_gives_the_same_buildings(tmp_path, suffix, system):
    columns = {"NAME": ["Café Ω", None], "height": [80, np.nan], "osm_id": [12, np.nan]}
    zones = load(tmp_path, written(tmp_path, suffix, HOUSES, system, **columns), BUILDINGS).zones
    assert shapely.hausdorff_distance([zone.polygon for zone in zones], HOUSES).max() < 0.01
    assert [zone.ceiling_m for zone in zones] == [85, None]
    assert zones[0].id == "Café Ω"
    assert zones[1].id.endswith("site line 2")


def test_the_dutch_grid_has_its_known_place(tmp_path):
    """Its false origin is a church tower in Amersfoort, on a datum 110 m from WGS84."""
    tower = [shapely.Point(155_000, 463_000)]
    content = written(tmp_path, ".shp", tower, source=DUTCH_GRID, radius_m=[5])
    origin = {"lat_deg": 52.15517440, "lon_deg": 5.38720621}
    (zone,) = load(tmp_path, content, origin=origin).zones
    assert zone.position_m == pytest.approx((0, 0), abs=0.5)


@pytest.mark.parametrize("system", ["EPSG:4326", "EPSG:3857", "EPSG:32631", "EPSG:3035"])
@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
def test_a_long_edge_is_straight_in_its_own_system(tmp_path, system, suffix):
    fence = into(system, shapely.Polygon([(-4e4, -2e4), (4e4, -2e4), (4e4, 500), (-4e4, 500)]))
    content = written(tmp_path, suffix, [fence], system, system, role=["geofence"])
    truth = into(MAP, fence.segmentize(fence.length / 5_000), system)
    assert load(tmp_path, content).geofence.polygon.hausdorff_distance(truth) < 0.03


@in_each_format
@pytest.mark.filterwarnings("ignore:Normalized/laundered field name")
def test_an_eavesdropper_keeps_its_keys_and_is_never_too_far(tmp_path, suffix):
    places = [shapely.Point(30, 40), shapely.Point(5e4, 0)]
    columns = {"id": [7.0, 8.5], "radius_m": [5, 6], "velocity_mps": ["[1, 2]", None]}
    content = written(tmp_path, suffix, places, height_error_m=[3.0, np.nan], **columns)
    near, far = load(tmp_path, content, EAVESDROPPERS).eavesdroppers[-2:]
    assert (near.id, near.radius_m, near.velocity_mps, near.height_error_m) == ("7", 5, (1, 2), 3)
    assert far.position_m == pytest.approx((5e4, 0), abs=0.01)


def test_every_layer_of_a_geopackage_is_read_in_its_own_system(tmp_path):
    towers = [shapely.Point(each) for each in FIELD[2:]]
    written(tmp_path, ".gpkg", [shapely.LineString(FIELD[2:])], layer="lines", power=["line"])
    written(tmp_path, ".gpkg", towers, layer="towers", power=["tower"] * 2, height=[52, 52])
    pyogrio.raw.write(tmp_path / "maps/site.gpkg", None, [np.ones(1)], ["a"], layer="styles")
    content = written(tmp_path, ".gpkg", [HOUSE], "EPSG:4326", layer="houses", height=[9])
    zones = load(tmp_path, content, BUILDINGS).zones
    for place_m in [(0, 300), FIELD[2]]:
        assert any(zone.surrounds(place_m) and zone.heights_m[1] >= 57 for zone in zones)
    assert [zone.ceiling_m for zone in zones if zone.surrounds((125, 125))] == [14]


def test_edits_that_are_still_in_the_journal_count(tmp_path):
    written(tmp_path, ".gpkg", [HOUSE], height=[9])
    with contextlib.closing(sqlite3.connect(path := tmp_path / "maps/site.gpkg")) as editor:
        editor.execute("PRAGMA journal_mode=WAL")
        for (name,) in editor.execute(
            "SELECT name FROM sqlite_master WHERE type='trigger'"
        ).fetchall():
            editor.execute(f'DROP TRIGGER "{name}"')  # They call functions of GDAL's
        editor.execute("UPDATE site SET height = 90")
        editor.commit()
        assert load(tmp_path, path.read_bytes(), BUILDINGS).zones[0].ceiling_m == 95


def test_a_true_circle_keeps_its_radius(tmp_path):
    (tmp_path / "maps").mkdir()
    ring = struct.pack("<BII6d", 1, 8, 3, 200, 0, 4_200, 0, 200, 0)
    packed = np.array([struct.pack("<BII", 1, 10, 1) + ring], object)
    path = tmp_path / "maps/site.gpkg"
    pyogrio.raw.write(path, packed, [], [], geometry_type="Unknown", crs=MAP)
    (zone,) = load(tmp_path, path.read_bytes()).zones
    assert zone.polygon.exterior.distance(shapely.Point(2_200, 0)) > 2_000 - 0.03


def test_an_archive_of_shapefiles_with_names_in_upper_case(tmp_path):
    write(tmp_path / "a.shp", HOUSES[:1], height=[9])
    write(tmp_path / "a.b.shp", HOUSES[1:], "EPSG:3857", height=[20])
    files = {f"DATA/{each.name.upper()}": each.read_bytes() for each in sorted(tmp_path.iterdir())}
    zones = load(tmp_path, zipped(files), BUILDINGS).zones
    assert sorted(zone.ceiling_m for zone in zones) == [14, 25]


def test_a_folder_whose_name_means_something_to_gdal(tmp_path):
    content = written(tmp_path, ".shp", [HOUSE], height=[9])
    (folder := tmp_path / "new.zip!ü").mkdir()
    for part in (tmp_path / "maps").rename(folder / "maps").iterdir():
        part.rename(part.with_suffix(part.suffix.upper()))
    assert load(folder, content, BUILDINGS).zones[0].ceiling_m == 14


@pytest.mark.parametrize("system", ["EPSG:4326", DUTCH_GRID])
def test_a_country_is_cut_to_the_reach_as_geojson_is(tmp_path, system):
    corners_m = np.random.default_rng(0).uniform(-3_000, 3_000, (400, 2))
    shapes = list(shapely.box(*corners_m.T, *(corners_m + 20).T))
    tags = {"man_made": ["crane"] * len(shapes), "name": list(map(str, range(len(shapes))))}
    layer, whole = (
        read(tmp_path, written(tmp_path, suffix, shapes, each, **tags), BUILDINGS)
        for suffix, each in ((".gpkg", system), (".geojson", "EPSG:4326"))
    )
    assert 5 < len(layer.scenario.zones) < 100
    assert layer.remarks == whole.remarks
    assert shapely.box(*np.ravel(whole.scenario.map_bounds_m)).covers(
        shapely.box(*np.ravel(layer.scenario.map_bounds_m))
    )


@in_each_format
def test_what_is_drawn_far_away_and_binds_here_is_not_cut(tmp_path, suffix):
    far = shapely.box(-3e4, -3e4, 3e4, 3e4).exterior
    lines = [shapely.LineString(each.coords) for each in (HOUSE.exterior, far)]
    zones = load(tmp_path, written(tmp_path, suffix, lines)).zones
    assert [zone.surrounds((0, 0)) for zone in zones] == [False, True]

    points = [shapely.Point(0, -200), shapely.Point(0, 2e4)]
    zones = load(tmp_path, written(tmp_path, suffix, points, radius_m=[5, 19_800])).zones
    assert [zone.surrounds((0, 210)) for zone in zones] == [False, True]


def test_a_far_geofence_or_a_swap_is_not_cut_either(tmp_path):
    shapes = [HOUSE, shapely.Polygon(moved(SQUARE, 9e4))]
    with pytest.raises(InputError, match=r"site/site:2: .*nowhere near the mission"):
        load(tmp_path, written(tmp_path, ".gpkg", shapes, role=[None, "geofence"]))
    swapped = dict(zip(ORIGIN, reversed(ORIGIN.values()), strict=True))
    with pytest.raises(InputError, match="are the two numbers swapped"):
        load(tmp_path, written(tmp_path, ".shp", HOUSES, "EPSG:4326"), origin=swapped)


def test_degrees_under_a_projected_label_do_not_pass_for_far(tmp_path):
    content = written(tmp_path, ".gpkg", into("EPSG:4326", HOUSES), "EPSG:3857", "EPSG:3857")
    with pytest.raises(InputError, match="its system is projected, but it holds degrees"):
        load(tmp_path, content)


def test_a_layer_called_a_geofence_is_asked_about(tmp_path):
    with pytest.raises(InputError, match="is this a shape to stay inside"):
        load(tmp_path, written(tmp_path, ".gpkg", HOUSES, layer="Geofence"), AIRSPACE)


UNKNOWN_DATUM = pyproj.CRS("+proj=tmerc +ellps=bessel").to_wkt("WKT1_ESRI").encode()


@pytest.mark.parametrize(
    ("suffix", "change", "message"),
    [
        (".prj", None, "needs the .prj beside it, with its coordinate system"),
        (".dbf", None, "needs the .dbf beside it"),
        (".shx", None, "needs the .shx beside it"),
        (".prj", lambda _: b"RD New", "coordinate system"),
        (".prj", lambda _: b'LOCAL_CS["Site",UNIT["Meter",1.0]]', "no way is known from"),
        (".prj", lambda _: UNKNOWN_DATUM, "no way is known from"),
        (".prj", lambda _: pyproj.CRS(4326).to_wkt("WKT1_ESRI").encode(), "not between -90 and 90"),
        (".shp", lambda data: data[:-20], "cut short, or do not match"),
        (".shx", lambda data: data[:-8], "do not match"),
        (".dbf", lambda data: data[:-15], "cannot be read"),
        (".dbf", lambda data: data[:4] + b"\1" + data[5:], "do not match"),
        (".dbf", lambda _: b"name,height", "do not match"),
    ],
)
def test_a_shapefile_with_a_part_missing_or_damaged(tmp_path, suffix, change, message):
    written(tmp_path, ".shp", HOUSES, height=[9, 20])
    part = tmp_path / f"maps/site{suffix}"
    part.write_bytes(change(part.read_bytes())) if change else part.unlink()
    with pytest.raises(InputError, match=f"maps/site.*{message}"):
        load(tmp_path, (tmp_path / "maps/site.shp").read_bytes(), BUILDINGS)


def test_a_row_that_is_marked_as_deleted_is_gone(tmp_path):
    content = written(tmp_path, ".shp", HOUSES, height=[9, 20])
    table = bytearray((tmp_path / "maps/site.dbf").read_bytes())
    table[int.from_bytes(table[8:10], "little")] = ord("*")
    (tmp_path / "maps/site.dbf").write_bytes(table)
    assert [zone.ceiling_m for zone in load(tmp_path, content, BUILDINGS).zones] == [25]


@in_each_format
def test_a_damaged_layer_is_read_or_refused_by_name(tmp_path, suffix):
    draw, refusals, sound = random.Random(0), [], written(tmp_path, suffix, HOUSES, height=[9, 20])
    used = np.flatnonzero(np.frombuffer(sound, np.uint8))
    for _ in range(rounds := 40):
        damaged = bytearray(sound)
        for at in draw.choices(used, k=3):
            damaged[at] = draw.randrange(256)
        try:
            load(tmp_path, bytes(damaged), BUILDINGS)
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < rounds
    assert [each for each in refusals if "maps/site" not in each] == []


def test_a_file_that_points_gdal_to_another_is_not_opened(tmp_path):
    source = write(tmp_path / "other.shp", HOUSES)
    pointer = f'<OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
    with pytest.raises(InputError, match="is neither a Shapefile nor a GeoPackage"):
        load(tmp_path, zipped({"a.gpkg": f"<OGRVRTDataSource>{pointer}</OGRVRTDataSource>"}))


def in_system(name, *features):
    return collection(*features, crs={"type": "name", "properties": {"name": name}})


def test_geojson_with_the_name_of_its_system(tmp_path):
    house, mast = (
        each.__geo_interface__ for each in into(DUTCH_GRID, [HOUSE, shapely.Point(0, 200)])
    )
    both = {"type": "GeometryCollection", "geometries": [mast | {"extent": {"radius": 9}}]}
    content = in_system("urn:ogc:def:crs:EPSG::28992", feature(house), feature(both), feature(None))
    area, disc = load(tmp_path, content).zones
    assert area.polygon.hausdorff_distance(HOUSE) < 0.01
    assert (*disc.position_m, disc.radius_m) == pytest.approx((0, 200, 9), abs=0.01)


@pytest.mark.parametrize(
    ("name", "coordinates", "message"),
    [
        ("EPSG:1", [0, 0], ":6: crs.properties.name: no way is known from its coordinate system"),
        ("EPSG:32631", [1e30, 0], ":13: features[0].geometry: a shape lies off the globe"),
        ("EPSG:32631", ["x", 0], ":13: features[0].geometry: "),
    ],
)
def test_a_fault_in_such_geojson_has_its_line(tmp_path, name, coordinates, message):
    with pytest.raises(InputError) as raised:
        load(tmp_path, in_system(name, feature({"type": "Point", "coordinates": coordinates})))
    assert message in str(raised.value)


@pytest.mark.filterwarnings("ignore:Value .* has been truncated")
def test_tags_that_a_shapefile_cuts_short_are_not_trusted(tmp_path):
    wire = [shapely.LineString(SQUARE[:2])]
    columns = {"other_tags": [f'"note"=>"{"x" * 250}","power"=>"line"']}
    whole = load(tmp_path, written(tmp_path, ".gpkg", wire, **columns), BUILDINGS)
    assert [zone.ceiling_m for zone in whole.zones] == [None]
    with pytest.raises(InputError, match="cut its tags short"):
        load(tmp_path, written(tmp_path, ".shp", wire, **columns), BUILDINGS)
