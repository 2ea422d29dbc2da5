"""Telling a map's format by its content, whatever the file is called."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from secure_planner.common.errors import InputError
from secure_planner.formats.maps import kml, station_fences
from secure_planner.formats.maps.ed269 import read_ed269, zones_of_ed269
from secure_planner.formats.maps.geojson.features import Source, add_features, read_geojson
from secure_planner.formats.maps.gis import layers, osm, systems
from secure_planner.formats.maps.openair.records import OPENAIR, read_openair
from secure_planner.formats.maps.site import MapRequest, Site
from secure_planner.formats.parsing.archives import unpacked
from secure_planner.formats.parsing.json_document import Node, Repeated, parse_json
from secure_planner.formats.parsing.text_files import decoded
from secure_planner.formats.parsing.xml_document import parse_xml
from secure_planner.scenario.fields import AIRSPACE_FILE

_MAX_LINES = 2_000_000
_FOR_ANY_KEY = "GeoJSON, KML, KMZ, a Shapefile, a GeoPackage, .osm or Overpass JSON"
_FORMATS = f"{_FOR_ANY_KEY}; or ED-318, ED-269, OpenAir, a .plan or an autopilot's fence list"
_TEXT_READERS = (
    (station_fences.WPL_HEADER.match, station_fences.read_wpl),
    (OPENAIR.search, read_openair),
    (station_fences.POINT_LIST.match, station_fences.read_point_list),
)
# Lines of words above the data, which begin as no command of these formats does.
_TITLE = re.compile(
    r"\A(\s*(?!([ADST]\w?|V|QGC|DMS)\b)[^\W\d](?=.{0,200}[^\W\d]{3}).*\n){1,9}", re.IGNORECASE
)
_NEXT_FEATURE = re.compile(r"}([ \t]*\n\s*){")


def read_map(site: Site, data: bytes) -> None:
    path = site.request.path
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        add_features(site, _in_archive(site, unpacked(path, data, (".kml", *layers.SUFFIXES))))
    elif layers.kind_of(data):
        add_features(site, layers.rows(site, path, data, {}))
    elif b"OSMHeader" in data[:16]:
        raise InputError(f"{path}: .osm.pbf is not read; make a .osm of it with osmium extract")
    elif re.match(r"\s*<", text := decoded(path, data)):
        root = parse_xml(path, text)
        read = osm.from_xml if root.tag == "osm" else kml.placemarks
        add_features(site, read(site, path, root))
    else:
        _read_text(site, text)


def _in_archive(site: Site, files: Mapping[Path, bytes]) -> Iterator[Source]:
    maps = [path for path in files if path.suffix.lower() in (".kml", *layers.MARKS)]
    if not maps:
        cause = "the archive holds no .kml, .shp or .gpkg file; unpack it, and name the map"
        raise InputError(f"{site.request.path}: {cause}")
    for path in maps:
        if path.suffix.lower() == ".kml":
            yield from kml.placemarks(site, path, parse_xml(path, decoded(path, files[path])), maps)
        else:
            yield from layers.rows(site, path, files[path], files)


def _read_text(site: Site, text: str) -> None:
    path = site.request.path
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if not re.match(r"\s*[{\[]", text):
        body = _TITLE.sub(lambda title: "\n" * title[0].count("\n"), text)  # Keeps line numbers
        for matches, read in _TEXT_READERS:
            if matches(body):
                _require_airspace(site.request)
                if text.count("\n") > _MAX_LINES:
                    raise InputError(f"{path}: the file has more than {_MAX_LINES:,} lines")
                return read(site, body)
        if '{"' not in "".join(text[:1000].split()):  # Else JSON's faults say more
            raise InputError(f"{path}: not a map that can be read; expected {_FORMATS}")
    return _read_json_map(site, parse_json(path, _as_one_document(text)))


def _as_one_document(text: str) -> str:
    """QGIS and osmium also write one feature a line, with no collection round them."""
    if text.startswith("\x1e") or _NEXT_FEATURE.search(text, 0, 10**6):
        features = _NEXT_FEATURE.sub(r"},\1{", text.replace("\x1e", ""))
        if re.match(r'\s*{\s*"type"\s*:\s*"Feature"', features):
            return f'{{"type": "FeatureCollection", "features": [{features}]}}'
    return text


def _read_json_map(site: Site, root: Node) -> None:
    names = root.members() if isinstance(root.value, dict | Repeated) else {}
    if zones := zones_of_ed269(root):
        _require_airspace(site.request)
        read_ed269(site, zones)
    elif "fileType" in names:
        _require_airspace(site.request)
        station_fences.read_qgc_fence(site, root)
    elif "type" in names:
        systems.bring_to_wgs84(root, site.request.origin)
        read_geojson(site, root)
    elif "elements" in names:
        add_features(site, osm.from_json(site, root))
    else:
        cause = 'neither GeoJSON, which has a "type", nor a .plan, which has a "fileType", nor'
        raise root.fault(f"{cause} ED-269 with a zone in it")


def _require_airspace(request: MapRequest) -> None:
    for key in request.file_keys:
        if key != AIRSPACE_FILE:
            raise InputError(f"{request.path}: holds only airspace; {key} takes {_FOR_ANY_KEY}")
