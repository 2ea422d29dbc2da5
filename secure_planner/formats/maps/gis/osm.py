"""OpenStreetMap's elements as features, from its XML or from Overpass's JSON.

GDAL's driver is not used: it reads no JSON, and drops tags and incomplete ways in silence.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely
from pydantic import FiniteFloat, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from secure_planner.common.text import printable
from secure_planner.formats.maps.geojson.features import Source, add_features
from secure_planner.formats.maps.geojson.obstacles import WOOD, kind_of
from secure_planner.formats.maps.geojson.osm_tags import tags_in
from secure_planner.formats.maps.gis.systems import as_geojson
from secure_planner.formats.maps.site import Site
from secure_planner.formats.parsing.json_document import Node
from secure_planner.formats.parsing.xml_document import Element

_LINES = {"highway", "railway", "waterway", "aerialway", "route", "barrier", "power", "contour"}
_SPARE_M = 10  # For a flight's margin
_REMARK = "the answer may be cut short, so run the query again. It says {!r:.200}"
_INCOMPLETE = (
    "{:.40} would bind, but lacks nodes or ways; export a larger area, or query `out geom;`"
)


class _Element(TypedDict, total=False):
    """As Overpass's JSON has it. A member or a corner is one too, with a `ref` to the whole."""

    type: str
    id: str
    ref: str
    role: str
    lon: FiniteFloat
    lat: FiniteFloat
    tags: dict[str, str]
    nodes: list[str]
    geometry: list["_Element | None"]
    members: list["_Element"]


_ELEMENT = TypeAdapter(_Element)
_Tags = Mapping[str, str]
_Line = list[Any]  # Of [longitude, latitude], with None for a node that the file lacks


def from_xml(site: Site, path: Path, root: Element) -> Iterator[Source]:
    for remark in root.iter("remark", "error"):
        raise Node.on_line(path, remark.sourceline, None).fault(_REMARK.format(remark.text))
    listed = root.iterchildren("node", "way", "relation")
    kept = (e for e in listed if e.get("action") != "delete" and e.get("visible") != "false")
    return _sources(site, (Node.on_line(path, e.sourceline, _as_json(e)) for e in kept))


def _as_json(element: Element) -> dict[str, Any]:
    given = {"type": element.tag, **element.attrib}
    for child in element.iterchildren("tag", "nd", "member"):
        if child.tag == "tag":
            given.setdefault("tags", {})[child.get("k")] = child.get("v")
        elif child.tag == "nd":
            given.setdefault("geometry", []).append(dict(child.attrib))
        elif element.tag == "relation":
            given.setdefault("members", []).append(_as_json(child))
    element.clear(keep_tail=True)  # A town's tree takes a gigabyte, which can now be used again
    return given


def from_json(site: Site, root: Node) -> Iterator[Source]:
    if (remark := root.get("remark")).value:
        raise remark.fault(_REMARK.format(remark.value))
    return _sources(site, root["elements"].entries())


def _sources(site: Site, nodes: Iterable[Node]) -> Iterator[Source]:
    elements: dict[str, _Element] = {}
    shapes: dict[str, Node] = {}  # Not the nodes that are mere corners
    for count, node in enumerate(nodes):
        try:
            element = _ELEMENT.validate_python(node.value)
        except ValidationError as error:
            raise node.fault(error.errors()[0]["msg"], error.errors()[0]["loc"]) from None
        name = f"{(kind := element.get('type'))}/{element.get('id', f'#{count}')}"
        elements[name] = elements.get(name, {}) | element  # A query may list it again, with no tags
        if kind not in ("area", "count") and (kind != "node" or element.get("tags")):
            shapes.setdefault(name, replace(node, value=None))
    members = {_name(member) for each in elements.values() for member in each.get("members", ())}
    for name, node in shapes.items():
        if name not in members or elements[name].get("tags"):
            yield from _drawn(site, node, name, elements)


def _name(member: _Element) -> str:
    return f"{member.get('type')}/{member.get('ref')}"


def _drawn(site: Site, node: Node, name: str, elements: Mapping[str, _Element]) -> Iterator[Source]:
    element = elements[name]
    tags = element.get("tags", {})
    members = [elements.get(_name(each), {}) | each for each in element.get("members", ())]
    if is_area := tags.get("type") in ("multipolygon", "boundary") and bool(members):
        parts = [each for each in members if each.get("type") == "way" and not _is_inner(each)]
        if len(tags) == 1:  # Older maps have the tags on the outer ways
            tags = {k: v for each in parts for k, v in each.get("tags", {}).items()}
    else:  # Any other relation lends its tags to those members that have none
        parts = [each for each in members if "tags" not in each and each.get("type") != "relation"]
        if members and not parts:
            return
    lines, tags = [_line(each, elements) for each in parts or [element]], tags | {"@id": name}
    if not all(map(all, lines)):
        corners = _corners(element)
        is_open = not is_area and bool(members or corners[:1] != corners[-1:])
        _leave_out_incomplete(site, node, tags, lines, is_open)
    elif is_area:
        holes = (_line(each, elements) for each in members if _is_inner(each))
        yield Source.of(node, tags, [as_geojson(_area(lines, list(filter(all, holes))))])
    else:
        yield Source.of(node, tags, [_geometry(line, tags) for line in lines])


def _leave_out_incomplete(site: Site, node: Node, tags: _Tags, known: Any, is_open: bool) -> None:
    """Raises InputError if it may be near, and a stand-in with its tags binds at the start."""
    if site.leaves_out_far(node, known, None):
        return
    lon, lat = site.reach.start_deg
    outline = [[lon, lat], [lon + 1e-4, lat], [lon, lat + 1e-4], [lon, lat]]
    stand_in = Source.of(node, tags, [_geometry(outline[:2] if is_open else outline, tags)])
    add_features(trial := Site(site.request), [stand_in])
    binding = trial.zones
    # The edge of an export often cuts a wood. Over flat ground, a higher flight cannot meet it.
    if kind_of(tags_in(tags)) is WOOD and not site.request.terrain:
        lowest_m = site.reach.uav.lowest_m - _SPARE_M
        binding = [zone for zone in binding if zone.heights_m[1] > lowest_m]
    if binding or trial.geofences or trial.eavesdroppers:
        raise node.fault(printable(_INCOMPLETE.format(tags["@id"])))
    site.notes.leave_out("incomplete shapes that do not bind")


def _is_inner(member: _Element) -> bool:
    return member.get("role") == "inner"


def _corners(way: _Element) -> list[_Element | None]:
    return way.get("geometry") or [{"ref": ref} for ref in way.get("nodes", ())]


def _line(element: _Element, elements: Mapping[str, _Element]) -> _Line:
    corners = (each or {} for each in _corners(element) or [element])
    nodes = (elements.get(f"node/{each.get('ref')}", {}) | each for each in corners)
    return [[each["lon"], each["lat"]] if each.keys() >= {"lon", "lat"} else None for each in nodes]


def _geometry(line: _Line, tags: _Tags) -> dict[str, Any]:
    if len(line) == 1:
        return {"type": "Point", "coordinates": line[0]}
    if len(line) > 3 and line[0] == line[-1] and ("building" in tags or _LINES.isdisjoint(tags)):
        return {"type": "Polygon", "coordinates": [line]}
    return {"type": "LineString", "coordinates": line}


def _area(outer: list[_Line], inner: list[_Line]) -> shapely.Geometry:
    """Ways join end to end. Where the outer ones make no sound rings, their hull covers them."""
    ways, holes = ([shapely.LineString([w[0], *w]) for w in each] for each in (outer, inner))
    faces, *leftovers = shapely.polygonize_full(ways)
    if faces.is_empty or not shapely.is_empty(leftovers).all():
        return shapely.MultiLineString(ways).convex_hull.buffer(1e-7, quad_segs=1)
    rims, yards = (
        shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(each)))
        for each in (faces, shapely.polygonize(holes))
    )
    inside = (yards[rim.covers(yards) & ~rim.equals(yards)] for rim in rims)
    return shapely.union_all(shapely.difference(rims, list(map(shapely.union_all, inside))))
