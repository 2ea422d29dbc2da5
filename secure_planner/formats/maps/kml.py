"""Reading KML. Each placemark becomes a GeoJSON feature, and follows the same rules."""

import html
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from secure_planner.formats.maps.geojson.features import Source, add_features
from secure_planner.formats.maps.site import Request, Site
from secure_planner.formats.parsing.faults import EAVESDROPPERS_FILE, fault_at
from secure_planner.formats.parsing.json_document import Node
from secure_planner.formats.parsing.xml_document import Element, parse_xml

_CONTAINERS = ("Document", "Folder")
_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon")
_PICTURES = ("GroundOverlay", "PhotoOverlay", "Model", "Track")
# Google Earth has no editor for a placemark's data, so its description may hold ours.
_DESCRIBED = re.compile(
    r"\b(role|floor_m|ceiling_m|radius_m|height_m|height_error_m|growth_mps|gain_db)"
    r" {0,9}[:=] {0,9}([^\s<;]+)",
    re.IGNORECASE,
)
_TIMED = ("TimeSpan", "TimeStamp")


def read_kml(texts: Mapping[Path, str], request: Request) -> Site:
    """A KMZ archive may hold several files. Links are never followed, so all of them are read."""
    site = Site(request)
    for path, text in texts.items():
        root = parse_xml(path, text)
        if root.tag not in ("kml", "Placemark", *_CONTAINERS):
            cause = f"this XML is <{root.tag[:40]}> and not KML; export it as GeoJSON or KML"
            raise fault_at(path, root.line, (), cause)
        file = Element("", None, 0, [root])
        inside = {each.name for each in texts if each != request.path}
        for link in file.below("NetworkLink"):
            if not any(Path(href.text).name in inside for href in link.below("href")):
                _require_no_listener(request, path, link)
                site.notes.leave_out("links, which are never followed", _name(link))
        for picture in file.below(*_PICTURES):
            if picture.tag == "Track":
                _require_no_listener(request, path, picture)
            site.notes.leave_out("overlays, models and tracks")
        add_features(site, _sources(path, file, ()))
    return site


def _require_no_listener(request: Request, path: Path, unread: Element) -> None:
    if EAVESDROPPERS_FILE in request.file_keys:
        cause = f"this {unread.tag} is not read, and may stand for an eavesdropper; draw its region"
        raise fault_at(path, unread.line, (), cause)


def _sources(path: Path, parent: Element, layers: tuple[Node, ...]) -> Iterator[Source]:
    for element in parent.below("Placemark", *_CONTAINERS):
        if element.tag in _CONTAINERS:
            name = Node.on_line(path, element.line, _name(element), ("name",))
            yield from _sources(path, element, (*layers, name))
        elif any(element.below(*_GEOMETRIES)) or not any(element.below(*_PICTURES)):
            yield Source(Node.on_line(path, element.line, _feature(element)), layers)


def _name(element: Element) -> str | None:
    return element.child_text("name") or None


def _feature(placemark: Element) -> dict[str, Any]:
    described = _DESCRIBED.findall(html.unescape(placemark.child_text("description")))
    properties: dict[str, Any] = {key: value.rstrip(".,") for key, value in described}
    for data in placemark.below("Data", "SimpleData"):
        properties[data.name or ""] = data.child_text("value") or data.text
    if name := _name(placemark):
        properties = {k: v for k, v in properties.items() if k.lower() != "name"} | {"name": name}
    if any(placemark.below(*_TIMED)):
        properties["limitedApplicability"] = True
    parts = list(map(_geometry, placemark.below(*_GEOMETRIES)))
    whole = {"type": "GeometryCollection", "geometries": parts}
    geometry = parts[0] if len(parts) == 1 else whole
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _geometry(element: Element) -> dict[str, Any]:
    if element.tag == "Polygon":
        rims, holes = (
            [ring for boundary in element.below(tag) for ring in _rings(boundary)]
            for tag in ("outerBoundaryIs", "innerBoundaryIs")
        )
        if len(rims) == 1:
            return {"type": "Polygon", "coordinates": rims + holes}
        return {"type": "MultiPolygon", "coordinates": [[rim] for rim in rims]}
    positions = [position for ring in _rings(element) for position in ring]
    if element.tag == "LinearRing":
        return {"type": "Polygon", "coordinates": [positions]}
    if element.tag == "Point":
        return {"type": "MultiPoint", "coordinates": positions}
    return {"type": element.tag, "coordinates": positions}


def _rings(element: Element) -> Iterator[list[list[str]]]:
    """Google Earth takes spaces round a comma, though the standard does not."""
    for coordinates in element.below("coordinates"):
        text = " ".join(coordinates.text.split()).replace(" ,", ",").replace(", ", ",")
        yield [position.rstrip(",").split(",") for position in text.split()]
