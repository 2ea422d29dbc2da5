"""Shapes as rings and polygons, for drawing, exporting and scoring. The planner uses none."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, as_pairs
from secure_planner.geometry.decomposition import rims_of_m
from secure_planner.scenario.models import Building, Eavesdropper, Scenario, Zone
from secure_planner.scenario.shapes import Shape

Rings = list[Floats]  # The rim and then each hole, as their corners in order, (n, 2)

_UNSEEN_M = 1e-3
_FEWEST_SIDES = 16
_MOST_DRAWN_CORNERS = 3000  # In a scene. No zone counts for more than _FEWEST_SIDES of them
_LEAST_DRAWN_HEIGHT_M = 1.0


def rings_m(shape: Shape, sides: int = 96) -> Rings:
    return [as_pairs(shape.rim_m(sides)), *(np.array(hole_m, float) for hole_m in shape.holes_m)]


def rings_of(polygon: shapely.Polygon) -> Rings:
    """The rim runs anticlockwise, and the holes clockwise."""
    return rims_of_m([polygon])


def region_rings_m(eve: Eavesdropper, age_s: float = 0.0, sides: int = 96) -> Rings:
    """After it has drifted and grown for so long. Growth shrinks a hole, and may enclose one."""
    drifted_m = [ring_m + np.multiply(eve.velocity_mps, age_s) for ring_m in rings_m(eve, sides)]
    if (grown_m := eve.growth_mps * age_s) < _UNSEEN_M:
        return drifted_m
    rim_m, *holes_m = drifted_m
    if eve.polygon_m:
        return rings_of(shapely.Polygon(rim_m, holes_m).buffer(grown_m, quad_segs=24))
    return rings_of(shapely.MultiPoint(rim_m).convex_hull.buffer(grown_m, quad_segs=24))


def footprint(shape: Shape, within_m: float, *, outside: bool = False) -> shapely.Polygon:
    """A polygon as it is, or one just inside or just outside a round rim."""
    if shape.polygon_m is not None:
        return shape.polygon
    along_m, across_m = shape.radii_m
    axes_m = max(along_m, within_m / 2), max(across_m, within_m / 2)  # A polygon needs an area
    half_side = math.acos(max(axes_m) / (max(axes_m) + within_m))
    sides = max(_FEWEST_SIDES, math.ceil(math.pi / half_side))
    scale = 1 / math.cos(math.pi / sides) if outside else 1.0
    scaled = {"semi_axes_m": (scale * axes_m[0], scale * axes_m[1])}
    return shapely.Polygon(as_pairs(shape.model_copy(update=scaled).rim_m(sides)))


def boxes(shapes: Sequence[Shape]) -> list[shapely.Polygon]:
    """One round each. They tell which of thousands are near enough to deserve a polygon."""
    return list(shapely.box(*np.reshape([shape.box_m(_UNSEEN_M) for shape in shapes], (-1, 4)).T))


def nearest_first(shapes: Sequence[Shape], place: shapely.Geometry, within_m: float) -> list[int]:
    """The indices of those whose boxes are so near to the place."""
    distances_m = shapely.distance(np.array(boxes(shapes), object), place)
    order = np.argsort(distances_m, kind="stable")
    return order[distances_m[order] <= within_m].tolist()


def zones_to_draw(scenario: Scenario) -> dict[int, Zone]:
    """By their indices, the no-fly zones and buildings for a scene in three dimensions: the nearest
    to the mission, and no zone that is under the ground or far out of reach."""
    uav, zones = scenario.uav, scenario.zones
    mission = shapely.MultiPoint([uav.start_m, uav.goal_m, scenario.receiver.position_m])
    reach_m = uav.max_speed_mps * scenario.duration_s
    drawn, corners = {}, 0
    for index in nearest_first(zones, mission.convex_hull, reach_m):
        if isinstance(zone := zones[index], Building) or zone.heights_m[1] > 0:
            corners += min(len(zone.polygon_m or ()) or _FEWEST_SIDES, _FEWEST_SIDES)
            if corners > _MOST_DRAWN_CORNERS:
                break
            drawn[index] = zone
    return drawn


def own_heights_m(zone: Zone) -> tuple[float, float]:
    """Its floor and its ceiling. A building ends at its roof, without the clearance over that."""
    floor_m, ceiling_m = zone.heights_m
    return floor_m, zone.roof_m if isinstance(zone, Building) else ceiling_m


def drawn_heights_m(zone: Zone, highest_m: float, ground_m: float = 0.0) -> tuple[float, float]:
    """From its floor or the ground, to its top or else the highest altitude."""
    floor_m, top_m = own_heights_m(zone)
    low_m = max(floor_m, ground_m)
    if top_m == math.inf:
        return low_m, max(highest_m, low_m + _LEAST_DRAWN_HEIGHT_M)
    return low_m if low_m < top_m else top_m - _LEAST_DRAWN_HEIGHT_M, top_m
