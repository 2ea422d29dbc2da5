"""KML and KMZ, with the limits on XML and archives."""

import socket
import struct
import zipfile

import pyproj
import pytest
import shapely
from map_files import (
    FIELD,
    SQUARE,
    kml,
    kml_polygon,
    kml_ring,
    load,
    moved,
    placemark,
    zipped,
    zones_and_note,
)

from secure_planner import InputError

DEPOT = placemark("Depot", kml_polygon(SQUARE))
PIN = "<Point><coordinates>4.4,52.2,0</coordinates></Point>"


def test_folders_parts_holes_lines_and_labels(tmp_path):
    parts = f"{PIN}<MultiGeometry>{kml_polygon(FIELD, SQUARE)}</MultiGeometry>{kml_polygon(SQUARE)}"
    path = kml_ring(moved(SQUARE, -300)).replace("LinearRing", "LineString").replace(",", ", ")
    data = '<SchemaData><SimpleData name="ceiling_m">30</SimpleData></SchemaData>'
    content = kml(
        "<Folder><name>Zones</name><Folder>",
        placemark("<![CDATA[A & <b>]]>", f"<MultiGeometry>{parts}</MultiGeometry>"),
        "</Folder></Folder>",
        f"<kml:Placemark><ExtendedData>{data}</ExtendedData>{path}</kml:Placemark>",
        "<GroundOverlay/>",
    )
    zones, note = zones_and_note(tmp_path, content)
    assert [(zone.id, round(zone.polygon.area), zone.ceiling_m) for zone in zones] == [
        ("A & <b>", 477_500, None),
        ("A & <b> (part 2)", 2_500, None),
        ("site line 7", 2_500, 30),
    ]
    assert "overlays, models and tracks (1); points with no radius_m (1)" in note


def test_altitudes_in_coordinates_make_no_ceiling(tmp_path):
    (zone,), note = zones_and_note(tmp_path, kml(DEPOT.replace(",0", ",25")))
    assert zone.ceiling_m is None
    assert "Altitudes among the coordinates are not read" in note


WIDE = "3.8,52.2 5,52.2 5,52.3 3.8,52.3 3.8,52.2"
RING = f"<LinearRing><coordinates>{WIDE}</coordinates></LinearRing>"
RIM = f"<outerBoundaryIs>{RING}</outerBoundaryIs>"


@pytest.mark.parametrize(
    ("shape", "is_great_circle"),
    [
        (f"<LineString><coordinates>{WIDE}</coordinates></LineString>", True),
        (RING.replace(" 3.8,52.2<", "<"), True),
        (f"<Polygon><altitudeMode>absolute</altitudeMode>{RIM}</Polygon>", True),
        (f"<Polygon><tessellate>1</tessellate>{RIM}</Polygon>", False),
    ],
)
def test_only_a_polygon_on_the_ground_follows_its_parallel(tmp_path, shape, is_great_circle):
    globe = pyproj.Geod(ellps="WGS84")
    (middle_deg,) = globe.npts(3.8, 52.2, 5, 52.2, 1)
    north_m = globe.inv(4.4, 52.2, *middle_deg)[2] * is_great_circle
    (zone,) = load(tmp_path, kml(placemark("a", shape))).no_fly_zones
    crossed = zone.polygon.intersection(shapely.LineString([(0, -500), (0, 500)]))
    assert crossed.bounds[1] == pytest.approx(north_m, abs=0.03)


def test_a_line_far_down_a_long_file_is_named(tmp_path):
    with pytest.raises(InputError, match=":70005: geometry"):
        load(tmp_path, kml("\n" * 70_000, DEPOT.replace("4.4", "x", 1)))


def test_every_kml_file_of_an_archive_is_read(tmp_path):
    link = "<NetworkLink><Link><href>layers/b.kml</href></Link></NetworkLink>"
    files = {"doc.kml": kml(link, DEPOT), "layers/b.kml": kml(DEPOT), "__MACOSX/._doc.kml": "\0\5"}
    zones, note = zones_and_note(tmp_path, zipped(files))
    assert len(zones) == 2
    assert "Left out" not in note


def test_no_link_or_entity_is_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/more.kml"
        link = f"<NetworkLink><name>more</name><Link><href>{url}</href></Link></NetworkLink>"
        assert "never followed ('more')" in zones_and_note(tmp_path, kml(link, DEPOT))[1]
        for doctype in (f'SYSTEM "{url}"', f'[<!ENTITY a SYSTEM "{url}">]', '[<!ENTITY a "aa">]'):
            with pytest.raises(InputError, match="DOCTYPE that defines or links entities"):
                load(tmp_path, f"<!DOCTYPE kml {doctype}><kml>&a;{DEPOT}</kml>")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def claiming(size, archive):
    """With another unpacked size for its only file."""
    at = archive.index(b"PK\x01\x02") + 24
    return archive[:at] + struct.pack("<I", size) + archive[at + 4 :]


KMZ = zipped({"doc.kml": kml(DEPOT)})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (kml(DEPOT)[:-9], ":5: not valid XML"),
        (kml(DEPOT.replace("Depot", "A & B")), ":4: not valid XML"),
        (kml(DEPOT.replace("4.4", "x", 1)), ":4: geometry.coordinates[0][0]: expected two numbers"),
        (kml(placemark("pin", PIN)), "holds no zone or fence; draw one"),
        (
            kml(f"<Folder><name>My geofence</name>{DEPOT}</Folder>"),
            "is this a shape to stay inside?",
        ),
        (kml("<Folder>" * 3_000), ":4: not valid XML: Excessive depth"),
        (kml("<gx:/>"), ":4: not valid XML"),
        (kml("<a/>" * 2_000_001), "more than 2,000,000 elements"),
        (claiming(100_000_001, KMZ), "unpacks to over the limit of 100 MB"),
        (claiming(10, KMZ), "the archive cannot be unpacked"),
        (KMZ[:-30], "the archive cannot be unpacked"),
        (
            zipped({"doc.kml": kml(DEPOT), "more.kmz": KMZ}),
            "more.kmz: an archive inside an archive",
        ),
        (zipped({"doc.kml": kml(DEPOT)}, zipfile.ZIP_BZIP2), "another method than deflate"),
        (zipped({"zones.shp": ""}), "is neither a Shapefile nor"),
        (zipped({"zones.txt": ""}), "holds no .kml, .shp or .gpkg file"),
        (zipped(dict.fromkeys(map(str, range(10_001)), ""), 0), "more than 10,000 files"),
        (zipped({"../a.kml": "<kml>"}), "site/../a.kml:1: not valid XML"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_a_faulty_or_oversized_file_is_refused(tmp_path, content, message):
    with pytest.raises(InputError) as raised:
        load(tmp_path, content)
    assert message in str(raised.value)
