"""Bringing shapes from any coordinate system to GeoJSON in WGS84."""

import contextlib
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from secure_planner.common.errors import InputError
from secure_planner.common.extras import require
from secure_planner.common.text import printable
from secure_planner.formats.maps.geojson.geometry import type_of
from secure_planner.formats.maps.reach import DEGREE_M, Extent
from secure_planner.formats.parsing.json_document import Node
from secure_planner.scenario.geodesy import Origin, always_straight_m

_EQUATOR_RADIUS_M = 6_378_137  # Of WGS84 and GRS80, whose datums all agree within about 2 m
_ASTRAY_M = 20_000
_MOST_PIECES = 1_000_000
_FAULTS = (ValueError, TypeError, LookupError, AttributeError, RuntimeError, ShapelyError)


class System:
    """Raises ValueError for a system or a shape that has no place on the globe."""

    def __init__(self, name: str) -> None:
        require("pyproj", "a map with a coordinate system of its own", "gis")
        import pyproj

        pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
        try:
            crs = pyproj.CRS(name).to_2d()
            is_modern = getattr(crs.ellipsoid, "semi_major_metre", 0) == _EQUATOR_RADIUS_M
            self.to_wgs84 = pyproj.Transformer.from_crs(
                crs, "EPSG:4326", always_xy=True, allow_ballpark=is_modern
            )
        except pyproj.exceptions.ProjError:
            cause = f"no way is known from its coordinate system, {name:.60}, to WGS84"
            raise ValueError(f"{cause}; assign it one by its EPSG code") from None
        self._unit_m = crs.axis_info[0].unit_conversion_factor if crs.is_projected else 0

    def may_meet(self, bounds: Any, box: Extent, within_m: float) -> Any:
        """For each shape's west, south, east and north in this system, (4, shapes)."""
        pad_deg = within_m / DEGREE_M / math.cos(math.radians(max(-box.south, box.north)))
        wide = box.west - pad_deg, box.south - pad_deg, box.east + pad_deg, box.north + pad_deg
        own = self.to_wgs84.transform_bounds(*wide, direction="INVERSE")
        lows, highs = bounds[:2].T, bounds[2:].T
        is_apart = ((lows > own[2:]) | (highs < own[:2])).any(axis=1)
        crosses_180 = (bounds[2] - bounds[0] > 180) & (not self._unit_m)
        return ~is_apart | crosses_180 | (max(map(abs, wide)) > 180 or own[0] > own[2])

    def geometries(self, shapes: Any, origin: Origin) -> list[Any]:
        """An edge is straight in its own system, so a long projected one gets corners first."""
        if self._unit_m:
            # The site's degrees under a wrong label would seem to be out of reach.
            site_deg = origin.lon_deg, origin.lat_deg
            are_alike = (abs(shapely.get_coordinates(shapes) - site_deg) < 1).all(axis=1)
            site = self.to_wgs84.transform(*site_deg, direction="INVERSE")
            if are_alike.any() and math.dist(site, site_deg) * self._unit_m > _ASTRAY_M:
                raise ValueError("its system is projected, but it holds degrees; assign WGS84")
            longest = always_straight_m(origin) / self._unit_m
            is_long = shapely.length(shapes) > longest
            if shapely.length(shapes[is_long]).sum() > _MOST_PIECES * longest:
                raise ValueError("its edges are too long in all; is its coordinate system right?")
            shapes[is_long] = shapely.segmentize(shapes[is_long], longest)
        in_degrees = shapely.transform(
            shapes, self.to_wgs84.transform, include_z=None, interleaved=False
        )
        if not np.isfinite(shapely.get_coordinates(in_degrees)).all():
            raise ValueError("a shape lies off the globe; is its coordinate system right?")
        return list(map(as_geojson, in_degrees))


def as_geojson(shape: shapely.Geometry | None) -> Any:
    """With numbers as text, as a file's are."""
    return json.loads(shapely.to_geojson(shape) or "null", parse_float=str, parse_int=str)


def bring_to_wgs84(root: Node, origin: Origin) -> None:
    """In place, if the GeoJSON is from before RFC 7946 and its one `crs` names another system."""
    if not root.get("crs").value or root.text.count('"crs"') > 1:
        return
    with contextlib.suppress(InputError):
        type_of(root)  # It refuses any system but WGS84
        return
    node = root["crs"]["properties"]["name"]
    try:
        system = System(str(node.value))
        for node in _simple_geometries(root):
            shapes = np.array([shapely.geometry.shape(node.value)])
            node.value.update(*system.geometries(shapes, origin))
    except InputError:
        raise
    except _FAULTS as error:
        raise node.fault(printable(f"{error!s:.200}")) from None
    del root.value["crs"]


def _simple_geometries(node: Node) -> Iterator[Node]:
    for name, member in node.members().items():
        if name == "coordinates":
            yield node
        elif member.value and name in ("features", "geometries", "geometry"):
            for each in [member] if name == "geometry" else member.entries():
                yield from _simple_geometries(each)
