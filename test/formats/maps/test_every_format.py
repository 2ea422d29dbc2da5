"""What holds for a map in any format."""

import random
import zipfile

import pytest
from map_files import (
    FIELD,
    collection,
    feature,
    in_each_format,
    kml,
    kml_polygon,
    load,
    moved,
    openair,
    openair_place,
    placemark,
    point_list,
    polygon,
    qgc_plan,
    qgc_polygon,
    wpl,
    zipped,
    zones_and_note,
)
from mutation import mutated

from secure_planner import InputError, plan
from support import airspace_clearance, short

WALL = [(-40, -60), (-30, -60), (-30, 5), (-40, 5)]
SITE = in_each_format(WALL, (5, -20), 15)
ZONES = [{"polygon_m": WALL}, {"position_m": (5, -20), "radius_m": 15}]
STRIP = [(-70, -50), (70, -50), (70, -25), (-70, -25)]
FENCES = {
    "GeoJSON": feature(polygon(STRIP), role="geofence"),
    "KML": kml(placemark("a", f"<description>role: geofence</description>{kml_polygon(STRIP)}")),
    "WPL": wpl((5000, [(0, -40)]), (5001, STRIP)),
    "ArduPilot": point_list([(0, -40), *STRIP, STRIP[0]]),
    "Mission Planner": "#saved by Mission Planner\n" + point_list([*STRIP, STRIP[0]]),
    "QGroundControl": qgc_plan(polygons=[qgc_polygon(True, STRIP)]),
}


@pytest.mark.parametrize(
    ("content", "typed"),
    [
        *(pytest.param(each, {"no_fly_zones": ZONES}, id=name) for name, each in SITE.items()),
        *(
            pytest.param(each, {"geofence": {"polygon_m": STRIP}}, id=f"{name} fence")
            for name, each in FENCES.items()
        ),
    ],
)
def test_one_site_gives_one_plan(tmp_path, content, typed):
    truth = short(**typed)
    made, expected = plan(load(tmp_path, content)), plan(truth)
    assert expected.secrecy_rate < 0.99 * plan(short()).secrecy_rate, "The site must matter"
    assert made.secrecy_rate == pytest.approx(expected.secrecy_rate, rel=1e-4)
    assert airspace_clearance(truth, made.path_m(truth.uav.start_xyz_m)) > -1e-3


@pytest.mark.parametrize("name", SITE)
def test_shapes_out_of_reach_are_left_out_unchecked(tmp_path, name):
    bowtie = moved([FIELD[i] for i in (0, 2, 1, 3)], 3_000)
    zones, note = zones_and_note(tmp_path, in_each_format(bowtie, (0, -300_000), 99)[name])
    assert zones == ()
    assert "shapes out of reach (2)" in note


@pytest.mark.parametrize("name", SITE)
def test_a_wide_disc_binds_though_its_centre_is_far(tmp_path, name):
    content = in_each_format(WALL, (0, 150_000), 149_800)[name]
    rim = next(zone for zone in load(tmp_path, content).no_fly_zones if zone.surrounds((0, 300)))
    assert not rim.surrounds((0, 100))


def edited(name, edit, files=SITE):
    """In an archive, it is the document that is edited."""
    if name.endswith("KMZ"):
        return zipped({"doc.kml": edit(files[name.replace("KMZ", "KML")])})
    return edit(files[name])


@pytest.mark.parametrize("name", SITE)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_as_saved_on_windows(tmp_path, name, encoding):
    saved = edited(name, lambda data: f"\n{data.decode()}".replace("\n", "\r\n").encode(encoding))
    areas = [
        [zone.polygon for zone in load(tmp_path, each).no_fly_zones] for each in (saved, SITE[name])
    ]
    assert areas[0] == areas[1]


ARCS = openair(
    "arcs",
    *(f"V X={openair_place((300, 300))}", "DA 0.05,0,90", "V D=-"),
    f"DB {openair_place((300, 200))}, {openair_place((200, 300))}",
) + openair("way", "V W=0.02", *(f"DY {openair_place(at)}" for at in FIELD), lower="FL 65")
HUGE = in_each_format([(200, -2e5), (3e5, 0), (200, 2e5)], (0, 150_000), 149_800)
SEEDS = SITE | {f"huge {name}": each for name, each in HUGE.items()}
SEEDS |= {"arcs": ARCS.encode(), "ArduPilot": FENCES["ArduPilot"].encode()}
SEEDS |= {"WPL fence": FENCES["WPL"].encode()}


@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, name):
    draw, refusals = random.Random(name), []
    for _ in range(rounds := 100):
        try:
            load(tmp_path, edited(name, lambda data: mutated(data, draw), SEEDS))
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < rounds
    assert [each for each in refusals if "maps/site" not in each] == []


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_damaged_archive_gives_the_same_zones_or_is_refused_by_name(tmp_path, method):
    archive = zipped({"doc.kml": SITE["KML"]}, method)
    whole, draw, refusals = load(tmp_path, archive), random.Random(method), []
    for _ in range(rounds := 100):
        damaged = bytearray(archive)
        damaged[draw.randrange(len(archive))] ^= 1 << draw.randrange(8)
        try:
            assert load(tmp_path, bytes(damaged)) == whole
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < rounds
    assert [each for each in refusals if "maps/site" not in each] == []


def test_a_name_stays_text_in_the_note(tmp_path):
    content = collection(feature(polygon(WALL), type="NO_RESTRICTION", name="a\x1b[2J\nnote: b"))
    assert zones_and_note(tmp_path, content)[1].isprintable()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "the file is empty"),
        ("name,wkt\nmast,POINT (4 52)\n", "not a map that can be read; expected GeoJSON"),
        ('<gpx version="1.1"/>', "this XML is <gpx>, and neither KML nor OpenStreetMap's"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader\x18", ".osm.pbf is not read; make a .osm of it"),
        ('```json\n{"type": "Feature"}\n```', "a Markdown fence"),
    ],
)
def test_another_format_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)
