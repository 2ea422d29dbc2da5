"""The points, lines and polygons of a GeoJSON geometry."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from secure_planner.formats.maps.entries import LINE, POINT, POLYGON
from secure_planner.formats.parsing.json_document import Node

_KINDS = {"Point": POINT, "LineString": LINE, "Polygon": POLYGON}
_WGS84 = re.compile(r".*(CRS:?84h?|EPSG[:/].*\b(4326|4979|4258))", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_NEARLY_CLOSED = 0.05  # Of its length. Not every drawing tool snaps the last point to the first


class Part(NamedTuple):
    kind: str
    place: Node
    holes: tuple[Node, ...]
    geometry: Node
    layer: Any  # ED-318's vertical limits, if it or the collection round it has them
    third_coordinate: str | None  # The first that was not zero

    def is_closed(self) -> bool:
        try:
            points = [(float(point[0]), float(point[1])) for point in self.place.value]
        except (TypeError, ValueError, LookupError):
            return True  # For the check of a polygon to name the fault
        length = sum(itertools.starmap(math.dist, itertools.pairwise(points)))
        return len(points) > 3 and not math.dist(points[0], points[-1]) > _NEARLY_CLOSED * length


def type_of(node: Node) -> object:
    """Any object may name a coordinate system, so each is checked as it is opened."""
    if (crs := node.get("crs")).value is not None:
        name = crs["properties"]["name"]
        if not _WGS84.fullmatch(str(name.value)[:100]):
            raise name.fault(f"is {name.value}; export the layer in WGS84 (EPSG:4326)")
    return node["type"].value


def positions(geometry: Any) -> Any:
    """All that it has, as given, in lists of any depth."""
    if not isinstance(geometry, dict):
        return None
    if "geometries" in geometry:
        return [positions(each) for each in _list(geometry["geometries"])]
    return geometry.get("coordinates")


def radii(geometry: Any) -> Iterator[Any]:
    """Those of its ED-318 circles, as given."""
    if isinstance(geometry, dict):
        if (extent := geometry.get("extent")) is not None:
            yield extent.get("radius") if isinstance(extent, dict) else None
        for each in _list(geometry.get("geometries")):
            yield from radii(each)


def parts(geometry: Node, layer: Any = None) -> Iterator[Part]:
    name = type_of(geometry)
    if (own_layer := geometry.get("layer").value) is not None:
        layer = own_layer
    if name == "GeometryCollection":
        for member in some(geometry["geometries"]):
            yield from parts(member, layer)
        return
    if (kind := _KINDS.get(str(name).removeprefix("Multi"))) is None:
        raise geometry["type"].unexpected("an area: a Polygon, or a Point with a radius")
    places = geometry["coordinates"]
    for place in [places] if name in _KINDS else some(places):
        rim, *holes = some(place) if kind == POLYGON else [place]
        if kind == POLYGON and any(isinstance(each, str) for each in _list(rim.value)[:1]):
            raise rim.unexpected("a ring: a list of corners, each [longitude, latitude]")
        rings = [[rim.value]] if kind == POINT else [_list(ring.value) for ring in (rim, *holes)]
        thirds = (each[2] for each in itertools.chain(*rings) if _has_height(each))
        rim, *holes = (flat(kind, ring) for ring in (rim, *holes))
        yield Part(kind, rim, tuple(holes), geometry, layer, next(filter(float, thirds), None))


def some(listed: Node) -> Iterator[Node]:
    if listed.value == []:
        raise listed.fault("is empty")
    return listed.entries()


def flat(kind: str, place: Node) -> Node:
    """Without third coordinates, which count from the ellipsoid or the sea."""
    given = place.value
    if kind != POINT and isinstance(given, list):
        return replace(place, value=[each[:2] if _has_height(each) else each for each in given])
    return replace(place, value=given[:2] if _has_height(given) else given)


def _has_height(position: Any) -> bool:
    """QGIS may add a fourth number. Anything else is left for the check of a position to refuse."""
    if type(position) is not list or len(position) not in (3, 4):
        return False
    return isinstance(position[2], str) and bool(_NUMBER.fullmatch(position[2]))


def _list(given: Any) -> list[Any]:
    return given if isinstance(given, list) else []
