import itertools
import re

import numpy as np
import pytest
import shapely
from hypothesis import given

from secure_planner.geometry.outlines import region_rings_m
from secure_planner.scenario.models import Eavesdropper
from secure_planner.view.colours import INK, VERMILION
from secure_planner.view.gazebo.markers import marker_array
from secure_planner.view.scene import outline, raised, stroke
from support import shapes

CLIMB = [stroke("trail", np.array([[0, 0, 0], [0, 0, 40], [0, 0, 0]]), INK)]
LEG_M = raised(np.linspace([-400, -200], [0, 0], 300), 40)
CRUISE = [stroke("trail", LEG_M, INK), stroke("plan", -LEG_M[::-1] * [1, 1, -1], INK)]


def region(shape):
    return outline("eavesdroppers", region_rings_m(Eavesdropper(id="eve", **shape)), 0, VERMILION)


def filled(strokes):
    """Each region's triangles, seen from above."""
    bodies = re.findall(r"TRIANGLE_LIST(.*?)(?=marker|$)", marker_array(strokes, "x500_0", 64))
    points = (np.array(re.findall(r"x:(\S+) y:(\S+)", body), float) for body in bodies)
    return [shapely.polygons(each.reshape(-1, 3, 2)) for each in points]


@given(shapes())
def test_any_region_is_filled_and_large_enough_to_see(shape):
    (triangles,), rim = filled([drawn := region(shape)]), shapely.MultiPoint(drawn.segments_m[:, 0])
    area = shapely.union_all(triangles[shapely.area(triangles) > 1e-9])
    assert area.area > 3.9
    assert area.buffer(area.length / 500).covers(rim)
    assert area.area <= max(shapely.Polygon(rim.geoms).area * 1.1, rim.convex_hull.length * 4 + 17)


@pytest.mark.parametrize(("paths", "kept"), [(CLIMB, 40), (CRUISE, 30)], ids=["climb", "cruise"])
def test_a_crowded_scene_fits_one_argument_and_keeps_the_nearest_regions(paths, kept):
    crowd = [region({"position_m": [x_m, 0], "radius_m": 9}) for x_m in range(10_000, 0, -20)]
    scene = [*crowd, *paths]
    assert len(marker_array(scene, "x500_0", 64)) < 128 * 1024
    centres_m = [round(shapely.total_bounds(each)[[0, 2]].mean()) for each in filled(scene)]
    assert centres_m[:kept] == list(range(20, 20 * kept + 1, 20))


def test_the_trail_keeps_its_climb_and_its_corners():
    corners_m = np.array([[0, 0, 0], [0, 0, 40], [300, 0, 40], [300, 7, 40], [300, 7, 0]])
    legs_m = [np.linspace(*ends, 150) for ends in itertools.pairwise(corners_m[:-1])]
    text = marker_array([stroke("trail", np.vstack([*legs_m, corners_m[-1]]), INK)], "x500_0", 64)
    ribbon = re.findall(r"id:\d+ type:TRIANGLE_STRIP(.*?)(?=marker|$)", text)[0]
    edges_m = np.array(re.findall(r"x:(\S+) y:(\S+) z:(\S+?)}", ribbon), float)
    assert np.allclose(edges_m.reshape(-1, 2, 3).mean(axis=1)[:4], corners_m[:4], atol=0.01)


def test_a_hole_is_not_filled():
    rim, hole = [[0, 0], [30, 0], [30, 30], [0, 30]], [[10, 10], [20, 10], [20, 20], [10, 20]]
    (triangles,) = filled([region({"polygon_m": rim, "holes_m": [hole]})])
    assert shapely.union_all(triangles).equals(shapely.Polygon(rim, [hole]))


def test_a_vertical_leg_shows_from_every_side():
    text = marker_array([stroke("plan", np.array([[0, 0, 40.0], [0, 0, 20]]), INK)], "x500_0", 64)
    ribbons = re.findall(r"TRIANGLE_STRIP(.*?)(?=marker|$)", text)[:2]
    edges_m = (np.array(re.findall(r"x:(\S+) y:(\S+) z:(\S+?)}", each), float) for each in ribbons)
    sizes_m = [np.ptp(each, axis=0) for each in edges_m]
    assert np.allclose(sizes_m, [[0, 0.9, 20], [0.9, 0, 20]])


def test_live_zones_are_outlined_and_leave_room_for_the_regions():
    edges = stroke("live zones", raised(np.linspace([-900, -900], [-100, -100], 9000), 40), INK)
    scene = [edges, region({"position_m": [0, 0], "radius_m": 9}), *CRUISE]
    assert re.search(r"LINE_LIST[^p]*point\{x:-900.00 y:-900.00", marker_array(scene, "x500_0", 64))
    assert len(filled(scene)) == 1
