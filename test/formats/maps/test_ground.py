"""What a map's shapes stand on: the terrain, or the heights that the map itself states."""

import re
from functools import cache, partial

import numpy as np
import pytest
from map_files import (
    AIRSPACE,
    BUILDINGS,
    ORIGIN,
    SQUARE,
    collection,
    ed269_volume,
    ed269_zone,
    feature,
    layer,
    line,
    load,
    moved,
    openair,
    point,
    polygon,
    zones_and_note,
)

from secure_planner import InputError, load_scenario, plan
from secure_planner.formats.exports.geojson_plan import write_plan_geojson
from secure_planner.formats.maps import site_files
from secure_planner.study.variants import variants
from support import box, short, short_file

AT_200_M = ORIGIN | {"elevation_m": 200}
HOUSE = feature(polygon(SQUARE), building="yes", height=20)


@pytest.fixture(scope="module")
def slope(tmp_path_factory):
    """The ground is at z = y / 10, so from 10 to 15 m under SQUARE."""
    rasterio = pytest.importorskip("rasterio")
    path = tmp_path_factory.mktemp("slope") / "a.tif"
    local = "+proj=aeqd +lat_0={lat_deg} +lon_0={lon_deg} +ellps=WGS84".format(**ORIGIN)
    cells_m = np.tile(200 + np.arange(997.5, -1_000, -5)[:, None] / 10, 400)
    grid = {"width": 400, "height": 400, "transform": rasterio.Affine(5, 0, -1_000, 0, -5, 1_000)}
    with rasterio.open(path, "w", count=1, dtype="float32", crs=local, **grid) as file:
        file.write(cells_m, 1)
    return str(path), cache(site_files.read_terrain)


@pytest.fixture
def on_a_slope(slope, tmp_path, monkeypatch):
    """The raster is read once for all tests."""
    path, read_once = slope
    monkeypatch.setattr(site_files, "read_terrain", read_once)
    return partial(zones_and_note, tmp_path, origin=AT_200_M, terrain_file=path)


@pytest.mark.parametrize(
    ("content", "key", "floor_m", "ceiling_m"),
    [
        (HOUSE, BUILDINGS, None, 40),
        (feature(polygon(SQUARE), height=20, ele=212), BUILDINGS, None, 40),
        (feature(point((0, 135)), power="tower", height=50), AIRSPACE, None, 70),
        (feature(point((0, -315)), power="tower", height=50), AIRSPACE, None, 25),
        (feature(polygon(SQUARE, layer=layer(50, 120))), AIRSPACE, 60, 135),
        (feature(polygon(SQUARE, layer=layer(0, 120))), AIRSPACE, None, 135),
        (feature(polygon(moved(SQUARE, 0, -450), layer=layer(20, 90))), AIRSPACE, -15, 60),
        (ed269_zone("a", ed269_volume(polygon(SQUARE), 50, 120)), AIRSPACE, 60, 135),
        (openair("a", *SQUARE, lower="50m AGL", upper="320m MSL"), AIRSPACE, 60, 120),
        (openair("a", *SQUARE, lower="250m MSL", upper="120m AGL"), AIRSPACE, 50, 135),
    ],
)
def test_heights_above_the_ground_stand_on_the_terrain(
    on_a_slope, content, key, floor_m, ceiling_m
):
    (zone,), note = on_a_slope(content, key)
    assert ceiling_m <= zone.ceiling_m <= ceiling_m + 1.5
    assert zone.floor_m is None if floor_m is None else floor_m - 1 <= zone.floor_m <= floor_m
    assert "as if the ground were flat" not in note


def test_terrain_leaves_heights_on_the_map_alone_and_outranks_a_peak(on_a_slope):
    own = feature(polygon(SQUARE), floor_m=20, ceiling_m=30)
    (zone,), _ = on_a_slope(collection(own, feature(point((0, 400)), ele=240)))
    assert zone.heights_m == (20, 30)


@pytest.mark.parametrize(
    ("ele", "origin", "ceiling_m"),
    [
        (238, AT_200_M, 63),
        ("750 ft", AT_200_M, 53.6),
        (150, AT_200_M, 25),
        (-2, ORIGIN | {"elevation_m": -6}, 29),
        ("high", AT_200_M, None),
        ("1,238", AT_200_M, None),
        (238, ORIGIN, None),
    ],
)
def test_a_building_stands_on_the_ground_that_it_states(tmp_path, ele, origin, ceiling_m):
    content = feature(polygon(SQUARE), building="yes", height=20, ele=ele)
    (zone,), note = zones_and_note(tmp_path, content, BUILDINGS, origin=origin)
    assert zone.ceiling_m == pytest.approx(ceiling_m)
    assert ("Without origin.elevation_m" in note) == (origin is ORIGIN)


def circle(radius_m):
    rim = radius_m * np.exp(2j * np.pi * np.arange(37) / 36)
    return line(np.c_[rim.real, rim.imag].tolist())


@pytest.mark.parametrize("key", [AIRSPACE, BUILDINGS])
@pytest.mark.parametrize(
    ("shape", "tags", "name"),
    [
        (point((0, 90)), {"natural": "peak"}, "ele"),
        (point((0, 90)), {"man_made": "survey_point"}, "Elevation"),
        (line([(-9_000, 90), (9_000, 90)]), {}, "ELEV"),
        (circle(200), {"contour": "elevation"}, "ele"),
    ],
)
def test_ground_within_the_clearance_of_the_flight_is_refused(tmp_path, key, shape, tags, name):
    low, high = (feature(shape, **tags, **{name: ele_m}) for ele_m in (230, 231))
    assert load(tmp_path, low, key, origin=AT_200_M).zones == ()
    assert load(tmp_path, high, key, origin=AT_200_M, uav={"ground_clearance_m": 9})
    with pytest.raises(InputError, match=r"231 m above sea level, at z = 31 m.* terrain_file"):
        load(tmp_path, high, key, origin=AT_200_M)


def test_so_is_a_building_whose_ground_is_over_the_flight(tmp_path):
    with pytest.raises(InputError, match="at z = 41 m"):
        load(tmp_path, feature(polygon(SQUARE), height=9, ele=241), BUILDINGS, origin=AT_200_M)


def test_high_ground_out_of_reach_only_limits_how_far_the_map_holds(tmp_path):
    for shape in (point((0, 700)), circle(2_000)):
        content = collection(HOUSE, feature(shape, ele=900))
        (_, south_m), (_, north_m) = load(
            tmp_path, content, BUILDINGS, origin=AT_200_M
        ).map_bounds_m
        assert south_m < -500 < 500 < north_m < 700


def test_with_no_elevation_a_level_town_is_read_and_a_hill_is_refused(tmp_path):
    stops = [feature(point((0, y)), highway="bus_stop", ele=400 + y / 10) for y in (0, 200, 400)]
    assert len(load(tmp_path, collection(HOUSE, *stops[:2]), BUILDINGS).zones) == 1
    for hill in (stops, [feature(point((0, 90)), natural="peak", ele=440)]):
        with pytest.raises(InputError, match=r"440 m .* terrain_file or origin.elevation_m"):
            load(tmp_path, collection(HOUSE, *hill), BUILDINGS)


def test_a_wire_from_unknown_ground_has_no_ceiling_and_a_wood_keeps_its_own(on_a_slope):
    wire = feature(line([(100, 0), (100, 1_200)]), power="line", height=45)
    wood = feature(polygon([(200, 0), (300, 0), (300, 1_200)]), natural="wood")
    zones, _ = on_a_slope(collection(wood, wire), BUILDINGS)
    assert [zone.ceiling_m is None for zone in zones] == [False, True]


def test_a_bridge_is_as_high_as_its_banks(on_a_slope):
    (zone,), _ = on_a_slope(feature(line([(0, 0), (0, 50)]), highway="a", bridge="yes"))
    assert 36 + 25 <= zone.ceiling_m <= 36 + 25 + 3


def test_a_coast_is_a_height_too(tmp_path):
    contours = [feature(line([(x, 0), (x, 90)]), ele=ele) for x, ele in ((0, 0), (90, 60))]
    with pytest.raises(InputError, match="60 m above sea level"):
        load(tmp_path, collection(*contours), BUILDINGS)


@pytest.fixture
def hillside(slope, tmp_path, monkeypatch):
    path, read_once = slope
    monkeypatch.setattr(site_files, "read_terrain", read_once)
    return partial(load, tmp_path, origin=AT_200_M, terrain_file=path)


TOWN = collection(
    HOUSE,
    feature(polygon(moved(SQUARE, 99)), name="unknown", building="yes"),
    feature(polygon(moved(SQUARE, 0, -450)), name="valley", building="yes", height=9),
    feature(point((0, 200)), name="capped", radius_m=10, ceiling_m=33),
)
TYPED = [box(-150, 100, -100, 150) | {"id": "typed", "height_m": 20}]


def test_roofs_stand_on_the_terrain_once_and_a_record_keeps_them(hillside, tmp_path):
    town = hillside(TOWN, BUILDINGS, buildings=TYPED)
    roofs_m = [each.roof_m for each in town.buildings]
    assert roofs_m == pytest.approx([35.7, 35.7, np.inf, -20.3, 33], abs=0.7)
    tops_m = [each.heights_m[1] for each in town.buildings]
    assert tops_m == pytest.approx(np.add(roofs_m, [0, 5, 5, 5, 0]))
    (tmp_path / "flown-scenario.json").write_text(town.model_dump_json(exclude_none=True))
    assert load_scenario(tmp_path / "flown-scenario.json") == town
    ((_, varied),) = variants(town, ["typed.height_m=21"])
    assert varied.buildings[0].roof_m == pytest.approx(roofs_m[0] + 1)
    assert varied.buildings[1:] == town.buildings[1:]


def test_written_buildings_read_back_as_airspace_and_as_buildings(hillside, tmp_path):
    town = hillside(TOWN, BUILDINGS, buildings=TYPED)
    write_plan_geojson(town, town.origin, plan(short()), tmp_path / "plan.geojson")
    written = (tmp_path / "plan.geojson").read_text()
    airspace, again = hillside(written, AIRSPACE), hillside(written, BUILDINGS)
    assert airspace.buildings == again.no_fly_zones == ()
    for old, zone, new in zip(town.buildings, airspace.zones, again.buildings, strict=True):
        assert zone.heights_m == old.heights_m == pytest.approx(new.heights_m)
        assert (new.id, new.roof_m) == (old.id, pytest.approx(old.roof_m))
        assert abs(zone.centre_m - old.centre_m) + abs(new.centre_m - old.centre_m) < 0.01


def test_on_a_slope_the_advised_height_puts_the_receiver_on_the_roof(hillside):
    indoors = {"position_m": [120, 105]}
    with pytest.raises(InputError, match=r"json:\d+: receiver: is inside building") as raised:
        hillside(HOUSE, BUILDINGS, receiver=indoors)
    height_m = float(re.search(r"receiver.height_m: (\S+)", str(raised.value))[1])
    town = hillside(HOUSE, BUILDINGS, receiver=indoors | {"height_m": height_m})
    assert town.receiver.height_m == pytest.approx(town.buildings[0].roof_m, abs=0.011)


def test_the_terrain_is_read_as_far_as_the_receiver(slope, tmp_path):
    far = {"position_m": [0, -900]}
    path = short_file(tmp_path, origin=AT_200_M, terrain_file=slope[0], receiver=far)
    assert load_scenario(path).receiver.height_m == pytest.approx(-90, abs=0.1)
