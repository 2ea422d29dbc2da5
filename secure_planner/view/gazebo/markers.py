"""The scene as Gazebo's markers, in protobuf's text form.

Gazebo draws lines one pixel wide, so paths are ribbons here, and regions are filled.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import shapely

from secure_planner.common.arrays import Floats, as_pairs, as_points
from secure_planner.common.polylines import simplified
from secure_planner.view.colours import INK, rgb
from secure_planner.view.scene import Stroke, raised

_NAMESPACE = "secure_planner"
_MOST_CHARACTERS = 120_000  # Linux allows 128 KiB for one argument of a command
_MOST_PATH_POINTS = 120
_MOST_ZONE_EDGES = 600  # They leave half of the text for the rest
_PATH_WIDTH, _ROTOR_RADIUS = 0.014, 0.02  # Of the camera's distance
_LEAST_RADIUS_M = 2.0
_LIFT_M = 0.3  # Or what lies on the ground would flicker
_GAMMA = 2.2  # Gazebo takes colours as linear
_COLOUR_STEP = 48  # A ribbon has one colour, so the plan's are rounded to this and joined


def marker_array(strokes: list[Stroke], drone: str, camera_m: float) -> str:
    """It replaces the one before. If not all fits, the farthest regions are left out."""
    text = f'marker{{action:DELETE_ALL ns:"{_NAMESPACE}"}}'
    for number, body in enumerate(_markers(strokes, drone, camera_m), start=1):
        marker = f'marker{{ns:"{_NAMESPACE}" id:{number} {body}}}'
        if len(text) + len(marker) > _MOST_CHARACTERS:
            break
        text += marker
    return text


def _markers(strokes: list[Stroke], drone: str, camera_m: float) -> Iterator[str]:
    named = {stroke.name: stroke for stroke in strokes}
    drone_m, width_m = np.zeros(3), _PATH_WIDTH * camera_m
    if trail := named.get("trail"):
        flown_m = _points_m(trail)[:-1]  # Without its plumb line
        drone_m = flown_m[-1]
        yield from (f'parent:"{drone}" {ring}' for ring in _rotors(_ROTOR_RADIUS * camera_m))
        yield from _path(flown_m, trail.colours[0], width_m / 2)
    if plan := named.get("plan"):
        colours, points_m, first = plan.colours, _points_m(plan), 0
        for _, alike in itertools.groupby((colours // _COLOUR_STEP).tolist()):
            last = first + len(list(alike))
            yield from _path(points_m[first : last + 1], colours[first], width_m)
            first = last
    if zones := named.get("live zones"):  # The scenario's own stand in the world
        yield _marker("LINE_LIST", zones.segments_m[:_MOST_ZONE_EDGES], zones.colours[0])
    regions = [stroke for stroke in strokes if stroke.name == "eavesdroppers"]
    regions.sort(key=lambda stroke: np.linalg.norm(stroke.segments_m - drone_m, axis=-1).min())
    for region in regions:
        yield _region(region.segments_m, region.colours[0])
    if fence := named.get("geofence"):
        yield _marker("LINE_LIST", fence.segments_m, fence.colours[0] / 2)
    if area := named.get("secured area"):
        yield _marker("LINE_LIST", area.segments_m + np.array([0, 0, _LIFT_M]), area.colours[0])


def _points_m(stroke: Stroke) -> Floats:
    return np.vstack([stroke.segments_m[:, 0], stroke.segments_m[-1, 1]])


def _rotors(radius_m: float) -> Iterator[str]:
    """Four rings round the drone, which is itself too small to see from the camera."""
    around = np.exp(2j * np.pi * np.linspace(0, 1, 17))
    for hub in (1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j):
        ring_m = raised(as_pairs(radius_m * (hub + 0.75 * around)), 0.0)
        inward_m = raised(as_pairs(-0.25 * radius_m * around), 0.0)
        yield _marker("TRIANGLE_STRIP", _ribbon_m(ring_m, inward_m), np.array(rgb(INK)))


def _path(points_m: Floats, colour: Floats, width_m: float) -> Iterator[str]:
    """Two crossed ribbons, each with a front and a back, and a shadow on the ground."""
    if len(points_m) < 2:
        return
    points_m = simplified(points_m, width_m / 4, _MOST_PATH_POINTS)
    headings = np.angle(np.gradient(as_points(points_m[:, :2])))
    left = raised(as_pairs(1j * np.exp(1j * headings)), 0.0)
    up = np.cross(np.gradient(points_m, axis=0), left)  # It leans back in a climb
    up /= np.maximum(np.linalg.norm(up, axis=1, keepdims=True), 1e-9)
    for across in (left, up):
        ribbon_m = _ribbon_m(points_m, width_m / 2 * across)
        yield _marker("TRIANGLE_STRIP", np.vstack([ribbon_m, ribbon_m[::-1]]), colour)
    shadow_m = _ribbon_m(raised(points_m[:, :2], _LIFT_M), width_m * left)
    yield _marker("TRIANGLE_STRIP", shadow_m, np.array(rgb(INK)), opacity=0.15)


def _ribbon_m(points_m: Floats, half_widths_m: Floats) -> Floats:
    return np.stack([points_m + half_widths_m, points_m - half_widths_m], axis=1)


def _region(segments_m: Floats, colour: Floats) -> str:
    """A patch at the antenna's height, within its rim and its holes. Even a point shows."""
    height_m, sides_m = float(segments_m[0, 0, 2]), segments_m[..., :2]
    area = shapely.build_area(shapely.multilinestrings(sides_m))
    if not area.is_valid or area.area < _LEAST_RADIUS_M**2:
        area = shapely.MultiPoint(sides_m[:, 0]).convex_hull.buffer(_LEAST_RADIUS_M, quad_segs=3)
    triangles = shapely.constrained_delaunay_triangles(area.simplify(area.length / 700))
    corners_m = shapely.get_coordinates(shapely.orient_polygons(triangles.geoms))
    triangles_m = raised(corners_m, height_m + 2 * _LIFT_M).reshape(-1, 4, 3)[:, :3]
    return _marker("TRIANGLE_LIST", triangles_m, colour, opacity=0.7)


def _marker(kind: str, points_m: Floats, colour: Floats, opacity: float = 1.0) -> str:
    red, green, blue = ((colour / 255) ** _GAMMA).tolist()
    shade = f"{{r:{red:.3f} g:{green:.3f} b:{blue:.3f} a:{opacity}}}"
    points = (
        f"point{{x:{x:.2f} y:{y:.2f} z:{z:.2f}}}" for x, y, z in points_m.reshape(-1, 3).tolist()
    )
    return f"type:{kind} material{{diffuse{{a:{opacity}}} emissive{shade}}} {''.join(points)}"
