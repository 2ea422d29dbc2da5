"""A disc, an ellipse or a polygon, as a scenario gives it."""

import cmath
import math

import numpy as np
import shapely
from pydantic import Field, model_validator

from secure_planner.common.arrays import Points, as_points
from secure_planner.scenario.fields import Bounds, Distance, KeyConflictError, Point, Section
from secure_planner.scenario.rings import MAX_HOLES, Ring, require_holes_inside

POLYGON_KEYS = ("polygon_m", "polygon_deg")
HOLE_KEYS = ("holes_m", "holes_deg")
_KINDS = ("radius_m", "semi_axes_m", "polygon_m")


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
            require_holes_inside(self.polygon_m, self.holes_m)
        return self
