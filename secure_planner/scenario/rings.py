"""What makes a list of corners a polygon's rim, or a hole in it."""

import itertools
import re
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import AfterValidator, BeforeValidator, Field

from secure_planner.scenario.fields import KeyConflictError, Point

MAX_VERTICES = 10_000
MAX_HOLES = 10_000

_Corners = tuple[Point, ...]


def _closing_corner_is_free(given: Any) -> Any:
    is_one_over = isinstance(given, list | tuple) and len(given) == MAX_VERTICES + 1
    return given[:-1] if is_one_over and str(given[0]) == str(given[-1]) else given


def _simple(given: _Corners) -> _Corners:
    """Drops repeated corners, such as the first one given again at the end."""
    corners = [corner for corner, _ in itertools.groupby(given)]
    if len(corners) > 1 and corners[0] == corners[-1]:
        corners.pop()
    if len(corners) < 3:
        raise ValueError(f"needs at least 3 different corners; found {len(corners)}")
    polygon = shapely.Polygon(corners)
    if polygon.is_valid and polygon.area > 0:
        return tuple(corners)
    if polygon.convex_hull.area == 0 or polygon.is_valid:
        raise ValueError("has no area: its corners are in one line")
    raise ValueError(
        f"crosses or touches itself{_at_fault(polygon)};"
        " list the corners in their order round the rim"
    )


Ring = Annotated[
    _Corners,
    Field(max_length=MAX_VERTICES),
    BeforeValidator(_closing_corner_is_free),
    AfterValidator(_simple),
]


def require_holes_inside(rim: _Corners, holes: Sequence[_Corners]) -> None:
    """As in GIS data, rings may meet at a point. Raises KeyConflictError with the hole's key."""
    if (whole := shapely.Polygon(rim, holes)).is_valid:
        return
    filled = shapely.Polygon(rim)
    shapely.prepare(filled)
    areas = np.array([shapely.Polygon(hole) for hole in holes])
    if not (is_inside := shapely.covers(filled, areas)).all():
        index = int(is_inside.argmin())
        if shapely.overlaps(filled, areas[index]):
            cause = f"crosses the polygon's rim{_at_fault(shapely.Polygon(rim, [holes[index]]))}"
        else:
            cause = "is not inside the polygon"
        raise KeyConflictError(("holes_m", index), cause)
    tree = shapely.STRtree(areas)
    for index, area in enumerate(areas):
        for other in sorted(tree.query(area, "intersects")):
            if other < index and not (pair := shapely.MultiPolygon([areas[other], area])).is_valid:
                cause = f"overlaps or borders hole [{other}]{_at_fault(pair)}; join the two"
                raise KeyConflictError(("holes_m", index), cause)
    cause = f"must leave the polygon in one piece, with its rim whole; it is cut{_at_fault(whole)}"
    raise KeyConflictError(("holes_m",), cause)


def _at_fault(invalid: shapely.Geometry) -> str:
    place = re.search(r"\[(\S+) (\S+)]", shapely.is_valid_reason(invalid))
    return " at ({:.1f}, {:.1f}) m".format(*map(float, place.groups())) if place else ""
