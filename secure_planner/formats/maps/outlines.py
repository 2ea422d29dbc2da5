"""Making a map's outlines usable: cutting down the huge, mending the faulty, widening."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike

from secure_planner.common.arrays import Floats
from secure_planner.formats.maps.reach import DEGREE_M, Extent

Rings = list[list[list[float]]]  # A rim, and then its holes

_EDGE_DEG = 0.002  # An edge this short is straight both in degrees and on the map, within 2 mm
_SLIGHT = 0.01  # Of the area: a larger fault is corners in the wrong order, not a slip of the pen
_THINNEST_M = 0.5
_CHORDS = 1.06  # Makes up for what a widened outline's chords cut off its arcs


def clipped(rings_deg: Sequence[Floats], box: Extent, *, may_mend: bool) -> list[Rings] | None:
    """The parts of a polygon inside the box, as longitude and latitude. None if it is faulty."""
    area = _polygon([_beside(ring_deg, box.west) for ring_deg in rings_deg])
    if not area.is_valid and may_mend:
        area = _valid(area)
    if area.is_empty or not area.is_valid:
        return None
    west, south, east, north, _ = box
    windows = [shapely.box(west + turn, south, east + turn, north) for turn in (-360, 0, 360)]
    return _on_globe(shapely.segmentize(shapely.intersection(area, windows), _EDGE_DEG))


def widened(rings_deg: Sequence[Floats], by_m: float, *, is_area: bool) -> list[Rings]:
    """Polygons that hold all within that distance of an area, or of a line."""
    poleward = np.radians(min(abs(rings_deg[0][:, 1]).max(), 89))
    scale = DEGREE_M * np.array([np.cos(poleward), 1])
    rings_m = [_beside(ring_deg, rings_deg[0][0, 0]) * scale for ring_deg in rings_deg]
    shape: shapely.Geometry = _line(rings_m[0])
    if is_area:
        shape = area if (area := _polygon(rings_m)).is_valid and area.area else shape.convex_hull
    return _on_globe(shapely.transform(shape.buffer(by_m * _CHORDS, 4), lambda xy: xy / scale))


def joined(parts_deg: Sequence[Sequence[Floats]]) -> list[Rings] | None:
    """Polygons that were cut at the 180th meridian, whole again. None if one is faulty."""
    areas = [_polygon([_beside(ring_deg, 180) for ring_deg in rings]) for rings in parts_deg]
    return _on_globe(shapely.union_all(areas)) if shapely.is_valid(areas).all() else None


def meets(line_deg: Floats, box: Extent) -> bool:
    return bool(_line(_beside(line_deg, box.west)).intersects(shapely.box(*box[:4])))


def mended(rings_m: Sequence[ArrayLike], *, may_guess: bool) -> list[Rings]:
    """Sound polygons that cover a faulty one. Empty if what was meant would be a guess."""
    area = _polygon(rings_m)
    rim = shapely.Polygon(area.exterior)
    enclosed_m2 = _valid(rim).area
    if abs(enclosed_m2 - rim.area) < _SLIGHT * enclosed_m2 and (parts := _rings(_valid(area))):
        return parts
    if not may_guess:
        return []
    hull = shapely.multipoints(rings_m[0]).convex_hull
    return _rings(hull if hull.area > _THINNEST_M**2 else hull.buffer(_THINNEST_M, quad_segs=2))


def _beside(ring_deg: Floats, lon_deg: float) -> Floats:
    """Joins a ring that steps over the 180th meridian. One round the whole globe stays as it is."""
    lons_deg = ring_deg[:, 0]
    if np.ptp(lons_deg) < 359.99999:
        lons_deg = np.unwrap(lons_deg, period=360)
        lons_deg = lons_deg - 360 * round((lons_deg.mean() - lon_deg) / 360)
    return np.c_[lons_deg, ring_deg[:, 1]]


def _on_globe(areas: ArrayLike | shapely.Geometry) -> list[Rings]:
    return [
        [[[lon - 360 * round(lon / 360), lat] for lon, lat in ring] for ring in rings]
        for rings in _rings(areas)
    ]


def _line(places: Floats) -> shapely.Geometry:
    return shapely.LineString(places) if np.ptp(places, axis=0).any() else shapely.Point(places[0])


def _polygon(rings: Sequence[ArrayLike]) -> shapely.Polygon:
    rim, *holes = (np.asarray(ring, float) for ring in rings)
    if len(rim) < 3:
        return shapely.Polygon()
    return shapely.Polygon(rim, [hole for hole in holes if len(hole) >= 3])


def _valid(area: shapely.Polygon) -> shapely.Geometry:
    """Empty for a scribble, whose millions of crossings would take minutes to resolve."""
    if area.is_empty or area.is_valid:
        return area
    rings = map(shapely.get_coordinates, shapely.get_rings(area))
    edges = shapely.linestrings(np.vstack([np.stack([r[:-1], r[1:]], axis=1) for r in rings]))
    tree, allowed = shapely.STRtree(edges), 10 * len(edges) + 10_000
    for some in np.array_split(edges, len(edges) // 100 + 1):
        if (allowed := allowed - tree.query(some).shape[1]) < 0:
            return shapely.Polygon()
    return shapely.make_valid(area, method="structure", keep_collapsed=False)


def _rings(areas: ArrayLike | shapely.Geometry) -> list[Rings]:
    return [
        [shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(areas)
        if part.area > 0
    ]
