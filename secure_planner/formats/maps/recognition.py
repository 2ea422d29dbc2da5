"""Telling a map's format by its content, whatever the file is called."""

import json
import re

from secure_planner.common.errors import InputError
from secure_planner.formats.maps import fence_lists
from secure_planner.formats.maps.ed269 import read_ed269, zones_of_ed269
from secure_planner.formats.maps.geojson.features import read_geojson
from secure_planner.formats.maps.kml import read_kml
from secure_planner.formats.maps.openair.records import OPENAIR, read_openair
from secure_planner.formats.maps.qgc_fence import read_qgc_fence
from secure_planner.formats.maps.site import Request, Site
from secure_planner.formats.parsing.archives import is_archive, unpacked
from secure_planner.formats.parsing.faults import AIRSPACE_FILE
from secure_planner.formats.parsing.json_document import Node, parse_json, syntax_fault
from secure_planner.formats.parsing.text_files import decoded

_MAX_LINES = 2_000_000
_FORMATS = "GeoJSON, ED-318, ED-269, KML, KMZ, OpenAir, a .plan, QGC WPL 110 or ArduPilot's fence"
_TEXT_READERS = (
    (fence_lists.WPL_HEADER.match, fence_lists.read_wpl),
    (OPENAIR.search, read_openair),
    (fence_lists.POINT_LIST.match, fence_lists.read_point_list),
)
_NEXT_FEATURE = re.compile(r"}([ \t]*\n\s*){")


def read_map(data: bytes, request: Request) -> Site:
    path = request.path
    if is_archive(data):
        files = unpacked(path, data, ".kml")
        return read_kml({name: decoded(name, each) for name, each in files.items()}, request)
    if not (text := decoded(path, data)).strip():
        raise InputError(f"{path}: the file is empty")
    if re.match(r"\s*<", text):
        return read_kml({path: text}, request)
    if not re.match(r"\s*[{\[]", text):
        for matches, read in _TEXT_READERS:
            if matches(text):
                _require_airspace(request)
                if text.count("\n") > _MAX_LINES:
                    raise InputError(f"{path}: the file has more than {_MAX_LINES:,} lines")
                return read(text, request)
        if '{"' not in "".join(text[:1000].split()):  # Else JSON's faults say more
            raise InputError(f"{path}: not a map that can be read; expected {_FORMATS}")
    return _read_json_map(_parse_json(request, text), request)


def _parse_json(request: Request, text: str) -> Node:
    """QGIS and osmium also write one feature a line, with no collection round them."""
    try:
        if text.startswith("\x1e") or _NEXT_FEATURE.search(text, 0, 10**6):
            features = _NEXT_FEATURE.sub(r"},\1{", text.replace("\x1e", ""))
            if re.match(r'\s*{\s*"type"\s*:\s*"Feature"', features):
                text = f'{{"type": "FeatureCollection", "features": [{features}]}}'
        return parse_json(request.path, text, is_map=True)
    except json.JSONDecodeError as error:
        raise syntax_fault(request.path, error) from error


def _read_json_map(root: Node, request: Request) -> Site:
    if zones := zones_of_ed269(root):
        _require_airspace(request)
        return read_ed269(zones, request)
    is_object = root.value is not None and not isinstance(root.value, list | str | bool)
    names = root.members() if is_object else {}
    if "fileType" in names:
        _require_airspace(request)
        return read_qgc_fence(root, request)
    if "type" in names:
        return read_geojson(root, request)
    if "elements" in names:
        raise root.fault("this is Overpass's own JSON; export it as GeoJSON")
    raise root.fault(
        'neither GeoJSON, which has a "type", nor a .plan, which has a "fileType", nor ED-269 with'
        " a zone in it"
    )


def _require_airspace(request: Request) -> None:
    for key in request.file_keys:
        if key != AIRSPACE_FILE:
            raise InputError(f"{request.path}: holds only airspace; {key} takes GeoJSON or KML")
