"""Reading KML. Each placemark becomes a GeoJSON feature, and follows the same rules."""

import contextlib
import html
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from secure_planner.formats.maps.geojson.features import Source
from secure_planner.formats.maps.site import Site
from secure_planner.formats.parsing.json_document import Node
from secure_planner.formats.parsing.text_files import fault_at
from secure_planner.formats.parsing.xml_document import Element
from secure_planner.scenario.fields import EAVESDROPPERS_FILE
from secure_planner.scenario.geodesy import Origin, along_geodesics_deg

_CONTAINERS = ("Document", "Folder")
_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon")
_PICTURES = ("GroundOverlay", "PhotoOverlay", "Model", "Track")
# Google Earth has no editor for a placemark's data, so its description may hold ours.
_DESCRIBED = re.compile(
    r"\b(role|floor_m|ceiling_m|radius_m|height_m|height_error_m|growth_mps|gain_db)"
    r" {0,9}[:=] {0,9}([^\s<;]+)",
    re.IGNORECASE,
)
_Line = list[list[str]]


def placemarks(
    site: Site, path: Path, root: Element, beside: Collection[Path] = ()
) -> Iterator[Source]:
    """Links are never followed. The files `beside` it in an archive are read in their turn."""
    if root.tag not in ("kml", "Placemark", *_CONTAINERS):
        cause = f"this XML is <{root.tag[:40]}>, and neither KML nor OpenStreetMap's"
        raise fault_at(path, root.sourceline, (), cause)
    names = {each.name for each in beside}
    for unread in root.iter("NetworkLink", *_PICTURES):
        is_link = unread.tag == "NetworkLink"
        if is_link and Path(_text(unread, ".//href")).name in names:
            continue
        if unread.tag in ("NetworkLink", "Track") and EAVESDROPPERS_FILE in site.request.file_keys:
            cause = f"this {unread.tag} is not read, and may stand for an eavesdropper"
            raise fault_at(path, unread.sourceline, (), f"{cause}; draw its region")
        if is_link:
            site.notes.leave_out("links, which are never followed", _text(unread, "name") or None)
        else:
            site.notes.leave_out("overlays, models and tracks")
    layers = {
        each: Node.on_line(path, each.sourceline, _text(each, "name") or None, ("name",))
        for each in root.iter(*_CONTAINERS)
    }
    for placemark in root.iter("Placemark"):
        shapes = [each for each in placemark.iter(*_GEOMETRIES) if not _is_boundary(each)]
        if shapes or not list(placemark.iter(*_PICTURES)):
            parts = [_geometry(shape, site.request.origin) for shape in shapes]
            place = Node.on_line(path, placemark.sourceline, None)
            held_by = (layers[each] for each in placemark.iterancestors(*_CONTAINERS))
            yield Source.of(place, _properties(placemark), parts, *held_by)


def _text(element: Element, below: str) -> str:
    return "".join(text for each in element.findall(below) for text in each.itertext()).strip()


def _is_boundary(shape: Element) -> bool:
    return bool(list(shape.iterancestors("Polygon")))


def _properties(placemark: Element) -> dict[str, Any]:
    described = _DESCRIBED.findall(html.unescape(_text(placemark, "description")))
    properties: dict[str, Any] = {key: value.rstrip(".,") for key, value in described}
    for data in placemark.iter("Data", "SimpleData"):
        properties[data.get("name", "")] = _text(data, "value") or (data.text or "").strip()
    if name := _text(placemark, "name"):
        properties = {k: v for k, v in properties.items() if k.lower() != "name"} | {"name": name}
    if list(placemark.iter("TimeSpan", "TimeStamp")):
        properties["limitedApplicability"] = True
    return properties


def _geometry(shape: Element, origin: Origin) -> dict[str, Any]:
    """Only a polygon on the ground has edges that are straight in degrees (OGC KML 2.2, 6.3)."""
    if shape.tag == "Polygon":
        rims, holes = (_lines(shape, f"{side}BoundaryIs//") for side in ("outer", "inner"))
        if _text(shape, "altitudeMode").startswith(("absolute", "relative")):
            rims, holes = ([_curved(r + r[:1], origin) for r in each] for each in (rims, holes))
        if len(rims) == 1:
            return {"type": "Polygon", "coordinates": rims + holes}
        return {"type": "MultiPolygon", "coordinates": [[rim] for rim in rims]}
    positions = [position for line in _lines(shape, "") for position in line]
    if shape.tag == "LinearRing":
        return {"type": "Polygon", "coordinates": [_curved(positions + positions[:1], origin)]}
    if shape.tag == "Point":
        return {"type": "MultiPoint", "coordinates": positions}
    return {"type": "LineString", "coordinates": _curved(positions, origin)}


def _lines(shape: Element, within: str) -> list[_Line]:
    """Google Earth takes spaces round a comma, though the standard does not."""
    texts = (" ".join(_text(each, ".").split()) for each in shape.findall(f"{within}coordinates"))
    lines = (text.replace(" ,", ",").replace(", ", ",").split() for text in texts)
    return [[position.rstrip(",").split(",") for position in line] for line in lines]


def _curved(line: _Line, origin: Origin) -> _Line:
    """With corners along its great circles. A faulty one stays, for its check to name."""
    with contextlib.suppress(ValueError):
        places = [(float(lat), float(lon), at) for at, (lon, lat, *_) in enumerate(line)]
        if places and all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon, _ in places):
            dense = along_geodesics_deg(origin, places).tolist()
            return [[str(lon), str(lat), *line[int(at)][2:]] for lat, lon, at in dense]
    return line
