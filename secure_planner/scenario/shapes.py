"""A disc, an ellipse or a polygon, as a scenario gives it."""

import cmath
import itertools
import math
import re
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from secure_planner.common.arrays import Points, as_points
from secure_planner.scenario.fields import Bounds, Distance, KeyConflictError, Point, Section

MAX_VERTICES = 10_000
MAX_HOLES = 10_000
POLYGON_KEYS = ("polygon_m", "polygon_deg")
HOLE_KEYS = ("holes_m", "holes_deg")
_KINDS = ("radius_m", "semi_axes_m", "polygon_m")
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


class Shape(Section):
    position_m: Point | None = None
    radius_m: Distance | None = None
    semi_axes_m: tuple[Distance, Distance] | None = None
    yaw_deg: float | None = Field(default=None, ge=-360, le=360)
    polygon_m: Ring | None = None
    holes_m: tuple[Ring, ...] = Field(default=(), max_length=MAX_HOLES)

    @property
    def kind(self) -> str:
        return "polygon" if self.polygon_m else "ellipse" if self.semi_axes_m else "disc"

    @property
    def centre_m(self) -> complex:
        """For a polygon, its centre of area."""
        if self.position_m is not None:
            return complex(*self.position_m)
        return complex(*self.polygon.centroid.coords[0])

    @property
    def polygon(self) -> shapely.Polygon:
        """With its holes. It is empty for a round shape."""
        if self.polygon_m and not self.holes_m:  # Many times quicker, and a town has thousands
            return shapely.polygons(self.polygon_m)
        return shapely.Polygon(self.polygon_m, self.holes_m or None)

    @property
    def radii_m(self) -> tuple[float, float]:
        """An ellipse's semi-axes, or a disc's radius twice. They are 0 for a polygon."""
        return self.semi_axes_m or (self.radius_m or 0.0, self.radius_m or 0.0)

    @property
    def heading(self) -> complex:
        """The direction of an ellipse's first axis."""
        return cmath.rect(1.0, math.radians(self.yaw_deg or 0.0))

    def box_m(self, least_radius_m: float = 0.0) -> Bounds:
        """A polygon's bounds, or a square round a disc or an ellipse."""
        if self.polygon_m is not None:
            east_m, north_m = zip(*self.polygon_m, strict=True)
            return (min(east_m), min(north_m)), (max(east_m), max(north_m))
        centre_m, size_m = self.centre_m, max(*self.radii_m, least_radius_m)
        x_m, y_m = centre_m.real, centre_m.imag
        return (x_m - size_m, y_m - size_m), (x_m + size_m, y_m + size_m)

    def rim_m(self, sides: int = 96) -> Points:
        """A polygon's corners, or so many points on a round rim."""
        if self.polygon_m is not None:
            return as_points(np.array(self.polygon_m))
        along_m, across_m = self.radii_m
        angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
        rim_m = along_m * np.cos(angles) + 1j * across_m * np.sin(angles)
        return self.centre_m + self.heading * rim_m

    def surrounds(self, point_m: Point) -> bool:
        """A point on the rim is not surrounded."""
        if self.polygon_m is not None:
            return bool(shapely.contains_xy(self.polygon, *point_m))
        along_m, across_m = self.radii_m
        local_m = (complex(*point_m) - self.centre_m) / self.heading
        return math.hypot(local_m.real * across_m, local_m.imag * along_m) < along_m * across_m

    @model_validator(mode="after")
    def _one_shape(self) -> "Shape":
        given = [key for key in _KINDS if getattr(self, key) is not None]
        if not given:
            cause = "missing; give it, or semi_axes_m for an ellipse, or polygon_m"
            raise KeyConflictError(("radius_m",), cause)
        if len(given) > 1:
            raise KeyConflictError((given[1],), f"cannot go with {given[0]}; give one shape")
        if self.yaw_deg is not None and self.semi_axes_m is None:
            raise KeyConflictError(("yaw_deg",), "turns an ellipse, so it needs semi_axes_m")
        if self.polygon_m is None and self.position_m is None:
            raise KeyConflictError(("position_m",), "missing")
        if self.polygon_m is not None and self.position_m is not None:
            cause = "cannot go with a polygon, whose corners say where it is"
            raise KeyConflictError(("position_m",), cause)
        if self.holes_m:
            if self.polygon_m is None:
                cause = "only a polygon may have holes; give polygon_m"
                raise KeyConflictError(("holes_m",), cause)
            _require_holes_inside(self.polygon_m, self.holes_m)
        return self


def _require_holes_inside(rim: _Corners, holes: Sequence[_Corners]) -> None:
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
