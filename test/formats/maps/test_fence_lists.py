"""QGC WPL 110, and ArduPilot's and PX4's lists of points."""

import re
import shutil

import pytest
from map_files import BUILDINGS, FIELD, ORIGIN, SQUARE, lat_lon, load, moved, point_list, read, wpl
from pymavlink import mavwp

from secure_planner import InputError
from secure_planner.formats.scenario.scenario_file import read_scenario
from support import CASES


def test_polygons_in_a_row_are_told_apart_by_their_counts(tmp_path):
    zones = (5002, SQUARE), (5002, moved(SQUARE, -300)), (5004, [(0, 200)], 20)
    content = wpl((16, [(0, 0)]), (5001, FIELD), (5003, [(0, 0)], 450), *zones)
    found = read(tmp_path, content)
    assert [round(zone.polygon.area) for zone in found.scenario.no_fly_zones] == [2_500, 2_500, 0]
    assert [fence.radius_m for _, fence in found.scenario.named_geofences] == [None, 450]
    assert "items that are no fence (1)" in found.remarks[0]


def test_a_fence_as_mavproxy_saves_it(tmp_path):
    fence = mavwp.MAVFenceLoader()
    for place_m in [(0, 0), *FIELD, FIELD[0]]:
        fence.add_latlon(*lat_lon(place_m))
    fence.save(tmp_path / "saved")
    area_m2 = load(tmp_path, (tmp_path / "saved").read_text()).geofence.polygon.area
    assert area_m2 == pytest.approx(800 * 600, rel=1e-3)


@pytest.mark.parametrize(
    ("first", "heights_m"),
    [
        ("0 240", (-100, 140)),
        ("# AMSL\n110.5\t2500.0", (10.5, 2400)),
        ("-20, 400", (-120, 300)),
        ("0 0", (None, None)),
    ],
)
def test_px4s_list_begins_with_its_altitudes(tmp_path, first, heights_m):
    origin = ORIGIN | {"elevation_m": 100}
    fence = load(tmp_path, f"{first}\n{point_list(FIELD)}", origin=origin).geofence
    assert (fence.floor_m, fence.ceiling_m) == heights_m
    assert fence.polygon.area == pytest.approx(800 * 600)


def test_px4s_degrees_minutes_and_seconds(tmp_path):
    origin = {"lat_deg": -0.5, "lon_deg": 36.75, "elevation_m": 1900}
    content = "0 2500\nDMS -0 -29 -24 36 44 24\nDMS 0 -30 -36 36 44 24\n"
    content += "dms 0 -30 -36 36 45 36\n-0.49 36.76"
    bounds_m = load(tmp_path, content, origin=origin).geofence.polygon.bounds
    assert bounds_m == pytest.approx((-1113.2, -1105.7, 1113.2, 1105.7), abs=0.1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (wpl((16, FIELD)), "holds no zone or fence"),
        (wpl((5001, FIELD)).replace("110", "100", 1), ":1: expected QGC WPL 110"),
        (
            wpl((5001, FIELD[:3], 4), (5002, SQUARE)),
            ":2: this polygon should have 4 corners, and has 3",
        ),
        (wpl((5001, FIELD))[:-12], ":5: expected 12 columns"),
        (wpl((5001, FIELD)).replace("0\t5001", "1\t5001"), ":2: frame 1 is not in latitude"),
        (wpl((5005, [(0, 0)], 50)), "a circle round home"),
        (wpl((5004, [(0, 0)], -5)), ":2: radius: should be greater"),
        (point_list(FIELD) + "52.2\n", ":5: expected a latitude and a longitude"),
        ("0 140\n" + point_list(FIELD), ":1: PX4's fence lies between these heights"),
        ("0 0\nDMS -33 30 0 4 0 0\n", ":2: PX4 adds these up"),
        ("0 0\nDMS 52 12 0 4 24\n", ":2: expected a latitude and a longitude"),
        ("0 0\n", "expected a list of corners"),
        (point_list(FIELD[:3]), "needs at least 3 different corners"),
    ],
    ids=lambda value: value if "\t" not in value else "",
)
def test_a_faulty_list_is_refused(tmp_path, content, message):
    with pytest.raises(InputError) as raised:
        load(tmp_path, content)
    assert message in str(raised.value)


def test_a_fence_is_no_file_of_buildings(tmp_path):
    with pytest.raises(InputError, match="holds only airspace; buildings_file takes GeoJSON"):
        load(tmp_path, wpl((5002, SQUARE)), BUILDINGS)


@pytest.mark.parametrize("name", ["field/px4-geofence", "inputs/wpl-fence", "obstacles/class-g"])
@pytest.mark.parametrize(
    "saved",
    [
        str.lower,
        lambda text: f"My field\n\nExported in 2026\n{text}",
        lambda text: re.sub(r"(?m)(?<=\d)[ \t](?=[-\d])(?!.*[A-Z:])", ";", text),
    ],
)
def test_a_text_map_as_people_save_it(tmp_path, name, saved):
    read = read_scenario(CASES / f"{name}.yaml")
    path = read.files["airspace_file"]
    (tmp_path / path.name).write_text(saved(path.read_text()))
    again = read_scenario(shutil.copy(CASES / f"{name}.yaml", tmp_path))
    shapes = [
        [(z.polygon_m, z.heights_m) for z in filter(None, [*each.no_fly_zones, each.geofence])]
        for each in (read.scenario, again.scenario)
    ]
    assert shapes[0] == shapes[1] != []
